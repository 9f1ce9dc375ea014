//! Decides when an instruction's accesses are recorded tersely: once it has made many long histories.

use fastracer_core::history::Detail;

const INSTRUCTIONS: usize = 4096;
/// Each history that it makes on one thread costs a quarter of the square of its length.
const BUDGET: u16 = 2048;
/// As a multiple of the cap, the length from which a history is terse for every instruction.
const TOO_LONG: usize = 32;

pub struct Budgets {
    cap: usize,
    /// Instructions whose hashes collide share a budget.
    spent: Box<[u16]>,
}

impl Budgets {
    /// A `cap` of 0 keeps everything.
    pub fn new(cap: usize) -> Self {
        Self {
            cap,
            spent: vec![0; INSTRUCTIONS].into(),
        }
    }

    #[inline]
    pub fn detail(&self, instruction: u64, history_len: usize) -> Detail {
        let is_spent = self.spent[instruction as usize % INSTRUCTIONS] >= BUDGET;
        Detail {
            cap: self.cap,
            terse: self.cap != 0 && (is_spent || history_len / TOO_LONG >= self.cap),
        }
    }

    #[inline]
    pub fn charge(&mut self, instruction: u64, history_len: usize) {
        let spent = &mut self.spent[instruction as usize % INSTRUCTIONS];
        *spent = spent.saturating_add((history_len * history_len / 4).min(BUDGET.into()) as u16);
    }
}
