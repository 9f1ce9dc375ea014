//! The life of a thread. A joinable thread is a group of one, which its join waits for.

use std::collections::BTreeMap;
use std::ffi::{c_int, c_void};
use std::ptr::null_mut;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use crate::adapters::caller::{Caller, checked_site};
use crate::adapters::libc::check;
use crate::base::spin::SpinLock;
use crate::events::{self, Call, Construct, Group, Task};
use crate::platform::{Signals, interceptor, set_blocked_signals, thread_handle};

/// glibc's `PTHREAD_DESTRUCTOR_ITERATIONS`.
const DESTRUCTOR_ROUNDS: usize = 4;

type Routine = extern "C" fn(usize) -> usize;

pub struct Joinable {
    /// The address of its group.
    group: usize,
    /// Where the program made it, if it owes it a join.
    origin: Option<u32>,
    has_ended: bool,
}

/// By `pthread_t`.
pub static JOINABLE: SpinLock<BTreeMap<usize, Joinable>> = SpinLock::new(BTreeMap::new());

/// Reports the threads that have ended and were neither joined nor detached.
pub fn check_leaks() {
    let leaked = |it: &mut Joinable| it.origin.take_if(|_| it.has_ended);
    // A signal handler may call `exit` while its own thread has the list.
    let Some(mut joinable) = JOINABLE.try_lock() else {
        return;
    };
    let mut origins = Vec::from_iter(joinable.values_mut().filter_map(leaked));
    drop(joinable);
    origins.sort_unstable();
    origins.dedup();
    origins.into_iter().for_each(events::thread_leak);
}

/// The child of a `fork` can join none of its parent's threads.
pub fn forgive_leaks() {
    JOINABLE.lock().values_mut().for_each(|it| it.origin = None);
}

unsafe extern "C" {
    fn pthread_attr_getdetachstate(attributes: usize, state: &mut c_int) -> c_int;
}

/// What a new thread gets from its parent.
struct Birth {
    routine: Routine,
    argument: usize,
    /// Null for a worker.
    task: usize,
    /// Null if nothing can join the thread.
    group: usize,
    origin: Option<u32>,
    is_listed: AtomicBool,
    /// The parent's mask. All signals are blocked until the thread has its task.
    blocked: Option<Signals>,
}

impl Birth {
    /// Parent and child both try, since either may be the first to join, detach or pass on the id.
    fn list(&self, thread: impl FnOnce() -> usize) {
        if self.group != 0 {
            let mut joinable = JOINABLE.lock();
            if !self.is_listed.swap(true, Relaxed) {
                let entry = Joinable {
                    group: self.group,
                    origin: self.origin,
                    has_ended: false,
                };
                joinable.insert(thread(), entry);
            }
        }
    }
}

extern "C" fn run_thread(birth: usize) -> usize {
    let (routine, argument) = {
        // SAFETY: `create` gave this thread one reference.
        let birth = unsafe { Arc::from_raw(birth as *const Birth) };
        // SAFETY: the task was made for this thread, and `pthread_self` has no precondition.
        unsafe {
            events::thread_started(birth.task as *mut Task);
            birth.list(|| libc::pthread_self() as usize);
        }
        watch_exit();
        birth.blocked.map(set_blocked_signals);
        (birth.routine, birth.argument)
    };
    let result = routine(argument);
    events::before_destructors();
    result
}

/// Has the calling thread say that it exits, however it does, after its other destructors.
pub fn watch_exit() {
    run_after_rounds(DESTRUCTOR_ROUNDS);
}

fn run_after_rounds(rounds: usize) {
    static KEY: OnceLock<Option<libc::pthread_key_t>> = OnceLock::new();
    extern "C" fn destructor(rounds: *mut c_void) {
        match rounds as usize {
            1 => {
                events::check_open_ignores();
                if let Some(own) = JOINABLE.lock().get_mut(&thread_handle()) {
                    own.has_ended = true;
                }
                events::thread_exiting();
            }
            rounds => run_after_rounds(rounds - 1),
        }
    }
    let key = KEY.get_or_init(|| {
        let mut key = 0;
        // SAFETY: the key is a local, and the destructor is never unloaded.
        (unsafe { libc::pthread_key_create(&raw mut key, Some(destructor)) } == 0).then_some(key)
    });
    if let Some(key) = *key {
        // SAFETY: the key is live, and its value is never used as a pointer.
        unsafe { libc::pthread_setspecific(key, rounds as *const c_void) };
    }
}

/// The task and group of a new thread.
fn spawn(attributes: usize, construct: Construct, pc: usize) -> (*mut Task, *mut Group) {
    let construct = match Caller::at(pc) {
        Caller::Runtime => return (null_mut(), null_mut()),
        Caller::Standard => c"std::thread",
        Caller::Checked | Caller::Unchecked => construct,
    };
    let mut state = libc::PTHREAD_CREATE_JOINABLE;
    if attributes != 0 {
        // SAFETY: these are the attributes that the program passed.
        unsafe { pthread_attr_getdetachstate(attributes, &mut state) };
    }
    let pc = checked_site(pc);
    if state == libc::PTHREAD_CREATE_DETACHED {
        return (events::spawn_detached(construct, pc), null_mut());
    }
    let group = events::group_new();
    // SAFETY: the group is new.
    (
        unsafe { events::spawn(group, construct, Call::at(pc)) },
        group,
    )
}

