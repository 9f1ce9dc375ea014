//! The definition of each grade, worked out on the whole graph of a trace.
//!
//! Every event carries the set of all events before it, in both orders. This file has the edges of
//! the task graph, [`sections`] those of locks and threads, and [`accesses`] those of accesses.

mod accesses;
mod past;
mod sections;

use std::collections::{HashMap, HashSet};

use self::accesses::Record;
use self::past::{Events, Past};
use self::sections::{Hold, Lock, Section};
use super::program::{acquires, releases};
use super::{Address, Event, Grades, Races, Trace};
use crate::detector::Wait;

/// The pairs that the task graph and locksets leave racing, with no edge from any lock.
pub fn oracle(trace: &Trace) -> Races {
    Oracle::run(trace, Rules::Plain).races()
}

/// The pairs that the guaranteed order leaves racing, graded by the observed order.
pub fn grades(trace: &Trace) -> Grades {
    Oracle::run(trace, Rules::Stated)
}

/// The most pairs that a detector may call proven. One that takes more edges than [`grades`] finds
/// fewer accesses unordered, and so can miss an edge from *all* earlier sections. It cannot miss that
/// from the section which the access depends on.
pub fn provable(trace: &Trace) -> Races {
    Oracle::run(trace, Rules::Least).proven
}

