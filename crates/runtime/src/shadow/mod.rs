//! What the runtime knows about each address of the program.
//!
//! Every eight bytes have a [`cell`], which names a shared, immutable [`states::State`]. Equal
//! cells share [`tiles`]. Heap [`blocks`] and synchronisation [`objects`] have planes of their own.

pub mod alike;
pub mod blocks;
pub mod cell;
pub mod chunk;
pub mod collect;
pub mod objects;
mod slab;
pub mod states;
pub mod tiles;

use std::ops::Range;

use chunk::{PAGE, Plane};

/// The bytes that one cell describes.
pub const GRANULE: usize = 8;

/// Forgets all about the memory, and gives its cells the state `blank`.
#[inline]
pub fn reset(range: Range<usize>, blank: u32) {
    if range.is_empty() {
        return;
    }
    // Half a granule goes with the whole, since its other half is as a rule padding.
    let range =
        range.start & !(GRANULE - 1)..range.end.saturating_add(GRANULE - 1) & !(GRANULE - 1);
    crate::engines::forget(range.clone());
    // Frames and small blocks, as a rule.
    if (range.start ^ (range.end - 1)) < PAGE
        && let Some(chunk) = chunk::find(range.start)
        && !chunk.is_used(Plane::Objects, range.start)
    {
        return chunk.set_cells_in_page(range, cell::pack(blank, 0));
    }
    reset_pages(range, blank);
}

/// Like [`reset`] for a block that stays in use, and so keeps its locks and atomics.
pub fn reset_cells(block: Range<usize>, blank: u32) {
    let block = block.start & !(GRANULE - 1)..block.end.next_multiple_of(GRANULE);
    crate::engines::forget(block.clone());
    chunk::for_each_part(block, blank != states::EMPTY, |chunk, part| {
        chunk.set_cells(part, cell::pack(blank, 0));
    });
}

#[inline(never)]
fn reset_pages(range: Range<usize>, blank: u32) {
    chunk::for_each_part(range, blank != states::EMPTY, |chunk, part| {
        objects::drop_all(chunk, part.clone());
        chunk.set_cells(part, cell::pack(blank, 0));
    });
}
