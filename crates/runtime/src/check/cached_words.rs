//! Checks a cell with words, or one that is about to have them, by what the thread has cached.
//!
//! Each shape of history has a function of its own, which keeps few values alive. What one cannot
//! settle is checked again from the start, so a failure may come at any point.

use std::ops::Range;

use fastracer_core::detector::{Change, Position, Probe, Relations};
use fastracer_core::history::{Label, Word};

use super::ranges::first_bytes;
use super::{slow, words};
use crate::base::{Op, Source, code};
use crate::shadow::chunk::Chunk;
use crate::shadow::objects::LockRef;
use crate::shadow::words::{MORE, Slot, Snapshot, WORD, first, is_busy, is_word};
use crate::shadow::{GRANULE, bytes_of, cell};
use crate::thread::{self, Context, Local, Thread, WordCaches};

/// One instruction's accesses, while the thread visits the runtime.
struct Visit<'a> {
    thread: &'a Thread,
    context: &'a Context,
    position: &'a Position,
    caches: &'a mut WordCaches,
    op: Op,
    site: u32,
}

/// With `needs_preference`, it fails unless the thread prefers words to states.
#[inline(always)]
fn visit(
    thread: &Thread,
    (op, pc): (Op, usize),
    needs_preference: bool,
    work: impl FnOnce(Visit) -> Option<()>,
) -> bool {
    thread::visit(
        thread,
        #[inline(always)]
        |local: &mut Local| {
            (!needs_preference || local.form.prefers_words(thread.accesses.get())).then_some(())?;
            let callers = thread.calls.context.get() ^ local.origin;
            work(Visit {
                thread,
                context: &local.context,
                position: local.position.as_ref()?,
                caches: local.word_caches.as_deref_mut()?,
                op,
                site: local.sites.find_lossy(code(pc, op, 0), callers)?,
            })
        },
    )
}

impl Visit<'_> {
    #[inline(always)]
    fn probe(&self, bytes: u8) -> Probe<'_, LockRef, &Relations> {
        let label = Label::new(self.site, 0, bytes, self.op.kind());
        Probe::new(self.context, self.position, &self.caches.relations, label)
    }

    #[inline(always)]
    fn note_checked(&self, slot: Slot, bytes: u8) {
        // SAFETY: the thread has a position, and so a state.
        unsafe { self.thread.note_checked(slot.address, self.op, bytes) };
    }

    /// `history` has at most two words, and is what `old` stands for. Returns what the slot holds
    /// now, unless that is a list.
    #[inline(always)]
    fn in_pair(
        &mut self,
        (slot, old): (Slot, Snapshot),
        history: Snapshot,
        bytes: u8,
    ) -> Option<Option<Snapshot>> {
        let second = (history.cell & MORE != 0).then_some(Word(history.second));
        let new = match self.probe(bytes).check_pair(first(history.cell), second)? {
            // A state is left to the slow path, which caches that it covers the access.
            Change::None => {
                (is_word(old.cell) && slot.read_cell() == old.cell).then_some(())?;
                self.note_checked(slot, bytes);
                return Some(Some(old));
            }
            Change::One(word) => Snapshot::of(&[word])?,
            Change::Two(word, other) => Snapshot::of(&[word, other])?,
            Change::Three(words) => return self.spill((slot, old), words, bytes).map(|()| None),
        };
        slot.try_exchange(old, new).then_some(())?;
        if self.position.may_depend() && new.cell & MORE != 0 {
            self.note_checked(slot, bytes);
        }
        Some(Some(new))
    }

    #[inline(always)]
    fn spill(&mut self, (slot, old): (Slot, Snapshot), words: [Word; 3], bytes: u8) -> Option<()> {
        let held = slot.try_hold(old)?;
        let Some(mut list) = self.caches.spare_lists.take() else {
            held.put_both(old);
            return None;
        };
        words.into_iter().for_each(|word| list.push(word));
        held.put_both(Snapshot::of_list(list));
        self.note_checked(slot, bytes);
        Some(())
    }

    #[inline(always)]
    fn in_list(&mut self, slot: Slot, old: Snapshot, bytes: u8) -> Option<()> {
        let label = Label::new(self.site, 0, bytes, self.op.kind());
        let probe = Probe::new(self.context, self.position, &self.caches.relations, label);
        let held = (!is_busy(old.cell)).then(|| slot.hold(old))??;
        held.edit_list(
            old.cell,
            #[inline(always)]
            |list| probe.check_list(list, self.caches.hints.at(slot.address)),
            |list| self.caches.spare_lists.put(list),
        )?;
        self.note_checked(slot, bytes);
        Some(())
    }

    /// The words of a state. There are none unless the cell is marked as a word.
    #[inline(always)]
    fn words_of(&self, state: u64) -> Option<Snapshot> {
        match state {
            cell::BLANK => Some(Snapshot::of_cell(state)),
            _ => self.caches.conversions.get(self.position.task, state),
        }
    }

    #[inline(always)]
    fn in_blank(&self, (slot, old): (Slot, Snapshot), bytes: u8) -> Option<Snapshot> {
        let new = Snapshot::of_cell(WORD | self.probe(bytes).word().0);
        slot.try_exchange(old, new).then_some(new)
    }
}

