//! Decides when an instruction's accesses are recorded tersely: once it has made many long histories.

use fastracer_core::history::Detail;

const INSTRUCTIONS: usize = 4096;
/// Histories up to this long cost nothing from the budget.
const SHORT: usize = 2;
/// How many further entries an instruction may store in new histories, on one thread.
const BUDGET: u16 = 1024;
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
        *spent = spent.saturating_add(history_len.saturating_sub(SHORT).min(BUDGET.into()) as u16);
    }
}
