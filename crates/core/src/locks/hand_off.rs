//! When one critical section hands data to a later one.
//!
//! A lock by itself orders nothing. A section follows an earlier one only if it reads a value that
//! was written there and leaves it alone, as the consumer of a queue or a flag does. If the earlier
//! one signalled or waited on a condition variable, it meant its values for another, so replacing
//! them counts too.

use smallvec::SmallVec;

use super::footprint::{Footprint, SPANS, Span};
use crate::order::{Epoch, Knowledge};
use crate::tasks::{Audience, Message, Task};
use crate::update;

/// How many values a lock tells apart. Further ones are lumped together.
const VALUES: usize = 16;
/// Among a bit for each value, the one for those that are lumped together.
const OTHERS: u32 = 1 << VALUES;

/// How many earlier sections that spawned or released a lock remembers.
const OPEN_SECTIONS: usize = 4;

/// What the sections of one lock have left for later ones.
#[derive(Default)]
pub struct LockRecord {
    /// Oldest first.
    values: SmallVec<[(Span, Message); 1]>,
    /// Where `values` lie, roughly. Most of a busy lock's values are not among them.
    places: Places,
    /// The past of the values that did not fit.
    other_values: Option<Box<Message>>,
    /// A bit for each of `values` that the latest writing section wrote.
    latest: u32,
    /// The values as their writers announced them, oldest first.
    announced: Vec<(Span, Message)>,
    open_sections: Vec<OpenSection>,
    /// The values that shared sections wrote. Only an exclusive one is sure not to overlap those.
    of_shared: Option<Box<Self>>,
    pub audience: Audience,
}

/// A bit for each word of some spans, by a hash of its address.
#[derive(Default)]
struct Places([u64; 4]);

impl Places {
    /// A wider span is taken to be everywhere.
    const WIDEST: usize = 128;

    #[inline]
    fn bits(span: Span) -> impl Iterator<Item = (usize, u64)> {
        let hash = |word: usize| word.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 56;
        let hashes = (span.start / 8..span.end.div_ceil(8)).map(hash);
        hashes.map(|hash| (hash / 64, 1 << (hash % 64)))
    }

    fn add(&mut self, span: Span) {
        match span.end - span.start > Self::WIDEST {
            true => self.0 = [u64::MAX; 4],
            false => Self::bits(span).for_each(|(word, bit)| self.0[word] |= bit),
        }
    }

    #[inline]
    fn may_overlap(&self, span: Span) -> bool {
        span.end - span.start > Self::WIDEST
            || Self::bits(span).any(|(word, bit)| self.0[word] & bit != 0)
    }
}

/// A section that spawned or released, so that another section can follow its beginning.
struct OpenSection {
    began: Epoch,
    shared: bool,
    ended: Message,
}

impl LockRecord {
    /// A section that follows another's beginning follows its end too, in every schedule.
    #[inline]
    pub fn enter(&self, task: &mut Task, shared: bool) {
        for section in &self.open_sections {
            if !(shared && section.shared) && section.began.as_ref().order(task.now()).holds() {
                task.acquire(&section.ended);
            }
        }
    }

    /// A bit for each of `values` that lies in `span`, and [`OTHERS`] if those may too.
    #[inline]
    fn sources_of(&self, span: Span) -> u32 {
        let mut sources = OTHERS;
        if self.places.may_overlap(span) {
            for (index, (known, _)) in self.values.iter().enumerate() {
                sources |= u32::from(known.overlaps(span)) << index;
                sources &= if known.contains(span) {
                    !OTHERS
                } else {
                    u32::MAX
                };
            }
        }
        sources
    }

    #[inline]
    fn messages(&self, sources: u32) -> impl Iterator<Item = &Message> {
        let rest = std::iter::successors(Some(sources), |bits| Some(bits & bits.wrapping_sub(1)));
        let values = rest.map_while(|bits| self.values.get(bits.trailing_zeros() as usize));
        let others = self.other_values.as_deref();
        values
            .map(|(_, message)| message)
            .chain(others.filter(|_| sources & OTHERS != 0))
    }

    fn messages_in(&self, span: Span) -> impl Iterator<Item = &Message> {
        self.messages(self.sources_of(span))
    }

    /// The announced values that the section has read.
    fn announced_to<'a>(&'a self, section: &'a Footprint) -> impl Iterator<Item = &'a Message> {
        let is_read = |span: Span| section.read.iter().any(|it| it.0.overlaps(span));
        let read = self.announced.iter().filter(move |it| is_read(it.0));
        read.map(|(_, message)| message)
    }

    /// Whether the values that the section does not list may include one that orders it.
    #[inline]
    fn is_all_followed_by(&self, section: &Footprint) -> bool {
        section.read_more() || (section.updated_more && !self.announced.is_empty())
    }

    /// Adds to `known` all that the section may turn out to acquire by its reads so far.
    pub fn foresee(&self, section: &Footprint, known: &mut Knowledge) {
        let all = u32::MAX * u32::from(self.is_all_followed_by(section));
        let add = |sources, &(span, _): &(Span, bool)| sources | self.sources_of(span);
        let messages = self.messages(section.read.iter().fold(all, add));
        for message in messages.chain(self.announced_to(section)) {
            message.teach(known);
        }
        if let Some(shared) = self.of_shared.as_deref().filter(|_| !section.is_shared) {
            shared.foresee(section, known);
        }
    }

    /// Adds the past of all values to `known`.
    pub fn teach(&self, known: &mut Knowledge) {
        self.messages(u32::MAX).for_each(|it| it.teach(known));
    }

