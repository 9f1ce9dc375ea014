//! Critical sections.

use super::{Context, Edge, EdgeKind, Task};
use crate::locks::Hold;
use crate::order::{Knowledge, Summary};
use crate::sync::{Acquirers, Lock, Need, Overlaps, Section, SharedLock};
use crate::tasks::Sending;

/// A lock that a task has just taken.
pub struct Request<L> {
    pub lock: L,
    /// Tells locks apart, even two that lived at one address.
    pub serial: u64,
    pub address: usize,
    pub shared: bool,
    /// It is held through a value that may go to another task.
    pub is_movable: bool,
}

impl<L: SharedLock> Task<L> {
    /// How many times the task has taken the lock and not let it go.
    pub fn depth_in(&self, address: usize) -> u32 {
        let mut sections = self.holdings.sections.iter();
        (sections.find(|it| it.address == address)).map_or(0, |it| it.depth + 1)
    }

    /// Returns false, and does nothing, if the task does not hold the lock.
    #[inline]
    pub fn lock_again(&mut self, address: usize) -> bool {
        let mut sections = self.holdings.sections.iter_mut();
        let section = sections.find(|it| it.address == address);
        section.map(|it| it.depth += 1).is_some()
    }

    #[inline]
    pub fn lock(&mut self, context: &mut Context<L>, request: Request<L>) {
        let Request {
            lock,
            serial,
            address,
            shared,
            is_movable,
        } = request;
        let enter = |lock: &mut Lock| {
            (
                lock.enter(&mut self.graph, shared, &context.budget),
                lock.is_opaque(),
                lock.overlaps(),
            )
        };
        let gone = (None, true, Overlaps::default());
        let (need, is_opaque, earlier_overlaps) = lock.with(enter).unwrap_or(gone);
        self.holdings.locks.take(Hold::new(serial, address, shared));
        self.holdings.sections.push(Section {
            lock,
            serial,
            address,
            shared,
            is_movable,
            depth: 0,
            need: need.unwrap_or(Need::Dependence),
            has_released: false,
            encloses: false,
            overlaps: Overlaps::default(),
            earlier_overlaps,
            is_inherited: false,
            is_opaque,
            began: self.epoch().time,
            site: 0,
            spawned_from: None,
        });
        if need.is_none() {
            self.follow_section(context, self.holdings.sections.len() - 1, 0);
        }
        self.after_edge(context);
    }

    /// Returns false, and does nothing, if the task does not hold the lock.
    #[inline]
    pub fn unlock(&mut self, context: &mut Context<L>, address: usize) -> bool {
        let sections = &mut self.holdings.sections;
        match sections.iter().rposition(|it| it.address == address) {
            Some(index) if sections[index].depth > 0 => sections[index].depth -= 1,
            Some(index) => self.end_section(context, index),
            None => return false,
        }
        true
    }

    /// The task lets go of a lock that another took, as when it was sent the guard.
    pub fn unlock_for_other(&mut self, context: &mut Context<L>, lock: &L) {
        let sending = self.prepare_release(context, Acquirers::Observed);
        lock.with(|lock| lock.leave_for_other(&self.graph, &sending));
        self.graph.mark_release(sending.precision);
    }

    /// Code that is not checked runs in the task's sections, and may read or write anything.
    pub fn run_unseen_code(&mut self, context: &mut Context<L>) {
        for section in &mut self.holdings.sections {
            section.make_opaque();
        }
        self.follow_sections(context, 0);
    }

    /// An attempt to lock has failed, which tells the task that another is in a section.
    pub fn fail_to_lock(&mut self, context: &mut Context<L>) {
        self.graph.know_for_good(Summary::PEEKED);
        self.run_unseen_code(context);
    }

    /// Whether [`Self::run_unseen_code`] would change anything.
    #[inline]
    pub fn minds_unseen_code(&self) -> bool {
        self.holdings.sections.iter().any(|it| !it.is_opaque)
    }

    /// The same for the innermost section alone, which such code began.
    pub fn enter_unseen_section(&mut self, context: &mut Context<L>) {
        if let Some(last) = self.holdings.sections.len().checked_sub(1) {
            self.holdings.sections[last].make_opaque();
            self.follow_section(context, last, 0);
            self.after_edge(context);
        }
    }

    /// Whether some section does not follow the earlier ones of its lock yet.
    #[inline]
    pub fn has_independent_section(&self) -> bool {
        (self.holdings.sections.iter()).any(|it| it.need != Need::Nothing)
    }

    /// Lets every open section follow the earlier ones. Freeing memory needs that, since the
    /// histories that would show a dependence go with it.
    pub fn follow_sections(&mut self, context: &mut Context<L>, site: u32) {
        for index in 0..self.holdings.sections.len() {
            self.follow_section(context, index, site);
        }
    }

