//! The `mem*` functions, their fortified forms, and the forms that clang calls.

use std::ffi::c_int;

use super::{Call, check};
use crate::events;
use crate::platform::{caller, entry_point, interceptor, next};

const WIDE: usize = size_of::<libc::wchar_t>();

impl Call {
    pub(super) fn copy(self, to: usize, from: usize, size: usize) {
        self.read(from, size);
        self.write(to, size);
    }
}

interceptor! {
    fn memcpy @ "GLIBC_2.14" | memmove | mempcpy | __mempcpy (to: usize, from: usize, size: usize)
    -> usize = |real, pc| {
        check(pc, |call| call.copy(to, from, size));
        real(to, from, size)
    }

    fn __memcpy_chk | __memmove_chk | __mempcpy_chk (
        to: usize, from: usize, size: usize, room: usize
    ) -> usize = |real, pc| {
        check(pc, |call| call.copy(to, from, size.min(room)));
        real(to, from, size, room)
    }

    fn wmemcpy | wmemmove | wmempcpy (to: usize, from: usize, count: usize) -> usize = |real, pc| {
        check(pc, |call| call.copy(to, from, count * WIDE));
        real(to, from, count)
    }

    fn bcopy(from: usize, to: usize, size: usize) = |real, pc| {
        check(pc, |call| call.copy(to, from, size));
        real(from, to, size)
    }

    fn memccpy(to: usize, from: usize, last: c_int, size: usize) -> usize = |real, pc| {
        let end = real(to, from, last, size);
        check(pc, |call| call.copy(to, from, if end == 0 { size } else { end - to }));
        end
    }

    fn memset(to: usize, byte: c_int, size: usize) -> usize = |real, pc| {
        check(pc, |call| call.write(to, size));
        real(to, byte, size)
    }

    fn __memset_chk(to: usize, byte: c_int, size: usize, room: usize) -> usize = |real, pc| {
        check(pc, |call| call.write(to, size.min(room)));
        real(to, byte, size, room)
    }

    fn wmemset(to: usize, character: c_int, count: usize) -> usize = |real, pc| {
        check(pc, |call| call.write(to, count * WIDE));
        real(to, character, count)
    }

    fn bzero | explicit_bzero (to: usize, size: usize) = |real, pc| {
        check(pc, |call| call.write(to, size));
        real(to, size)
    }

    fn memcmp | bcmp | __memcmpeq (left: usize, right: usize, size: usize) -> c_int = |real, pc| {
        check(pc, |call| {
            call.read(left, size);
            call.read(right, size);
        });
        real(left, right, size)
    }

    fn memchr(start: usize, byte: c_int, size: usize) -> usize = |real, pc| {
        let found = real(start, byte, size);
        check(pc, |call| call.read(start, if found == 0 { size } else { found + 1 - start }));
        found
    }

    fn memrchr(start: usize, byte: c_int, size: usize) -> usize = |real, pc| {
        let found = real(start, byte, size);
        check(pc, |call| call.read(found.max(start), start + size - found.max(start)));
        found
    }

    fn memmem(start: usize, size: usize, needle: usize, length: usize) -> usize = |real, pc| {
        let found = real(start, size, needle, length);
        check(pc, |call| {
            call.read(start, if found == 0 { size } else { found + length - start });
            call.read(needle, length);
        });
        found
    }
}

type Move = extern "C" fn(usize, usize, usize) -> usize;

/// Only checked code calls these, so they need not ask who does.
extern "C" fn checked_move(to: usize, from: usize, size: usize) -> usize {
    let call = Call { pc: caller() };
    if events::checking() {
        call.copy(to, from, size);
    }
    // SAFETY: this is the signature of `memmove`.
    (unsafe { std::mem::transmute::<usize, Move>(next!("memmove").address()) })(to, from, size)
}

extern "C" fn checked_set(to: usize, byte: usize, size: usize) -> usize {
    let call = Call { pc: caller() };
    if events::checking() {
        call.write(to, size);
    }
    // SAFETY: `memset` takes the same registers as `memmove`.
    (unsafe { std::mem::transmute::<usize, Move>(next!("memset").address()) })(to, byte, size)
}

entry_point!("__tsan_memcpy" => checked_move);
entry_point!("__tsan_memmove" => checked_move);
entry_point!("__tsan_memset" => checked_set);
