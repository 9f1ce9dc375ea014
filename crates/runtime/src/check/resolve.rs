//! Asks the core what an access does to one cell, applies the answer, and caches it.

use std::ops::RangeInclusive;

use fastracer_core::history::{self, Brief, Draft, Kind, Label, Outcome, Pair};

use super::cache::{Query, UNCHANGED, Verdict};
use super::{Source, code, ownership, races};
use crate::events::Task;
use crate::shadow::chunk::Chunk;
use crate::shadow::states::{self, Marks, State};
use crate::shadow::{GRANULE, cell};
use crate::sites::{Action, Known};
use crate::thread::Entered;

/// The misses after which a thread looks at what they cost.
const REVIEW_PERIOD: u64 = 256;
/// This many misses bring a collection as much closer as one new state does.
const MISSES_PER_STATE: usize = 8;

#[derive(Clone, Copy)]
pub enum Place {
    Cell(&'static Chunk, usize),
    /// A tile's value. The answer is only cached, for a sweep to apply, and only if it is no race.
    Tile(u64),
}

impl Place {
    #[inline(always)]
    fn value(self) -> u64 {
        match self {
            Self::Cell(chunk, address) => chunk.own_value(address),
            Self::Tile(value) => value,
        }
    }

    #[inline(always)]
    fn exchange(self, old: u64, new: u64) -> bool {
        match self {
            Self::Cell(chunk, address) => chunk.exchange(address, old, new),
            Self::Tile(_) => true,
        }
    }
}

/// An access to one cell, as the core is asked about it.
struct Question<'a> {
    place: Place,
    old: u64,
    state: &'a State,
    access: &'a Source,
    label: Label,
    is_terse: bool,
    /// The task's, before the access.
    salt: u64,
}

/// For which later accesses an answer holds too.
struct Validity {
    tags: RangeInclusive<u16>,
    transient: bool,
    used_knowledge: bool,
    depends_on_locks: bool,
}

/// Returns false if another thread changed the cell meanwhile.
#[inline(always)]
pub fn resolve(
    entered: &mut Entered,
    task: &mut Task,
    place: Place,
    bytes: u8,
    access: &Source,
) -> bool {
    let Source { op, pc, size } = *access;
    let old = place.value();
    // SAFETY: the thread stays in the runtime.
    let state = unsafe { states::get(cell::state(old)) };
    task.accessed = true;
    let held = task.belongings.locks.hash();
    task.belongings.locks.refresh();
    if task.belongings.locks.hash() != held {
        publish_apart(entered, task);
    }
    let mut salt = task.salt();
    // SAFETY: the thread is in the runtime, so it has a state.
    let query = unsafe { Query::new(entered.thread, salt, pc, op) };
    entered.note_miss(salt ^ task.belongings.locks.hash());
    let mut locks = task.belongings.locks.lockset();
    if state.is_marked {
        if state.marks.benign {
            query.remember(bytes, old, Verdict::new(UNCHANGED, 0..=u16::MAX));
            return true;
        }
        salt = take_up_owners(entered, task, &state.marks);
        locks = task.belongings.locks_with_owners();
    }

    let instruction = code(pc, op, 0);
    let size = size.try_into().unwrap_or(u32::MAX);
    let action = Action::Access { op, size };
    let mut site = *entered.known_site(task, pc, instruction, action);
    let history = state.history();
    if !site.is_terse && !history.is_empty() && entered.budgets.is_spent(instruction) {
        site = entered.make_terse(task, pc, instruction, action);
    }
    let label = Label::new(site.number, instruction as u16, bytes, op.kind());
    let is_terse = site.is_terse;
    let question = Question {
        place,
        old,
        state,
        access,
        label,
        is_terse,
        salt,
    };
    if history.is_empty() {
        let first = history::first(task.core.now(), locks, label.terse_if(is_terse));
        let target = entered.maker.intern(&state.marks, &[first]);
        let verdict = Verdict::new(target, 0..=u16::MAX);
        query.with_salt(salt).remember(bytes, old, verdict);
        return place.exchange(old, cell::pack(target, query.iteration()));
    }
    let (mut brief, tag) = (Brief::default(), cell::tag(old) as u16);
    if !(is_terse && brief.record((history, tag), (task.core.now(), locks, label))) {
        return resolve_fully(entered, task, &question);
    }
    let mut target = UNCHANGED;
    if !brief.entries().is_empty() {
        target = entered.maker.intern(&state.marks, brief.entries());
        if !place.exchange(old, cell::pack(target, query.iteration())) {
            return false;
        }
    }
    let validity = Validity {
        tags: brief.tags.clone(),
        transient: brief.transient,
        used_knowledge: brief.used_knowledge,
        depends_on_locks: brief.depends_on_locks,
    };
    remember(entered, task, &question, (target, validity), false);
    true
}

/// A loan has ended or an owner was taken up, so the task has another salt.
#[cold]
fn publish_apart(entered: &mut Entered, task: &mut Task) {
    entered.publish_for(task);
}

/// Works out the task's locks on marked memory, and returns its salt.
#[inline(never)]
fn take_up_owners(entered: &mut Entered, task: &mut Task, marks: &Marks) -> u64 {
    let before = task.salt();
    if marks.thread_local && marks.owners.contains(entered.owner) {
        task.act_for(entered.owner);
    }
    task.belongings.add_owners_among(&marks.owners);
    if task.salt() != before {
        publish_apart(entered, task);
    }
    task.salt()
}

