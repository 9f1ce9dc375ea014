//! One-time initialisation. In every schedule, whoever passes it follows what the initialiser did.
//! But another task might have run that, so the earlier past of this one precedes only in this run.

use super::{Context, Task};
use crate::order::Strength;
use crate::sync::{Acquirers, SharedLock, Variable};

impl<L: SharedLock> Task<L> {
    /// Initialisers may nest.
    pub fn begin_initialiser(&mut self) {
        self.graph.start_stretch();
        let start = self.graph.now().clone();
        self.initialisers.get_or_insert_default().push(start);
    }

    /// Whoever passes then [acquires](Self::acquire) the variable. If another task began the
    /// initialiser, this is a plain release.
    pub fn end_initialiser(&mut self, context: &mut Context<L>, variable: &mut Variable) {
        let start = self.initialisers.as_mut().and_then(|open| open.pop());
        let Some(start) = start.filter(|it| it.epoch.time.leads_to(self.epoch().time)) else {
            return self.release(context, variable);
        };
        let sending = self.prepare_release(context, Acquirers::Guaranteed);
        (variable.message).add_release(&self.graph, &sending, Strength::Observed);
        (variable.message).add_initialiser(&self.graph, &start, sending.precision);
        self.graph.mark_release(sending.precision);
    }
}
