// The crate thread_local keeps the values of several threads in one block.
use rayon::prelude::*;
use std::cell::{Cell, RefCell};
use thread_local::ThreadLocal;

fn main() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(6).build().unwrap();
    let (counts, lists) = (ThreadLocal::new(), ThreadLocal::new());
    pool.install(|| {
        (0..200).into_par_iter().for_each(|i| {
            std::thread::sleep(std::time::Duration::from_millis(1));
            let count = counts.get_or(|| Cell::new(0u8));
            count.set(count.get() + 1);
            lists.get_or(|| RefCell::new(Vec::new())).borrow_mut().push(i);
        })
    });
    assert_eq!(counts.into_iter().map(Cell::into_inner).sum::<u8>(), 200);
    assert_eq!(lists.into_iter().flat_map(RefCell::into_inner).count(), 200);
}
