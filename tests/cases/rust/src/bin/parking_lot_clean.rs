// Every kind of parking_lot guard, its condition variable and its `Once`, and a sharded map.
use dashmap::DashMap;
use parking_lot::{Condvar, Mutex, MutexGuard, Once, ReentrantMutex, RwLock};
use parking_lot::{RwLockUpgradableReadGuard as Upgradable, RwLockWriteGuard};
use rayon::prelude::*;
use std::cell::Cell;

static mut BASE: u32 = 0;
static mut UPGRADERS: u32 = 0;

fn main() {
    let (log, best) = (Mutex::new(Vec::new()), RwLock::new(0));
    let (depth, once, groups) = (ReentrantMutex::new(Cell::new(0)), Once::new(), DashMap::new());
    (0..100u32).into_par_iter().for_each(|i| {
        once.call_once(|| unsafe { BASE = 1 });
        let mut guard = log.lock();
        guard.push(i + unsafe { BASE });
        MutexGuard::bump(&mut guard);
        guard.push(*best.read());
        MutexGuard::unlock_fair(guard);

        let seen = best.upgradable_read();
        unsafe { UPGRADERS += 1 };
        if *seen < i {
            let mut best = Upgradable::upgrade(seen);
            *best = i;
            assert_eq!(*RwLockWriteGuard::downgrade(best), i);
        }
        let outer = depth.lock();
        depth.lock().set(outer.get() + 1);
        groups.entry(i % 7).or_insert_with(Vec::new).push(i);
    });
    assert_eq!((log.lock().len(), *best.read(), depth.lock().get(), groups.len()), (200, 99, 100, 7));

    let (turn, changed) = (Mutex::new(0), Condvar::new());
    let play = |me| {
        for _ in 0..20 {
            let mut turn = turn.lock();
            changed.wait_while(&mut turn, |turn| *turn % 2 != me);
            *turn += 1;
            changed.notify_all();
        }
    };
    std::thread::scope(|s| {
        s.spawn(|| play(0));
        play(1);
    });
}
