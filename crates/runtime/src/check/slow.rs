//! Checks an access that the fast path could not.

use std::sync::atomic::Ordering::Acquire;

use fastracer_core::locks::Span;

use super::ranges::Source;
use super::resolve::resolve;
use super::sweep::Sweep;
use super::{Op, bytes_of, code, sections};
use crate::events::Task;
use crate::shadow::GRANULE;
use crate::shadow::chunk;
use crate::thread::{self, Entered};

/// An access, or what is left of it.
#[derive(Clone, Copy)]
pub struct Access {
    pub span: Span,
    pub op: Op,
    pub pc: usize,
    /// Of the whole access, for reports.
    pub size: usize,
}

impl Access {
    pub fn new(address: usize, size: usize, op: Op, pc: usize) -> Self {
        Self {
            span: Span {
                start: address,
                end: address.saturating_add(size),
            },
            op,
            pc,
            size,
        }
    }
}

/// The parameters are in the order of the hooks', which so need not move them.
#[inline(never)]
pub extern "C" fn access(address: usize, pc: usize, size: usize, op: Op) {
    rest(address, pc, size, op, size);
}

#[inline(never)]
pub fn rest(address: usize, pc: usize, len: usize, op: Op, size: usize) {
    let thread = thread::started();
    if thread.is_checking()
        && let Some(mut entered) = thread::enter(thread)
    {
        entered.with_task(|entered, task| {
            check(
                entered,
                task,
                Access {
                    size,
                    ..Access::new(address, len, op, pc)
                },
            )
        });
    }
}

/// Checks an access in either mode.
pub fn check(entered: &mut Entered, task: &mut Task, access: Access) {
    let Access { span, op, pc, .. } = access;
    if entered.watches_all {
        entered.counts.reads += u64::from(op.reads());
        entered.counts.writes += u64::from(op.writes());
    }
    if entered.thread.is_alone.get() || crate::limits::is_exhausted() {
        entered.publish_for(task);
    }
    if entered.thread.is_alone.get()
        || entered.ignoring > 0
        || entered.stack.is_private(span.start)
        || crate::limits::is_exhausted()
    {
        return;
    }
    if task.twin.exists() {
        return crate::engines::check(entered, task, access);
    }
    let is_unremarkable = !task.belongings.sections.is_empty() && !sections::note(task, access);
    if is_unremarkable && op.writes() {
        entered.publish_for(task);
    }
    if span.start % GRANULE + (span.end - span.start) <= GRANULE {
        return within_granule(entered, task, access, is_unremarkable);
    }
    let (thread, mut salts) = (entered.thread, task.salts());
    let size = access.size;
    chunk::for_each_part(span.start..span.end, true, |chunk, mut part| {
        while !part.is_empty() {
            let replay =
                |salt| Sweep::new(thread, salt, Source { op, pc, size }).replay(part.clone());
            let mut reached = replay(salts.0);
            if reached == part.start {
                reached = salts.1.map_or(reached, replay);
            }
            if reached == part.start {
                reached = part.end.min((part.start | (GRANULE - 1)) + 1);
                let bytes = bytes_of(part.start, reached - part.start);
                while !resolve(entered, task, chunk, part.start, bytes, access) {}
                salts = task.salts();
            }
            part.start = reached;
        }
    });
}

/// `is_unremarkable` says that the access is in a critical section that need not hear of its like.
#[inline]
fn within_granule(entered: &mut Entered, task: &mut Task, access: Access, is_unremarkable: bool) {
    let (thread, address) = (entered.thread, access.span.start);
    let bytes = bytes_of(address, access.span.end - address);
    let Some(chunk) = chunk::find_or_map(address).filter(|_| bytes != 0) else {
        return;
    };
    // SAFETY: the thread is in the runtime, so it has a state.
    let cache = unsafe { thread.cache() };
    let (place, iteration) = (
        code(access.pc, access.op, bytes) ^ thread.calls.context.get(),
        thread.iteration.get(),
    );
    let (salt, any_lock_salt) = task.salts();
    for salt in [Some(salt), any_lock_salt].into_iter().flatten() {
        if is_unremarkable && !entered.watches_all {
            let cell = chunk.cell(address).load(Acquire);
            if sections::ignore(task, access.op, cell) {
                cache.copy(place ^ salt, place ^ thread.salt.get(), cell, iteration);
            }
        }
        if cache.replay(place ^ salt, chunk, address, iteration) {
            return;
        }
    }
    while !resolve(entered, task, chunk, address, bytes, access) {}
}
