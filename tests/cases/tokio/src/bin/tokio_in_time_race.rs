// The task ends in time, but the program would have gone on without it.
// may need: confirm
use std::time::Duration;
use tokio::time::timeout;

static mut RESULT: u32 = 0;

const PATIENCE: Duration = Duration::from_millis(30);

fn main() {
    let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(2).enable_time().build().unwrap();
    runtime.block_on(async {
        let task = tokio::spawn(async { unsafe { RESULT = 1 } }); // race:A
        _ = timeout(PATIENCE, task).await;
        unsafe { RESULT += 2 } // race:A
    });
}
