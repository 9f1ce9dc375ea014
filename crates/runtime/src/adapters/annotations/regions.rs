//! Stretches of a thread in which synchronisation, or everything, is ignored. They nest.

use crate::events::{self, Mode};
use crate::platform::local_word;

local_word! {
    fn ignored_sync_depth
}
local_word! {
    /// A stack of bits under a leading 1: whether each open region began in user mode.
    fn outer_modes
}

pub fn ignore_synchronisation(change: isize) {
    let depth = ignored_sync_depth();
    depth.set(depth.get().saturating_add_signed(change));
    events::ignore_edges(depth.get() > 0);
}

/// Switches to `mode` until [`leave`].
pub fn enter(mode: Mode) {
    let was_user = events::set_mode(mode) == Mode::User;
    outer_modes().set(outer_modes().get().max(1) << 1 | usize::from(was_user));
}

pub fn leave() {
    let modes = outer_modes().get();
    if modes > 1 {
        outer_modes().set(modes >> 1);
        events::set_mode(if modes & 1 == 1 {
            Mode::User
        } else {
            Mode::Library
        });
    }
}