    /// Takes the edges of the section's reads so far. A value that it replaced is only a possible
    /// hand-off, and only if that was a pointer or `is_zero` now.
    pub fn collect(
        &mut self,
        section: &Footprint,
        task: &mut Task,
        is_zero: impl Fn(Span) -> bool,
    ) {
        let mut audience = self.audience;
        self.deliver(section, task, &mut audience, &is_zero);
        if let Some(shared) = self.of_shared.as_deref().filter(|_| !section.is_shared) {
            shared.deliver(section, task, &mut audience, &is_zero);
        }
        update(&mut self.audience, |_| audience);
    }

    #[inline(always)]
    fn deliver(
        &self,
        section: &Footprint,
        task: &mut Task,
        audience: &mut Audience,
        is_zero: &impl Fn(Span) -> bool,
    ) {
        let mut certain = u32::MAX * u32::from(self.is_all_followed_by(section));
        let mut possible = u32::MAX * u32::from(section.updated_pointers);
        for &(span, was_pointer) in &section.read {
            if !section.has_written(span) {
                certain |= self.sources_of(span);
            } else if was_pointer || is_zero(span) {
                possible |= self.sources_of(span);
            }
        }
        for message in self.announced_to(section) {
            audience.acquire(task, message);
        }
        if certain | possible != 0 {
            (self.messages(certain)).for_each(|message| audience.acquire(task, message));
            (self.messages(possible & !certain)).for_each(|it| task.acquire_possibly(it));
        }
    }

    /// Leaves the task's past with the values that the section wrote. `began` is given if the
    /// section spawned or released.
    pub fn leave(&mut self, section: &Footprint, task: &mut Task, began: Option<Epoch>) {
        if section.has_writes() {
            match section.is_shared {
                true => (self.of_shared.get_or_insert_default()).leave_values(section, task),
                false => self.leave_values(section, task),
            }
        } else if began.is_none() {
            return;
        }
        if let Some(began) = began {
            let mut ended = Message::default();
            ended.add_past_of(task);
            if self.open_sections.len() == OPEN_SECTIONS {
                self.open_sections.remove(0);
            }
            self.open_sections.push(OpenSection {
                began,
                shared: section.is_shared,
                ended,
            });
        }
        task.mark_release();
    }

    fn leave_values(&mut self, section: &Footprint, task: &Task) {
        update(&mut self.latest, |_| 0);
        let mut has_joined_others = false;
        for &span in &section.written {
            // A value that was computed from the old one passes its writers on.
            let passes_on = section.has_read(span);
            let is_near = self.places.may_overlap(span);
            let nearby = if is_near { &self.values[..] } else { &[] };
            let known = nearby.iter().position(|(known, _)| *known == span);
            if let Some(index) = known {
                self.latest |= 1 << index;
            }
            match (known, &mut self.other_values) {
                (Some(index), _) if passes_on => self.values[index].1.add_past_of(task),
                (Some(index), _) => self.values[index].1.set_to_past_of(task),
                (None, Some(others))
                    if passes_on
                        && self.announced.is_empty()
                        && !nearby.iter().any(|(known, _)| known.overlaps(span)) =>
                {
                    if !std::mem::replace(&mut has_joined_others, true) {
                        others.add_past_of(task);
                    }
                }
                (None, _) => self.add_value(span, task, passes_on),
            }
        }
        if section.wrote_more {
            self.other_values.get_or_insert_default().add_past_of(task);
            // Any of the known values may be among the unlisted writes.
            self.values
                .iter_mut()
                .for_each(|(_, message)| message.add_past_of(task));
        }
    }

    /// The latest section that wrote has signalled or waited on a condition variable.
    pub fn announce(&mut self) {
        let latest = std::mem::take(&mut self.latest);
        for (index, value) in self.values.iter().enumerate() {
            if latest >> index & 1 == 1 {
                // Signals add up: a later one does not mean that the earlier was heard.
                match self.announced.iter_mut().find(|(span, _)| *span == value.0) {
                    Some((_, message)) => message.merge(&value.1),
                    None => self.announced.push(value.clone()),
                }
            }
        }
        let excess = self.announced.len().saturating_sub(SPANS);
        self.announced.drain(..excess);
    }

    /// Takes the edges of the pointers that the section read, even those that it replaced.
    pub fn collect_pointers(&mut self, section: &Footprint, task: &mut Task) {
        let mut audience = self.audience;
        for &(span, _) in section.read.iter().filter(|(_, was_pointer)| *was_pointer) {
            (self.messages_in(span)).for_each(|message| audience.acquire(task, message));
        }
        update(&mut self.audience, |_| audience);
    }

    /// Adds the past of the values in `span` to `past`.
    pub fn gather(&self, span: Span, past: &mut Message) {
        self.messages_in(span)
            .for_each(|message| past.merge(message));
    }

    fn add_value(&mut self, span: Span, task: &Task, passes_on: bool) {
        let mut message = Message::default();
        if passes_on {
            self.messages_in(span)
                .for_each(|earlier| message.merge(earlier));
        }
        message.add_past_of(task);
        if self.values.len() == VALUES {
            let (evicted, oldest) = self.values.remove(0);
            // A wider value that stays would be taken for all that is known of this one.
            for (_, wider) in self.values.iter_mut().filter(|it| it.0.overlaps(evicted)) {
                wider.merge(&oldest);
            }
            self.latest >>= 1;
            self.other_values.get_or_insert_default().merge(&oldest);
            self.places = Places::default();
            self.values.iter().for_each(|it| self.places.add(it.0));
        }
        self.places.add(span);
        self.latest |= 1 << self.values.len();
        self.values.push((span, message));
    }
}