struct Creation {
    thread: *mut usize,
    attributes: usize,
    routine: Routine,
    argument: usize,
    construct: Construct,
    pc: usize,
}

fn create(creation: Creation, real: impl FnOnce(*mut usize, Routine, usize) -> c_int) -> c_int {
    events::start();
    // glibc stores the id before the thread starts.
    wrote_word(creation.thread as usize, creation.pc);
    let (task, group) = spawn(creation.attributes, creation.construct, creation.pc);
    let blocked = set_blocked_signals(Signals::MAX);
    let birth = Arc::new(Birth {
        routine: creation.routine,
        argument: creation.argument,
        task: task as usize,
        group: group as usize,
        // SAFETY: the task has not begun.
        origin: unsafe { events::origin_of(task) }.filter(|_| Caller::at(creation.pc).is_program()),
        is_listed: AtomicBool::new(false),
        blocked: (!sets_own_mask(creation.attributes)).then_some(blocked),
    });
    let childs = Arc::into_raw(birth.clone());
    let error = real(creation.thread, run_thread, childs as usize);
    if error == 0 {
        // SAFETY: the real function stored the id, and an unlisted child has run no code yet.
        birth.list(|| unsafe { *creation.thread });
    } else {
        // SAFETY: no thread was made to take these.
        unsafe {
            drop(Arc::from_raw(childs));
            events::task_drop(task);
            events::group_free(group);
        }
    }
    set_blocked_signals(blocked);
    error
}

fn wrote_word(address: usize, pc: usize) {
    check(pc, |call| call.write(address, size_of::<usize>()));
}

fn sets_own_mask(attributes: usize) -> bool {
    type Getter = extern "C" fn(usize, &mut [u64; 16]) -> c_int;
    let getter = crate::platform::next!("pthread_attr_getsigmask_np").known();
    getter.filter(|_| attributes != 0).is_some_and(|getter| {
        // SAFETY: this is its signature, with a `sigset_t` to fill.
        (unsafe { std::mem::transmute::<usize, Getter>(getter) })(attributes, &mut [0; 16]) == 0
    })
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Parting {
    /// With its `pc`.
    Join(usize),
    TryJoin,
    Detach,
}

/// Ends the group of a thread that `real` joins or detaches.
fn let_go(thread: usize, parting: Parting, real: impl FnOnce() -> c_int) -> c_int {
    // A new thread may have the same id as soon as `real` is done.
    let group = JOINABLE.lock().get_mut(&thread).map(|it| {
        it.origin.take_if(|_| parting != Parting::TryJoin);
        it.group
    });
    let mut blocking = None;
    if let Parting::Join(pc) = parting {
        let pc = if events::checking() {
            checked_site(pc)
        } else {
            0
        };
        blocking = Some((c"a thread's end", pc));
        events::await_thread(thread, pc);
    }
    let error = real();
    events::end_wait();
    if let Some(group) = group.filter(|_| error == 0) {
        let mut joinable = JOINABLE.lock();
        if joinable.get(&thread).is_some_and(|it| it.group == group) {
            joinable.remove(&thread);
        }
        drop(joinable);
        // SAFETY: only one join or detach of a thread succeeds, so the group is live until here.
        unsafe {
            if parting != Parting::Detach {
                events::group_wait_as(group as *mut Group, Call::UNKNOWN, blocking);
            }
            events::group_free(group as *mut Group);
        }
    }
    error
}

interceptor! {
    fn pthread_create(thread: *mut usize, attributes: usize, routine: Routine, argument: usize)
    -> c_int = |real, pc| {
        let construct = c"pthread_create";
        let creation = Creation { thread, attributes, routine, argument, construct, pc };
        create(creation, |thread, routine, argument| real(thread, attributes, routine, argument))
    }

    fn thrd_create(thread: *mut usize, routine: Routine, argument: usize) -> c_int = |real, pc| {
        let construct = c"thrd_create";
        create(Creation { thread, attributes: 0, routine, argument, construct, pc }, real)
    }

    fn pthread_join(thread: usize, result: usize) -> c_int = |real, pc| {
        let error = let_go(thread, Parting::Join(pc), || real(thread, result));
        if error == 0 {
            wrote_word(result, pc);
        }
        error
    }

    fn thrd_join(thread: usize, result: usize) -> c_int = |real, pc| {
        let_go(thread, Parting::Join(pc), || real(thread, result))
    }

    fn pthread_tryjoin_np(thread: usize, result: usize) -> c_int = |real, _| {
        let_go(thread, Parting::TryJoin, || real(thread, result))
    }

    fn pthread_timedjoin_np(thread: usize, result: usize, time: usize) -> c_int = |real, _| {
        let_go(thread, Parting::TryJoin, || real(thread, result, time))
    }

    fn pthread_clockjoin_np(thread: usize, result: usize, clock: c_int, time: usize) -> c_int =
    |real, _| {
        let_go(thread, Parting::TryJoin, || real(thread, result, clock, time))
    }

    fn pthread_detach | thrd_detach (thread: usize) -> c_int = |real, _| {
        let_go(thread, Parting::Detach, || real(thread))
    }
}
