// Values that other tasks used under a lock are moved out of it, and then used or dropped without it.
use dashmap::DashMap;
use rayon::prelude::*;
use std::mem;
use std::sync::{Mutex, RwLock};

fn main() {
    let table = RwLock::new(vec![1u32; 8]);
    let stack = Mutex::new(Vec::new());
    let batch = Mutex::new((0u64, Vec::with_capacity(64), 0u64));
    let map: DashMap<usize, Vec<usize>> = (0..4).map(|key| (key, vec![key])).collect();
    (0..96usize).into_par_iter().for_each(|i| {
        assert_eq!(table.read().unwrap()[i % 8], 1);
        if i % 16 == 15 {
            let fresh = vec![1; 8];
            let mut old = mem::replace(&mut *table.write().unwrap(), fresh);
            old.fill(0);
        }
    });
    (0..96usize).into_par_iter().for_each(|i| {
        if i % 48 < 40 {
            let name = i.to_string().into_bytes();
            stack.lock().unwrap().push(name);
        } else {
            let taken: Vec<_> = (0..5).filter_map(|_| stack.lock().unwrap().pop()).collect();
            taken.into_iter().for_each(|mut name| name.reverse());
        }
    });
    (0..48usize).into_par_iter().for_each(|i| {
        let item = Box::new(i);
        batch.lock().unwrap().1.push(item);
        if i % 8 == 7 {
            let (_, items, _) = mem::take(&mut *batch.lock().unwrap());
            items.into_iter().for_each(|mut item| *item += 1);
        }
    });
    (0..48usize).into_par_iter().for_each(|i| {
        std::hint::black_box(map.get(&(i % 4)).map(|list| list[0]));
        if i % 12 == 11 {
            map.remove(&(i / 12)).unwrap().1.fill(0);
        }
    });
    assert!(map.is_empty());
}
