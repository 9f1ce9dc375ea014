// Hooks, wrappers and destructors hand on what tasks left in the thread locals of a pool's workers.
use rayon::ThreadPoolBuilder;
use std::cell::RefCell;
use std::sync::{Mutex, mpsc};

thread_local! {
    static LOG: RefCell<Vec<String>> = RefCell::default();
    static FLUSHER: RefCell<Option<Flusher>> = const { RefCell::new(None) };
}

struct Flusher(String, mpsc::Sender<String>);

impl Drop for Flusher {
    fn drop(&mut self) {
        self.1.send(std::mem::take(&mut self.0)).unwrap();
    }
}

fn log(number: u32) {
    LOG.with_borrow_mut(|lines| lines.push(number.to_string()));
}

fn by_exit_handler() {
    let (sender, receiver) = mpsc::channel();
    let builder = ThreadPoolBuilder::new().num_threads(1);
    let pool = builder.exit_handler(move |_| sender.send(LOG.take()).unwrap()).build().unwrap();
    pool.spawn(|| log(1));
    drop(pool);
    assert_eq!(receiver.recv().unwrap().concat(), "1");
}

fn by_destructor() {
    let (sender, receiver) = mpsc::channel();
    let pool = ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    pool.spawn(|| FLUSHER.set(Some(Flusher(2.to_string(), sender))));
    drop(pool);
    assert_eq!(receiver.recv().unwrap(), "2");
}

static mut LAST: u32 = 0;

fn by_wrapper() {
    let lines = Mutex::new(Vec::new());
    let wrapper = |thread: rayon::ThreadBuilder| {
        thread.run();
        lines.lock().unwrap().extend(LOG.take());
    };
    let work = |pool: &rayon::ThreadPool| {
        (0..4).for_each(|number| pool.spawn(move || log(number)));
        pool.spawn(|| unsafe { LAST = 3 });
    };
    ThreadPoolBuilder::new().num_threads(2).build_scoped(wrapper, work).unwrap();
    assert_eq!(lines.into_inner().unwrap().concat().len(), 4);
    assert_eq!(unsafe { LAST }, 3);
}

fn main() {
    by_exit_handler();
    by_destructor();
    by_wrapper();
}
