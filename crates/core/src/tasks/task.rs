//! A running task.

use std::sync::{Arc, LazyLock};

use smallvec::SmallVec;

use super::Scope;
use crate::mix;
use crate::order::{Epoch, EpochRef, Knowledge, Node, Point, Summary, Time};

/// A task remembers this many groups that it spawned into. Older ones count as ways out.
const REMEMBERED_GROUPS: usize = 8;

/// A scope, and the bag of the children that its owner spawned there.
type OpenScope = (Arc<Scope>, Option<Arc<Node>>);

/// The bag of the tasks that nothing joins.
static NOWHERE: LazyLock<Arc<Node>> = LazyLock::new(|| Node::bag(None));

pub struct Task {
    pub(super) now: Point,
    /// The bag of the innermost scope around the task. With none, only its own bag joins it.
    pub(super) enclosing: Option<Arc<Node>>,
    /// The bag of the children that it spawned outside its own scopes.
    pub(super) children: Option<Arc<Node>>,
    /// Outermost first.
    pub(super) scopes: SmallVec<[OpenScope; 1]>,
    /// The bags of groups that it spawned into, and when it last did.
    pub(super) filled: SmallVec<[(Arc<Node>, Time); 1]>,
    /// Each task that no scope joins has a pseudo-random weight, which is added here by exclusive
    /// or when it is spawned, and again when it is joined. So zero means that none is left.
    pub(super) balance: u64,
    /// What each iteration starts out knowing.
    pub(super) known_at_start: Knowledge,
    /// What the ended iterations knew.
    pub(super) known_earlier: Knowledge,
    /// The iteration spawned or joined, so its node can serve no other.
    pub(super) entangled: bool,
    pub(super) released: bool,
    pub(super) misguessed: bool,
}

impl Task {
    /// A task that follows nothing, and that nothing joins.
    pub fn root() -> Self {
        Self::new(None, Node::bag(None), None, Knowledge::new())
    }

    pub(super) fn new(
        parent: Option<Epoch>,
        home: Arc<Node>,
        enclosing: Option<Arc<Node>>,
        known: Knowledge,
    ) -> Self {
        let epoch = Epoch {
            node: Node::task(parent, home),
            time: Time::START,
        };
        Self {
            now: Point { epoch, known },
            enclosing,
            children: None,
            scopes: SmallVec::new(),
            filled: SmallVec::new(),
            balance: 0,
            known_at_start: Knowledge::new(),
            known_earlier: Knowledge::new(),
            entangled: false,
            released: false,
            misguessed: false,
        }
    }

    #[inline]
    pub fn now(&self) -> &Point {
        &self.now
    }

