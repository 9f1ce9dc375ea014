//! rayon: our own driver runs its parallel iterators, and asks each producer and consumer what it
//! carries from item to item. Those that are not listed here may carry anything, which is only slower.

use super::mirror::SOURCES;
use super::{Change, Edit, Package};

pub const PACKAGE: Package = Package {
    name: "rayon",
    since: [1, 6],
    edits,
    is_essential: true,
};

const PLUMBING: &str = "iter/plumbing/mod.rs";

/// The file, the type, and what it carries.
type Carrier = (&'static str, &'static str, &'static str);

const NOTHING: &str = "Carry::Nothing";
const AS_ITS_SOURCE: &str = "P::__carry()";
const AS_ITS_SINK: &str = "C::__carry()";

const PRODUCERS: &[Carrier] = &[
    ("range.rs", "IterProducer", NOTHING),
    ("vec.rs", "DrainProducer", NOTHING),
    ("slice/mod.rs", "IterProducer", NOTHING),
    ("slice/mod.rs", "IterMutProducer", NOTHING),
    ("slice/mod.rs", "WindowsProducer", NOTHING),
    ("slice/windows.rs", "WindowsProducer", NOTHING),
    ("slice/chunks.rs", "ChunksProducer", NOTHING),
    ("slice/chunks.rs", "ChunksMutProducer", NOTHING),
    ("slice/chunks.rs", "ChunksExactProducer", NOTHING),
    ("slice/chunks.rs", "ChunksExactMutProducer", NOTHING),
    ("slice/rchunks.rs", "RChunksProducer", NOTHING),
    ("slice/rchunks.rs", "RChunksMutProducer", NOTHING),
    ("slice/rchunks.rs", "RChunksExactProducer", NOTHING),
    ("slice/rchunks.rs", "RChunksExactMutProducer", NOTHING),
    (
        "iter/chain.rs",
        "ChainProducer",
        "A::__carry().max(B::__carry())",
    ),
    ("iter/chunks.rs", "ChunkProducer", AS_ITS_SOURCE),
    ("iter/cloned.rs", "ClonedProducer", AS_ITS_SOURCE),
    ("iter/copied.rs", "CopiedProducer", AS_ITS_SOURCE),
    ("iter/enumerate.rs", "EnumerateProducer", AS_ITS_SOURCE),
    ("iter/inspect.rs", "InspectProducer", AS_ITS_SOURCE),
    (
        "iter/interleave.rs",
        "InterleaveProducer",
        "I::__carry().max(J::__carry())",
    ),
    ("iter/len.rs", "MaxLenProducer", AS_ITS_SOURCE),
    ("iter/len.rs", "MinLenProducer", AS_ITS_SOURCE),
    ("iter/map.rs", "MapProducer", AS_ITS_SOURCE),
    ("iter/panic_fuse.rs", "PanicFuseProducer", AS_ITS_SOURCE),
    (
        "iter/repeat.rs",
        "RepeatNProducer",
        "Carry::of_total::<T>()",
    ),
    ("iter/rev.rs", "RevProducer", AS_ITS_SOURCE),
    ("iter/step_by.rs", "StepByProducer", AS_ITS_SOURCE),
    ("iter/update.rs", "UpdateProducer", AS_ITS_SOURCE),
    (
        "iter/zip.rs",
        "ZipProducer",
        "A::__carry().max(B::__carry())",
    ),
];

const CONSUMERS: &[Carrier] = &[
    ("iter/collect/consumer.rs", "CollectConsumer", NOTHING),
    ("iter/extend.rs", "ListVecConsumer", NOTHING),
    ("iter/find.rs", "FindConsumer", NOTHING),
    ("iter/for_each.rs", "ForEachConsumer", NOTHING),
    ("iter/noop.rs", "NoopConsumer", NOTHING),
    (
        "iter/find_first_last/mod.rs",
        "FindConsumer",
        "if std::mem::needs_drop::<T>() { Carry::Anything } else { Carry::Nothing }",
    ),
    ("iter/fold.rs", "FoldConsumer", "Carry::of::<U>()"),
    ("iter/fold.rs", "FoldWithConsumer", "Carry::of::<U>()"),
    (
        "iter/product.rs",
        "ProductConsumer",
        "Carry::of_total::<P>()",
    ),
    ("iter/reduce.rs", "ReduceConsumer", "Carry::of::<T>()"),
    ("iter/sum.rs", "SumConsumer", "Carry::of_total::<S>()"),
    (
        "iter/try_fold.rs",
        "TryFoldConsumer",
        "Carry::of::<U::Output>()",
    ),
    (
        "iter/try_fold.rs",
        "TryFoldWithConsumer",
        "Carry::of::<U::Output>()",
    ),
    (
        "iter/try_reduce.rs",
        "TryReduceConsumer",
        "Carry::of::<T::Output>()",
    ),
    (
        "iter/try_reduce_with.rs",
        "TryReduceWithConsumer",
        "Carry::of::<T::Output>()",
    ),
    ("iter/cloned.rs", "ClonedConsumer", AS_ITS_SINK),
    ("iter/copied.rs", "CopiedConsumer", AS_ITS_SINK),
    ("iter/filter.rs", "FilterConsumer", AS_ITS_SINK),
    ("iter/filter_map.rs", "FilterMapConsumer", AS_ITS_SINK),
    ("iter/flat_map_iter.rs", "FlatMapIterConsumer", AS_ITS_SINK),
    ("iter/flatten_iter.rs", "FlattenIterConsumer", AS_ITS_SINK),
    ("iter/inspect.rs", "InspectConsumer", AS_ITS_SINK),
    ("iter/map.rs", "MapConsumer", AS_ITS_SINK),
    (
        "iter/map_with.rs",
        "MapInitConsumer",
        "C::__carry().max(Carry::of::<U>())",
    ),
    (
        "iter/map_with.rs",
        "MapWithConsumer",
        "C::__carry().max(Carry::of::<U>())",
    ),
    ("iter/panic_fuse.rs", "PanicFuseConsumer", AS_ITS_SINK),
    ("iter/positions.rs", "PositionsConsumer", AS_ITS_SINK),
    ("iter/skip_any.rs", "SkipAnyConsumer", AS_ITS_SINK),
    (
        "iter/skip_any_while.rs",
        "SkipAnyWhileConsumer",
        AS_ITS_SINK,
    ),
    ("iter/take_any.rs", "TakeAnyConsumer", AS_ITS_SINK),
    (
        "iter/take_any_while.rs",
        "TakeAnyWhileConsumer",
        AS_ITS_SINK,
    ),
    (
        "iter/unzip.rs",
        "UnzipConsumer",
        "CA::__carry().max(CB::__carry())",
    ),
    ("iter/update.rs", "UpdateConsumer", AS_ITS_SINK),
    ("iter/while_some.rs", "WhileSomeConsumer", AS_ITS_SINK),
];

fn edits() -> Vec<Edit> {
    let drive =
        |call| format!("if !fastracer_support::plan::is_off() {{ return __fastracer::{call}; }}");
    let module = format!("#[path = \"{SOURCES}/rayon/mod.rs\"] mod __fastracer;");
    let mut edits = vec![
        Edit::new(PLUMBING, "", Change::Append(module)),
        Edit::begin(
            PLUMBING,
            "fn bridge_producer_consumer",
            drive("drive_indexed(len, producer, consumer)"),
        ),
        Edit::begin(
            PLUMBING,
            "fn bridge_unindexed",
            drive("drive_unindexed(producer, consumer)"),
        ),
        Edit::begin(PLUMBING, "trait Producer", carries("Carry::Anything")),
        Edit::begin(PLUMBING, "trait Consumer", carries("Carry::Anything")),
    ];
    for (file, name, carry) in PRODUCERS {
        edits.push(Edit::begin(file, format!("Producer for {name}"), carries(carry)).optional());
    }
    for (file, name, carry) in CONSUMERS {
        for item in ["T", "&'a T", "Option<T>"] {
            let header = format!("Consumer<{item}> for {name}");
            edits.push(Edit::begin(file, header, carries(carry)).optional());
        }
    }
    edits.extend(collecting());
    edits.extend(unwinding());
    edits.extend(bridging());
    edits
}

fn carries(carry: &str) -> String {
    format!(
        "#[doc(hidden)] #[inline] fn __carry() -> fastracer_support::carry::Carry {{ \
             use fastracer_support::carry::Carry; {carry} }}"
    )
}

/// The program never sees a chunk's vector before the chunk ends, so pushing need not be checked.
fn collecting() -> [Edit; 2] {
    let one_by_one = "return iter.into_iter().fold(self, Folder::consume);";
    [
        Edit::unchecked("iter/extend.rs", "for ListVecFolder / fn consume", ""),
        Edit::begin(
            "iter/extend.rs",
            "for ListVecFolder / fn consume_iter",
            one_by_one,
        ),
    ]
}

/// A panic drops what the chunk has collected.
fn unwinding() -> [Edit; 4] {
    const MODULE: &str = "fastracer_support::collected";
    let replace = |item, old, new| Edit::new("iter/extend.rs", item, Change::Replace(old, new));
    [
        Edit::begin(
            "iter/collect/consumer.rs",
            "Drop for CollectResult / fn drop",
            format!("let __ignoring = {MODULE}::dropping::<T>(self.initialized_len);"),
        ),
        replace(
            "struct ListVecFolder",
            "Vec",
            format!("{MODULE}::Collected"),
        ),
        replace(
            "for ListVecConsumer / fn into_folder",
            "Vec::new()",
            format!("{MODULE}::Collected::new(Vec::new())"),
        ),
        replace(
            "for ListVecFolder / fn complete",
            "push_back(self.vec)",
            "push_back(self.vec.into_vec())".into(),
        ),
    ]
}

/// `par_bridge` takes its items in order, and only for itself asks for the thread's index.
fn bridging() -> [Edit; 2] {
    let replace = |old, new: &str| {
        Edit::new(
            "iter/par_bridge.rs",
            "fn fold_with",
            Change::Replace(old, new.into()),
        )
    };
    [
        replace(
            "iter.next()",
            "({ use fastracer_support::events::*; let turn = name(&self.split_count); \
                acquire(turn); let _next = ReleaseOnDrop(turn); iter.next() })",
        ),
        replace(
            "current_thread_index()",
            "fastracer_support::events::unchecked(current_thread_index)",
        )
        .optional(),
    ]
}
