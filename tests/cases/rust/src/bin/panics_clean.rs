// Each construct still waits for its tasks when one panics, and a pool's handler follows the panic.
use rayon::prelude::*;
use std::panic::{self, AssertUnwindSafe};
use std::sync::mpsc;

static mut NOTE: u32 = 0;

fn fails(body: impl FnOnce()) {
    let payload = panic::catch_unwind(AssertUnwindSafe(body)).unwrap_err();
    assert!(payload.downcast::<Vec<u8>>().is_ok_and(|bytes| bytes[0] == 7));
}

fn fail() {
    panic::resume_unwind(Box::new(vec![7u8]));
}

fn main() {
    let mut cells = vec![0u32; 40];
    fails(|| _ = rayon::join(fail, || cells[0] += 1));
    fails(|| _ = rayon::join(|| cells[0] += 1, fail));
    fails(|| {
        rayon::scope(|s| {
            s.spawn(|_| cells[0] += 1);
            s.spawn(|_| fail());
        })
    });
    fails(|| {
        std::thread::scope(|s| {
            s.spawn(|| cells[0] += 1);
            fail();
        })
    });
    assert_eq!(cells[0], 4);
    let visit = |(i, cell): (usize, &mut u32)| if i == 17 { fail() } else { *cell += 1 };
    fails(|| cells.par_iter_mut().enumerate().for_each(visit));
    fails(|| cells.par_iter_mut().enumerate().for_each_with(vec![0], |_, item| visit(item)));
    fails(|| cells.iter_mut().enumerate().par_bridge().for_each(visit));
    cells.fill(0);

    let (tx, rx) = mpsc::channel();
    let builder = rayon::ThreadPoolBuilder::new().panic_handler(move |payload| tx.send(payload).unwrap());
    let pool = builder.build().unwrap();
    pool.spawn(|| {
        unsafe { NOTE = 5 };
        fail();
    });
    fails(|| panic::resume_unwind(rx.recv().unwrap()));
    assert_eq!(unsafe { NOTE }, 5);
}
