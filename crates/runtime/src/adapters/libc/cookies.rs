//! The functions behind a stream from `fopencookie`, which glibc calls under the stream's lock.

use std::ffi::c_int;

use crate::events::{self, LockMode};
use crate::platform::{interceptor, on_unwind};

/// Reads, writes or seeks. Those take three words, and return one.
type Transfer = extern "C" fn(usize, usize, usize) -> isize;

#[derive(Clone, Copy)]
#[repr(C)]
struct Functions {
    transfers: [Option<Transfer>; 3],
    close: Option<extern "C" fn(usize) -> c_int>,
}

/// What glibc gets in place of the program's cookie.
#[derive(Clone, Copy)]
struct Wrapper {
    cookie: usize,
    functions: Functions,
    stream: usize,
}

fn locked<T>(stream: usize, work: impl FnOnce() -> T) -> T {
    if !events::checking() {
        return work();
    }
    events::lock(stream, LockMode::Exclusive);
    // What one section left in the stream's buffer, a later one may get.
    events::locked_unseen();
    let unlock = || events::unlock(stream);
    let result = on_unwind(&unlock, work);
    unlock();
    result
}

extern "C" fn transfer<const INDEX: usize>(wrapper: usize, a: usize, b: usize) -> isize {
    // SAFETY: glibc passes our wrapper back, which lives until `close`.
    let it = unsafe { *(wrapper as *const Wrapper) };
    let function = it.functions.transfers[INDEX];
    function.map_or(-1, |function| {
        locked(it.stream, || function(it.cookie, a, b))
    })
}

extern "C" fn close(wrapper: usize) -> c_int {
    // SAFETY: as in `transfer`. This is the last call.
    let it = events::unchecked(|| *unsafe { Box::from_raw(wrapper as *mut Wrapper) });
    (it.functions.close).map_or(0, |close| locked(it.stream, || close(it.cookie)))
}

interceptor! {
    fn fopencookie(cookie: usize, mode: usize, functions: Functions) -> usize = |real, _| {
        let ours: [Transfer; 3] = [transfer::<0>, transfer::<1>, transfer::<2>];
        let transfers = std::array::from_fn(|it| functions.transfers[it].and(Some(ours[it])));
        let wrapper = Wrapper { cookie, functions, stream: 0 };
        let wrapper = events::unchecked(|| Box::into_raw(Box::new(wrapper)));
        let stream = real(wrapper as usize, mode, Functions { transfers, close: Some(close) });
        // SAFETY: no one else has the stream yet, and so no one has the wrapper.
        events::unchecked(|| unsafe {
            match stream {
                0 => drop(Box::from_raw(wrapper)),
                _ => (*wrapper).stream = stream,
            }
        });
        stream
    }
}
