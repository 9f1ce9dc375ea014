//! What LLVM's prebuilt C++ library does out of our sight to memory that checked code uses too.

use std::sync::atomic::{AtomicIsize, AtomicUsize, Ordering};
use std::time::Duration;

use crate::events::{self, EdgeKind};
use crate::platform::{caller, entry_point, on_unwind, weak_function};

const STREAM_BYTES: usize = 160;

/// Threads may share the standard streams, whose width and state the library's headers set with no
/// lock. Call it after the variables of a module have been taken in.
pub fn excuse_streams() {
    macro_rules! streams {
        ($($name:literal)*) => { [$(weak_function!($name)),*] };
    }
    let streams = streams! {
        "_ZNSt3__13cinE" "_ZNSt3__14coutE" "_ZNSt3__14cerrE" "_ZNSt3__14clogE"
        "_ZNSt3__14wcinE" "_ZNSt3__15wcoutE" "_ZNSt3__15wcerrE" "_ZNSt3__15wclogE"
    };
    for stream in streams.into_iter().flatten() {
        events::benign(stream as usize, STREAM_BYTES);
    }
}

// The states of a `once_flag`, which compiled code loads with acquire order.
const UNSET: usize = 0;
const RUNNING: usize = 1;
const DONE: usize = !0;

/// We do the work ourselves, since a static library leaves nothing to forward to.
extern "C" fn call_once(flag: &AtomicUsize, argument: usize, routine: extern "C" fn(usize)) {
    let edge = |event: fn(usize)| {
        if events::checking() {
            event(flag.as_ptr() as usize);
        }
    };
    let leave = |state| {
        edge(events::end_initialiser);
        flag.store(state, Ordering::Release);
    };
    loop {
        // Each acquire pairs with the release in `leave`.
        match flag.compare_exchange(UNSET, RUNNING, Ordering::Acquire, Ordering::Acquire) {
            Ok(_) => break,
            Err(DONE) => return edge(events::acquire),
            Err(_) => std::thread::sleep(Duration::from_micros(100)),
        }
    }
    edge(events::begin_initialiser);
    on_unwind(&|| leave(UNSET), || routine(argument));
    leave(DONE);
}
entry_point!("_ZNSt3__111__call_onceERVmPvPFvS2_E" => call_once);

/// The start of the block that the copies of a `shared_ptr` share. Each count is one too low.
#[repr(C)]
struct Counts {
    /// The last function destroys the block.
    vtable: &'static [extern "C" fn(&Counts); 5],
    owners: AtomicIsize,
    watchers: AtomicIsize,
}

fn observe(count: &AtomicIsize, pc: usize) {
    if events::checking() {
        events::observe(count.as_ptr() as usize, EdgeKind::Atomic, pc);
    }
}

extern "C" fn release_weak(counts: *const Counts) {
    let pc = caller();
    // SAFETY: the caller has a reference until the count drops, and the last one still has it.
    unsafe {
        let watchers = &(*counts).watchers;
        if watchers.load(Ordering::Acquire) != 0 {
            if events::checking() {
                events::offer(watchers.as_ptr() as usize);
            }
            if watchers.fetch_sub(1, Ordering::AcqRel) != 0 {
                return;
            }
        }
        observe(watchers, pc);
        (*counts).vtable[4](&*counts);
    }
}
entry_point!("_ZNSt3__119__shared_weak_count14__release_weakEv" => release_weak);

extern "C" fn lock_weak(counts: &Counts) -> Option<&Counts> {
    let (pc, order) = (caller(), Ordering::SeqCst);
    let one_more = |owners| (owners != -1).then_some(owners + 1);
    let is_alive = counts.owners.fetch_update(order, order, one_more).is_ok();
    observe(&counts.owners, pc);
    is_alive.then_some(counts)
}
entry_point!("_ZNSt3__119__shared_weak_count4lockEv" => lock_weak);
