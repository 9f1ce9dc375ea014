//! Checks an access with a published engine, over lines of history that hang from the shadow's chunks.

use std::ops::Range;
use std::sync::atomic::Ordering::{AcqRel, Acquire};

use fastracer_core::history::{Entry, Label, Pair};
use fastracer_core::locks::Lockset;
use fastracer_core::{mix, tasks};
use fastracer_engines::{Engine, LINE_BYTES, Line, Site};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::erased::Hidden;
use super::rival;
use crate::check::slow::Access;
use crate::check::{Op, bytes_of, code, ownership};
use crate::events::Task;
use crate::shadow::chunk::{self, CHUNK, Chunk, Plane};
use crate::shadow::{GRANULE, states};
use crate::sites::{self, Action};
use crate::spin::SpinLock;
use crate::thread::Entered;
use crate::{limits, platform};

const REMEMBERED: usize = 1024;

/// The engines record only a site, so a site made under locks stands for those too.
static LOCKS_OF_SITES: SpinLock<FxHashMap<Site, Lockset>> =
    SpinLock::new(FxHashMap::with_hasher(FxBuildHasher));

/// An access that needs no second check until its task has an event or its line changes.
#[derive(Clone, Copy, Default, PartialEq)]
struct Checked {
    stamp: u64,
    address: usize,
    version: u32,
    len: u16,
    write: bool,
}

/// One thread's state.
pub struct Worker {
    engine: Hidden,
    memory: Memory,
}

struct Memory {
    checked: [Checked; REMEMBERED],
    sites_with_locks: FxHashSet<Site>,
}

/// An access on its way through an engine.
pub struct Probe<'a> {
    entered: &'a mut Entered,
    task: &'a mut Task,
    memory: &'a mut Memory,
    stamp: u64,
    access: Access,
    /// The part of the access that is in the current line.
    address: usize,
    site: Option<Site>,
}

/// Atomic accesses are only synchronisation to these engines.
#[inline(never)]
pub fn check(entered: &mut Entered, task: &mut Task, access: Access) {
    let is_atomic = matches!(
        access.op,
        Op::AtomicRead | Op::AtomicWrite | Op::AtomicUpdate
    );
    let Some(mut state) = task.twin.0.take_if(|_| !is_atomic) else {
        return;
    };
    let mut worker = entered
        .worker
        .take()
        .unwrap_or_else(|| Worker::new(state.engine.new_worker()));
    let Worker { engine, memory } = &mut *worker;
    let mut probe = Probe {
        entered,
        task,
        memory,
        stamp: state.stamp,
        access,
        address: 0,
        site: None,
    };
    state.engine.check(&mut state.task, engine, &mut probe);
    (task.twin.0, entered.worker) = (Some(state), Some(worker));
}

#[inline]
pub fn forget(memory: Range<usize>) {
    if let Some(engine) = rival() {
        engine.forget(memory);
    }
}

impl Worker {
    #[cold]
    fn new(engine: Hidden) -> Box<Self> {
        let checked = [Checked::default(); REMEMBERED];
        Box::new(Self {
            engine,
            memory: Memory {
                checked,
                sites_with_locks: FxHashSet::default(),
            },
        })
    }
}

#[inline]
pub fn check_lines<E: Engine>(
    engine: &E,
    task: &mut E::Task,
    worker: &mut E::Worker,
    probe: &mut Probe,
) {
    let Access { span, op, .. } = probe.access;
    for part in chunk::pieces(span.start..span.end, LINE_BYTES) {
        let Some(chunk) = chunk::find_or_map(part.start) else {
            return;
        };
        let Some(line) = line_at::<E>(chunk, part.start) else {
            return;
        };
        let (stamp, address, len, write) =
            (probe.stamp, part.start, part.len() as u16, op.writes());
        let checked = || Checked {
            stamp,
            address,
            version: line.version(),
            len,
            write,
        };
        let slot = (address / 4 * 2 + usize::from(write)) % REMEMBERED;
        if probe.memory.checked[slot] != checked() {
            chunk.mark_used(Plane::Lines, address);
            probe.address = address;
            line.access(engine, worker, task, within_line(part), probe);
            probe.memory.checked[slot] = checked();
        }
    }
}

