//! The size and origin of each heap block, kept at its first address.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::chunk::{self, BLOCK_STEP, CHUNK, PAGE, Plane};

const SITE_BITS: u32 = 22;
const FREED: u64 = 1 << SITE_BITS;
/// The block starts in the second half of its step.
const ODD: u64 = 2 << SITE_BITS;
const PRESENT: u64 = 4 << SITE_BITS;
const SIZE_SHIFT: u32 = SITE_BITS + 3;

/// The size of the largest block so far, which is how far back the start of one can lie.
static REACH: AtomicUsize = AtomicUsize::new(0);

#[derive(Clone, Copy)]
pub struct Block {
    pub start: usize,
    pub size: usize,
    pub site: u32,
    pub freed: bool,
}

fn unpack(step: usize, word: u64) -> Option<Block> {
    (word & PRESENT != 0).then_some(Block {
        start: step / BLOCK_STEP * BLOCK_STEP + if word & ODD != 0 { BLOCK_STEP / 2 } else { 0 },
        size: (word >> SIZE_SHIFT) as usize,
        site: (word % FREED) as u32,
        freed: word & FREED != 0,
    })
}

pub fn add(start: usize, size: usize, site: u32) {
    let Some(chunk) = chunk::find_or_map(start) else {
        return;
    };
    let odd = if start.is_multiple_of(BLOCK_STEP) {
        0
    } else {
        ODD
    };
    let site = if u64::from(site) < FREED {
        u64::from(site)
    } else {
        0
    };
    if size > REACH.load(Relaxed) {
        REACH.fetch_max(size, Relaxed);
    }
    chunk.mark_used(Plane::Blocks, start);
    chunk
        .block(start)
        .store((size as u64) << SIZE_SHIFT | PRESENT | odd | site, Relaxed);
}

/// The live block that starts here.
pub fn starting_at(start: usize) -> Option<Block> {
    let chunk = chunk::find(start).filter(|chunk| chunk.is_used(Plane::Blocks, start))?;
    unpack(start, chunk.block(start).load(Relaxed))
        .filter(|block| block.start == start && !block.freed)
}

/// The block stays known, for a race with its freeing.
pub fn free(start: usize) -> Option<Block> {
    let block = starting_at(start)?;
    let word = chunk::find(start)?.block(start);
    word.store(word.load(Relaxed) | FREED, Relaxed);
    Some(block)
}

/// The live block around `address`, or else a freed one.
pub fn around(address: usize) -> Option<Block> {
    let covers = |block: &Block| address.wrapping_sub(block.start) < block.size;
    let mut freed = None;
    for base in (address.saturating_sub(REACH.load(Relaxed)) / CHUNK..=address / CHUNK)
        .rev()
        .map(|index| index * CHUNK)
    {
        let Some(chunk) = chunk::find(base) else {
            continue;
        };
        let pages = (base..(base + CHUNK).min(address + 1)).step_by(PAGE).rev();
        for page in pages.filter(|&page| chunk.is_used(Plane::Blocks, page)) {
            let steps = (page..(page + PAGE).min(address + 1))
                .step_by(BLOCK_STEP)
                .rev();
            for block in steps.filter_map(|step| unpack(step, chunk.block(step).load(Relaxed))) {
                if !block.freed {
                    return Some(block).filter(covers).or(freed);
                }
                freed = freed.or(Some(block).filter(covers));
            }
        }
    }
    freed
}
