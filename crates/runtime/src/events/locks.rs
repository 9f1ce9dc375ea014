//! Critical sections.

use std::ops::Range;
use std::sync::Arc;

use fastracer_core::locks::{Footprint, Hold, Span};
use fastracer_core::order::{Epoch, Node, Time};

use super::{Task, owning, task_event};
use crate::shadow::objects::{self, Object};
use crate::thread::Entered;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LockMode {
    Exclusive,
    Shared,
}

pub struct Section {
    address: usize,
    object: &'static Object,
    pub(crate) serial: u64,
    /// How often the task has taken the lock again.
    depth: u32,
    began: Time,
    /// The node of that time, once the task may leave it. Counting it costs too much before.
    first_node: Option<Arc<Node>>,
    /// It signalled or waited on a condition variable.
    announces: bool,
    /// The task spawned or released meanwhile, so another may follow the section's beginning.
    has_opened_up: bool,
    /// The lock owns its data, and that has pointers.
    pub(super) owns_pointers: bool,
    /// Frames whose values no other section of this lock can have left or will read.
    pub scratch: Range<usize>,
    pub footprint: Footprint,
}

pub fn lock(address: usize, mode: LockMode) {
    task_event(|entered, task| {
        if let Some(section) = task
            .belongings
            .sections
            .iter_mut()
            .find(|section| section.address == address)
        {
            section.depth += 1;
            return;
        }
        // First, since the lock may be in a frame that this makes fresh.
        if entered.stack.is_private(address) {
            entered.share_stack(crate::platform::stack_pointer());
        }
        let Some(object) = entered.objects.find_or_make(address) else {
            return;
        };
        let (serial, shared) = (object.serial(), mode == LockMode::Shared);
        if object.version() != 0
            && let Some(record) = &object.content().record
        {
            record.enter(&mut task.core, shared);
        }
        task.belongings
            .locks
            .take(Hold::new(serial, address, shared));
        task.belongings.sections.push(Section {
            address,
            object,
            serial,
            depth: 0,
            began: task.core.epoch().time,
            first_node: None,
            announces: false,
            has_opened_up: false,
            owns_pointers: false,
            scratch: 0..0,
            footprint: Footprint::new(shared),
        });
    });
}

/// The lock that the task has just taken owns the data that it guards.
pub fn lock_owns_data(address: usize, has_pointers: bool) {
    task_event(|entered, task| {
        let last = task.belongings.sections.last_mut();
        let Some(section) = last.filter(|section| section.address == address) else {
            return;
        };
        let own_frames = entered.stack.bounds.start..entered.activation.stack_top;
        if entered
            .stack
            .bounds
            .contains(&own_frames.end.wrapping_sub(1))
            && !own_frames.contains(&address)
        {
            section.scratch = own_frames;
        }
        section.owns_pointers = has_pointers;
        owning::note_guard(section.object);
        if has_pointers && let Some(mut content) = section.content() {
            owning::enter(&mut content, &mut task.core);
        }
    });
}

/// Ends no section if the task does not hold the lock.
pub fn unlock(address: usize) {
    task_event(|entered, task| {
        let sections = &mut task.belongings.sections;
        match sections
            .iter()
            .rposition(|section| section.address == address)
        {
            Some(index) if sections[index].depth > 0 => sections[index].depth -= 1,
            Some(index) => task.end_section(entered, index),
            None => objects::find(address)
                .into_iter()
                .for_each(owning::note_stray_guard),
        }
    });
}

/// The task signals or waits on a condition variable, about what its innermost section writes.
/// With no section open, it is about the one on `last_lock` that just ended.
pub fn announce(last_lock: usize) {
    task_event(|_, task| {
        if let Some(section) = task.belongings.sections.last_mut() {
            section.announces = true;
        } else if let Some(object) = objects::find(last_lock)
            && let Some(record) = &mut object.content().record
        {
            record.announce();
        }
    });
}

/// How many times the task has taken the lock and not let it go.
pub fn holds(address: usize) -> u32 {
    let holds = task_event(|_, task| {
        let mut sections = task.belongings.sections.iter();
        Some(sections.find(|section| section.address == address)?.depth + 1)
    });
    holds.flatten().unwrap_or(0)
}

impl Section {
    /// None if the lock's memory was reused while it was held.
    pub(super) fn content(&self) -> Option<crate::spin::Locked<'static, objects::Content>> {
        (self.object.serial() == self.serial).then(|| self.object.content())
    }
}

