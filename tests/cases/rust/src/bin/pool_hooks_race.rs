// The tasks of a pool are checked whoever made its threads, and whatever hooks it has.
static mut TOTAL: u32 = 0;

fn add() {
    unsafe { TOTAL += 1 }; // race:A
}

fn main() {
    let builder = rayon::ThreadPoolBuilder::new().num_threads(2).start_handler(|_| ());
    builder.build_scoped(|thread| thread.run(), |pool| pool.join(add, add)).unwrap();
}
