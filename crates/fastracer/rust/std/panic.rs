//! `std::panic`. The lock around the hook is prebuilt, so its edges are stated here.

pub use std::panic::*;

use fastracer_support::events::{self, name};

type Hook = Box<dyn Fn(&PanicHookInfo<'_>) + Sync + Send>;

/// Edges: from setting a hook to its use, and from its use to its end.
static SET: u64 = 0;
static USED: u64 = 1;

struct Followed(Hook);

impl Followed {
    fn call(&self, info: &PanicHookInfo<'_>) {
        events::acquire(name(&SET));
        self.0(info);
        events::release(name(&USED));
    }
}

impl Drop for Followed {
    fn drop(&mut self) {
        events::acquire(name(&SET));
        events::acquire(name(&USED));
    }
}

pub fn set_hook(hook: Hook) {
    let followed = Followed(hook);
    let hook = Box::new(move |info: &PanicHookInfo<'_>| followed.call(info));
    events::release(name(&SET));
    std::panic::set_hook(hook);
}

#[must_use]
pub fn take_hook() -> Hook {
    let hook = std::panic::take_hook();
    events::acquire(name(&SET));
    hook
}
