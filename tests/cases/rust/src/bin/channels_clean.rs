// Messages, a full buffer, a rendezvous and a disconnection each order what they should.
use std::sync::{mpsc, Arc, Mutex};
use std::thread;

static mut TURN: u32 = 0;

fn main() {
    let (jobs, queue) = mpsc::sync_channel::<Vec<u32>>(2);
    let (done, results) = mpsc::channel();
    let queue = Arc::new(Mutex::new(queue));
    for _ in 0..3 {
        let (queue, done) = (Arc::clone(&queue), done.clone());
        thread::spawn(move || loop {
            let Ok(mut job) = queue.lock().unwrap().recv() else { break };
            job.reverse();
            done.send(job).unwrap();
        });
    }
    (0..30).for_each(|i| jobs.send(vec![0, i]).unwrap());
    drop((jobs, done));
    assert_eq!(results.iter().map(|job| job[0]).sum::<u32>(), 435);

    let (tx, rx) = mpsc::sync_channel(0);
    thread::spawn(move || {
        unsafe { TURN += 1 };
        rx.recv().unwrap()
    });
    tx.send(()).unwrap();
    unsafe { TURN += 1 };

    let (tx, rx) = mpsc::channel::<()>();
    thread::spawn(move || {
        unsafe { TURN += 1 };
        drop(tx);
    });
    assert!(rx.recv().is_err());
    assert_eq!(unsafe { TURN }, 3);

    let (tx, unread) = mpsc::channel();
    let (signal, sent) = mpsc::channel();
    thread::spawn(move || {
        signal.send(()).unwrap();
        _ = tx.send(String::from("never received"));
    });
    sent.recv().unwrap();
    drop(unread);
}
