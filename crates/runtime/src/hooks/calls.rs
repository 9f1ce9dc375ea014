//! Start-up, and the entry and exit of checked functions.

use crate::platform::{self, entry_point, hook};
use crate::{events, thread};

extern "C" fn init() {
    events::module_loaded(platform::caller());
}
entry_point!("__tsan_init" => init);

extern "C" fn enter(from: usize, callee: usize) {
    if !thread::current().calls.push(from, callee) {
        enter_with_no_room(from, callee);
    }
}
hook!("__tsan_func_entry" => enter);

#[cold]
#[inline(never)]
extern "C" fn enter_with_no_room(from: usize, callee: usize) {
    let thread = thread::started();
    if thread.has_state() && !thread.calls.push(from, callee) {
        thread.calls.grow();
        thread.calls.push(from, callee);
    }
}

#[unsafe(no_mangle)]
extern "C" fn __tsan_func_exit() {
    thread::current().calls.pop();
}
