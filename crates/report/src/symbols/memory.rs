//! Reading the process's own memory through the kernel, so that a bad address is only an error.

use std::fs::{self, File};
use std::ops::Range;
use std::os::unix::fs::FileExt;

const WORD: usize = size_of::<usize>();
const PAGE: usize = 4096;

/// The aligned words in `range` with their addresses, up to the first that cannot be read.
pub fn words(range: Range<usize>) -> impl Iterator<Item = (usize, usize)> {
    let memory = File::open("/proc/thread-self/mem").ok();
    let mut next = range.start & !(WORD - 1);
    let read_page = move || {
        let start = next;
        let length = (PAGE - start % PAGE).min(range.end.checked_sub(start)?);
        let mut bytes = vec![0; length];
        (memory.as_ref().filter(|_| length > 0)?)
            .read_exact_at(&mut bytes, start as u64)
            .ok()?;
        next += length;
        let words = bytes
            .as_chunks()
            .0
            .iter()
            .copied()
            .map(usize::from_ne_bytes);
        Some((start..).step_by(WORD).zip(words).collect::<Vec<_>>())
    };
    std::iter::from_fn(read_page).flatten()
}

/// The words in the `reach` bytes below `address` that can be read, highest first.
pub fn words_below(address: usize, reach: usize) -> impl Iterator<Item = (usize, usize)> {
    let pages = address.saturating_sub(reach) / PAGE..=address / PAGE;
    pages.rev().flat_map(move |page| {
        let end = address.min((page + 1) * PAGE);
        Vec::from_iter(words(page * PAGE..end)).into_iter().rev()
    })
}

/// The stacks of the main thread and then of others, which are known by the guard page below them.
pub fn stacks() -> Vec<Range<usize>> {
    let maps = fs::read("/proc/thread-self/maps").unwrap_or_default();
    let mut stacks = Vec::new();
    let mut guard_end = 0;
    for line in String::from_utf8_lossy(&maps).lines() {
        let mut fields = line.split_whitespace();
        let address = |text| usize::from_str_radix(text, 16).ok();
        let Some(range) = (fields.next().and_then(|range| range.split_once('-')))
            .and_then(|(start, end)| Some(address(start)?..address(end)?))
        else {
            continue;
        };
        match (fields.next(), fields.nth(3)) {
            (_, Some("[stack]")) => stacks.push(range),
            (Some("rw-p"), None) if range.start == guard_end => stacks.push(range),
            (Some("---p"), None) if range.len() == PAGE => guard_end = range.end,
            _ => {}
        }
    }
    stacks.reverse();
    stacks
}

/// The addresses in `range` that hold `value`.
pub fn find(value: usize, range: Range<usize>) -> Vec<usize> {
    let words = words(range).filter(|&(_, word)| word == value);
    words.map(|(slot, _)| slot).collect()
}