pub fn clear_lines<E: Engine>(_: &E, memory: Range<usize>) {
    chunk::for_each_part(memory, false, |chunk, part| {
        let pages = chunk.used_parts(Plane::Lines, part);
        for part in pages.flat_map(|page| chunk::pieces(page, LINE_BYTES)) {
            if let Some(line) = line_at::<E>(chunk, part.start) {
                line.clear(within_line(part));
            }
        }
    });
}

#[inline]
fn within_line(part: Range<usize>) -> Range<usize> {
    part.start % LINE_BYTES..part.start % LINE_BYTES + part.len()
}

/// None if memory has run out.
#[inline]
fn line_at<E: Engine>(chunk: &Chunk, address: usize) -> Option<&'static Line<E>> {
    let mut lines = chunk.lines.load(Acquire);
    if lines.is_null() {
        lines = map_lines(chunk, CHUNK / LINE_BYTES * size_of::<Line<E>>())?;
    }
    // SAFETY: the array is of this process's one engine, valid as zeros, and never unmapped.
    Some(unsafe { &*lines.cast::<Line<E>>().add(address % CHUNK / LINE_BYTES) })
}

#[cold]
fn map_lines(chunk: &Chunk, size: usize) -> Option<*mut u8> {
    let pages = limits::map(size)?;
    match chunk
        .lines
        .compare_exchange(std::ptr::null_mut(), pages.as_ptr(), AcqRel, Acquire)
    {
        Ok(_) => Some(pages.as_ptr()),
        Err(theirs) => {
            // SAFETY: no one has seen these pages.
            unsafe { platform::unmap(pages, size) };
            Some(theirs)
        }
    }
}

impl fastracer_engines::Access for Probe<'_> {
    #[inline]
    fn is_write(&self) -> bool {
        self.access.op.writes()
    }

    #[inline]
    fn site(&mut self) -> Site {
        let site = self.site.unwrap_or_else(|| self.find_site());
        *self.site.insert(site)
    }

    #[cold]
    fn races_with(&mut self, earlier: Site) {
        let Some(Action::Access { op, .. }) = sites::get(earlier).map(|site| &site.action) else {
            return;
        };
        if self.is_excused() {
            return;
        }
        let later = self.site();
        let label = |site, op: Op| Label::new(site, 0, bytes_of(self.address, 1), op.kind());
        let locks = |site| {
            LOCKS_OF_SITES
                .lock()
                .get(&site)
                .cloned()
                .unwrap_or_default()
        };
        let pair = Pair {
            location: self.address - self.address % GRANULE,
            // The earlier iteration is not on record, and a new task's epoch names none.
            earlier: Entry {
                epoch: tasks::Task::root().epoch().to_owned(),
                locks: locks(earlier),
                label: label(earlier, *op),
            },
            later: Entry {
                epoch: self.task.core.epoch().to_owned(),
                locks: locks(later),
                label: label(later, self.access.op),
            },
        };
        self.entered.findings.count(&pair, false);
    }
}

impl Probe<'_> {
    fn find_site(&mut self) -> Site {
        let Access { op, pc, size, .. } = self.access;
        let action = Action::Access {
            op,
            size: size.try_into().unwrap_or(u32::MAX),
        };
        let locks = self.task.belongings.locks.hash();
        let site = self
            .entered
            .site(self.task, pc, mix(code(pc, op, 0), locks), action);
        if locks != 0 && self.memory.sites_with_locks.insert(site) {
            self.task.belongings.locks.refresh();
            LOCKS_OF_SITES
                .lock()
                .insert(site, self.task.belongings.locks.lockset().clone());
        }
        site
    }

    /// No published engine knows of owned memory, so a task that acts for its owner is believed.
    fn is_excused(&mut self) -> bool {
        // SAFETY: the thread is in the runtime.
        let Some(marks) = unsafe { states::at(self.address) }.map(|state| &state.marks) else {
            return false;
        };
        let acts_for_owner = self
            .task
            .belongings
            .owners
            .own()
            .iter()
            .any(|hold| marks.owners.contains(hold.lock));
        marks.benign
            || acts_for_owner
            || marks.owners.contains(self.entered.owner)
            || marks.owners.is_empty() && ownership::claim(self.entered, self.task, self.address)
    }
}
