// A home-made pool has one worker, but promises no order between its jobs. Annotations say so.
use fastracer_annotations::{unchecked, Group};
use std::sync::mpsc;

static mut DONE: u32 = 0;

fn job() {
    unsafe { DONE += 1 }; // race:A
}

fn main() {
    let group = Group::new();
    let (queue, tasks) = mpsc::channel::<fastracer_annotations::Task>();
    let worker = unchecked(|| std::thread::spawn(|| tasks.into_iter().for_each(|task| task.run(job))));
    for _ in 0..2 {
        let task = group.spawn(c"submit");
        unchecked(|| queue.send(task).unwrap());
    }
    drop(queue);
    unchecked(|| worker.join().unwrap());
    group.wait();
    println!("{}", unsafe { DONE });
}
