//! The logical tasks of rayon-core. Its own code runs in library mode.

use std::cell::Cell;
use std::collections::btree_map::{BTreeMap, Entry};
use std::ffi::{CStr, c_int};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use crate::events::{DropUnchecked, Library, name, raw};
use crate::task::{self, Group, Scope, Task, ThreadHold};

pub const JOIN: &CStr = c"rayon::join";
pub const INSTALL: &CStr = c"rayon::ThreadPool::install";
pub const BROADCAST: &CStr = c"rayon::broadcast";
const SCOPE: &CStr = c"rayon::scope";
const SCOPE_SPAWN: &CStr = c"rayon::Scope::spawn";
const SPAWN: &CStr = c"rayon::spawn";

unsafe extern "C" {
    safe fn __fastracer_forces_steal() -> c_int;
    safe fn __fastracer_set_stealing(is_stealing: c_int);
}

/// The tasks of a rayon scope that were spawned inside some other construct, such as a loop. They
/// outlive that construct, so they need a group.
#[derive(Default)]
struct Strays {
    place: AtomicUsize,
    group: OnceLock<Group>,
}

/// By the address of the rayon scope.
static OPEN: Mutex<BTreeMap<usize, Arc<Strays>>> = Mutex::new(BTreeMap::new());

fn open() -> MutexGuard<'static, BTreeMap<usize, Arc<Strays>>> {
    OPEN.lock().unwrap_or_else(PoisonError::into_inner)
}

#[inline(never)]
fn spawn_stray(place: usize) -> Task {
    let _library = Library::enter();
    let strays = Arc::clone(&open()[&place]);
    strays
        .group
        .get_or_init(Group::new)
        .spawn_in_pool(SCOPE_SPAWN)
}

struct AwaitStrays(DropUnchecked<Arc<Strays>>);

impl AwaitStrays {
    #[inline(never)]
    fn new() -> Self {
        Self(DropUnchecked::new(Arc::default()))
    }

    #[inline(never)]
    fn list(&self, place: usize) {
        let _library = Library::enter();
        self.0.place.store(place, Relaxed);
        open().insert(place, Arc::clone(&self.0));
    }
}

impl Drop for AwaitStrays {
    #[inline(never)]
    fn drop(&mut self) {
        let _library = Library::enter();
        // The worker that ran the scope may have begun another at the same address.
        if let Entry::Occupied(entry) = open().entry(self.0.place.load(Relaxed))
            && Arc::ptr_eq(entry.get(), &self.0)
        {
            entry.remove();
        }
        self.0.group.get().map(Group::wait);
    }
}

/// A call of `rayon::scope`, or of one of its other forms.
pub struct Region {
    scope: Scope,
    hold: ThreadHold,
    strays: AwaitStrays,
}

impl Region {
    #[inline(always)]
    pub fn begin() -> Self {
        Self {
            scope: Scope::begin(SCOPE),
            hold: ThreadHold::of_current(),
            strays: AwaitStrays::new(),
        }
    }

    /// Runs the closure that was given to `scope`.
    pub fn run<S, R>(&self, scope: &S, body: impl FnOnce(&S) -> R) -> R {
        self.strays.list(name(scope));
        let hold = self.hold;
        self.scope.run(None, move || {
            hold.take();
            task::set_place(name(scope));
            body(scope)
        })
    }
}

/// A task that was spawned in a rayon scope, or in none.
pub struct Spawned {
    task: Task,
    place: usize,
}

impl Spawned {
    #[inline(always)]
    pub fn in_scope<S>(scope: &S) -> Self {
        let place = name(scope);
        if task::place() == place {
            Self {
                task: Task::child(SCOPE_SPAWN),
                place,
            }
        } else {
            Self {
                task: spawn_stray(place),
                place: 0,
            }
        }
    }

    #[inline(always)]
    pub fn detached() -> Self {
        Self {
            task: Group::new().spawn_in_pool(SPAWN),
            place: DETACHED,
        }
    }

    pub fn run(self, body: impl FnOnce()) {
        let place = self.place;
        self.task.run(None, move || {
            task::set_place(place);
            let _end = (place == DETACHED).then(|| EndOfDetached);
            body();
        });
    }
}

/// The place of a task that no scope waits for.
const DETACHED: usize = 1;

thread_local! {
    /// Follows the detached task that last panicked on this thread.
    static HEIR: Cell<Option<Task>> = const { Cell::new(None) };
}

/// Names the edge from such tasks to the end of a worker.
static ENDED: u8 = 0;

/// A thread of a pool, which ends only after the pool's tasks. The program may join it.
pub struct Worker;

impl Drop for Worker {
    #[inline(never)]
    fn drop(&mut self) {
        raw::__fastracer_observe(name(&ENDED), 0);
    }
}

struct EndOfDetached;

impl Drop for EndOfDetached {
    #[inline(never)]
    fn drop(&mut self) {
        if std::thread::panicking() {
            HEIR.set(Some(Group::new().spawn_in_pool(SPAWN)));
        }
        raw::__fastracer_offer(name(&ENDED));
    }
}

/// Runs a pool's panic handler after the task that panicked.
pub fn handle_panic(handler: impl FnOnce()) {
    match HEIR.take() {
        Some(task) => task.run(None, handler),
        None => handler(),
    }
}

/// One task for each thread of a pool. Each has a share of the closure, so that its captures are
/// dropped by a task that follows the others.
pub struct Copies<F>(Mutex<Vec<(Spawned, Arc<F>)>>);

impl<F> Copies<F> {
    pub fn new(threads: usize, body: F, spawn: impl Fn() -> Spawned) -> Self {
        let shares = std::iter::repeat_n(Arc::new(body), threads);
        let copies = shares.map(|share| (spawn(), share));
        Self(Mutex::new(copies.collect()))
    }

    pub fn run_one(&self, call: impl FnOnce(&F)) {
        let copy = self.0.lock().unwrap_or_else(PoisonError::into_inner).pop();
        let (task, body) = copy.expect("a broadcast runs once on each thread");
        task.run(move || call(&body));
    }
}

/// The size of a pool whose builder `asked` for that many threads, or for none. Work that holds its
/// thread proves a race only between two, but `--threads 1` holds unless the run is steered.
#[inline(never)]
pub fn size(asked: usize, real: usize) -> usize {
    let is_limited =
        || std::env::var_os("FASTRACER_THREADS").is_some() && !crate::plan::is_steered();
    match asked {
        0 if !(crate::plan::is_split_off() || is_limited()) => real.max(2),
        _ => real,
    }
}

/// A join whose second half a steered run gives to another thread, so that this one takes other work.
pub struct Steal(());

impl Steal {
    #[inline(always)]
    pub fn if_forced() -> Option<Self> {
        (__fastracer_forces_steal() != 0).then(|| Self(()))
    }

    /// The first half is done.
    #[inline(never)]
    pub fn begin(&self) {
        __fastracer_set_stealing(1);
    }
}

impl Drop for Steal {
    #[inline(never)]
    fn drop(&mut self) {
        __fastracer_set_stealing(0);
    }
}

/// Tells a pool from others, whose tasks its threads never take.
#[derive(Clone, Copy)]
pub struct Name(usize);

impl Name {
    #[inline]
    pub fn of<'a, R: 'a>(registry: impl FnOnce() -> &'a R) -> Self {
        Self(crate::events::unchecked(|| name(registry())))
    }

    /// Call this first thing in a task that was sent to the pool.
    #[inline]
    pub fn enter(self) {
        raw::__fastracer_enter_pool(self.0);
    }
}
