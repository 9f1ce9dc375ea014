//! Chooses the form in which a thread stores lossy histories. A state is cheap only while the cache
//! replays its transitions. Where releases or tiny tasks keep ending its epochs, words are cheaper.

/// The thread looks at what its misses cost after this many.
const WINDOW: u32 = 128;
/// States pay from this many accesses for each miss.
const ACCESSES_PER_MISS: u64 = 24;
/// The same in a loop, where words have no fast path.
const ACCESSES_PER_MISS_IN_LOOP: u64 = 2;
/// Other misses end once the cache is warm, so releases count only if one comes for this many.
const MISSES_PER_RELEASE: u64 = 128;
/// The same for the tasks that it spawns.
const MISSES_PER_TASK: u64 = 16;
/// For how many accesses it keeps to words before it tries states again. That doubles each time they fail.
const SPELL: std::ops::RangeInclusive<u64> = 1 << 13..=1 << 21;

pub struct Form {
    /// The count of accesses up to which it stores words.
    words_until: u64,
    spell: u64,
    window_start: u64,
    /// The counts at the first miss of the window.
    releases: u64,
    tasks: u32,
    misses: u32,
    /// How many accesses would make up for those.
    cost: u64,
}

impl Form {
    pub const fn new() -> Self {
        Self {
            words_until: 0,
            spell: *SPELL.start(),
            window_start: 0,
            releases: 0,
            tasks: 0,
            misses: 0,
            cost: 0,
        }
    }

    /// `accesses` is the thread's count.
    #[inline(always)]
    pub fn prefers_words(&self, accesses: u64) -> bool {
        accesses < self.words_until
    }

    /// Call this for each miss, and each state that is made of words.
    #[inline(always)]
    pub fn note_miss(&mut self, accesses: u64, (releases, tasks): (u64, u32), in_loop: bool) {
        if !self.prefers_words(accesses) {
            self.misses += 1;
            self.cost += match in_loop {
                true => ACCESSES_PER_MISS_IN_LOOP,
                false => ACCESSES_PER_MISS,
            };
            match self.misses {
                1 => (self.releases, self.tasks) = (releases, tasks),
                WINDOW => self.review(
                    accesses,
                    releases - self.releases,
                    tasks.wrapping_sub(self.tasks),
                ),
                _ => {}
            }
        }
    }

    fn review(&mut self, accesses: u64, releases: u64, tasks: u32) {
        let misses = u64::from(WINDOW);
        if accesses - self.window_start < std::mem::take(&mut self.cost)
            && releases * MISSES_PER_RELEASE + u64::from(tasks) * MISSES_PER_TASK >= misses
        {
            self.words_until = accesses + self.spell;
            self.spell = (2 * self.spell).min(*SPELL.end());
        } else {
            self.spell = (self.spell / 2).max(*SPELL.start());
        }
        (self.window_start, self.misses) = (accesses.max(self.words_until), 0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many of a million accesses are stored as words, if every `period`th misses otherwise,
    /// and a release and a spawn come after so many.
    fn words_among_a_million(period: u64, epoch: u64, task: u64, in_loop: bool) -> usize {
        let mut form = Form::new();
        let is_word = |&access: &u64| {
            if access % period == 0 {
                form.note_miss(access, (access / epoch, (access / task) as u32), in_loop);
            }
            form.prefers_words(access)
        };
        (0..1_000_000).filter(is_word).count()
    }

    #[test]
    fn the_cheaper_form_wins() {
        assert!(words_among_a_million(4, 20, u64::MAX, false) > 990_000);
        assert!(words_among_a_million(4, u64::MAX, 20, false) > 990_000);
        assert_eq!(words_among_a_million(4, 20, 20, true), 0);
        assert_eq!(words_among_a_million(100, 20, 20, false), 0);
        assert_eq!(words_among_a_million(4, u64::MAX, 1000, false), 0);
    }
}
