//! Turns a raw race into an entry of the report.

use std::collections::HashMap;

use crate::identity;
use crate::model::{Access, Lock, LockMode, Op, Race, Task};
use crate::raw::{RawAccess, RawRace};
use crate::symbols::Symbolizer;

#[derive(Default)]
pub struct Describer {
    pub symbols: Symbolizer,
    pub lock_names: HashMap<usize, String>,
}

impl Describer {
    pub fn race(&mut self, raw: &RawRace) -> Race {
        let mut accesses = [&raw.earlier, &raw.later].map(|access| self.access(access));
        accesses.sort_by(identity::compare_sides);
        Race {
            id: identity::id(&accesses),
            kind: accesses.each_ref().map(|access| access.op.name()).join("-"),
            count: 1,
            accesses,
            ..Race::default()
        }
    }

    fn access(&mut self, raw: &RawAccess) -> Access {
        let mut stack = self.symbols.stack(&raw.stack);
        let own_frames = stack.len();
        for spawn in &raw.spawns {
            stack.extend(self.symbols.stack(&spawn.stack));
        }
        let locks = raw.locks.iter().map(|lock| Lock {
            name: (self.lock_names.get(&lock.address).cloned()).unwrap_or_else(|| "a lock".into()),
            mode: if lock.shared {
                LockMode::Shared
            } else {
                LockMode::Exclusive
            },
        });
        Access {
            op: if raw.write { Op::Write } else { Op::Read },
            size: raw.size,
            atomic: raw.atomic,
            frees: raw.frees,
            locks: locks.collect(),
            task: Task {
                kind: raw.spawns.first().map(|spawn| spawn.construct.clone()),
                iteration: raw.iteration,
                spawned: stack[own_frames..].to_vec(),
            },
            stack,
            source: None,
        }
    }
}
