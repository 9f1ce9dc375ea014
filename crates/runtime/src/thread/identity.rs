//! A task learns which thread it is on.

use fastracer_core::detector::{Edge, EdgeKind, Lasting, Marks};
use fastracer_core::mix;

use super::{Chore, Entered, Task};
use crate::platform::modules;
use crate::sites::Action;
use crate::steer::company::{self, Company};

impl Entered {
    /// `pc` is where it could learn that, for reports.
    pub fn learn_thread(&mut self, task: &mut Task, lasting: Lasting, pc: usize) {
        if task.core.learn_thread(&mut self.context, lasting) {
            self.was_held = true;
            self.note_edge(task, EdgeKind::Thread, 0, pc);
            if !task.is_pinned && !task.core.is_thread {
                self.await_company(task.origin.site, Company::Workers);
            }
        }
    }

    /// Lets another thread take some work of the construct too, if none has so far.
    pub fn await_company(&mut self, construct: u32, company: Company) {
        if company::arrive(construct, self.context.thread() as u32) {
            self.chores.push(Chore::AwaitCompany(construct, company));
        }
    }

    /// The task accesses a thread-local variable. If that is its thread's, it may have named it.
    #[inline(never)]
    pub fn touch_thread_local(&mut self, task: &mut Task, marks: &Marks, pc: usize) {
        let thread = self.context.thread();
        // The pass announces each use by name. So this one comes by a pointer that an ancestor lent.
        let is_lent =
            |entered: &mut Self| task.told_at != 0 && entered.share_module(task.told_at, pc);
        if marks.owners.contains(thread) && !task.core.has_learnt(thread) && !is_lent(self) {
            self.learn_thread(task, Lasting::Region, pc);
            self.publish_for(task);
        }
    }

    fn share_module(&mut self, one: usize, other: usize) -> bool {
        if !self.latest_module.contains(&one) {
            self.latest_module = modules::extent_at(one).unwrap_or_default();
        }
        self.latest_module.contains(&other)
    }

    pub fn edge_site(&mut self, task: &Task, pc: usize) -> u32 {
        self.site(task, pc, mix(pc as u64, 1), Action::Edge)
    }

    /// Remembers an edge of the observed order, to name it in a report.
    pub fn note_edge(&mut self, task: &Task, kind: EdgeKind, address: usize, pc: usize) {
        let site = self.edge_site(task, pc);
        self.context.note_edge(Edge {
            kind,
            address,
            site,
        });
    }
}