/// The pairs that still race if every section and every acquire takes its edge.
pub fn races_of_this_schedule(trace: &Trace) -> Races {
    Oracle::run(trace, Rules::Most).proven
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Rules {
    #[default]
    Plain,
    Least,
    Stated,
    Most,
}

/// A logical task: a whole one, or one iteration.
#[derive(Clone, Default)]
struct Strand {
    past: Past,
    /// The sections that it is in, its own or an ancestor's.
    holds: Vec<Hold>,
    joined_by: Option<usize>,
    group: Option<usize>,
    /// Set if its parent's `taskwait` joins it.
    child_of: Option<usize>,
    /// Its open scopes, each with what a fork starts as.
    scopes: Vec<(usize, Strand)>,
    /// What its relaxed stores release, and what its next acquire fence gets.
    fenced: Past,
    loaded: Past,
    thread: usize,
    is_thread: bool,
    is_stealable: bool,
    isolation: u32,
    series: Option<u32>,
    iteration: usize,
}

#[derive(Default)]
struct Oracle {
    rules: Rules,
    position: usize,
    strands: Vec<Strand>,
    /// Each task's current strand, and once it iterates, what its iterations start as.
    tasks: Vec<(usize, Option<Strand>)>,
    flags: HashMap<usize, Past>,
    /// What preceded each flag's initialiser in every schedule.
    before_initialisers: HashMap<usize, Events>,
    /// What an acquire of each atomic variable gets.
    atomics: HashMap<Address, Past>,
    sections: Vec<Section>,
    /// The past of all that has so far been done under each thread and owner.
    left_on: HashMap<Lock, Past>,
    /// The locks with a section whose accesses were not seen.
    opaque: HashSet<Lock>,
    handed_over: HashMap<usize, Vec<Vec<Hold>>>,
    accesses: Vec<Record>,
}

impl Oracle {
    fn run(trace: &Trace, rules: Rules) -> Grades {
        let mut oracle = Self {
            rules,
            ..Self::default()
        };
        oracle.add_task(Strand::default());
        for (position, &(task, event)) in trace.iter().enumerate() {
            oracle.position = position;
            if event == Event::Iterate {
                oracle.iterate(task);
            }
            let index = oracle.tasks[task].0;
            let mut me = oracle.strands[index].clone();
            me.past.insert(position);
            oracle.join(index, &mut me, event);
            oracle.step(index, &mut me, event);
            oracle.close_under_sections(&mut me);
            oracle.leave_on_threads(&me);
            oracle.strands[index] = me;
        }
        oracle.grade_all()
    }

    fn add_task(&mut self, strand: Strand) {
        self.tasks.push((self.strands.len(), None));
        self.strands.push(strand);
    }

    fn iterate(&mut self, task: usize) {
        let mut last = self.strands[self.tasks[task].0].clone();
        self.renew_threads(&mut last);
        let pattern = self.tasks[task].1.get_or_insert_with(|| last.clone());
        let mut next = Strand {
            holds: last.holds,
            iteration: last.iteration + 1,
            fenced: Past::default(),
            loaded: Past::default(),
            ..pattern.clone()
        };
        let in_series = |it: &&Strand| it.series.is_some() && self.rules != Rules::Plain;
        for other in self.strands.iter().filter(in_series) {
            if (other.series, other.iteration) == (next.series, next.iteration) {
                next.past.add(&other.past);
            }
        }
        self.tasks[task].0 = self.strands.len();
        self.strands.push(next);
    }

    fn join(&self, index: usize, me: &mut Strand, event: Event) {
        let scope = me.scopes.last().map(|scope| scope.0);
        let joined = self.strands.iter().filter(|other| match event {
            Event::EndScope | Event::Barrier => other.joined_by == scope,
            Event::TaskWait => other.child_of == Some(index),
            Event::Wait { group } => other.group == Some(group),
            _ => false,
        });
        // A barrier is the team's, and tells its owner nothing.
        let past = match me.scopes.last_mut() {
            Some((_, fork)) if event == Event::Barrier => &mut fork.past,
            _ => &mut me.past,
        };
        joined.for_each(|other| past.add(&other.past));
    }

    fn child(&mut self, me: &mut Strand, wait: Wait) -> Strand {
        self.follow_movable_sections(me);
        let may_run_others = me.is_thread || (wait == Wait::Stealing && me.is_stealable);
        Strand {
            past: me.past.clone(),
            holds: self.lend(me, !may_run_others || me.isolation > 0),
            joined_by: me.scopes.last().map(|scope| scope.0).or(me.joined_by),
            is_stealable: wait == Wait::Stealing,
            ..Strand::default()
        }
    }

    fn step(&mut self, index: usize, me: &mut Strand, event: Event) {
        match event {
            Event::Begin { thread, is_thread } => (me.thread, me.is_thread) = (thread, is_thread),
            Event::Spawn { wait, .. } => {
                let mut child = self.child(me, wait);
                child.child_of = Some(index);
                self.add_task(child);
            }
            Event::Run { group, wait, .. } => {
                let mut child = self.child(me, wait);
                (child.group, child.joined_by) = (Some(group), None);
                self.add_task(child);
            }
            Event::BeginScope(wait) => {
                let mut fork = self.child(me, wait);
                fork.joined_by = Some(self.position);
                me.scopes.push((self.position, fork));
            }
            Event::Fork { .. } => self.add_task(me.scopes.last().expect("in a scope").1.clone()),
            Event::EndScope => drop(me.scopes.pop()),
            Event::BeginIsolation => me.isolation += 1,
            Event::EndIsolation => me.isolation -= 1,
            Event::Release(flag) => {
                self.follow_movable_sections(me);
                let past = self.past_to_send(me);
                self.flags.entry(flag).or_default().add(&past);
            }
            Event::BeginInitialiser(flag) => {
                (self.before_initialisers).insert(flag, me.past.guaranteed.clone());
            }
            Event::EndInitialiser(flag) => {
                self.follow_movable_sections(me);
                let mut past = self.past_to_send(me);
                past.guaranteed = past.guaranteed.without(&self.before_initialisers[&flag]);
                self.flags.insert(flag, past);
            }
            Event::Acquire(flag) => me.past.add(self.flags.entry(flag).or_default()),
            Event::Observe(flag) => me.past.observe(self.flags.entry(flag).or_default()),
            Event::Fence(order) => {
                if acquires(order) {
                    me.past.observe(&me.loaded);
                    self.close_under_sections(me);
                }
                if releases(order) {
                    self.follow_movable_sections(me);
                    me.fenced = self.past_to_send(me);
                }
            }
            Event::Access(access) => self.access(me, access),
            Event::Free(address) => self.free(me, address),
            Event::Iterate | Event::Barrier | Event::TaskWait | Event::Wait { .. } => {}
            _ => self.step_in_sections(me, event),
        }
    }
}
