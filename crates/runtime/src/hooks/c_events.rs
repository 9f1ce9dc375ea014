//! The events of `include/fastracer/events.h`, whose contract makes each call here sound.

use std::ffi::{CStr, c_char, c_int};

use crate::events::{self, Call, Construct, Group, LockMode, Mode, Scope, Task};
use crate::platform::{caller, entry_point};
use crate::reporting::{self, Split};

/// Exports each function as `__fastracer_<name>`. Only those marked `located` may ask for `caller`.
macro_rules! export {
    ($($(#[$located:ident])? fn $name:ident($($argument:ident: $type:ty),*) $(-> $result:ty)? $body:block)*) => {$(
        export!(@one $($located)? $name ($($argument: $type),*) [$($result)?] $body);
    )*};
    (@one $name:ident ($($parameters:tt)*) [$($result:ty)?] $body:block) => {
        #[unsafe(export_name = concat!("__fastracer_", stringify!($name)))]
        #[allow(unsafe_op_in_unsafe_fn)]
        unsafe extern "C" fn $name($($parameters)*) $(-> $result)? $body
    };
    (@one located $name:ident ($($parameters:tt)*) [$($result:ty)?] $body:block) => {
        #[allow(unsafe_op_in_unsafe_fn)]
        unsafe extern "C" fn $name($($parameters)*) $(-> $result)? $body
        entry_point!(concat!("__fastracer_", stringify!($name)) => $name);
    };
}

/// # Safety
/// Null, or a string that lives as long as the process's tasks.
unsafe fn text(pointer: *const c_char) -> Construct {
    if pointer.is_null() {
        return c"task";
    }
    // SAFETY: by the caller's word.
    unsafe { CStr::from_ptr(pointer) }
}

export! {
    fn set_mode(mode: c_int) -> c_int {
        events::set_mode(if mode == 0 { Mode::User } else { Mode::Library }) as c_int
    }

    #[located]
    fn scope_begin(construct: *const c_char) -> *mut Scope {
        let call = Call::latest();
        events::scope_begin(text(construct), call)
    }
    #[located]
    fn scope_end(scope: *mut Scope) { events::scope_end(scope, Call::latest()) }
    fn fork(scope: *mut Scope) -> *mut Task { events::fork(scope) }
    #[located]
    fn spawn(group: *mut Group, construct: *const c_char) -> *mut Task {
        let call = Call::latest();
        events::spawn(group, text(construct), call)
    }
    fn task_begin(task: *mut Task, stack_top: usize) { events::task_begin(task, stack_top) }
    fn task_end() { events::task_end() }
    fn task_pause() -> *mut Task { events::task_pause() }
    fn task_drop(task: *mut Task) { events::task_drop(task) }
    #[located]
    fn wait_children() { events::wait_children(Call::latest()) }
    fn group_new() -> *mut Group { events::group_new() }
    #[located]
    fn group_wait(group: *mut Group) { events::group_wait(group, Call::latest()) }
    fn group_free(group: *mut Group) { events::group_free(group) }

    fn release(address: usize) { events::release(address) }
    fn acquire(address: usize) { events::acquire(address) }
    fn lock(address: usize, mode: c_int) {
        events::lock(address, if mode == 0 { LockMode::Exclusive } else { LockMode::Shared })
    }
    fn unlock(address: usize) { events::unlock(address) }
    fn lock_owns_data(address: usize, has_pointers: c_int) {
        events::lock_owns_data(address, has_pointers != 0)
    }

    fn fresh(address: usize, size: usize) { events::fresh(address, size) }
    #[located]
    fn allocated(address: usize, size: usize) { events::allocated(address, size, caller()) }
    #[located]
    fn freed(address: usize) { events::freed(address, caller()); }
    #[located]
    fn read(address: usize, size: usize) { events::read(address, size, caller()) }
    #[located]
    fn write(address: usize, size: usize) { events::write(address, size, caller()) }
    fn fresh_bytes() -> u64 { events::fresh_bytes() }

    fn owner_new() -> u64 { events::owner_new() }
    fn thread_owner() -> u64 { events::thread_owner() }
    fn act_for(owner: u64) { events::act_for(owner) }
    fn own(owner: u64, address: usize, size: usize) { events::own(owner, address, size) }
    fn hold_slot(team: u64, number: u32) { events::hold_slot(team, number) }
    fn hold_either_slot(team: u64) -> u32 { events::hold_either_slot(team) }

    #[located]
    fn warn(kind: *const c_char, message: *const c_char, incomplete: c_int) {
        let pc = caller();
        events::warn_at(&text(kind).to_string_lossy(), &text(message).to_string_lossy(), incomplete != 0, pc)
    }
    fn pairs_found() -> u64 { events::pairs_found() }
    fn split() -> c_int {
        events::start();
        match reporting::options().split {
            Split::Off => 0,
            Split::Auto => 1,
            Split::Full => 2,
        }
    }
}

extern "C" fn iteration(label: i64, sp: usize) {
    events::iteration(label, sp);
}
crate::platform::stack_hook!("__fastracer_iteration" => iteration);

extern "C" fn frame_iteration(frame: usize, label: i64) {
    events::iteration(label, frame);
}
crate::platform::entry_point!("__fastracer_frame_iteration" => frame_iteration);