    /// Call [`Self::after_edge`] next.
    #[inline]
    pub(super) fn follow_section(&mut self, context: &mut Context<L>, index: usize, site: u32) {
        let section = &mut self.holdings.sections[index];
        if std::mem::replace(&mut section.need, Need::Nothing) == Need::Nothing {
            return;
        }
        let (serial, address, shared) = (section.serial, section.address, section.shared);
        if section.lock.with(|it| it.follow(&mut self.graph, shared)) == Some(true) {
            let kind = EdgeKind::Lock;
            context.note_edge(Edge {
                kind,
                address,
                site,
            });
        }
        self.holdings.flip_followed(serial);
    }

    /// For a task that has taken the sections of another, and may know less.
    pub(super) fn follow_sections_again(&mut self) {
        for section in (self.holdings.sections.iter()).filter(|it| it.need == Need::Nothing) {
            (section.lock).with(|lock| lock.follow(&mut self.graph, section.shared));
        }
    }

    /// The task may have come to follow the beginning of an earlier section, or a task that peeked.
    #[inline]
    pub(super) fn after_edge(&mut self, context: &mut Context<L>) {
        if self.holdings.sections.is_empty() {
            return;
        }
        if self.graph.now().known.has_edges() {
            self.enclose_others();
            for index in 0..self.holdings.sections.len() {
                if self.holdings.sections[index].need == Need::Edge {
                    self.follow_section(context, index, 0);
                }
            }
        }
        if self.has_peeked() {
            self.follow_sections(context, 0);
        }
    }

    /// The task has learnt of others, whose accesses may so lie within its open sections.
    #[inline]
    pub(super) fn enclose_others(&mut self) {
        let has_edges = self.graph.now().known.has_edges();
        for section in &mut self.holdings.sections {
            // Its children may have released for it.
            section.encloses |=
                section.has_released || (has_edges && section.spawned_from.is_some());
        }
    }

    /// Another task is about to learn of this one's past. The sections may yet wait for that task, so
    /// it must follow the earlier ones even where they do not. Returns the past of those.
    #[inline]
    pub(super) fn open_sections(&mut self, context: &mut Context<L>) -> Knowledge {
        let mut earlier = Knowledge::new();
        for index in 0..self.holdings.sections.len() {
            // That task may get the guard, and we would not see what it depends on.
            if self.holdings.sections[index].is_movable {
                self.follow_section(context, index, 0);
                self.after_edge(context);
            }
        }
        for section in &mut self.holdings.sections {
            section.has_released = true;
            if section.need != Need::Nothing {
                (section.lock).with(|lock| lock.teach(&self.graph, section.shared, &mut earlier));
            }
        }
        earlier
    }

    /// Children borrow the locks, but take no edges from them.
    #[inline]
    pub(super) fn open_sections_to_children(&mut self, context: &mut Context<L>) {
        if self.holdings.sections.is_empty() {
            return;
        }
        self.follow_sections(context, 0);
        for section in &mut self.holdings.sections {
            let node = || self.graph.epoch().node.clone();
            section.spawned_from.get_or_insert_with(node);
        }
    }

    /// The task ends. Whoever has its guards goes on in its sections, unseen.
    #[inline]
    pub(super) fn abandon_sections(&mut self, context: &mut Context<L>) {
        while let Some(last) = self.holdings.sections.len().checked_sub(1) {
            self.enter_unseen_section(context);
            self.end_section(context, last);
        }
    }

    /// The section at `index` is about to end while others stay open.
    fn note_overlaps(&mut self, context: &mut Context<L>, index: usize) {
        let (outer, [section, inner @ ..]) = self.holdings.sections.split_at_mut(index) else {
            return;
        };
        (outer.iter_mut()).for_each(|it| it.overlaps.had_inner = true);
        (inner.iter_mut()).for_each(|it| it.overlaps.outlived_outer = true);
        let earlier = section.earlier_overlaps;
        if (earlier.had_inner && !inner.is_empty()) || (earlier.outlived_outer && !outer.is_empty())
        {
            self.follow_section(context, index, 0);
            self.after_edge(context);
        }
    }

    #[inline]
    fn end_section(&mut self, context: &mut Context<L>, index: usize) {
        if self.holdings.sections.len() > 1 {
            self.note_overlaps(context, index);
        }
        let sections = &mut self.holdings.sections;
        let last = (index + 1 == sections.len()).then(|| sections.pop());
        let section = last.flatten().unwrap_or_else(|| sections.remove(index));
        if section.need == Need::Nothing {
            self.holdings.flip_followed(section.serial);
        }
        // First, since no two locks may be open at once.
        let earlier_sections = self.open_sections(context);
        let lock = Some(&section.lock).filter(|_| !self.is_alone);
        lock.and_then(|lock| {
            lock.with(|lock| {
                let acquirers = match (lock.demand.is_absent(), &section.spawned_from) {
                    (in_vain, None) => Acquirers::observed_unless(in_vain),
                    (_, Some(_)) => Acquirers::Guaranteed,
                };
                let precision = self.choose_precision(context, acquirers);
                lock.leave(
                    &section,
                    &self.graph,
                    &Sending {
                        precision,
                        earlier_sections,
                    },
                );
                self.graph.mark_release(precision);
            })
        });
        context.settle(self.holdings.locks.give_up(section.serial, &mut self.graph));
    }
}
