//! The histories of a replay, in both forms. They change form at random, as a runtime's may.

use std::cell::{Cell, OnceCell};
use std::collections::HashMap;

use super::Address;
use crate::detector::{
    Access, Change, Context, Inquiry, Position, Positions, Probe, Relations, Source, Task,
};
use crate::history::{self, BaseTable, Bases, Draft, Drafts, Entry, Word, Words};
use crate::mix;
use crate::sync::SharedLock;

/// No test's program makes more.
const BASES: usize = 1 << 11;

enum History {
    /// With the tag.
    Entries(Vec<Entry>, u16),
    Words(Words),
}

#[derive(Default)]
pub(super) struct Shadow {
    histories: HashMap<Address, History>,
    bases: Vec<OnceCell<Entry>>,
    len: Cell<usize>,
    caches: Option<Box<(Relations, Positions)>>,
    era: u64,
    /// How many accesses took the fast path.
    pub fast: usize,
}

#[derive(Clone, Copy)]
struct Table<'a>(&'a [OnceCell<Entry>], &'a Cell<usize>);

impl<'a> BaseTable<'a> for Table<'a> {
    fn get(&self, number: u32) -> &'a Entry {
        self.0[number as usize - 1].get().expect("it was added")
    }

    fn is_ordinary(&self, _: u32) -> bool {
        true
    }
}

impl Bases for Table<'_> {
    fn add(&mut self, base: Draft) -> u32 {
        let mut known = self.0.iter().map_while(OnceCell::get);
        let index = known.position(|it| it.as_draft().key() == base.key());
        let index = index.unwrap_or_else(|| self.1.replace(self.1.get() + 1));
        self.0[index].get_or_init(|| base.to_entry());
        index as u32 + 1
    }
}

fn owned(drafts: &[Draft]) -> Vec<Entry> {
    drafts.iter().copied().map(Draft::to_entry).collect()
}

fn check_fast<L>(probe: Probe<L, impl Source>, words: &mut Words) -> Option<()> {
    let change = match words[..] {
        [] => Change::One(probe.word()),
        [first] => probe.check_pair(first, None)?,
        [first, second] => probe.check_pair(first, Some(second))?,
        _ => {
            // In a copy, so that the list itself still fills up and is pruned.
            let mut new = Words::with_capacity(words.len() + 1);
            new.extend_from_slice(words);
            probe.check_list(&mut new, &mut 1)?;
            *words = Words::from_slice(&new);
            return Some(());
        }
    };
    match change {
        Change::None => {}
        Change::One(word) => *words = Words::from_slice(&[word]),
        Change::Two(word, other) => *words = Words::from_slice(&[word, other]),
        Change::Three(all) => *words = Words::from_slice(&all),
    }
    Some(())
}

impl Shadow {
    pub fn free(&mut self, address: Address) {
        self.histories.remove(&address);
    }

    pub fn start_era(&mut self) {
        self.histories.clear();
        self.era += 1;
    }

    pub fn check_entries<L: SharedLock>(
        &mut self,
        (context, task): (&mut Context<L>, &mut Task<L>),
        address: Address,
        access: Access,
    ) {
        let (mut entries, mut tag) = match self.histories.remove(&address) {
            None => Default::default(),
            Some(History::Entries(entries, tag)) => (entries, tag),
            Some(History::Words(words)) => {
                let table = Table(&self.bases, &self.len);
                let mut drafts: Drafts = words.iter().map(|it| it.entry(&table)).collect();
                let tag = history::make_shareable(&mut drafts);
                (owned(&drafts), tag)
            }
        };
        let mut stored = None;
        task.check(context, (&entries, tag), access, |new| {
            stored = Some(owned(new));
            true
        });
        if let Some(new) = stored {
            (entries, tag) = (new, task.epoch().time.iteration());
        }
        (self.histories).insert(address, History::Entries(entries, tag));
    }

    /// With a `task_number`, it tries the fast path first.
    pub fn check_words<L: SharedLock>(
        &mut self,
        (context, task): (&mut Context<L>, &mut Task<L>),
        address: Address,
        (access, task_number): (Access, Option<usize>),
    ) {
        self.bases.resize_with(BASES, OnceCell::new);
        let mut table = Table(&self.bases, &self.len);
        let mut words = match self.histories.remove(&address) {
            None => Words::new(),
            Some(History::Words(words)) => words,
            Some(History::Entries(entries, tag)) => {
                let word = |entry: &Entry| Word::of(entry.with_tag(tag), &mut table);
                entries.iter().map(word).collect()
            }
        };
        let (relations, positions) = &mut **self.caches.get_or_insert_default();
        let position = task_number
            .filter(|_| access.marks.hash() == 0)
            .and_then(|number| {
                let name = mix(self.era + 1, number as u64);
                let known = task.known_position(name, positions);
                known.or_else(|| task.position(name, (positions, relations), &mut table))
            });
        let change = position.and_then(|position: Position| {
            let label = access.label;
            check_fast(
                Probe::new(context, &position, &*relations, label),
                &mut words,
            )
            .or_else(|| {
                let inquiry = Inquiry {
                    relations,
                    task: &mut *task,
                    bases: table,
                    takes_covers: true,
                };
                check_fast(Probe::new(context, &position, inquiry, label), &mut words)
            })
        });
        match change {
            Some(()) => self.fast += 1,
            None => _ = task.check_words(context, (&mut words, &mut table), access, |_| true),
        }
        self.histories.insert(address, History::Words(words));
    }

    pub fn compact(&mut self) {
        for history in self.histories.values_mut() {
            if let History::Entries(entries, _) = history {
                let mut drafts = Drafts::new();
                let compacted = history::compact(entries, &mut drafts).then(|| owned(&drafts));
                drop(drafts);
                if let Some(compacted) = compacted {
                    *entries = compacted;
                }
            }
        }
    }
}
