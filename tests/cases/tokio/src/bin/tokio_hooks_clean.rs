// A worker's hook hands on what a task left in a thread local.
use std::cell::RefCell;
use std::sync::mpsc;

thread_local!(static TEXT: RefCell<String> = RefCell::default());

fn main() {
    let (sender, receiver) = mpsc::channel();
    let flush = move || {
        let text = TEXT.take();
        if !text.is_empty() {
            sender.send(text).unwrap();
        }
    };
    let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(2).on_thread_park(flush).build().unwrap();
    runtime.spawn(async { TEXT.with_borrow_mut(|text| text.push('x')) });
    assert_eq!(receiver.recv().unwrap(), "x");
}
