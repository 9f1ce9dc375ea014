//! How exactly releases are described. An exact one costs its task a new epoch, and so new
//! histories, which a lock or a counter in a long loop cannot afford.

use fastracer_core::tasks::Precision;

use super::Task;
use crate::reporting::{self, Split};
use crate::thread::Entered;

/// This many releases are exact on each thread, and in each task.
const EXACT_PER_THREAD: u64 = 4096;
const EXACT_PER_TASK: u64 = 1024;
/// A loop whose releases are acquired gets this many however busy the thread was.
const EXACT_PER_LOOP: u64 = 64;

impl Task {
    /// Call this just before a release. `in_vain` says that no one is likely to acquire it.
    #[inline]
    pub(super) fn choose_precision(&mut self, entered: &mut Entered, in_vain: bool) {
        self.releases += 1;
        entered.releases += 1;
        let is_spent = entered.releases > EXACT_PER_THREAD || self.releases > EXACT_PER_TASK;
        let in_loop = self.core.epoch().time.iteration() != 0;
        let may_be_vague = in_vain || (in_loop && self.releases > EXACT_PER_LOOP);
        if is_spent && may_be_vague && reporting::options().split != Split::Full {
            // A blur would cover all that a thread does for the rest of its life.
            let is_long_lived = self.is_thread && !in_loop;
            self.core.set_precision(if is_long_lived {
                Precision::Unticked
            } else {
                Precision::Blurred
            });
        }
    }
}
