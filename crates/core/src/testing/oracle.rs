//! The definition of a race, worked out on the whole graph of a trace.
//!
//! An event is named by its place in the trace, and carries the set of all events before it.

use std::collections::HashMap;

use super::{Access, Event, Races, Trace};

#[derive(Clone)]
struct Past(Vec<bool>);

impl Past {
    fn add(&mut self, other: &Past) {
        self.0
            .iter_mut()
            .zip(&other.0)
            .for_each(|(ours, theirs)| *ours |= theirs);
    }
}

#[derive(Clone, Copy)]
struct Section {
    began: usize,
    lock: usize,
    shared: bool,
}

/// A logical task: a whole one, or one iteration.
#[derive(Clone)]
struct Strand {
    past: Past,
    /// The sections that it is in, its own or an ancestor's.
    sections: Vec<Section>,
    joined_by: Option<usize>,
    group: Option<usize>,
    /// Set if its parent's `taskwait` joins it.
    child_of: Option<usize>,
    /// Its open scopes, each with what a fork starts from.
    scopes: Vec<(usize, Past)>,
}

pub fn oracle(trace: &Trace) -> Races {
    let nothing = Past(vec![false; trace.len()]);
    let root = Strand {
        past: nothing.clone(),
        sections: vec![],
        joined_by: None,
        group: None,
        child_of: None,
        scopes: vec![],
    };
    // Each task has a pattern that its iterations copy, and a current strand.
    let mut tasks = vec![(root.clone(), 0)];
    let mut strands = vec![root];
    let mut flags: HashMap<usize, Past> = HashMap::new();
    let mut unlocks: HashMap<usize, Past> = HashMap::new();
    let mut accesses: Vec<(usize, Access, Strand)> = Vec::new();

    for (position, &(task, event)) in trace.iter().enumerate() {
        if event == Event::Iterate {
            strands.push(tasks[task].0.clone());
            tasks[task].1 = strands.len() - 1;
        }
        let index = tasks[task].1;
        let mut me = strands[index].clone();
        me.past.0[position] = true;
        let scope = me.scopes.last().map(|scope| scope.0);
        let joined = strands.iter().filter(|other| match event {
            Event::EndScope | Event::Barrier => other.joined_by == scope,
            Event::TaskWait => other.child_of == Some(index),
            Event::Wait { group } => other.group == Some(group),
            _ => false,
        });
        joined.for_each(|other| me.past.add(&other.past));

        let heir = Strand {
            joined_by: scope.or(me.joined_by),
            group: None,
            child_of: None,
            scopes: vec![],
            ..me.clone()
        };
        let mut child = None;
        match event {
            Event::Access(access) => accesses.push((position, access, me.clone())),
            Event::Spawn { .. } => {
                child = Some(Strand {
                    child_of: Some(index),
                    ..heir
                })
            }
            Event::Fork { .. } => {
                child = me.scopes.last().map(|scope| Strand {
                    past: scope.1.clone(),
                    ..heir
                })
            }
            Event::Run { group, .. } => {
                child = Some(Strand {
                    group: Some(group),
                    joined_by: None,
                    ..heir
                })
            }
            Event::BeginScope => me.scopes.push((position, me.past.clone())),
            Event::Barrier => {
                me.scopes.last_mut().expect("a barrier has a scope").1 = me.past.clone()
            }
            Event::EndScope => drop(me.scopes.pop()),
            Event::Lock { lock, shared } => me.sections.push(Section {
                began: position,
                lock,
                shared,
            }),
            Event::Unlock { .. } => drop(unlocks.insert(
                me.sections.pop().expect("a lock is held").began,
                me.past.clone(),
            )),
            Event::Release(flag) => flags
                .entry(flag)
                .or_insert_with(|| nothing.clone())
                .add(&me.past),
            Event::Acquire(flag) => me.past.add(flags.get(&flag).unwrap_or(&nothing)),
            Event::Iterate | Event::TaskWait | Event::Wait { .. } | Event::End => {}
        }
        strands[index] = me;
        if let Some(child) = child {
            tasks.push((child.clone(), strands.len()));
            strands.push(child);
        }
    }

    let covering = |position: usize, strand: &Strand| -> Vec<Section> {
        strand
            .sections
            .iter()
            .filter(|section| unlocks[&section.began].0[position])
            .copied()
            .collect()
    };
    let mut races = Races::new();
    for (index, (later_position, later, later_strand)) in accesses.iter().enumerate() {
        for (position, earlier, strand) in &accesses[..index] {
            let conflict = earlier.location == later.location
                && earlier.bytes & later.bytes != 0
                && (earlier.write || later.write);
            let guarded = covering(*position, strand).iter().any(|a| {
                let excludes =
                    |b: &Section| a.lock == b.lock && a.began != b.began && !(a.shared && b.shared);
                covering(*later_position, later_strand).iter().any(excludes)
            });
            if conflict && !guarded && !later_strand.past.0[*position] {
                races.insert((earlier.line.min(later.line), earlier.line.max(later.line)));
            }
        }
    }
    races
}
