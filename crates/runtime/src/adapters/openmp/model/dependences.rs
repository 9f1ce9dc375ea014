//! `depend` clauses, which order sibling tasks by the start address of each list item.
//!
//! The tasks that name an address form a chain of sets: a writer alone, or a run of tasks with the
//! same weaker kind. A task follows the set before its own.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Mailbox;
use crate::events::{self, LockMode};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    In,
    Out,
    InOutSet,
    MutexInOutSet,
    /// `omp_all_memory`, whose address means nothing.
    AllMemory,
}

struct Chain {
    kind: Kind,
    last: Arc<Mailbox>,
    before: Option<Arc<Mailbox>>,
}

/// The dependences among the children of one task.
#[derive(Default)]
pub struct Siblings {
    chains: BTreeMap<usize, Chain>,
    all_memory: Option<Arc<Mailbox>>,
}

/// One task's place among its siblings.
#[derive(Default)]
pub struct Links {
    follows: Vec<Arc<Mailbox>>,
    /// The sets that it is in, and whether their tasks exclude each other.
    sets: Vec<(Arc<Mailbox>, bool)>,
}

impl Siblings {
    pub fn add(&mut self, dependences: impl Iterator<Item = (usize, Kind)>) -> Links {
        let mut links = Links::default();
        for (address, kind) in dependences {
            if kind == Kind::AllMemory {
                let chains = std::mem::take(&mut self.chains).into_values();
                for chain in chains {
                    links.follows.extend(chain.before);
                    links.follows.push(chain.last);
                }
                let set = Arc::<Mailbox>::default();
                links.follows.extend(self.all_memory.replace(set.clone()));
                links.sets.push((set, false));
                continue;
            }
            let chain = self.extend(address, kind);
            links.follows.extend(chain.before.clone());
            let exclusive = kind == Kind::MutexInOutSet;
            if exclusive && Arc::strong_count(&chain.last) == 1 && chain.last.is_empty() {
                // The set's address is its lock, and may have been another's.
                events::fresh(Arc::as_ptr(&chain.last) as usize, size_of::<Mailbox>());
            }
            links.sets.push((chain.last.clone(), exclusive));
        }
        links
    }

    fn extend(&mut self, address: usize, kind: Kind) -> &Chain {
        let new_chain = || Chain {
            kind,
            last: Arc::default(),
            before: self.all_memory.clone(),
        };
        let lengthen = |chain: &mut Chain| {
            if kind == Kind::Out || kind != chain.kind {
                chain.before = Some(std::mem::take(&mut chain.last));
                chain.kind = kind;
            }
        };
        let entry = self.chains.entry(address);
        entry.and_modify(lengthen).or_insert_with(new_chain)
    }

    /// Orders the current task after those that an undeferred task with `dependences` would follow.
    pub fn wait(&self, dependences: impl Iterator<Item = (usize, Kind)>) {
        for (address, kind) in dependences {
            let wait_for = |chain: &Chain| {
                chain.before.iter().for_each(|set| set.collect());
                if kind != chain.kind || !matches!(kind, Kind::In | Kind::InOutSet) {
                    chain.last.collect();
                }
            };
            match kind {
                Kind::AllMemory => self.chains.values().for_each(wait_for),
                _ => self.chains.get(&address).into_iter().for_each(wait_for),
            }
            self.all_memory.iter().for_each(|set| set.collect());
        }
    }
}

impl Links {
    /// Called as the task starts.
    pub fn begin(&mut self) {
        self.follows.drain(..).for_each(|set| set.collect());
        for lock in self.locks() {
            events::lock(lock, LockMode::Exclusive);
        }
    }

    /// Called as the task ends.
    pub fn end(&self) {
        self.locks().for_each(events::unlock);
        if !self.sets.is_empty() {
            let message = events::send();
            self.sets.iter().for_each(|(set, _)| set.post(&message));
        }
    }

    /// Has the task post its end to `mailbox` too.
    pub fn report_to(&mut self, mailbox: Arc<Mailbox>) {
        self.sets.push((mailbox, false));
    }

    pub fn sets(&self) -> impl Iterator<Item = Arc<Mailbox>> {
        self.sets.iter().map(|(set, _)| set.clone())
    }

    fn locks(&self) -> impl Iterator<Item = usize> {
        let exclusive = self.sets.iter().filter(|(_, exclusive)| *exclusive);
        exclusive.map(|(set, _)| Arc::as_ptr(set) as usize)
    }
}
