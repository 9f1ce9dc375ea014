//! The one order that OpenMP promises between the iterations of a `simd` loop.

use std::cmp::Ordering;

use crate::model::Frame;
use crate::raw::{RawAccess, RawRace};
use crate::symbols::Symbolizer;

/// Whether the race is a dependence that runs forward in the text of one `simd` loop. Vector code
/// keeps those: it does each statement for all lanes in turn, and its reads before its write.
pub fn is_forward_dependence(raw: &RawRace, symbols: &mut Symbolizer) -> bool {
    if !raw.in_one_simd_loop {
        return false;
    }
    let mut lines = |access: &RawAccess| -> Vec<Option<u32>> {
        let frames: Vec<Frame> = symbols.stack(&access.stack);
        frames.iter().rev().map(|frame| frame.line).collect()
    };
    let (earlier, later) = (lines(&raw.earlier), lines(&raw.later));
    let mut orders = earlier.iter().zip(&later).map(|(a, b)| a.cmp(b));
    match orders.find(|order| order.is_ne()) {
        Some(order) => order == Ordering::Less,
        None => !raw.earlier.write,
    }
}
