//! Feeds a trace to the real algorithm.

use std::collections::HashMap;
use std::sync::Arc;

use super::{Access, Event, Races, Trace};
use crate::history::{self, Brief, Detail, Draft, Entry, Kind, Label, Outcome, Pair};
use crate::locks::{Held, Hold, Lockset};
use crate::tasks::{Group, Message, Precision, Scope, SpareNode, Task};

#[derive(Clone, Copy, Debug, Default)]
pub struct Limits {
    /// The cap on a class of a history. 0 means none.
    pub cap: usize,
    /// Whether most accesses are recorded tersely.
    pub terse: bool,
    /// Whether those are recorded briefly where they can be.
    pub brief: bool,
    /// How often each task's clock can tick, and how many iterations fit in a node. None for all.
    pub ticks: Option<u64>,
    pub iterations: Option<u16>,
    /// How releases are described.
    pub precision: Precision,
}

#[derive(Debug, Default)]
pub struct Verdict {
    pub races: Races,
    /// Whether the algorithm said that it may have missed one.
    pub doubt: bool,
    /// The places in the trace after which the first task said that it had joined all others.
    pub alone_after: Vec<usize>,
}

struct Running {
    task: Task,
    held: Held,
    scopes: Vec<(Arc<Scope>, Lockset)>,
}

#[derive(Default)]
struct Replay {
    limits: Limits,
    groups: HashMap<usize, Group>,
    flags: HashMap<usize, Message>,
    locations: HashMap<usize, (Vec<Entry>, u16)>,
    spare: Option<SpareNode>,
    verdict: Verdict,
}

pub fn replay(trace: &Trace, limits: Limits) -> Verdict {
    let start = |(task, locks)| {
        Some(Running {
            task,
            held: Held::borrowing(locks),
            scopes: Vec::new(),
        })
    };
    let mut tasks = vec![start((Task::root(), Lockset::EMPTY))];
    let mut replay = Replay {
        limits,
        ..Replay::default()
    };
    for (position, &(number, event)) in trace.iter().enumerate() {
        let mut running = tasks[number]
            .take()
            .expect("a task has no event after its end");
        if event == Event::End {
            replay.spare = running.task.spare_node().or(replay.spare.take());
            replay.verdict.doubt |= !running.task.end();
            continue;
        }
        if let Some(ticks) = limits.ticks {
            running.task.narrow_clock(ticks);
        }
        tasks.extend(replay.step(&mut running, event).map(start));
        replay.verdict.doubt |= running.task.take_doubt() | running.task.is_out_of_time();
        if number == 0 && running.task.has_joined_all() {
            replay.verdict.alone_after.push(position);
        }
        tasks[number] = Some(running);
        // The runtime does both at moments of its own, and neither may change a verdict.
        if position % 5 == 0 {
            replay.compact();
        }
        let waits = |event: &Event| matches!(event, Event::Run { .. } | Event::Wait { .. });
        if !trace[position + 1..].iter().any(|(_, event)| waits(event)) {
            replay.groups.clear();
        }
    }
    replay.verdict
}