/// Defines one stage of the check of an access of `SIZE` bytes, in a cell that held `old`.
macro_rules! stage {
    ($(#[$doc:meta])* $name:ident, $needs_preference:literal,
     |$visit:ident, $slot:ident, $old:ident, $bytes:ident| $work:expr) => {
        $(#[$doc])*
        #[inline(never)]
        pub extern "C" fn $name<const SIZE: usize, const OP: u8>(
            address: usize,
            pc: usize,
            thread: &Thread,
            chunk: &'static Chunk,
            cell: u64,
            second: u64,
        ) {
            let ($slot, $bytes) = (Slot { chunk, address }, bytes_of(address, SIZE));
            let $old = Snapshot { cell, second };
            if !visit(
                thread,
                (const { Op::numbered(OP) }, pc),
                $needs_preference,
                #[inline(always)]
                |mut $visit| $work,
            ) {
                again::<SIZE, OP>(address, pc);
            }
        }
    };
}

stage!(in_word, true, |visit, slot, old, bytes| {
    let old = Snapshot::of_cell(old.cell & !MORE | WORD);
    visit.in_pair((slot, old), old, bytes).map(drop)
});

stage!(in_pair, true, |visit, slot, old, bytes| {
    let cell = Some(old.cell | WORD | MORE).filter(|&it| !is_busy(it))?;
    let old = Snapshot { cell, ..old };
    visit.in_pair((slot, old), old, bytes).map(drop)
});

stage!(in_list, false, |visit, slot, old, bytes| {
    let cell = old.cell | WORD | MORE;
    visit.in_list(slot, Snapshot { cell, ..old }, bytes)
});

stage!(in_state, true, |visit, slot, old, bytes| {
    let old = Snapshot::of_cell(old.cell & !(WORD | MORE));
    match visit.words_of(old.cell)? {
        history if is_word(history.cell) => visit.in_pair((slot, old), history, bytes).map(drop),
        _ => visit.in_blank((slot, old), bytes).map(drop),
    }
});

#[cold]
#[inline(never)]
extern "C" fn again<const SIZE: usize, const OP: u8>(address: usize, pc: usize) {
    let (op, bytes) = (const { Op::numbered(OP) }, bytes_of(address, SIZE));
    in_runtime(address, pc, SIZE, op, bytes);
}

/// Checks the bytes from `address` on that an access of `size` bytes touches in one granule.
#[inline(never)]
pub extern "C" fn in_runtime(address: usize, pc: usize, size: usize, op: Op, bytes: u8) {
    let thread = thread::current();
    thread.let_signals_in();
    let Some(chunk) = thread.directory.find(address) else {
        return;
    };
    if !is_word(Slot { chunk, address }.read_cell()) {
        return slow::in_granule(address, pc, size, op, bytes);
    }
    // SAFETY: the thread's directory found a chunk.
    if !unsafe { thread.has_checked(address, op, bytes) } {
        words::access(address, pc, size, op, bytes, chunk);
    }
}

/// What an access made of the last slot, which its neighbour often equals.
type Known = Option<((Snapshot, u8), Snapshot)>;

/// Checks the first granules of a range within one page. Returns where they end.
#[inline(always)]
pub fn in_range(
    thread: &Thread,
    chunk: &'static Chunk,
    range: Range<usize>,
    source: Source,
) -> usize {
    in_pieces(thread, chunk, (range.clone(), 0, range.start), source)
}

/// The same for that piece, and for those at each `step` from it that start no later than `last`.
#[inline(always)]
pub fn in_pieces(
    thread: &Thread,
    chunk: &'static Chunk,
    (Range { start, end }, step, last): (Range<usize>, usize, usize),
    Source { op, pc, .. }: Source,
) -> usize {
    let check = match op {
        _ if !thread.may_visit() => return start,
        Op::Read => pieces::<{ Op::Read as u8 }>,
        Op::Write => pieces::<{ Op::Write as u8 }>,
        Op::Update => pieces::<{ Op::Update as u8 }>,
        Op::BlindRead => pieces::<{ Op::BlindRead as u8 }>,
        Op::Free => pieces::<{ Op::Free as u8 }>,
        _ => return start,
    };
    check(start, end - start, pc, step, last, chunk)
}

#[inline(never)]
extern "C" fn pieces<const OP: u8>(
    mut piece: usize,
    len: usize,
    pc: usize,
    step: usize,
    last: usize,
    chunk: &'static Chunk,
) -> usize {
    let (thread, op) = (thread::current(), const { Op::numbered(OP) });
    let mut address = piece;
    let is_done = visit(
        thread,
        (op, pc),
        true,
        #[inline(always)]
        |mut visit| {
            let mut known: Known = None;
            loop {
                let (slot, bytes) = (Slot { chunk, address }, first_bytes(address, piece + len));
                let old = slot.with_second(slot.read_cell());
                match known {
                    _ if is_word(old.cell) && thread.present.covers(op, bytes, old.cell) => {}
                    Some((before, after)) if before == (old, bytes) => {
                        (after == old || slot.try_exchange(old, after)).then_some(())?;
                    }
                    _ => {
                        let new = in_granule::<OP>(&mut visit, (slot, old), bytes)?;
                        known = new.map(|new| ((old, bytes), new));
                    }
                }
                address = (address | (GRANULE - 1)) + 1;
                if address >= piece + len {
                    if last - piece < step.max(1) {
                        return Some(());
                    }
                    piece += step;
                    address = piece;
                }
            }
        },
    );
    if !is_done {
        thread.let_signals_in();
    }
    address
}

#[inline(always)]
fn in_granule<const OP: u8>(
    visit: &mut Visit,
    (slot, old): (Slot, Snapshot),
    bytes: u8,
) -> Option<Option<Snapshot>> {
    if old.has_list() || is_busy(old.cell) {
        return list_in_range::<OP>(visit, slot, old, bytes).map(|()| None);
    }
    let history = match is_word(old.cell) {
        true => old,
        false => visit.words_of(old.cell)?,
    };
    match is_word(history.cell) {
        true => visit.in_pair((slot, old), history, bytes),
        false => visit.in_blank((slot, old), bytes).map(Some),
    }
}

#[inline(never)]
fn list_in_range<const OP: u8>(
    visit: &mut Visit,
    slot: Slot,
    old: Snapshot,
    bytes: u8,
) -> Option<()> {
    visit.op = const { Op::numbered(OP) };
    // SAFETY: the thread has a position, and so a state.
    match unsafe { visit.thread.has_checked(slot.address, visit.op, bytes) } {
        true => Some(()),
        false => visit.in_list(slot, old, bytes),
    }
}
