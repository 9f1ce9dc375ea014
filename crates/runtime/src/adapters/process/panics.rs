//! A fault of the runtime itself ends the process, with a report that says so.

use std::panic::PanicHookInfo;

use super::signals;
use crate::{events, reporting, thread};

/// The runtime has a Rust library of its own, so a checked Rust program keeps its hook.
pub fn start() {
    std::panic::set_hook(Box::new(on_panic));
}

fn on_panic(panic: &PanicHookInfo) {
    signals::begin_to_die();
    thread::current().unchecked(|| {
        let payload = panic.payload();
        let cause = payload.downcast_ref::<String>().map(String::as_str);
        let cause = cause.or(payload.downcast_ref().copied()).unwrap_or("panic");
        let place = panic.location().map(|place| format!(" at {place}"));
        let message = format!(
            "fastracer itself failed and ends the program, so only the races found until then are \
             here: {cause}{}",
            place.unwrap_or_default()
        );
        reporting::fail(&message, &events::totals());
    });
}
