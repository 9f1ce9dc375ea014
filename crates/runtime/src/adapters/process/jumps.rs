//! `longjmp` and `swapcontext`, which leave functions without returning from them.

use std::ffi::c_int;

use crate::events::{self, CallStack};
use crate::platform::{JUMP_BUFFER_SPARE, interceptor, preface};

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

interceptor! {
    // The other context goes on as the same task. Its calls are put back where it is resumed.
    fn swapcontext(from: usize, to: usize) -> c_int = |real, _| {
        events::stack_switched();
        let calls = events::swap_call_stack(&CallStack::default());
        let error = real(from, to);
        events::swap_call_stack(&calls);
        error
    }
}
