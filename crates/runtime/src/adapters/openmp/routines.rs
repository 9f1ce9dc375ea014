//! The `omp_*` routines. The names that end in an underscore are Fortran's, which pass by reference.

use std::ffi::c_int;
use std::sync::atomic::Ordering::Relaxed;

use super::model::exclusion::{
    check_unlock, locked_by_program, unlocked_by_program, wanted_by_program,
};
use super::model::frame::{self, Role};
use super::model::team::{LEAST_TEAM, Limits, enlarge_default};
use super::model::{identity, league, may_split, tasks};
use super::stock::{self, library};
use crate::adapters::pthread::objects;
use crate::events::{self, Holder};
use crate::platform::{caller, entry_point, interceptor};

fn set_limits(change: impl FnOnce(&mut Limits)) {
    if events::checking() {
        let frame = frame::current();
        let mut limits = frame.limits.get();
        change(&mut limits);
        frame.limits.set(limits);
    }
}

fn learn_thread_number(pc: usize) {
    if events::checking() {
        identity::learn(frame::current(), pc);
    }
}

fn took(lock: usize, pc: usize) {
    objects::entering(|| objects::using(lock, pc), || locked_by_program(lock));
}

/// What the driver renames a C or C++ program's own `omp_get_thread_num` to.
extern "C" fn thread_number() -> u32 {
    learn_thread_number(caller());
    stock::thread_number()
}
entry_point!("__fastracer_thread" => thread_number);

