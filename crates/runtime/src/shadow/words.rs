//! Histories that are kept in their cells, as the core's words.
//!
//! The cell has the first word. A plane of its own has the second, or for a longer history the
//! address of a list of them all. Whoever changes more than the cell marks that as busy meanwhile.
//! All of this happens inside the runtime, so never during a collection.

use std::ops::Range;
use std::ptr::NonNull;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};

use fastracer_core::history::{BaseTable, Bases, Draft, Entry, Moment, Word, Words};

use super::chunk::{self, Chunk, PAGE, Plane};
use super::states::{self, Interner, Marks, SLAB, State};
use super::{GRANULE, cell};
use crate::base::spin::wait_until;
use crate::platform;

/// In a cell: it holds a word, not a state.
pub const WORD: u64 = 1 << 63;
/// And the history goes on in the other plane.
pub const MORE: u64 = 1 << 62;
/// In the other plane: the rest is the address of a list.
const LIST: u64 = 1 << 63;

#[inline(always)]
pub fn is_word(cell: u64) -> bool {
    cell & WORD != 0
}

#[inline(always)]
pub fn first(cell: u64) -> Word {
    Word(cell & !(WORD | MORE))
}

/// A busy cell names no base. Where it had a state, its low half names the thread that changes it.
#[inline(always)]
pub fn is_busy(cell: u64) -> bool {
    cell >> u32::BITS == (WORD | MORE) >> u32::BITS
}

/// Whether a word can name every state, and those that a few more accesses make.
#[inline(always)]
pub fn have_room() -> bool {
    SLAB.len() < Moment::BASES / 8 * 7
}

/// The state with the marks and the era of a cell that is not busy.
///
/// # Safety
/// As for [`states::get`].
#[inline(always)]
pub unsafe fn state_of<'a>(cell: u64) -> &'a State {
    let number = match is_word(cell) {
        true => first(cell).moment().base(),
        false => cell::state(cell),
    };
    // SAFETY: by the caller's word.
    unsafe { states::get(number) }
}

/// Bases are states with one entry, so they are shared and collected as those are.
pub struct Stored(());

impl Stored {
    /// # Safety
    /// The thread stays in the runtime, and asks only about words that it read there.
    #[inline(always)]
    pub unsafe fn new() -> Self {
        Self(())
    }
}

impl<'a> BaseTable<'a> for Stored {
    #[inline(always)]
    fn get(&self, number: u32) -> &'a Entry {
        // SAFETY: by the word of whoever made this, and a base has an entry.
        unsafe { states::get(number).as_base() }
    }

    #[inline(always)]
    fn is_ordinary(&self, number: u32) -> bool {
        // SAFETY: by the word of whoever made this.
        let state = unsafe { states::get(number) };
        !(state.is_marked || state.history().is_empty())
    }
}

/// The bases for a location with some marks.
pub struct BasesIn<'a> {
    interner: &'a mut Interner,
    marks: &'a Marks,
    /// Of the access at hand.
    pub moment: Option<Moment>,
}

impl<'a> BasesIn<'a> {
    /// # Safety
    /// As for [`Stored::new`].
    #[inline(always)]
    pub unsafe fn new(
        interner: &'a mut Interner,
        marks: &'a Marks,
        moment: Option<Moment>,
    ) -> Self {
        Self {
            interner,
            marks,
            moment,
        }
    }
}

impl<'a> BaseTable<'a> for BasesIn<'a> {
    #[inline(always)]
    fn get(&self, number: u32) -> &'a Entry {
        Stored(()).get(number)
    }

    #[inline(always)]
    fn is_ordinary(&self, number: u32) -> bool {
        Stored(()).is_ordinary(number)
    }
}

impl Bases for BasesIn<'_> {
    #[inline(never)]
    fn add(&mut self, base: Draft) -> u32 {
        self.interner.intern(self.marks, &[base])
    }

    #[inline(always)]
    fn moment_of(&mut self, access: Draft) -> Moment {
        let moment = self.moment.unwrap_or_else(|| Moment::of(access, self));
        *self.moment.insert(moment)
    }
}

/// One granule's place in both planes.
#[derive(Clone, Copy)]
pub struct Slot {
    pub chunk: &'static Chunk,
    pub address: usize,
}

