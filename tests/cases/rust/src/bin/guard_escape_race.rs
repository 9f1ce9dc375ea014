// A pointer outlives the guard that it came from, and is written through while another task reads.
use std::hint::black_box;
use std::sync::Mutex;

fn main() {
    let values = Mutex::new(vec![0u32; 4]);
    rayon::join(
        || black_box(values.lock().unwrap()[0]), // race:A
        || {
            let first = values.lock().unwrap().as_mut_ptr();
            unsafe { *first = black_box(1) }; // race:A
        },
    );
}
