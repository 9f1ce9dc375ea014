//! GLib's threads, locks, queues and pools.

use std::ffi::c_int;
use std::mem::transmute;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};

use super::stand_in::{Library, stand_ins};
use super::{jobs, locks};
use crate::events::LockMode::{Exclusive, Shared};

type Function = extern "C" fn(usize) -> usize;
type JobFunction = extern "C" fn(usize, usize);

extern "C" fn run_thread(start: usize) -> usize {
    // SAFETY: `start_thread` made the box for this thread.
    let (function, data) = *unsafe { Box::from_raw(start as *mut (Function, usize)) };
    // A tail call would return to GLib.
    std::hint::black_box(function(data))
}

/// A thread follows its spawn. As a callback, its function would follow more.
fn start_thread(start: (Function, usize), real: impl FnOnce(Function, usize) -> usize) -> usize {
    let start = Box::into_raw(Box::new(start));
    let thread = real(run_thread, start as usize);
    if thread == 0 {
        // SAFETY: no thread was made to take it.
        drop(unsafe { Box::from_raw(start) });
    }
    thread
}

extern "C" fn run_once(call: usize) -> usize {
    // SAFETY: the stand-in's frame holds it.
    let (once, function, data) = unsafe { *(call as *const (usize, Function, usize)) };
    locks::begin_initialiser(once);
    let result = function(data);
    locks::end_initialiser(once);
    result
}

/// A pool's thread gets nothing that names the pool, so each pool has a function of its own.
struct Place {
    /// The program's function, or 0 if the place is free.
    function: AtomicUsize,
    pool: AtomicUsize,
    is_serial: AtomicBool,
}

macro_rules! runners {
    ($($place:literal)*) => { [$(run_job::<$place>),*] };
}
/// The jobs of any more pools are callbacks.
const RUNNERS: [JobFunction; 32] =
    runners!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31);
static PLACES: [Place; RUNNERS.len()] = [const {
    Place {
        function: AtomicUsize::new(0),
        pool: AtomicUsize::new(0),
        is_serial: AtomicBool::new(false),
    }
}; RUNNERS.len()];

extern "C" fn run_job<const PLACE: usize>(data: usize, shared: usize) {
    run_job_of(&PLACES[PLACE], data, shared);
}

#[inline(never)]
fn run_job_of(place: &Place, data: usize, shared: usize) {
    // SAFETY: the place holds the pool's function for as long as that has jobs.
    let function = unsafe { transmute::<usize, JobFunction>(place.function.load(SeqCst)) };
    let is_serial = |_| place.is_serial.load(SeqCst);
    jobs::run([place.key(), data], is_serial, || function(data, shared));
}

impl Place {
    fn of(pool: usize) -> Option<&'static Self> {
        PLACES
            .iter()
            .find(|it| pool != 0 && it.pool.load(SeqCst) == pool)
    }

    fn key(&self) -> usize {
        &raw const *self as usize
    }
}

fn new_pool(function: JobFunction, width: c_int, real: impl FnOnce(JobFunction) -> usize) -> usize {
    let address = function as usize;
    let takes = |it: &Place| (it.function.compare_exchange(0, address, SeqCst, SeqCst)).is_ok();
    let Some(index) = PLACES.iter().position(takes) else {
        return real(function);
    };
    PLACES[index].is_serial.store(width == 1, SeqCst);
    let pool = real(RUNNERS[index]);
    PLACES[index].pool.store(pool, SeqCst);
    pool
}

