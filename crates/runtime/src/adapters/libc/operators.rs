//! C++'s `operator new` and `operator delete`.
//!
//! They are intercepted for the caller's line, and because some allocators bypass `malloc`. Ours
//! keep a static C++ library's from being linked, so each has the standard's default to fall to.

use std::ffi::c_void;
use std::mem::transmute;

use super::allocator::{allocate_through, free_through};
use crate::platform::{caller, entry_point, next, weak_function};

/// The widest signature. A narrower function ignores the registers that it does not take.
type Operator = extern "C" fn(usize, usize, usize) -> usize;

// Calls to these reach the program's replacement, if it has one.
unsafe extern "C" {
    safe fn _Znwm(size: usize) -> usize;
    safe fn _ZnwmSt11align_val_t(size: usize, alignment: usize) -> usize;
    fn _ZdlPv(block: usize);
    fn _ZdlPvSt11align_val_t(block: usize, alignment: usize);
}

/// Exports `$name`, which calls `$wrap` with its first argument, its caller and the real work.
macro_rules! operators {
    ($wrap:ident: $($($name:literal)|+ => $default:expr,)*) => {$($(
        const _: () = {
            extern "C" fn stand_in(first: usize, second: usize, third: usize) -> usize {
                let default: fn(usize, usize, usize) -> usize = $default;
                $wrap(first, caller(), || match next!($name).optional() {
                    // SAFETY: see `Operator`.
                    Some(real) => (unsafe { transmute::<usize, Operator>(real) })(first, second, third),
                    None => default(first, second, third),
                })
            }
            entry_point!($name => stand_in);
        };
    )+)*};
}

operators! { allocate_through:
    "_Znwm" => |size, _, _| or_throw(|| plain(size)),
    "_Znam" => |size, _, _| _Znwm(size),
    "_ZnwmRKSt9nothrow_t" | "_ZnamRKSt9nothrow_t" => |size, _, _| plain(size),
    "_ZnwmSt11align_val_t" => |size, alignment, _| or_throw(|| aligned(size, alignment)),
    "_ZnamSt11align_val_t" => |size, alignment, _| _ZnwmSt11align_val_t(size, alignment),
    "_ZnwmSt11align_val_tRKSt9nothrow_t" | "_ZnamSt11align_val_tRKSt9nothrow_t" =>
        |size, alignment, _| aligned(size, alignment),
}

operators! { delete:
    "_ZdlPv" | "_ZdlPvSt11align_val_t" => |block, _, _| release(block),
    "_ZdlPvm" | "_ZdlPvRKSt9nothrow_t" | "_ZdaPv" | "_ZdaPvm" | "_ZdaPvRKSt9nothrow_t" =>
        |block, _, _| delete_plain(block),
    "_ZdaPvSt11align_val_t" | "_ZdlPvSt11align_val_tRKSt9nothrow_t"
        | "_ZdaPvSt11align_val_tRKSt9nothrow_t" =>
        |block, alignment, _| delete_aligned(block, alignment),
    "_ZdlPvmSt11align_val_t" | "_ZdaPvmSt11align_val_t" =>
        |block, _, alignment| delete_aligned(block, alignment),
}

#[inline(always)]
fn delete(block: usize, pc: usize, real: impl FnOnce() -> usize) -> usize {
    free_through(block, pc, || _ = real());
    0
}

fn plain(size: usize) -> usize {
    // SAFETY: any size may be asked for.
    unsafe { libc::malloc(size.max(1)) as usize }
}

fn aligned(size: usize, alignment: usize) -> usize {
    // SAFETY: any size and alignment may be asked for.
    unsafe { libc::memalign(alignment, size.max(1)) as usize }
}

fn release(block: usize) -> usize {
    // SAFETY: the block came from `plain` or `aligned`, and the program gives it up.
    unsafe { libc::free(block as *mut c_void) };
    0
}

fn delete_plain(block: usize) -> usize {
    // SAFETY: the program gives the block up.
    unsafe { _ZdlPv(block) };
    0
}

fn delete_aligned(block: usize, alignment: usize) -> usize {
    // SAFETY: the program gives the block up.
    unsafe { _ZdlPvSt11align_val_t(block, alignment) };
    0
}

/// Calls the new-handler until `allocate` succeeds, and throws `bad_alloc` when there is none.
fn or_throw(allocate: impl Fn() -> usize) -> usize {
    loop {
        let block = allocate();
        if block != 0 {
            return block;
        }
        let handler = weak_function!("_ZSt15get_new_handlerv").map_or(0, |get| get());
        if handler == 0 {
            weak_function!("_ZSt17__throw_bad_allocv").map(|throw| throw());
            std::process::abort();
        }
        // SAFETY: a new-handler takes no argument.
        (unsafe { transmute::<usize, extern "C" fn()>(handler) })();
    }
}
