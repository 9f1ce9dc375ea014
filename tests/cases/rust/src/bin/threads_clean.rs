// Results, names, printing and the destructors of thread locals and of results that nobody takes.
use std::cell::RefCell;
use std::sync::Arc;
use std::thread;

struct Bump<'a>(&'a mut u32);

impl Drop for Bump<'_> {
    fn drop(&mut self) {
        *self.0 += 1;
    }
}

thread_local!(static KEPT: RefCell<Vec<Arc<Vec<u32>>>> = const { RefCell::new(Vec::new()) });

fn main() {
    let shared = Arc::new(vec![1, 2, 3]);
    let spawn = |i: usize| {
        let shared = Arc::clone(&shared);
        let work = move || {
            println!("{:?} {}", thread::current().name(), shared[i]);
            KEPT.with_borrow_mut(|kept| kept.push(shared));
            (thread::current(), vec![i; 2])
        };
        thread::Builder::new().name(format!("worker {i}")).spawn(work).unwrap()
    };
    for handle in Vec::from_iter((0..3).map(spawn)) {
        handle.thread().unpark();
        let (thread, mut result) = handle.join().unwrap();
        result.push(thread.name().unwrap().len());
    }
    Arc::into_inner(shared).unwrap().clear();

    let mut counts = [0; 8];
    thread::scope(|s| counts.iter_mut().for_each(|count| drop(s.spawn(move || Bump(count)))));
    assert_eq!(counts, [1; 8]);
}
