// Work passes between pools, and slots are indexed by the thread that runs a task.
use rayon::prelude::*;
use rayon::ThreadPoolBuilder;
use std::sync::{mpsc, Arc};

struct Slots(*mut u64);
unsafe impl Sync for Slots {}

fn main() {
    let first = ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    let second = ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    let mut sums = vec![0u64; 3];
    let slots = &Slots(sums.as_mut_ptr());
    first.broadcast(|context| unsafe { *slots.0.add(context.index()) = 1 });
    first.install(|| {
        (0..50u64).into_par_iter().for_each(|i| unsafe { *slots.0.add(rayon::current_thread_index().unwrap()) += i });
    });
    first.scope(|s| s.spawn_broadcast(|_, context| unsafe { *slots.0.add(context.index()) += 1 }));
    first.install(|| second.install(|| sums.par_iter_mut().for_each(|sum| *sum *= 2)));
    assert_eq!(sums.iter().sum::<u64>(), 2 * (1225 + 6));

    let (tx, rx) = mpsc::channel();
    let shared = Arc::new(sums);
    let copy = Arc::clone(&shared);
    second.spawn_broadcast(move |context| tx.send(vec![copy[context.index()]]).unwrap());
    assert_eq!(rx.iter().flatten().sum::<u64>(), shared[0] + shared[1]);

    let mut data = vec![1u32; 16];
    let double = |pool: &rayon::ThreadPool| pool.install(|| data.par_iter_mut().for_each(|x| *x *= 2));
    ThreadPoolBuilder::new().num_threads(2).build_scoped(|thread| thread.run(), double).unwrap();
    assert_eq!(data, [2; 16]);
}