pub const LIBRARY: Library = Library {
    plain: &[
        "g_array_",
        "g_ascii_",
        "g_assertion_",
        "g_cond_",
        "g_free",
        "g_get_",
        "g_hash_table_",
        "g_list_",
        "g_malloc",
        "g_mem",
        "g_mutex_",
        "g_print",
        "g_ptr_array_",
        "g_queue_",
        "g_rand",
        "g_realloc",
        "g_rec_mutex_",
        "g_rw_lock_",
        "g_slice_",
        "g_slist_",
        "g_snprintf",
        "g_str",
        "g_thread_join",
        "g_thread_yield",
        "g_usleep",
        "g_utf8_",
    ],
    stand_ins: stand_ins! {
        fn "g_mutex_lock" | "g_rw_lock_writer_lock" (lock: usize) = |real, pc| {
            locks::take(lock, Exclusive, false, pc, || real(lock));
        }
        fn "g_rec_mutex_lock" (lock: usize) = |real, pc| {
            locks::take(lock, Exclusive, true, pc, || real(lock));
        }
        fn "g_rw_lock_reader_lock" (lock: usize) = |real, pc| {
            locks::take(lock, Shared, false, pc, || real(lock));
        }
        fn "g_mutex_trylock" | "g_rec_mutex_trylock" | "g_rw_lock_writer_trylock" (lock: usize) -> c_int =
        |real, _| {
            locks::attempt(lock, Exclusive, || real(lock) != 0).into()
        }
        fn "g_rw_lock_reader_trylock" (lock: usize) -> c_int = |real, _| {
            locks::attempt(lock, Shared, || real(lock) != 0).into()
        }
        fn "g_mutex_unlock" | "g_rec_mutex_unlock" | "g_rw_lock_writer_unlock" | "g_rw_lock_reader_unlock"
            (lock: usize) = |real, _| {
            locks::unlock(lock, || real(lock));
        }
        // Further arguments are only passed on.
        fn "g_cond_wait" | "g_cond_wait_until" (condition: usize, lock: usize, end: i64) -> c_int = |real, _| {
            locks::wait(lock, || real(condition, lock, end))
        }

        fn "g_async_queue_push" | "g_async_queue_push_front" (queue: usize, item: usize) = |real, _| {
            locks::send(queue);
            real(queue, item);
        }
        fn "g_async_queue_pop" | "g_async_queue_try_pop" | "g_async_queue_timeout_pop"
            (queue: usize, time: u64) -> usize = |real, pc| {
            let item = real(queue, time);
            if item != 0 {
                locks::received(queue, pc);
            }
            item
        }

        // The headers test these with atomic loads of the first word, which acquire the same edge.
        fn "g_once_impl" (once: usize, function: Function, data: usize) -> usize = |real, _| {
            let call = (once, function, data);
            let result = real(once, run_once, &raw const call as usize);
            locks::acquire(once);
            result
        }
        fn "g_once_init_enter" | "g_once_init_enter_pointer" (once: usize) -> c_int = |real, _| {
            let must_run = real(once);
            match must_run {
                0 => locks::acquire(once),
                _ => locks::begin_initialiser(once),
            }
            must_run
        }
        fn "g_once_init_leave" | "g_once_init_leave_pointer" (once: usize, value: usize) = |real, _| {
            locks::end_initialiser(once);
            real(once, value);
        }

        fn "g_thread_new" | "g_thread_try_new" (name: usize, function: Function, data: usize, error: usize)
        -> usize = |real, _| {
            start_thread((function, data), |function, data| real(name, function, data, error))
        }

        fn "g_thread_pool_new" (function: JobFunction, data: usize, width: c_int, own: c_int, error: usize)
        -> usize = |real, _| {
            new_pool(function, width, |function| real(function, data, width, own, error))
        }
        fn "g_thread_pool_new_full"
            (function: JobFunction, data: usize, free: usize, width: c_int, own: c_int, error: usize)
        -> usize = |real, _| {
            new_pool(function, width, |function| real(function, data, free, width, own, error))
        }
        fn "g_thread_pool_set_max_threads" (pool: usize, width: c_int, error: usize) -> c_int = |real, _| {
            // Jobs follow whoever lets them go, and those that ran while there was one thread.
            super::offer();
            if let Some(place) = Place::of(pool) {
                locks::release(place.key());
                place.is_serial.store(true, SeqCst);
            }
            real(pool, width, error)
        }
        fn "g_thread_pool_push" (pool: usize, data: usize, error: usize) -> c_int = |real, pc| {
            match Place::of(pool) {
                Some(place) => jobs::submit([place.key(), data], place.key(), c"GThreadPool", pc),
                None => super::offer(),
            }
            real(pool, data, error)
        }
        fn "g_thread_pool_free" (pool: usize, drops_jobs: c_int, waits: c_int) = |real, pc| {
            let place = Place::of(pool).inspect(|it| it.pool.store(0, SeqCst));
            super::offer();
            let place = place.filter(|_| waits != 0);
            locks::join(c"GThreadPool", place.is_none(), pc, || {
                real(pool, drops_jobs, waits);
                place.inspect(|it| locks::acquire(it.key()));
            });
            if let Some(place) = place {
                jobs::withdraw_all(place.key());
                crate::events::fresh(place.key(), size_of::<Place>());
                place.function.store(0, SeqCst);
            }
            super::observe(pc);
        }
    },
};
