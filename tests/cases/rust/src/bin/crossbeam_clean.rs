// Vectors change hands through each of crossbeam's channels, queues and deques, and its epochs.
use crossbeam::atomic::AtomicCell;
use crossbeam::epoch::{self, Atomic, Owned};
use crossbeam::queue::{ArrayQueue, SegQueue};
use crossbeam::sync::WaitGroup;
use crossbeam::{channel, deque};
use std::sync::atomic::Ordering::{AcqRel, Acquire};

const COUNT: u32 = 150;

fn pass(put: impl FnMut(Vec<u32>) + Send, mut take: impl FnMut() -> Option<Vec<u32>> + Send) {
    crossbeam::scope(|s| {
        s.spawn(|_| (0..COUNT).map(|i| vec![i; 2]).for_each(put));
        s.spawn(|_| {
            let mut sum = 0;
            while sum < COUNT * (COUNT - 1) / 2 {
                match take() {
                    Some(mut item) => sum += std::mem::take(&mut item[1]),
                    None => std::thread::yield_now(),
                }
            }
        });
    })
    .unwrap();
}

fn main() {
    for (tx, rx) in [channel::unbounded(), channel::bounded(2), channel::bounded(0)] {
        pass(|item| tx.send(item).unwrap(), || rx.recv().ok());
    }
    let (list, ring) = (SegQueue::new(), ArrayQueue::new(COUNT as usize));
    pass(|item| list.push(item), || list.pop());
    pass(|item| ring.push(item).unwrap(), || ring.pop());
    let worker = deque::Worker::new_lifo();
    let stealer = worker.stealer();
    pass(move |item| worker.push(item), || stealer.steal().success());

    let (current, wide, group) = (Atomic::new(vec![0u32]), AtomicCell::new([0u64; 4]), WaitGroup::new());
    let mut rounds = [0; 3];
    std::thread::scope(|s| {
        for count in &mut rounds {
            let (current, wide, group) = (&current, &wide, group.clone());
            s.spawn(move || {
                for i in 0..COUNT {
                    let guard = &epoch::pin();
                    let seen = unsafe { current.load(Acquire, guard).deref() }[0];
                    let old = current.swap(Owned::new(vec![seen + 1]), AcqRel, guard);
                    unsafe { guard.defer_destroy(old) };
                    wide.store([wide.load()[0] + u64::from(i); 4]);
                    *count += 1;
                }
                drop(group);
            });
        }
        group.wait();
    });
    assert_eq!(rounds, [COUNT; 3]);
}
