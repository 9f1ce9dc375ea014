// Blocks reach a thread local that were not allocated through it: from a pool's start handler, and
// from an item that had not touched it yet.
use rayon::prelude::*;
use std::cell::RefCell;

thread_local! {
    static SCRATCH: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
    static LAST_NAME: RefCell<String> = const { RefCell::new(String::new()) };
}

fn main() {
    let pool = rayon::ThreadPoolBuilder::new().start_handler(|_| SCRATCH.set(vec![0; 8]));
    pool.build().unwrap().install(|| {
        (0..200usize).into_par_iter().for_each(|i| {
            let name = i.to_string();
            LAST_NAME.replace(name).make_ascii_uppercase();
            SCRATCH.with_borrow_mut(|scratch| scratch[i % 8] += 1);
        })
    });
}