    #[inline]
    pub fn epoch(&self) -> EpochRef<'_> {
        self.now.epoch.as_ref()
    }

    /// Ends the present moment, so that what the task does next can be told from it.
    #[inline]
    pub fn advance(&mut self) {
        self.now.epoch.time = self.now.epoch.time.tick();
        if self.is_out_of_time() {
            self.now.known.add(Summary::STOPPED);
        }
    }

    /// Like [`Self::advance`], to the start of a stretch.
    pub(crate) fn start_stretch(&mut self) {
        self.now.epoch.time = self.now.epoch.time.end_of_stretch();
        self.advance();
    }

    pub(super) fn home(&self) -> &Arc<Node> {
        self.now.epoch.node.home().expect("a task has a bag")
    }

    /// Returns the moment that just ended.
    pub(super) fn tick(&mut self) -> Epoch {
        let ended = self.now.epoch.clone();
        self.advance();
        ended
    }

    /// Whether its clock has stopped. What it does from then on may seem to precede what it should not.
    #[inline]
    pub fn is_out_of_time(&self) -> bool {
        self.now.epoch.time.is_last()
    }

    /// Leaves the clock at most `ticks` more, as if it had few bits.
    #[cfg(feature = "testing")]
    pub(crate) fn narrow_clock(&mut self, ticks: u64) {
        let time = &mut self.now.epoch.time;
        *time = Time::from_bits(time.end_of_iteration().bits() - ticks).max(*time);
    }

    /// Whether the task has joined all that it ever spawned, with all their descendants.
    pub fn has_joined_all(&self) -> bool {
        self.balance == 0 && self.scopes.is_empty()
    }

    /// Drops what the task acquired. Right only once no history from before will be asked about.
    pub fn forget(&mut self) {
        self.now.known = Knowledge::new();
    }

    /// Makes a child that the innermost scope joins, or [`Self::wait_children`].
    pub fn spawn(&mut self) -> Task {
        let (scope, children) = match self.scopes.last_mut() {
            Some((scope, children)) => (Some(scope.bag()), children),
            None => (self.enclosing.clone(), &mut self.children),
        };
        let promise = || {
            scope.clone().map(|node| Epoch {
                node,
                time: Time::START,
            })
        };
        let home = children.get_or_insert_with(|| Node::bag(promise())).clone();
        self.spawn_into(home, scope)
    }

    /// Makes a child that nothing joins.
    pub fn spawn_detached(&mut self) -> Task {
        let mut child = self.spawn_into(NOWHERE.clone(), None);
        child.balance = 0;
        child
    }

    pub(super) fn spawn_into(&mut self, home: Arc<Node>, scope: Option<Arc<Node>>) -> Task {
        self.entangled = true;
        let parent = self.tick();
        let seed = mix(Arc::as_ptr(&parent.node) as u64, parent.time.bits());
        let mut child = Task::new(Some(parent), home, scope, self.now.known.clone());
        if child.enclosing.is_none() {
            child.balance = mix(seed, Arc::as_ptr(&child.now.epoch.node) as u64);
            self.balance ^= child.balance;
        }
        child
    }

    /// Notes a spawn into a group's bag, which is a way out unless this task alone waits for it.
    pub(super) fn note_filling(&mut self, bag: &Arc<Node>) {
        let time = self.now.epoch.time;
        if let Some(filled) = self
            .filled
            .iter_mut()
            .find(|(known, _)| Arc::ptr_eq(known, bag))
        {
            filled.1 = time;
            return;
        }
        let epoch = self.now.epoch.as_ref();
        self.filled
            .retain(|(bag, _)| !(bag.is_single() && was_closed_by(bag, epoch)));
        if self.filled.len() == REMEMBERED_GROUPS {
            let (bag, time) = self.filled.remove(0);
            self.misguessed |= !was_closed_by(&bag, epoch) && bag.withdraw_guess(epoch);
            epoch.node.leak_at(time);
        }
        self.filled.push((bag.clone(), time));
    }

    /// Joins the task's children, but not theirs.
    pub fn wait_children(&mut self) {
        let own = self.scopes.iter_mut().map(|(_, children)| children);
        let bags: SmallVec<[_; 2]> = own
            .chain([&mut self.children])
            .filter_map(Option::take)
            .collect();
        for bag in bags {
            self.join(&bag);
        }
    }

    /// Returns false if the bag was closed already.
    pub(super) fn join(&mut self, bag: &Node) -> bool {
        self.entangled = true;
        self.advance();
        self.balance ^= bag.inherit(&mut self.now.known);
        bag.close(self.now.epoch.clone())
    }

    /// Returns false if a history past its cap counted on a wait that this task never made.
    pub fn end(mut self) -> bool {
        self.leave_node();
        self.now.known.join(&self.known_earlier);
        // A scope joins the task whether or not its own bag is ever waited for.
        let scope = self
            .enclosing
            .as_ref()
            .filter(|scope| !Arc::ptr_eq(scope, self.home()));
        match scope {
            Some(scope) => {
                self.home().bequeath(&self.now.known, 0);
                scope.bequeath(&self.now.known, self.balance);
            }
            None if Arc::ptr_eq(self.home(), &NOWHERE) => {}
            None => self.home().bequeath(&self.now.known, self.balance),
        }
        self.now.epoch.node.retire();
        !self.misguessed
    }

    /// Hands on what the current node leaves unjoined.
    pub(super) fn leave_node(&mut self) {
        forward(self.children.take(), self.enclosing.as_ref());
        let epoch = self.now.epoch.as_ref();
        for (scope, children) in &mut self.scopes {
            forward(children.take(), Some(&scope.bag()));
            epoch.node.leak_at(epoch.time);
        }
        for (bag, time) in self.filled.drain(..) {
            let waited = was_closed_by(&bag, epoch);
            self.misguessed |= !waited && bag.withdraw_guess(epoch);
            if !(waited && bag.is_single()) {
                epoch.node.leak_at(time);
            }
        }
    }
}

fn was_closed_by(bag: &Node, task: EpochRef) -> bool {
    bag.next()
        .is_some_and(|closer| closer.shares_node_with(task))
}

/// Leaves children that were not waited for to the scope.
pub(super) fn forward(children: Option<Arc<Node>>, scope: Option<&Arc<Node>>) {
    if let (Some(children), Some(scope)) = (children, scope) {
        children.close(Epoch {
            node: scope.clone(),
            time: Time::START,
        });
    }
}
