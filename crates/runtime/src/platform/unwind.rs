//! What the unwind tables say about code.

use std::ffi::c_int;
use std::ops::Range;

const GO_ON: c_int = 0;
const STOP: c_int = 4;

#[repr(C)]
#[derive(Default)]
struct Bases {
    text: usize,
    data: usize,
    function: usize,
}

/// The head of a frame description entry, as compilers for 64-bit Linux encode it.
#[repr(C)]
struct Description {
    length: u32,
    common: u32,
    start: i32,
    size: u32,
}

type Step = unsafe extern "C" fn(context: usize, data: usize) -> c_int;

unsafe extern "C" {
    fn _Unwind_Find_FDE(pc: usize, bases: &mut Bases) -> *const Description;
    fn _Unwind_Backtrace(step: Step, data: usize) -> c_int;
    fn _Unwind_GetIP(context: usize) -> usize;
    fn _Unwind_GetCFA(context: usize) -> usize;
}

/// The function that made the call which returns to `pc`.
pub fn function_at(pc: usize) -> Option<Range<usize>> {
    let mut bases = Bases::default();
    // SAFETY: any address may be asked for, and an entry lives as long as its code.
    let entry = unsafe { _Unwind_Find_FDE(pc.checked_sub(1)?, &mut bases).as_ref() }?;
    let function = bases.function..bases.function + entry.size as usize;
    function.contains(&(pc - 1)).then_some(function)
}

/// Visits each return address on the real stack with the stack pointer of its call, until `visit`
/// gives an answer. It takes microseconds.
fn walk(mut visit: impl FnMut(usize, usize) -> Option<usize>) -> Option<usize> {
    type Visitor<'a> = &'a mut dyn FnMut(usize, usize) -> bool;
    unsafe extern "C" fn step(context: usize, data: usize) -> c_int {
        // SAFETY: `data` is the visitor below, and the unwinder passes a valid context.
        let found =
            unsafe { (*(data as *mut Visitor))(_Unwind_GetIP(context), _Unwind_GetCFA(context)) };
        if found { STOP } else { GO_ON }
    }
    let mut found = None;
    let mut visitor: Visitor = &mut |pc, sp| {
        found = visit(pc, sp);
        found.is_some()
    };
    // SAFETY: the visitor outlives the walk.
    unsafe { _Unwind_Backtrace(step, &raw mut visitor as usize) };
    found
}

/// The innermost return address on the real stack that is `wanted`.
pub fn find_return_address(mut wanted: impl FnMut(usize) -> bool) -> Option<usize> {
    walk(|pc, _| wanted(pc).then_some(pc))
}

/// The upper end of the live frame whose call returns to `pc`.
pub fn frame_end(pc: usize) -> Option<usize> {
    let mut inner = 0;
    walk(|outer, sp| (std::mem::replace(&mut inner, outer) == pc).then_some(sp))
}
