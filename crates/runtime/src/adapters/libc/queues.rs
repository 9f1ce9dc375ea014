//! Message queues, System V semaphores and file locks. What precedes a send precedes what follows a
//! later receive, in the observed order.

use std::ffi::{c_int, c_long};
use std::sync::atomic::AtomicU8;

use super::check;
use super::descriptors::status_of;
use crate::adapters::caller::{Caller, polling};
use crate::events::{self, EdgeKind};
use crate::platform::interceptor;

/// Their addresses name the edges. Sharing one only adds order.
static EDGES: [AtomicU8; 251] = [const { AtomicU8::new(0) }; 251];

#[derive(Clone, Copy)]
enum Object {
    /// A System V identifier.
    Numbered(c_int),
    /// Several descriptors may lead to it.
    Opened(c_int),
}

use Object::{Numbered, Opened};

impl Object {
    fn edge(self, pc: usize) -> Option<usize> {
        let number = match self {
            _ if Caller::at(pc) == Caller::Runtime => return None,
            Numbered(id) => id as usize,
            Opened(file) => status_of(file)?.st_ino as usize,
        };
        Some(EDGES[number % EDGES.len()].as_ptr() as usize)
    }

    fn sending(self, pc: usize) {
        self.edge(pc).into_iter().for_each(events::release);
    }

    fn heard(self, pc: usize) {
        if let Some(edge) = self.edge(pc) {
            events::observe(edge, EdgeKind::Message, pc);
        }
    }

    /// For an operation that may both let another go on and wait for one.
    fn exchange(self, pc: usize, real: impl FnOnce() -> c_int) -> c_int {
        self.sending(pc);
        let result = real();
        polling(pc);
        if result >= 0 {
            self.heard(pc);
        }
        result
    }

    /// The message has `header` bytes more than `length` counts.
    fn received(self, to: usize, header: usize, pc: usize, length: isize) -> isize {
        polling(pc);
        if let Ok(length) = usize::try_from(length) {
            self.heard(pc);
            check(pc, |call| call.write(to, header + length));
        }
        length
    }
}

/// The type that a System V message begins with.
const TYPE: usize = size_of::<c_long>();
/// A larger size is a mistake, which the call refuses.
const LARGEST_MESSAGE: usize = 1 << 24;

interceptor! {
    fn mq_send | mq_timedsend (queue: c_int, from: usize, size: usize, priority: u32, time: usize)
    -> c_int = |real, pc| {
        if size <= LARGEST_MESSAGE {
            check(pc, |call| call.read(from, size));
        }
        Opened(queue).sending(pc);
        real(queue, from, size, priority, time)
    }

    fn mq_receive | mq_timedreceive (queue: c_int, to: usize, room: usize, priority: usize, time: usize)
    -> isize = |real, pc| {
        Opened(queue).received(to, 0, pc, real(queue, to, room, priority, time))
    }

    fn msgsnd(queue: c_int, from: usize, size: usize, flags: c_int) -> c_int = |real, pc| {
        if size <= LARGEST_MESSAGE {
            check(pc, |call| call.read(from, TYPE + size));
        }
        Numbered(queue).sending(pc);
        real(queue, from, size, flags)
    }

    fn msgrcv(queue: c_int, to: usize, room: usize, kind: c_long, flags: c_int) -> isize = |real, pc| {
        Numbered(queue).received(to, TYPE, pc, real(queue, to, room, kind, flags))
    }

    fn semop | semtimedop | semctl (set: c_int, a: usize, b: usize, c: usize) -> c_int = |real, pc| {
        Numbered(set).exchange(pc, || real(set, a, b, c))
    }

    // The other record locks belong to the process, and do not keep its threads apart.
    fn fcntl | fcntl64 (file: c_int, command: c_int, argument: usize) -> c_int = |real, pc| {
        super::use_descriptor(file, pc);
        match command {
            libc::F_OFD_SETLK | libc::F_OFD_SETLKW => Opened(file).exchange(pc, || real(file, command, argument)),
            _ => real(file, command, argument),
        }
    }

    fn flock(file: c_int, operation: c_int) -> c_int = |real, pc| {
        super::use_descriptor(file, pc);
        Opened(file).exchange(pc, || real(file, operation))
    }
}
