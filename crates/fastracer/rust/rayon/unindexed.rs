//! Sources that split where they like, if at all. The code that yields an item is the parent of the
//! task that consumes it.

use fastracer_support::carry::Carry;
use fastracer_support::events;
use fastracer_support::plan::{Cost, LOOP, Plan, Step};
use fastracer_support::task::{Scope, Task};

use crate::iter::plumbing::{Folder, Reducer, UnindexedConsumer, UnindexedProducer};

pub(crate) fn drive<P, C>(producer: P, consumer: C) -> C::Result
where
    P: UnindexedProducer,
    C: UnindexedConsumer<P::Item>,
{
    let plan = Plan::unindexed(crate::current_num_threads(), C::__carry());
    walk(&plan, 0, producer, consumer)
}

fn walk<P, C>(plan: &Plan, depth: u32, producer: P, consumer: C) -> C::Result
where
    P: UnindexedProducer,
    C: UnindexedConsumer<P::Item>,
{
    if consumer.full() {
        return consumer.into_folder().complete();
    }
    let step = plan.unindexed_step(depth);
    let (left_items, right_items) = match step {
        Step::Fold => (producer, None),
        _ => producer.split(),
    };
    match right_items {
        Some(right_items) => {
            let reducer = consumer.to_reducer();
            let left_sink = plan.charge(Cost::Accumulators, || consumer.split_off_left());
            let home = (step == Step::Join).then(worker);
            let (left, right) = super::both(
                step,
                [None; 2],
                move || walk(plan, depth + 1, left_items, left_sink),
                move || {
                    // As in rayon, a stolen half is offered to the pool afresh. A search of a vast
                    // source ends only if idle threads can keep taking the rest of it.
                    let is_stolen = home.is_some() && home != Some(worker());
                    let depth = if is_stolen { 0 } else { depth + 1 };
                    walk(plan, depth, right_items, consumer)
                },
            );
            plan.charge(Cost::Accumulators, || reducer.reduce(left, right))
        }
        None if C::__carry() == Carry::Nothing => {
            let folder = consumer.into_folder();
            fold(left_items, SharedFolder { plan, folder })
        }
        None => {
            let rest = Rest::Apart(consumer);
            fold(
                left_items,
                FolderPerItem {
                    plan,
                    results: Vec::new(),
                    rest,
                },
            )
        }
    }
}

fn worker() -> Option<usize> {
    events::unchecked(crate::current_thread_index)
}

/// Completes `folder` after the tasks that it spawned.
fn fold<P: UnindexedProducer, F: Folder<P::Item>>(producer: P, folder: F) -> F::Result {
    let folder = Scope::begin(LOOP).run(None, move || producer.fold_with(folder));
    folder.complete()
}

/// For a folder that carries nothing, and so can pass through parallel tasks.
struct SharedFolder<'a, F> {
    plan: &'a Plan,
    folder: F,
}

impl<T, F: Folder<T>> Folder<T> for SharedFolder<'_, F> {
    type Result = F::Result;

    fn consume(self, item: T) -> Self {
        let Self { plan, folder } = self;
        let consume = move || folder.consume(item);
        let folder = if plan.admits_item() {
            Task::child(LOOP).run(None, consume)
        } else {
            consume()
        };
        Self { plan, folder }
    }

    fn complete(self) -> F::Result {
        self.folder.complete()
    }

    fn full(&self) -> bool {
        self.folder.full()
    }
}

struct FolderPerItem<'a, T, C: UnindexedConsumer<T>> {
    plan: &'a Plan,
    /// Each with the reducer that merges it with the next.
    results: Vec<(C::Result, C::Reducer)>,
    rest: Rest<C, C::Folder>,
}

/// What takes the remaining items.
enum Rest<C, F> {
    Apart(C),
    Together(F),
}

impl<T, C: UnindexedConsumer<T>> Folder<T> for FolderPerItem<'_, T, C> {
    type Result = C::Result;

    fn consume(self, item: T) -> Self {
        let Self {
            plan,
            mut results,
            rest,
        } = self;
        let rest = match rest {
            Rest::Apart(consumer) if plan.admits_item() => {
                let reducer = consumer.to_reducer();
                let own = plan.charge(Cost::Accumulators, || consumer.split_off_left());
                let result = Task::child(LOOP).run(None, move || {
                    let folder = plan.charge(Cost::Accumulators, || own.into_folder());
                    plan.charge(Cost::Items, || folder.consume(item)).complete()
                });
                results.push((result, reducer));
                Rest::Apart(consumer)
            }
            Rest::Apart(consumer) => Rest::Together(consumer.into_folder().consume(item)),
            Rest::Together(folder) => Rest::Together(folder.consume(item)),
        };
        Self {
            plan,
            results,
            rest,
        }
    }

    fn complete(self) -> C::Result {
        let Self {
            plan,
            mut results,
            rest,
        } = self;
        plan.charge(Cost::Accumulators, move || {
            let last = match rest {
                Rest::Together(folder) => folder.complete(),
                Rest::Apart(consumer) => match results.pop() {
                    Some((result, _)) => result,
                    None => consumer.into_folder().complete(),
                },
            };
            merge(results, last)
        })
    }

    fn full(&self) -> bool {
        match &self.rest {
            Rest::Apart(consumer) => consumer.full(),
            Rest::Together(folder) => folder.full(),
        }
    }
}

/// Merges as a balanced tree: merging lists one by one would be quadratic.
fn merge<T, R: Reducer<T>>(mut results: Vec<(T, R)>, last: T) -> T {
    let right = results.split_off((results.len() + 1) / 2);
    match results.pop() {
        Some((middle, reducer)) => reducer.reduce(merge(results, middle), merge(right, last)),
        None => last,
    }
}