interceptor! {
    fn omp_get_thread_num() -> c_int = |real, pc| {
        // gcc calls this too, but only in a member's own code and for task reductions.
        if events::checking() {
            let frame = frame::current();
            if frame.work.is_open() || frame.role.get() != Role::Implicit {
                identity::learn(frame, pc);
            }
        }
        real()
    }
    fn omp_get_thread_num_() -> c_int = |real, pc| {
        learn_thread_number(pc);
        library(real)
    }
    fn omp_get_ancestor_thread_num | omp_get_ancestor_thread_num_ (level: usize) -> c_int = |real, pc| {
        learn_thread_number(pc);
        real(level)
    }
    fn omp_get_team_num | omp_get_team_num_ () -> c_int = |real, pc| {
        // Only an initial thread's own `distribute` iterations can be told apart by it.
        if events::checking() && frame::current().team().is_league {
            learn_thread_number(pc);
        }
        real()
    }

    fn omp_get_max_threads | omp_get_max_threads_ () -> c_int = |real, _| {
        if events::checking() {
            enlarge_default();
        }
        library(real)
    }
    // Programs pass this to `omp_set_num_threads`, and do not mean to ask for one thread.
    fn omp_get_num_procs | omp_get_num_procs_ () -> c_int = |real, _| {
        let least = if events::checking() && may_split() { LEAST_TEAM } else { 1 };
        library(real).max(least)
    }
    fn omp_set_num_threads(count: c_int) = |real, _| {
        set_limits(|limits| limits.threads = Some(count));
        library(|| real(count))
    }
    fn omp_set_num_threads_ | omp_set_num_threads_8_ (count: &c_int) = |real, _| {
        set_limits(|limits| limits.threads = Some(*count));
        library(|| real(count))
    }
    fn omp_set_num_teams(count: u32) = |real, _| {
        league::DEFAULT_SIZE.store(count, Relaxed);
        library(|| real(count))
    }
    fn omp_set_num_teams_ | omp_set_num_teams_8_ (count: &u32) = |real, _| {
        league::DEFAULT_SIZE.store(*count, Relaxed);
        library(|| real(count))
    }
    fn omp_set_teams_thread_limit(count: u32) = |real, _| {
        league::DEFAULT_THREAD_LIMIT.store(count, Relaxed);
        library(|| real(count))
    }
    fn omp_set_teams_thread_limit_ | omp_set_teams_thread_limit_8_ (count: &u32) = |real, _| {
        league::DEFAULT_THREAD_LIMIT.store(*count, Relaxed);
        library(|| real(count))
    }
    fn omp_set_nested | omp_set_nested_ | omp_set_nested_8_ | omp_set_max_active_levels
        | omp_set_max_active_levels_ | omp_set_max_active_levels_8_ (value: usize) = |real, _| {
        set_limits(|limits| limits.set_nesting = true);
        library(|| real(value))
    }

    fn omp_fulfill_event | omp_fulfill_event_ (handle: usize) = |real, _| {
        tasks::fulfil(handle);
        library(|| real(handle))
    }

    fn omp_set_lock @ "OMP_3.0" | omp_set_lock_ @ "OMP_3.0" (lock: usize) = |real, pc| {
        wanted_by_program(lock, false, pc);
        library(|| real(lock));
        took(lock, pc);
    }
    fn omp_set_nest_lock @ "OMP_3.0" | omp_set_nest_lock_ @ "OMP_3.0" (lock: usize) = |real, pc| {
        wanted_by_program(lock, true, pc);
        library(|| real(lock));
        took(lock, pc);
    }
    fn omp_test_lock @ "OMP_3.0" | omp_test_lock_ @ "OMP_3.0" | omp_test_nest_lock @ "OMP_3.0"
        | omp_test_nest_lock_ @ "OMP_3.0" (lock: usize) -> c_int = |real, pc| {
        events::before_synchronising();
        let taken = library(|| real(lock));
        match taken {
            0 => {
                events::refused();
                objects::using(lock, pc);
            }
            _ => took(lock, pc),
        }
        taken
    }
    fn omp_unset_lock @ "OMP_3.0" | omp_unset_lock_ @ "OMP_3.0" (lock: usize) = |real, pc| {
        check_unlock(lock, pc, || stock::test_lock(lock));
        unlocked_by_program(lock);
        library(|| real(lock))
    }
    fn omp_unset_nest_lock @ "OMP_3.0" | omp_unset_nest_lock_ @ "OMP_3.0" (lock: usize) = |real, pc| {
        check_unlock(lock, pc, || false);
        unlocked_by_program(lock);
        library(|| real(lock))
    }
    // libomp keeps a table of locks under a lock of its own.
    fn omp_init_lock @ "OMP_3.0" | omp_init_nest_lock @ "OMP_3.0" | omp_init_lock_ @ "OMP_3.0"
        | omp_init_nest_lock_ @ "OMP_3.0" (lock: usize) = |real, pc| {
        objects::changing(lock, pc);
        library(|| real(lock))
    }
    fn omp_destroy_lock @ "OMP_3.0" | omp_destroy_nest_lock @ "OMP_3.0" | omp_destroy_lock_ @ "OMP_3.0"
        | omp_destroy_nest_lock_ @ "OMP_3.0" (lock: usize) = |real, pc| {
        objects::changing(lock, pc);
        events::check_destruction(lock, pc, || Holder::Nobody);
        library(|| real(lock))
    }

    // libomp's allocators recycle blocks without calling `free`.
    fn omp_alloc(size: usize, allocator: usize) -> usize = |real, pc| {
        allocated(events::unchecked(|| real(size, allocator)), size, pc)
    }
    fn omp_aligned_alloc(align: usize, size: usize, allocator: usize) -> usize = |real, pc| {
        allocated(events::unchecked(|| real(align, size, allocator)), size, pc)
    }
    fn omp_calloc(count: usize, size: usize, allocator: usize) -> usize = |real, pc| {
        allocated(events::unchecked(|| real(count, size, allocator)), count.wrapping_mul(size), pc)
    }
    fn omp_aligned_calloc(align: usize, count: usize, size: usize, allocator: usize) -> usize = |real, pc| {
        let block = events::unchecked(|| real(align, count, size, allocator));
        allocated(block, count.wrapping_mul(size), pc)
    }
    fn omp_realloc(old: usize, size: usize, allocator: usize, old_allocator: usize) -> usize = |real, pc| {
        events::freed(old, pc);
        allocated(events::unchecked(|| real(old, size, allocator, old_allocator)), size, pc)
    }
    fn omp_free(block: usize, allocator: usize) = |real, pc| {
        events::freed(block, pc);
        events::unchecked(|| real(block, allocator))
    }
}

pub fn allocated(block: usize, size: usize, pc: usize) -> usize {
    if block != 0 {
        events::allocated(block, size, pc);
    }
    block
}