impl Task {
    fn end_section(&mut self, entered: &mut Entered, index: usize) {
        let sections = &self.belongings.sections;
        if sections.len() > 1 && sections[index].footprint.has_writes() {
            let has_changed = |it: &&Section| it.owns_pointers && it.footprint.has_writes();
            for content in sections
                .iter()
                .filter(has_changed)
                .filter_map(Section::content)
            {
                owning::note_change(&content, &mut self.core);
            }
        }
        let section = &self.belongings.sections[index];
        let has_opened_up = section.has_opened_up;
        // Only what it wrote can tell another task of this one's frames.
        if section.footprint.has_writes() {
            entered.share_stack(crate::platform::stack_pointer());
        }
        if let Some(mut content) = section
            .content()
            .filter(|_| has_opened_up || !section.footprint.is_empty())
        {
            owning::leave(
                entered,
                (section.address, &mut content),
                &section.footprint,
                &mut self.core,
            );
            let record = content.record.get_or_insert_default();
            record.collect(&section.footprint, &mut self.core, is_zero);
            if section.footprint.has_writes() && !has_opened_up && !section.announces {
                self.choose_precision(entered, record.audience.is_absent());
            }
            let section = &self.belongings.sections[index];
            let began = has_opened_up.then(|| {
                section.object.bump_version();
                let node = section.first_node.as_ref();
                Epoch {
                    node: node.unwrap_or(self.core.epoch().node).clone(),
                    time: section.began,
                }
            });
            record.leave(&section.footprint, &mut self.core, began);
            if section.announces && section.footprint.has_writes() {
                record.announce();
            }
        }
        let serial = self.belongings.sections[index].serial;
        let sections = &mut self.belongings.sections;
        if has_opened_up {
            // Whoever follows this unlock follows the beginnings of the sections that go on.
            sections.iter_mut().for_each(|it| it.has_opened_up = true);
        }
        if index + 1 == sections.len() {
            sections.truncate(index)
        } else {
            drop(sections.remove(index))
        }
        self.give_up(entered, serial);
        self.judge_deferred(entered);
    }

    pub(super) fn give_up(&mut self, entered: &mut Entered, lock: u64) {
        for pair in self.belongings.locks.give_up(lock, &mut self.core) {
            entered.findings.count(&pair, false);
        }
    }

    /// Ends all that a task holds at its end.
    #[inline]
    pub(super) fn give_up_all(&mut self, entered: &mut Entered) {
        while let Some(last) = self.belongings.sections.len().checked_sub(1) {
            owning::note_stray_guard(self.belongings.sections[last].object);
            self.end_section(entered, last);
        }
        if let Some((slot, _)) = self.belongings.slot {
            self.give_up(entered, slot);
        }
        self.renew_owners(entered);
    }

    /// Call this before memory goes away, while its values can still be looked at.
    #[inline]
    pub(super) fn forget_in_sections(&mut self, memory: Span) {
        for section in &mut self.belongings.sections {
            if let Some(mut content) = section.content() {
                owning::move_buffer(&mut content, memory, &mut self.core);
            }
            if section.footprint.has_read(memory) {
                if let Some(record) = section
                    .content()
                    .as_mut()
                    .and_then(|content| content.record.as_mut())
                {
                    record.collect(&section.footprint.within(memory), &mut self.core, is_zero);
                }
                section.footprint.forget_reads(memory);
            }
        }
    }

    /// Like [`Self::forget_in_sections`], for memory that may have gone already.
    #[inline]
    pub(super) fn drop_from_sections(&mut self, memory: Span) {
        for section in &mut self.belongings.sections {
            section.footprint.forget_reads(memory);
        }
    }

    #[inline]
    pub(super) fn open_sections_up(&mut self) {
        self.belongings
            .sections
            .iter_mut()
            .for_each(|section| section.has_opened_up = true);
    }

    /// Call this before the task's sections go on in another node.
    #[inline]
    pub(super) fn anchor_sections(&mut self) {
        for section in &mut self.belongings.sections {
            let node = || self.core.epoch().node.clone();
            section.first_node.get_or_insert_with(node);
        }
    }

    /// Takes the edges of what the open sections have read so far.
    #[inline]
    pub(super) fn collect_hand_offs(&mut self, entered: &mut Entered) {
        for section in self
            .belongings
            .sections
            .iter()
            .filter(|section| !section.footprint.is_empty())
        {
            if let Some(record) = section
                .content()
                .as_mut()
                .and_then(|content| content.record.as_mut())
            {
                record.collect(&section.footprint, &mut self.core, is_zero);
            }
        }
        self.judge_deferred(entered);
    }

    /// The process is ending inside a section.
    pub(super) fn report_deferred(&mut self, entered: &mut Entered) {
        self.collect_hand_offs(entered);
        for (pair, is_possible) in std::mem::take(&mut self.belongings.deferred) {
            let may_precede = pair
                .earlier
                .epoch
                .as_ref()
                .possibly_precedes(self.core.now());
            entered.findings.count(&pair, is_possible || may_precede);
        }
    }

    #[inline]
    fn judge_deferred(&mut self, entered: &mut Entered) {
        if self.belongings.deferred.is_empty() {
            return;
        }
        for (pair, is_possible) in std::mem::take(&mut self.belongings.deferred) {
            match pair.earlier.epoch.as_ref().order(self.core.now()).holds() {
                true => {}
                false if is_possible => _ = entered.findings.count(&pair, true),
                false => _ = crate::check::races::found(entered, self, pair),
            }
        }
    }
}

/// Whether a small variable that the section replaced is zero now.
fn is_zero(span: Span) -> bool {
    // SAFETY: the section wrote these bytes, and would have forgotten them had it freed them.
    let byte = |address: usize| unsafe { (address as *const u8).read_volatile() };
    span.end - span.start <= size_of::<u64>()
        && (span.start..span.end).all(|address| byte(address) == 0)
}