/// What a slot held. `second` is 0 if the cell has no [`MORE`].
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Snapshot {
    pub cell: u64,
    pub second: u64,
}

impl Snapshot {
    #[inline(always)]
    pub fn of_cell(cell: u64) -> Self {
        Self { cell, second: 0 }
    }

    /// None if the words need a list.
    #[inline(always)]
    pub fn of(words: &[Word]) -> Option<Self> {
        match *words {
            [one] => Some(Self::of_cell(WORD | one.0)),
            [one, other] => Some(Self {
                cell: WORD | MORE | one.0,
                second: other.0,
            }),
            _ => None,
        }
    }

    /// It then owns the list.
    #[inline(always)]
    pub fn of_list(list: Box<Words>) -> Self {
        Self {
            cell: WORD | MORE | list.first().map_or(0, |it| it.0),
            second: LIST | Box::into_raw(list) as u64,
        }
    }

    /// Also if another thread has just taken the list.
    #[inline(always)]
    pub fn has_list(self) -> bool {
        self.cell & MORE != 0 && self.second.cast_signed() <= 0
    }

    /// For a cell with a word and no list.
    #[inline(always)]
    pub fn words(self) -> Words {
        let mut both = [Word(0); 7];
        (both[0], both[1]) = (first(self.cell), Word(self.second));
        Words::from_buf_and_len(both, 1 + usize::from(self.cell & MORE != 0))
    }
}

impl Slot {
    #[inline(always)]
    fn cell(self) -> &'static AtomicU64 {
        self.chunk.cell(self.address)
    }

    #[inline(always)]
    fn second(self) -> &'static AtomicU64 {
        self.chunk.second(self.address)
    }

    /// Waits while the cell is busy.
    #[inline(always)]
    pub fn read(self) -> Snapshot {
        let mut cell = self.chunk.own_value(self.address);
        while is_busy(cell) {
            cell = self.wait();
        }
        self.with_second(cell)
    }

    /// It may be busy, or still belong to its tile.
    #[inline(always)]
    pub fn read_cell(self) -> u64 {
        self.cell().load(Acquire)
    }

    #[inline(always)]
    pub fn with_second(self, cell: u64) -> Snapshot {
        let second = if cell & MORE != 0 {
            self.second().load(Acquire)
        } else {
            0
        };
        Snapshot { cell, second }
    }

    #[cold]
    fn wait(self) -> u64 {
        wait_until(|| !is_busy(self.cell().load(Acquire)));
        self.chunk.own_value(self.address)
    }

    /// Stores `new` in place of `old`, which has no list. If that fails, read the slot again.
    #[inline(always)]
    pub fn exchange(self, old: Snapshot, new: Snapshot) -> bool {
        if old == new {
            self.cell().load(Acquire) == old.cell
        } else if (old.cell | new.cell) & MORE == 0 {
            self.exchange_cell(old.cell, new.cell)
        } else {
            let Some(held) = self.hold(old) else {
                return false;
            };
            match old.cell & new.cell & MORE {
                0 => held.put(new),
                _ => held.put_both(new),
            }
            true
        }
    }

    /// [`Self::exchange`] that also fails where it would have to wait, or to free anything.
    #[inline(always)]
    pub fn try_exchange(self, old: Snapshot, new: Snapshot) -> bool {
        if (old.cell | new.cell) & MORE == 0 {
            return self.try_exchange_cell(old.cell, new.cell);
        }
        self.try_hold(old).map(|held| held.put_both(new)).is_some()
    }

    #[inline(always)]
    fn try_exchange_cell(self, old: u64, new: u64) -> bool {
        match is_word(old) {
            true => self.exchange_cell(old, new),
            false => self.chunk.try_exchange(self.address, old, new),
        }
    }

    /// [`Self::hold`], if the second plane is ready for a word.
    #[inline(always)]
    pub fn try_hold(self, old: Snapshot) -> Option<Held> {
        let is_ready = old.cell & MORE != 0
            || (self.chunk.is_used(Plane::Words, self.address)
                && self.second().load(Relaxed) & LIST == 0);
        is_ready.then_some(())?;
        self.hold(old)
    }

    /// [`Self::exchange`] for any number of words.
    #[inline(always)]
    pub fn store(self, old: Snapshot, words: &mut Words) -> bool {
        match Snapshot::of(words) {
            Some(new) => self.exchange(old, new),
            None => self.spill(old, words),
        }
    }

    #[inline(never)]
    pub fn spill(self, old: Snapshot, words: &mut Words) -> bool {
        let put = |held: Held| held.put_list(Box::new(std::mem::take(words)));
        self.hold(old).map(put).is_some()
    }

    /// A sweep stores only in place of states.
    #[inline(always)]
    fn exchange_cell(self, old: u64, new: u64) -> bool {
        match is_word(old) {
            true => (self.cell().compare_exchange(old, new, AcqRel, Acquire)).is_ok(),
            false => self.chunk.exchange(self.address, old, new),
        }
    }

    /// Makes the cell busy, if the slot is still as it was.
    #[inline(always)]
    pub fn hold(self, old: Snapshot) -> Option<Held> {
        let is_held = match is_word(old.cell) {
            true => self.exchange_cell(old.cell, WORD | MORE),
            false => self.hold_state(old.cell),
        };
        is_held.then_some(())?;
        if old.cell & MORE != 0 && self.second().load(Acquire) != old.second {
            self.cell().store(old.cell, Release);
            return None;
        }
        Some(Held(self))
    }

    /// An exchange that a sweep might have undone, and did not, has failed only in name.
    #[inline(always)]
    fn hold_state(self, old: u64) -> bool {
        let busy = WORD | MORE | (platform::thread_state() as u64 >> 4) & u64::from(u32::MAX);
        self.exchange_cell(old, busy) || self.cell().load(Acquire) == busy
    }

    /// Calls `visit` with all the words of a cell that has any.
    pub fn with_words<T>(self, old: Snapshot, visit: impl FnOnce(&[Word]) -> T) -> Option<T> {
        if !old.has_list() {
            return Some(visit(&old.words()));
        }
        let held = self.hold(old)?;
        let list = held.take_list(old.cell);
        let result = visit(&list);
        held.put_list(list);
        Some(result)
    }
}