#[inline(never)]
fn resolve_fully(entered: &mut Entered, task: &mut Task, question: &Question) -> bool {
    let Question {
        place,
        old,
        state,
        access,
        label,
        is_terse,
        ..
    } = *question;
    let (history, tag) = (state.history(), cell::tag(old) as u16);
    let locks = match state.is_marked {
        true => task.belongings.locks_with_owners(),
        false => task.belongings.locks.lockset(),
    };
    let instruction = code(access.pc, access.op, 0);
    let settled = history::settled(history, tag);
    let scratch = history::Scratch::new();
    let mut outcome = Outcome::default();
    history::record(
        (settled.as_deref().unwrap_or(history), tag),
        (task.core.now(), locks, label),
        entered.budgets.detail(is_terse, history.len()),
        &scratch,
        &mut outcome,
    );
    let mut pairs = Vec::new();
    if !outcome.conflicts.is_empty() {
        let Place::Cell(_, address) = place else {
            return true;
        };
        if state.marks.owners.is_empty() && ownership::claim(entered, task, address) {
            return false;
        }
        let epoch = task.core.epoch();
        let later = Draft {
            epoch,
            locks,
            label,
        };
        pairs = pairs_of(address, &outcome.conflicts, later);
    }

    let mut target = UNCHANGED;
    if outcome.changed {
        entered.budgets.charge(instruction, outcome.entries.len());
        target = entered.maker.intern(&state.marks, &outcome.entries);
        if !place.exchange(old, cell::pack(target, entered.thread.iteration.get())) {
            return false;
        }
    }
    if let Some(doubt) = outcome.doubt {
        entered.findings.doubt(doubt, label.site);
    }
    let validity = Validity {
        tags: match settled {
            Some(_) => tag..=tag,
            None => outcome.tags.clone(),
        },
        transient: outcome.transient,
        used_knowledge: outcome.used_knowledge,
        depends_on_locks: outcome.depends_on_locks || settled.is_some(),
    };
    drop(outcome);
    let has_conflicts = !pairs.is_empty();
    if !has_conflicts || !report(entered, task, pairs) {
        remember(entered, task, question, (target, validity), has_conflicts);
    }
    true
}

#[inline(always)]
fn remember(
    entered: &mut Entered,
    task: &mut Task,
    question: &Question,
    (target, validity): (u32, Validity),
    has_conflicts: bool,
) {
    let is_cover = target == UNCHANGED && !has_conflicts;
    let (&Source { pc, op, .. }, bytes) = (question.access, question.label.bytes);
    let mut salt = question.salt;
    let transient = validity.transient || (validity.used_knowledge && task.core.has_acquired());
    if transient && task.core.may_reuse_node() && task.iteration_salt == 0 {
        task.iteration_salt = entered.nonce();
        entered.publish_for(task);
        salt = task.salt();
    }
    // Only accesses in a critical section look under these salts.
    if !task.belongings.sections.is_empty() {
        salt = match validity.depends_on_locks {
            false => task.any_lock_salt(),
            true if is_cover && question.is_terse && !question.state.is_marked => {
                let sole = task
                    .belongings
                    .locks
                    .sole_hold_among(question.state.history());
                sole.map_or(salt, |hold| task.salt_beside(hold))
            }
            true => salt,
        };
    }
    // SAFETY: the thread is in the runtime, so it has a state.
    let query = unsafe { Query::new(entered.thread, salt, pc, op) };
    if is_cover {
        query.cache().note_detail(pc, question.is_terse);
        query.remember_cover(bytes, question.old, validity.tags);
    } else {
        query.remember(bytes, question.old, Verdict::new(target, validity.tags));
        // What a task has written it often reads and writes again, from many instructions.
        if question.is_terse && op.kind() == Kind::Write && target != UNCHANGED && !has_conflicts {
            let new = cell::pack(target, query.iteration());
            query.remember_own(Kind::Read, bytes, new);
            query.remember_own(Kind::Write, bytes, new);
        }
    }
}

#[cold]
fn pairs_of(address: usize, conflicts: &[Draft], later: Draft) -> Vec<Pair> {
    let pair = |earlier: &Draft| Pair {
        location: address - address % GRANULE,
        earlier: earlier.to_entry(),
        later: later.to_entry(),
    };
    conflicts.iter().map(pair).collect()
}

/// Returns whether repeats of the access should be seen too.
#[cold]
fn report(entered: &mut Entered, task: &mut Task, pairs: Vec<Pair>) -> bool {
    let mut worth_repeating = false;
    for pair in pairs.into_iter().filter_map(Pair::unless_guarded) {
        worth_repeating |= races::found(entered, task, pair);
    }
    worth_repeating
}

impl Entered {
    /// Enlarges the cache for a task whose verdicts push each other out.
    #[inline(always)]
    fn note_miss(&mut self, salt: u64) {
        self.counts.uncached += 1;
        if self.misses.0 != salt {
            self.misses = (salt, 0);
        }
        self.misses.1 += 1;
        if self.counts.uncached.is_multiple_of(REVIEW_PERIOD) {
            self.review_misses();
        }
    }

    #[cold]
    fn make_terse(&mut self, task: &Task, pc: usize, instruction: u64, action: Action) -> Known {
        let site = self.known_site(task, pc, instruction, action);
        site.is_terse = true;
        *site
    }

    #[cold]
    fn review_misses(&mut self) {
        // SAFETY: the thread is in the runtime, so it has a state.
        let cache = unsafe { self.thread.cache() };
        if self.misses.1 > cache.len() / 2 {
            cache.grow();
            self.misses.1 = 0;
        }
        // A collection merges equal states, after which fewer accesses miss.
        self.maker
            .note_effort(REVIEW_PERIOD as usize / MISSES_PER_STATE);
    }
}
