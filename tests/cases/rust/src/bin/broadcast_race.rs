// Every thread of a pool adds to one total.
static mut TOTAL: usize = 0;

fn main() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    pool.broadcast(|context| unsafe { TOTAL += context.num_threads() }); // race:A
    println!("{}", unsafe { TOTAL });
}
