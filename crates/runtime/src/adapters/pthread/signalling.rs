//! Semaphores and barriers, which are edges.

use std::ffi::c_int;

use super::objects::using;
use crate::adapters::caller::Caller;
use crate::adapters::libc::original;
use crate::events::{self, EdgeKind};
use crate::platform::{barrier_round, interceptor};

fn waited(semaphore: usize, pc: usize, result: c_int) -> c_int {
    if Caller::at(pc) == Caller::Runtime {
        return result;
    }
    events::poll();
    if result == 0 {
        events::observe(original(semaphore), EdgeKind::Message, pc);
        using(semaphore, pc);
    }
    result
}

interceptor! {
    fn sem_post(semaphore: usize) -> c_int = |real, pc| {
        using(semaphore, pc);
        if Caller::at(pc) != Caller::Runtime {
            events::release(original(semaphore));
        }
        real(semaphore)
    }

    fn sem_wait | sem_trywait (semaphore: usize) -> c_int = |real, pc| {
        waited(semaphore, pc, real(semaphore))
    }

    fn sem_timedwait(semaphore: usize, time: usize) -> c_int = |real, pc| {
        waited(semaphore, pc, real(semaphore, time))
    }

    fn sem_clockwait(semaphore: usize, clock: c_int, time: usize) -> c_int = |real, pc| {
        waited(semaphore, pc, real(semaphore, clock, time))
    }

    fn sem_getvalue(semaphore: usize, value: usize) -> c_int = |real, pc| {
        waited(semaphore, pc, real(semaphore, value))
    }

    fn pthread_barrier_wait(barrier: usize) -> c_int = |real, pc| {
        if Caller::at(pc) == Caller::Runtime {
            return real(barrier);
        }
        using(barrier, pc);
        // Rounds alternate between two edges, or a thread that leaves late would follow what a
        // quick one did on its way to the next round.
        // SAFETY: the program waits at this barrier.
        let edge = original(barrier) + unsafe { barrier_round(barrier) } as usize % 2;
        events::release(edge);
        events::wait_for(c"a barrier", pc, || {
            let result = real(barrier);
            events::acquire(edge);
            result
        })
    }
}
