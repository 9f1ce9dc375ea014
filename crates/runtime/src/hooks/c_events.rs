//! The events of `include/fastracer/events.h`, whose contract makes each call here sound.

use std::ffi::{CStr, c_char, c_int};

use crate::adapters;
use crate::events::{
    self, Asking, Call, Construct, EdgeKind, Group, Holder, LockMode, Mode, Scope, Task, Wait,
    steering,
};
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

const SHARED: c_int = 1;
const MOVABLE: c_int = 2;
const UNCERTAIN: c_int = 4;
const WAKING: c_int = 8;

fn sharing(mode: c_int) -> LockMode {
    match mode & SHARED {
        0 => LockMode::Exclusive,
        _ => LockMode::Shared,
    }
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
    fn stealing_scope_begin(construct: *const c_char) -> *mut Scope {
        let call = Call::latest();
        events::scope_begin_as(text(construct), call, Wait::Stealing)
    }
    #[located]
    fn stealing_spawn(group: *mut Group, construct: *const c_char) -> *mut Task {
        let call = Call::latest();
        events::spawn_as(group, text(construct), call, Wait::Stealing)
    }
    fn callback_begin() { events::callback_begin() }
    fn isolate(is_entering: c_int) { events::isolate(is_entering != 0) }
    #[located]
    fn scope_end(scope: *mut Scope) { events::scope_end(scope, Call::latest()) }
    fn fork(scope: *mut Scope) -> *mut Task { events::fork(scope) }
    #[located]
    fn spawn(group: *mut Group, construct: *const c_char) -> *mut Task {
        let call = Call::latest();
        events::spawn(group, text(construct), call)
    }
    #[located]
    fn spawn_detached(construct: *const c_char) -> *mut Task {
        let pc = caller();
        events::spawn_job(text(construct), pc)
    }
    fn park(record: usize, task: *mut Task, note: usize) { events::park([record, usize::MAX], task, note) }
    fn unpark(record: usize, note: *mut usize) -> *mut Task {
        let parked = events::unpark([record, usize::MAX]);
        *note = parked.map_or(usize::MAX, |it| it.note);
        parked.map_or(std::ptr::null_mut(), |it| it.task())
    }
    fn await_company(place: usize) { events::await_company(place, events::Company::Awake) }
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
    fn begin_initialiser(address: usize) { events::begin_initialiser(address) }
    fn end_initialiser(address: usize) { events::end_initialiser(address) }
    fn constructed_for_thread() { events::constructed_for_thread() }
    fn offer(address: usize) { events::offer(address) }
    #[located]
    fn sending(descriptor: c_int) { adapters::sending(descriptor, caller()) }
    #[located]
    fn heard(descriptor: c_int) { adapters::heard(descriptor, caller()) }
    #[located]
    fn signalled() { adapters::after_signal(caller()) }
    fn is_serial_pool(pool: usize) -> c_int { adapters::prebuilt::is_serial_pool(pool).into() }
    fn acquire(address: usize) { events::acquire(address) }
    #[located]
    fn observe(address: usize, is_wake_up: c_int) {
        let kind = if is_wake_up == 0 { EdgeKind::Message } else { EdgeKind::WakeUp };
        events::observe(address, kind, caller())
    }
    fn lock(address: usize, mode: c_int) {
        events::lock_by(address, sharing(mode), mode & MOVABLE != 0)
    }
    #[located]
    fn request(address: usize, mode: c_int) {
        let (is_uncertain, is_waking) = (mode & UNCERTAIN != 0, mode & WAKING != 0);
        // What is said after the fact is said of a lock that was taken again too.
        let asking = Asking { is_uncertain, is_waking, is_reentrant: is_uncertain };
        events::request(address, sharing(mode), asking, caller())
    }
    #[located]
    fn awaited(address: usize, construct: *const c_char) {
        let pc = caller();
        events::wait_for(text(construct), pc, || events::acquire(address))
    }
    #[located]
    fn check_unlock(address: usize, mode: c_int) {
        events::check_unlock(address, Some(sharing(mode)), caller(), || Holder::Unknown)
    }
    fn enter_pool(pool: usize) { events::enter_pool(pool) }
    fn limit_width(threads: usize) { events::limit_width(threads) }
    fn refused() { events::refused() }
    fn poll() { events::poll() }
    fn unlock(address: usize) { events::unlock(address) }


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
    #[located]
    fn act_for(owner: u64) { events::act_for(owner, caller()) }
    fn own(owner: u64, address: usize, size: usize) { events::own(owner, address, size) }
    #[located]
    fn learn_thread() { events::learn_thread(caller()) }
    fn holds_thread() -> c_int { events::holds_thread().into() }
    #[located]
    fn hold_slot(team: u64, number: u32) {
        let pc = caller();
        events::hold_number(team, number, pc);
        events::learn_thread(pc)
    }

    fn before_synchronising() { events::before_synchronising() }
    fn parts(first: i64, last: i64) -> c_int { steering::parts(first, last).into() }
    fn forces_steal() -> c_int { steering::forces_steal().into() }
    fn set_stealing(is_stealing: c_int) { steering::set_stealing(is_stealing != 0) }
    fn wakes_spuriously() -> c_int { steering::wakes_spuriously().into() }

    #[located]
    fn warn(kind: *const c_char, message: *const c_char, incomplete: c_int) {
        let pc = caller();
        events::warn_at(text(kind).to_string_lossy().into_owned().into(), &text(message).to_string_lossy(), incomplete != 0, pc)
    }
    fn pairs_found() -> u64 { events::pairs_found() }
    fn test_has_raced(name: *const c_char) -> c_int {
        events::unchecked(|| reporting::test_has_raced(&text(name).to_string_lossy())).into()
    }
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
