//! The crate thread_local. One block holds the values of several threads, and each owns its entry.

use super::{Change, Edit, Package};

pub const PACKAGE: Package = Package {
    name: "thread_local",
    since: [1, 1],
    edits,
    is_essential: false,
};

fn edits() -> Vec<Edit> {
    // An owner gets whole words.
    let align = Change::Replace("struct Entry", "#[repr(align(8))] struct Entry".into());
    let own = "({ fastracer_support::events::give_to_thread(entry); entry.value.get() })";
    let own = Change::Replace("entry.value.get()", own.into());
    vec![
        Edit::new("lib.rs", "", align).optional(),
        Edit::new("lib.rs", "fn insert", own).optional(),
    ]
}
