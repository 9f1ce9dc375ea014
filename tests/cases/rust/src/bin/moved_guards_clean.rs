// A guard is taken in one task, and used and dropped in another.
use dashmap::DashMap;
use rayon::prelude::*;
use std::thread;

fn main() {
    let map: DashMap<u32, u32> = (0..200).map(|key| (key, key)).collect();
    thread::scope(|scope| {
        let entry = map.get(&1).unwrap();
        scope.spawn(move || assert_eq!(*entry, 1));
        scope.spawn(|| *map.get_mut(&1).unwrap() += 1);
    });

    let mut entry = [0].par_iter().find_map_any(|key| map.get_mut(key)).unwrap();
    thread::scope(|scope| {
        scope.spawn(|| *map.get_mut(&0).unwrap() += 1);
        *entry += 1;
        drop(entry);
    });
}
