//! `longjmp` and `swapcontext`, which leave functions without returning from them.

use crate::events;
use crate::platform::{JUMP_BUFFER_SPARE, preface};

/// Where a jump buffer keeps the depth of the checked call stack.
fn saved_depth(buffer: usize) -> *mut u32 {
    (buffer + JUMP_BUFFER_SPARE) as *mut u32
}

preface! {
    setjmp | _setjmp | __sigsetjmp = |buffer| {
        // SAFETY: the program gives the buffer to be filled.
        unsafe { *saved_depth(buffer) = events::stack_depth() as u32 };
    }

    longjmp | _longjmp | siglongjmp | __longjmp_chk = |buffer| {
        // SAFETY: `setjmp` filled the buffer.
        events::unwind_to(unsafe { *saved_depth(buffer) } as usize);
    }
}
