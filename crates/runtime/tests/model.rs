//! Model-checks the lock-free protocols under random and priority-based schedules.

use std::sync::atomic::Ordering::{Acquire, Relaxed, SeqCst};

use shuttle::sync::atomic::{self, AtomicBool, AtomicU64};
use shuttle::thread;

#[path = "../src/base/protocols/crew.rs"]
#[allow(dead_code, reason = "forks are not modelled")]
mod crew;
#[path = "../src/base/protocols/gate.rs"]
mod gate;
#[path = "../src/base/protocols/page_lock.rs"]
#[allow(dead_code, reason = "forks are not modelled")]
mod page_lock;

const SCHEDULES: usize = 20_000;

fn wait_until(done: impl Fn() -> bool) {
    while !done() {
        thread::yield_now();
    }
}

/// The model is sequentially consistent, so this has nothing to do.
fn fence_all_threads() {}

fn is_sweeping() -> bool {
    false
}

fn check(model: impl Fn() + Copy + Send + Sync + 'static) {
    use shuttle::scheduler::{PctScheduler, RandomScheduler};
    shuttle::Runner::new(
        RandomScheduler::new_from_seed(1, SCHEDULES),
        Default::default(),
    )
    .run(model);
    shuttle::Runner::new(
        PctScheduler::new_from_seed(1, 3, SCHEDULES),
        Default::default(),
    )
    .run(model);
}

fn leak<T>(value: T) -> &'static T {
    Box::leak(Box::new(value))
}

/// Each thread adds its bit to a cell. Of any two, one must have seen the other's.
#[test]
fn colliding_threads_see_each_other_and_no_update_is_lost() {
    check(|| {
        let (lock, cell) = (
            leak(page_lock::PageLock::about_to_wrap()),
            leak(AtomicU64::new(0)),
        );
        let exchange = move |bit: u64| loop {
            let old = cell.load(Acquire);
            if lock.exchange(cell, old, old | bit) {
                return old;
            }
        };
        let take = move |bit: u64| {
            if bit == 4 {
                lock.try_hold()
            } else {
                lock.hold()
            }
        };
        let sweep = move |bit: u64| match take(bit) {
            Some(_held) => {
                let old = cell.load(Acquire);
                cell.store(old | bit, Relaxed);
                old
            }
            None => exchange(bit),
        };
        let threads = [
            thread::spawn(move || exchange(1)),
            thread::spawn(move || exchange(2)),
            thread::spawn(move || sweep(4)),
            thread::spawn(move || sweep(8)),
        ];
        let seen = threads.map(|thread| thread.join().unwrap());
        assert_eq!(cell.load(Acquire), 15);
        for (a, b) in (0..4).flat_map(|a| (0..a).map(move |b| (a, b))) {
            assert!((seen[a] >> b | seen[b] >> a) & 1 == 1, "{seen:?}");
        }
    });
}

#[test]
fn no_thread_is_inside_a_closed_gate() {
    check(|| {
        let gate = leak(gate::Gate::new());
        gate.set_can_fence_others(true);
        let passes = leak([gate::Pass::new(), gate::Pass::new()]);
        // Odd during a collection.
        let steps = leak(AtomicU64::new(0));
        let threads = passes.each_ref().map(|pass| {
            thread::spawn(move || {
                for _ in 0..2 {
                    let opening = gate.enter(pass, || {});
                    let seen = steps.load(SeqCst);
                    assert!(seen.is_multiple_of(2));
                    pass.leave();
                    if gate.enter_again(pass, gate.for_entering_again(opening)) {
                        assert_eq!(steps.load(SeqCst), seen);
                    }
                    pass.leave();
                }
            })
        });
        for _ in 0..2 {
            gate.close(passes.iter());
            steps.fetch_add(1, SeqCst);
            steps.fetch_add(1, SeqCst);
            gate.open();
        }
        for thread in threads {
            thread.join().unwrap();
        }
    });
}

#[test]
fn helpers_work_only_while_they_are_led() {
    check(|| {
        let (crew, is_offered) = (leak(crew::Crew::new()), leak(AtomicBool::new(false)));
        let helpers = [(); 2].map(|()| {
            thread::spawn(move || {
                for _ in 0..2 {
                    crew.help(|| assert!(is_offered.load(SeqCst)));
                }
            })
        });
        for _ in 0..2 {
            is_offered.store(true, SeqCst);
            crew.lead(thread::yield_now);
            is_offered.store(false, SeqCst);
        }
        for helper in helpers {
            helper.join().unwrap();
        }
    });
}
