//! Runs a small program in every way, and finds the pairs of accesses that some execution leaves
//! unordered by the happens-before relation of C++. It shares no rule with the detector or the oracle.
//!
//! Executions are sequentially consistent. Tasks of one thread are ordered, and every iteration of
//! a loop may be a task. Regions and groups are not supported.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::hash::{Hash, Hasher};

use super::code::{Code, Operation};
use super::machine::{Machine, Step};
use super::program::{acquires, releases};
use super::{Access, Address, Block, Event};

#[derive(Debug, Default)]
pub struct Truth {
    /// Pairs of lines, the lower first, each with an address at which they race.
    pub races: BTreeSet<((u32, u32), Address)>,
    /// Some execution ends with a task that waits for a lock.
    pub can_deadlock: bool,
    pub states: usize,
}

impl Truth {
    pub fn has(&self, lines: (u32, u32)) -> bool {
        self.races.iter().any(|race| race.0 == lines)
    }
}

/// Lines must be below 64, and only an `Until` may run one twice. None if there are more than
/// `most_states` states.
pub fn explore(program: &Block, workers: usize, most_states: usize) -> Option<Truth> {
    let code = Code::new(program, true);
    let tested = tested_locations(&code);
    let mut truth = Truth::default();
    let mut seen = HashSet::new();
    let mut pending = vec![(Machine::new(&code, workers), Order::default())];
    let mut steps = Vec::new();
    while let Some((machine, order)) = pending.pop() {
        let mut scripts = 0..code.scripts.len();
        let moves: Vec<_> = scripts
            .clone()
            .flat_map(|it| machine.moves(&code, it))
            .collect();
        truth.can_deadlock |=
            moves.is_empty() && scripts.any(|it| machine.next(&code, it).is_some_and(locks));
        for chosen in moves {
            let (mut machine, mut order) = (machine.clone(), order.clone());
            machine.make(&code, chosen, &mut steps);
            while (machine.next(&code, chosen.script)).is_some_and(|it| commutes(it, &tested)) {
                machine.make(&code, chosen, &mut steps);
            }
            for step in steps.drain(..) {
                order.take(&code, step, &mut truth);
            }
            let mut hasher = Fingerprint(0);
            (&machine, &order.pasts).hash(&mut hasher);
            (order.done.iter()).for_each(|it| (it.line, it.address()).hash(&mut hasher));
            if seen.insert(hasher.finish()) {
                pending.push((machine, order));
            }
        }
        if seen.len() > most_states {
            return None;
        }
    }
    truth.states = seen.len();
    Some(truth)
}

/// The locations whose values some read may use.
fn tested_locations(code: &Code) -> BTreeSet<usize> {
    let operations = code.scripts.iter().flat_map(|it| &it.operations);
    let tested = operations.filter_map(|operation| match operation {
        Operation::Event(Event::Access(access)) if access.decides() => Some(access.location),
        _ => None,
    });
    tested.collect()
}

/// Whether no other task's move can change it, be changed by it or be ruled out by it. Then one
/// place for it among those moves stands for all.
fn commutes(operation: Operation, tested: &BTreeSet<usize>) -> bool {
    match operation {
        Operation::Start(..) => true,
        Operation::Event(Event::Access(access)) => {
            access.atomic().is_none() && !tested.contains(&access.location)
        }
        Operation::Event(Event::Release(_) | Event::Acquire(_) | Event::Observe(_)) => false,
        Operation::Event(_) => !locks(operation),
        _ => false,
    }
}

fn locks(operation: Operation) -> bool {
    matches!(
        operation,
        Operation::Event(Event::Lock { .. } | Event::LockMovable { .. }) | Operation::Once(..)
    )
}

/// Anything that has a past.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Carrier {
    Thread(usize),
    /// What a thread's relaxed stores release, and what its next acquire fence gets.
    Fenced(usize),
    Loaded(usize),
    /// A task's spawn, and later its end.
    Task(usize),
    Lock {
        lock: usize,
        shared: bool,
    },
    Flag(usize),
    Atomic(Address),
}

