//! The text of a program, and the seeded choices that make it.

use std::fmt::Write;

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

pub struct Draft {
    random: TestRng,
    pub source: String,
}

impl Draft {
    pub fn new(seed: u64, prelude: &str) -> Self {
        let seed = [seed.to_le_bytes(); 4].concat();
        Self {
            random: TestRng::from_seed(RngAlgorithm::ChaCha, &seed),
            source: prelude.to_owned(),
        }
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.next_u32() as usize % choices.len()]
    }

    pub fn line(&mut self, text: &str) {
        writeln!(self.source, "{text}").unwrap();
    }
}