impl Replay {
    /// Returns the task that the event made, with the locks that it borrows.
    fn step(&mut self, running: &mut Running, event: Event) -> Option<(Task, Lockset)> {
        let Running { task, held, scopes } = running;
        match event {
            Event::Spawn { .. } => return Some((task.spawn(), held.lend())),
            Event::Run { group, .. } => {
                return Some((
                    task.spawn_in(self.groups.entry(group).or_default()),
                    held.lend(),
                ));
            }
            Event::Fork { .. } => {
                return scopes
                    .last()
                    .map(|(scope, locks)| (scope.fork(), locks.clone()));
            }
            Event::Access(access) => self.access(task, held, access),
            Event::BeginScope => scopes.push((task.begin_scope(), held.lend())),
            Event::Barrier => drop(scopes.last()?.0.advance()),
            Event::EndScope => task.end_scope(&scopes.pop()?.0),
            Event::Iterate => {
                if !self
                    .spare
                    .take()
                    .is_some_and(|spare| task.iterate_on(spare, 0))
                {
                    task.iterate(0, false);
                }
                if let Some(iterations) = self.limits.iterations {
                    while task.epoch().time.iteration() <= u16::MAX - iterations {
                        task.count_iteration(0);
                    }
                }
            }
            Event::TaskWait => task.wait_children(),
            Event::Wait { group } => task.wait_for(self.groups.entry(group).or_default()),
            Event::Lock { lock, shared } => held.take(Hold::new(lock as u64 + 1, lock, shared)),
            Event::Unlock { lock } => held
                .give_up(lock as u64 + 1, task)
                .into_iter()
                .for_each(|pair| self.report(&pair)),
            Event::Release(flag) => {
                // Some stay exact, as in a real run.
                if flag == 0 {
                    task.set_precision(self.limits.precision);
                }
                self.flags.entry(flag).or_default().merge(&task.release());
            }
            Event::Acquire(flag) => {
                task.acquire(self.flags.entry(flag).or_default());
            }
            Event::End => {}
        }
        None
    }

    fn access(&mut self, task: &Task, held: &mut Held, access: Access) {
        let (stored, mut tag) = self.locations.remove(&access.location).unwrap_or_default();
        let kind = if access.write {
            Kind::Write
        } else {
            Kind::Read
        };
        let label = Label::new(access.line, access.line as u16, access.bytes, kind);
        held.refresh();
        let terse = self.limits.terse && !access.line.is_multiple_of(4);
        let mut brief = Brief::default();
        if terse
            && self.limits.brief
            && brief.record((&stored, tag), (task.now(), held.lockset(), label))
        {
            let entries: Vec<_> = brief.entries().iter().map(|it| it.to_entry()).collect();
            let location = match entries.is_empty() {
                true => (stored, tag),
                false => (entries, task.epoch().time.iteration()),
            };
            self.locations.insert(access.location, location);
            return;
        }
        let mut entries = history::settled(&stored, tag).unwrap_or(stored);
        let scratch = history::Scratch::new();
        let mut outcome = Outcome::default();
        history::record(
            (&entries, tag),
            (task.now(), held.lockset(), label),
            Detail {
                cap: self.limits.cap,
                terse,
            },
            &scratch,
            &mut outcome,
        );

        if entries.is_empty() && !self.limits.terse {
            assert_eq!(
                outcome.entries[0].key(),
                history::first(task.now(), held.lockset(), label).key()
            );
        }
        self.verdict.doubt |= outcome.doubt.is_some();
        let later = Draft {
            epoch: task.epoch(),
            locks: held.lockset(),
            label,
        };
        for earlier in &outcome.conflicts {
            let pair = Pair {
                location: access.location,
                earlier: earlier.to_entry(),
                later: later.to_entry(),
            };
            if let Some(pair) = pair.unless_guarded() {
                self.report(&pair);
            }
        }
        let changed = outcome.changed.then(|| {
            outcome
                .entries
                .iter()
                .map(|draft| draft.to_entry())
                .collect()
        });
        drop(outcome);
        if let Some(changed) = changed {
            (entries, tag) = (changed, task.epoch().time.iteration());
        }
        self.locations.insert(access.location, (entries, tag));
    }

    fn compact(&mut self) {
        for (entries, _) in self.locations.values_mut() {
            let mut drafts = history::Drafts::new();
            let compacted = history::compact(entries, &mut drafts)
                .then(|| drafts.iter().copied().map(Draft::to_entry).collect());
            drop(drafts);
            if let Some(compacted) = compacted {
                *entries = compacted;
            }
        }
    }

    fn report(&mut self, pair: &Pair) {
        let (a, b) = (pair.earlier.label.site, pair.later.label.site);
        self.verdict.races.insert((a.min(b), a.max(b)));
    }
}
