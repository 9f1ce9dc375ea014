//! What the runtime knows about each address of the program.
//!
//! Every eight bytes have a [`cell`], which names a shared, immutable [`states::State`]. Heap
//! [`blocks`] and synchronisation [`objects`] have planes of their own beside the cells.

pub mod alike;
pub mod blocks;
pub mod cell;
pub mod chunk;
pub mod collect;
pub mod objects;
mod slab;
pub mod states;

use std::ops::Range;

/// The bytes that one cell describes.
pub const GRANULE: usize = 8;

/// Forgets all about the memory, and gives its cells the state `blank`.
pub fn reset(range: Range<usize>, blank: u32) {
    if range.is_empty() {
        return;
    }
    // Half a granule goes with the whole, since its other half is as a rule padding.
    let range =
        range.start & !(GRANULE - 1)..range.end.saturating_add(GRANULE - 1) & !(GRANULE - 1);
    crate::engines::forget(range.clone());
    chunk::for_each_part(range, blank != states::EMPTY, |chunk, part| {
        objects::drop_all(chunk, part.clone());
        match blank {
            states::EMPTY => chunk.clear_cells(part),
            _ => chunk.fill_cells(part, cell::pack(blank, 0)),
        }
    });
}
