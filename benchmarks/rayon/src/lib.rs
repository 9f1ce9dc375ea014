//! What the rayon kernels share: the command line, seeded numbers and the exit status.

use std::process::{ExitCode, exit};

/// The value for the size that the command line names.
pub fn pick(small: usize, medium: usize, large: usize) -> usize {
    match std::env::args().nth(1).as_deref() {
        Some("small") => small,
        Some("medium") => medium,
        Some("large") => large,
        _ => {
            eprintln!("expected a size: small, medium or large");
            exit(2)
        }
    }
}

/// A well-mixed function of `key`, so that tasks can make input in any order.
#[inline]
pub fn hash(key: usize) -> u64 {
    let mix = |bits: u64| (bits ^ (bits >> 32)).wrapping_mul(0xd6e8_feb8_6659_fd93);
    let bits = mix(mix((key as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15)));
    bits ^ (bits >> 32)
}

pub fn verdict(correct: bool) -> ExitCode {
    println!("{}", if correct { "correct" } else { "wrong answer" });
    ExitCode::from(u8::from(!correct))
}
