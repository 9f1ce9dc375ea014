//! Reading the process's own memory through the kernel, so that a bad address is only an error.

use std::fs::{self, File};
use std::ops::Range;
use std::os::unix::fs::FileExt;

const WORD: usize = size_of::<usize>();
const PAGE: usize = 4096;

/// The aligned words in `range` with their addresses, up to the first that cannot be read.
pub fn words(range: Range<usize>) -> impl Iterator<Item = (usize, usize)> {
    let memory = File::open("/proc/self/mem").ok();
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

/// The part of the main thread's stack that has been used.
pub fn main_stack() -> Option<Range<usize>> {
    let maps = fs::read("/proc/self/maps").ok()?;
    let maps = String::from_utf8_lossy(&maps);
    let line = maps.lines().rfind(|line| line.ends_with("[stack]"))?;
    let (start, end) = line.split_once(' ')?.0.split_once('-')?;
    let address = |text| usize::from_str_radix(text, 16).ok();
    Some(address(start)?..address(end)?)
}
