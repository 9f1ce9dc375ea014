//! What every engine does. The events mean what they do in `fastracer/events.h`.

use crate::{Gaps, VectorClock};

/// The caller's name for an access, which comes back in a race.
pub type Site = u32;

pub trait Access {
    fn is_write(&self) -> bool;
    /// Asked for only if the access is recorded.
    fn site(&mut self) -> Site;
    fn races_with(&mut self, earlier: Site);
}

/// What an engine remembers of one location.
pub struct History<E: Engine> {
    pub inline: E::Inline,
    pub spill: Option<Box<E::Spill>>,
}

impl<E: Engine> Default for History<E> {
    fn default() -> Self {
        Self {
            inline: E::Inline::default(),
            spill: None,
        }
    }
}

impl<E: Engine> Clone for History<E> {
    fn clone(&self) -> Self {
        Self {
            inline: self.inline,
            spill: self.spill.clone(),
        }
    }
}

pub trait Engine: Default + Sync + Sized + 'static {
    type Task: Send;
    type Scope: Send + Sync;
    type Group: Default + Send + Sync;
    /// One thread's caches.
    type Worker: Default;
    /// The part of a history that nearly every location has.
    type Inline: Copy + Default + PartialEq + Send;
    type Spill: Clone + Send;

    fn gaps(&self) -> &Gaps;

    fn root(&self) -> Self::Task;
    fn scope_begin(&self, owner: &mut Self::Task) -> Self::Scope;
    /// A barrier: later forks follow the scope's tasks so far, which have all ended.
    fn scope_advance(&self, scope: &Self::Scope);
    fn scope_end(&self, owner: &mut Self::Task, scope: &Self::Scope);
    fn fork(&self, scope: &Self::Scope) -> Self::Task;
    fn spawn(&self, parent: &mut Self::Task, group: Option<&Self::Group>) -> Self::Task;
    /// Ends the task, and puts a parallel sibling in its place.
    fn iteration(&self, task: &mut Self::Task);
    fn end(&self, task: Self::Task);
    fn wait_children(&self, task: &mut Self::Task);
    fn group_wait(&self, task: &mut Self::Task, group: &Self::Group);

    /// `lock` names one lock for the whole run.
    fn lock(&self, task: &mut Self::Task, lock: usize, shared: bool);
    fn unlock(&self, task: &mut Self::Task, lock: usize);
    /// Adds what the task did so far to `message`.
    fn release(&self, task: &mut Self::Task, message: &mut VectorClock);
    fn acquire(&self, task: &mut Self::Task, message: &VectorClock);

    fn access(
        &self,
        worker: &mut Self::Worker,
        task: &mut Self::Task,
        history: &mut History<Self>,
        access: &mut impl Access,
    );
}