/// The happens-before relation so far.
#[derive(Clone, Default)]
struct Order {
    /// One bit for each line.
    pasts: BTreeMap<Carrier, u64>,
    /// The latest access of each line, sorted. It follows the earlier ones, and so stands for them.
    done: Vec<Access>,
    /// The locks that are held in shared mode.
    shared: BTreeSet<usize>,
}

impl Order {
    fn past(&self, carrier: Carrier) -> u64 {
        self.pasts.get(&carrier).copied().unwrap_or(0)
    }

    fn pass(&mut self, from: Carrier, to: Carrier) {
        let past = self.past(from);
        if past != 0 {
            *self.pasts.entry(to).or_default() |= past;
        }
    }

    fn take(&mut self, code: &Code, step: Step, truth: &mut Truth) {
        let me = Carrier::Thread(step.thread);
        let unlocks = |lock, shared| Carrier::Lock { lock, shared };
        for (script, task) in code.scripts.iter().enumerate() {
            if step.awaited.is_some_and(|it| task.awaited_as.contains(&it)) {
                self.pass(Carrier::Task(script), me);
            }
        }
        match step.event {
            Event::Spawn { child, .. } | Event::Fork { child } => {
                self.pass(me, Carrier::Task(child))
            }
            Event::Begin { .. } => self.pass(Carrier::Task(step.script), me),
            Event::End => self.pass(me, Carrier::Task(step.script)),
            Event::Lock { lock, shared: true } => {
                self.shared.insert(lock);
                self.pass(unlocks(lock, false), me);
            }
            Event::Lock { lock, .. } | Event::LockMovable { lock } => {
                self.shared.remove(&lock);
                self.pass(unlocks(lock, false), me);
                self.pass(unlocks(lock, true), me);
            }
            Event::Unlock { lock } | Event::UnlockForOther { lock } => {
                self.pass(me, unlocks(lock, self.shared.contains(&lock)));
            }
            Event::Release(flag) | Event::EndInitialiser(flag) => {
                self.pass(me, Carrier::Flag(flag))
            }
            Event::Acquire(flag) | Event::Observe(flag) => self.pass(Carrier::Flag(flag), me),
            Event::Fence(order) => {
                if acquires(order) {
                    self.pass(Carrier::Loaded(step.thread), me);
                }
                if releases(order) {
                    self.pass(me, Carrier::Fenced(step.thread));
                }
            }
            Event::Access(access) => self.access(step.thread, access, truth),
            Event::Run { .. } | Event::HandOver | Event::Free(_) => {
                unimplemented!("{:?} cannot be explored", step.event)
            }
            _ => {}
        }
    }

    fn access(&mut self, thread: usize, access: Access, truth: &mut Truth) {
        let (me, variable) = (Carrier::Thread(thread), Carrier::Atomic(access.address()));
        let atomic = access.atomic();
        match atomic.filter(|it| it.loads) {
            Some(load) if load.acquires => self.pass(variable, me),
            Some(_) => self.pass(variable, Carrier::Loaded(thread)),
            // Only updates go on with a release sequence.
            None if access.writes() => _ = self.pasts.remove(&variable),
            None => {}
        }
        for earlier in self.done.iter().filter(|it| it.conflicts_with(&access)) {
            if self.past(me) >> earlier.line & 1 == 0 {
                let lines = (earlier.line.min(access.line), earlier.line.max(access.line));
                truth.races.insert((lines, access.address()));
            }
        }
        let bit = 1 << access.line;
        match self.done.binary_search_by_key(&access.line, |it| it.line) {
            Ok(_) => self.pasts.values_mut().for_each(|past| *past &= !bit),
            Err(index) => self.done.insert(index, access),
        }
        *self.pasts.entry(me).or_default() |= bit;
        match atomic.filter(|it| it.stores) {
            Some(store) if store.releases => self.pass(me, variable),
            Some(_) => self.pass(Carrier::Fenced(thread), variable),
            None => {}
        }
    }
}

/// Stands for a state. The standard hasher would take most of the search's time.
struct Fingerprint(u64);

impl Hasher for Fingerprint {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    fn write_u64(&mut self, word: u64) {
        self.0 = crate::mix(self.0, word);
    }

    fn write_usize(&mut self, word: usize) {
        self.write_u64(word as u64);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}
