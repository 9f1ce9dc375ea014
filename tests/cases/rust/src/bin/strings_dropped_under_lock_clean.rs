// Prebuilt code frees a string that another item made and left in a lock.
use rayon::prelude::*;
use std::sync::Mutex;

fn main() {
    let (status, recent) = (Mutex::new(String::new()), Mutex::new(Vec::new()));
    (0..32u64).into_par_iter().for_each(|i| {
        *status.lock().unwrap() = i.to_string();
        *status.lock().unwrap() = "done".to_owned();
        let name = i.to_string();
        let mut recent = recent.lock().unwrap();
        if recent.len() >= 3 {
            recent.clear();
        }
        recent.push(name);
    });
}