/// A busy cell. Give it a value before waiting for anything.
#[must_use]
pub struct Held(Slot);

impl Held {
    /// The list that the slot had. A program that uses freed memory may have lost us all but `cell`.
    #[inline]
    pub fn take_list(&self, cell: u64) -> Box<Words> {
        take_list(self.0.second()).unwrap_or_else(|| Box::new(Words::from_slice(&[first(cell)])))
    }

    #[inline(always)]
    pub fn put(self, new: Snapshot) {
        if new.cell & MORE != 0 {
            self.set_second(new.second);
        }
        self.0.cell().store(new.cell, Release);
    }

    /// Lets `edit` change the words of the list. One that ends up short goes to `recycle`. If that
    /// gives it back, this fails, and the next full check frees it.
    #[inline(always)]
    pub fn edit_list(
        self,
        cell: u64,
        edit: impl FnOnce(&mut Words) -> Option<()>,
        recycle: impl FnOnce(Box<Words>) -> Result<(), Box<Words>>,
    ) -> Option<()> {
        let Some(mut list) = take_list(self.0.second()) else {
            self.put_both(Snapshot::of_cell(cell & !MORE));
            return None;
        };
        let mut result = edit(&mut list);
        let new = match Snapshot::of(&list) {
            Some(short) => recycle(list).map(|()| short).inspect_err(|_| result = None),
            None => Err(list),
        };
        self.put_both(new.unwrap_or_else(Snapshot::of_list));
        result
    }

    /// For a slot whose second plane is in use, and owns no list.
    #[inline(always)]
    pub fn put_both(self, new: Snapshot) {
        if new.cell & MORE != 0 {
            self.0.second().store(new.second, Release);
        }
        self.0.cell().store(new.cell, Release);
    }

    #[inline]
    pub fn put_list(self, list: Box<Words>) {
        self.put(Snapshot::of(&list).unwrap_or_else(|| Snapshot::of_list(list)));
    }

