// Owned values pass through locked containers, and are used outside the lock.
use rayon::prelude::*;
use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, Mutex};

fn main() {
    let (pool, queue) = (Mutex::new(Vec::new()), Mutex::new(VecDeque::new()));
    let (slot, cache) = (Mutex::new(None), Mutex::new(HashMap::new()));
    (0..120usize).into_par_iter().for_each(|i| {
        let mut buffer = pool.lock().unwrap().pop().unwrap_or_else(|| vec![0; 4]);
        buffer[i % 4] += 1;
        pool.lock().unwrap().push(buffer);

        let waiting = queue.lock().unwrap().pop_front();
        let longer = waiting.unwrap_or(String::new()) + "x";
        queue.lock().unwrap().push_back(longer);

        let earlier = slot.lock().unwrap().replace(Box::new([i; 3]));
        std::hint::black_box(earlier.map(|mut values| values.reverse()));

        let fresh = Arc::new(vec![i % 5; 3]);
        let shared = Arc::clone(cache.lock().unwrap().entry(i % 5).or_insert(fresh));
        assert_eq!(shared[2], i % 5);
    });
    assert_eq!(pool.into_inner().unwrap().concat().iter().sum::<usize>(), 120);
}
