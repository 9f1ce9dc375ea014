//! The user's callbacks that a pool runs on its workers, between tasks.

use crate::events::{Library, name, raw};

unsafe extern "C" {
    safe fn __fastracer_callback_begin();
    fn __fastracer_task_end();
}

static REGISTERED: u8 = 0;

/// Call this when a builder is given a hook.
#[inline(never)]
pub fn register() {
    raw::__fastracer_offer(name(&REGISTERED));
}

/// A hook runs until this is dropped. Where the user's own task runs it, that goes on.
pub struct Running(Option<Library>);

impl Running {
    #[inline(never)]
    pub fn begin() -> Self {
        let library = Some(Library::enter()).filter(|it| !it.serves_user());
        if library.is_some() {
            __fastracer_callback_begin();
            raw::__fastracer_observe(name(&REGISTERED), 0);
        }
        Self(library)
    }
}

impl Drop for Running {
    #[inline(never)]
    fn drop(&mut self) {
        if self.0.is_some() {
            // SAFETY: `begin` began the current task, and guards drop in reverse order.
            unsafe { __fastracer_task_end() };
        }
    }
}