    #[inline(always)]
    fn set_second(&self, value: u64) {
        let Slot { chunk, address } = self.0;
        // Fresh memory keeps the list of its last use until here.
        if !chunk.mark_used(Plane::Words, address) && self.0.second().load(Relaxed) & LIST != 0 {
            drop_list(self.0.second());
        }
        self.0.second().store(value, Release);
    }
}

/// By an exchange, since memory that is made fresh under one thread's hands admits another.
#[inline(always)]
fn take_list(second: &AtomicU64) -> Option<Box<Words>> {
    let value = second.swap(0, AcqRel);
    // SAFETY: `put_list` made the box, and the plane owned it until now.
    (value & LIST != 0).then(|| unsafe { Box::from_raw((value & !LIST) as *mut Words) })
}

#[cold]
fn drop_list(second: &AtomicU64) {
    take_list(second);
}

impl Chunk {
    /// Lets `change` replace each word of the other plane in one page, and frees what no cell needs
    /// there. Call it in a collection.
    pub fn rewrite_seconds(&self, page: usize, mut change: impl FnMut(Word) -> Word) {
        let mut is_needed = false;
        let range = page..page + PAGE;
        for (cell, second) in self.cells(range.clone()).iter().zip(self.seconds(range)) {
            let (has_more, value) = (cell.load(Relaxed) & MORE != 0, second.load(Relaxed));
            is_needed |= has_more;
            if value & LIST != 0 && !has_more {
                drop_list(second);
            } else if value & LIST != 0 {
                // SAFETY: the plane owns the list, and no other thread is in the runtime.
                let list = unsafe { &mut *((value & !LIST) as *mut Words) };
                list.iter_mut().for_each(|word| *word = change(*word));
            } else if has_more && value != 0 {
                second.store(change(Word(value)).0, Relaxed);
            }
        }
        if !is_needed {
            self.mark_unused(Plane::Words, page);
        }
    }

    /// Gives back the other plane of whole pages whose cells are gone.
    pub(super) fn discard_seconds(&self, pages: Range<usize>) {
        // A thread with no state may meet a collection, which then sees to the lists.
        if !crate::base::heap::has_pool() {
            return;
        }
        let mut was_used = false;
        for page in self.used_parts(Plane::Words, pages.clone()) {
            was_used |= self.mark_unused(Plane::Words, page.start);
            for second in self
                .seconds(page)
                .iter()
                .filter(|it| it.load(Relaxed) & LIST != 0)
            {
                drop_list(second);
            }
        }
        if was_used {
            // SAFETY: these are whole pages of our mapping, in which zeros are valid.
            unsafe {
                platform::discard(NonNull::from(self.second(pages.start)).cast(), pages.len())
            };
        }
    }

    #[inline(always)]
    pub fn second(&self, address: usize) -> &AtomicU64 {
        &self.seconds[address % chunk::CHUNK / GRANULE]
    }

    fn seconds(&self, range: Range<usize>) -> &[AtomicU64] {
        &self.seconds[chunk::indices(range, GRANULE)]
    }
}

/// The marks of `address`, if it has a shadow.
///
/// # Safety
/// The thread is in the runtime for as long as it keeps the reference.
pub unsafe fn marks_at<'a>(address: usize) -> Option<&'a Marks> {
    let chunk = chunk::find(address)?;
    let mut cell = chunk.value(address);
    if is_busy(cell) {
        cell = Slot { chunk, address }.read().cell;
    }
    // SAFETY: by the caller's word.
    Some(&unsafe { state_of(cell) }.marks)
}

/// The history of `address`, with its true iterations.
///
/// # Safety
/// The thread is in the runtime.
pub unsafe fn history_at(address: usize) -> Option<Vec<Entry>> {
    let chunk = chunk::find(address)?;
    let slot = Slot { chunk, address };
    let old = slot.read();
    // SAFETY: by the caller's word.
    let (state, bases) = unsafe { (state_of(old.cell), Stored::new()) };
    if !is_word(old.cell) || state.history().is_empty() {
        let tag = cell::tag(old.cell) as u16;
        return Some(
            state
                .history()
                .iter()
                .map(|it| it.with_tag(tag).to_entry())
                .collect(),
        );
    }
    slot.with_words(old, |words| {
        words.iter().map(|it| it.entry(&bases).to_entry()).collect()
    })
}
