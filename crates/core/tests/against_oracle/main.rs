//! Compares the detector with the oracle on seeded random programs and schedules.
//!
//! The detector may take more observed edges than the oracle, and fewer guaranteed ones. So it may
//! call a pair possible that the oracle calls proven or clean, and must otherwise agree.
//! `FASTRACER_SEEDS` sets the number of programs for each test.

mod bounds;
mod paper;
mod traces;

use fastracer_core::testing::{
    Constructs, Event, Limits, Races, Trace, grades, oracle, provable, races_of_this_schedule,
    replay,
};
use traces::for_each_trace;

fn expect_none(what: &str, pairs: Races) -> Result<(), String> {
    match pairs.is_empty() {
        true => Ok(()),
        false => Err(format!("{what}: {pairs:?}")),
    }
}

fn is_exact(trace: &Trace, limits: Limits) -> Result<(), String> {
    let (verdict, truth) = (replay(trace, limits), grades(trace));
    match verdict.grades == truth && !verdict.doubt {
        true => Ok(()),
        false => Err(format!("{verdict:?} is not {truth:?}")),
    }
}

/// The least share, in percent, of the oracle's proven pairs that are proven, and the greatest
/// share of the listed pairs that the oracle calls clean.
struct Quality {
    proven: f64,
    needless: f64,
}

fn assert_within_rules(constructs: Constructs, required: Quality) {
    let (mut proven, mut stated, mut beyond, mut needless, mut listed) = (0, 0, 0, 0, 0);
    for_each_trace(constructs, |trace| {
        let (verdict, truth) = (replay(trace, Limits::default()), grades(trace));
        let (found, races) = (&verdict.grades, verdict.grades.races());
        expect_none("falsely proven", &found.proven - &provable(trace))?;
        beyond += (&found.proven - &truth.proven).len();
        expect_none("missed", &truth.races() - &races)?;
        expect_none(
            "listed though joins or locks separate them",
            &races - &oracle(trace),
        )?;
        // What a thread's sections follow is known only roughly.
        if !(constructs.threads || constructs.owners || constructs.regions) {
            let obvious = races_of_this_schedule(trace);
            expect_none(
                "not proven though this run has them",
                &obvious - &found.proven,
            )?;
        }
        (proven, stated) = (
            proven + (&found.proven & &truth.proven).len(),
            stated + truth.proven.len(),
        );
        (needless, listed) = (
            needless + (&races - &truth.races()).len(),
            listed + races.len(),
        );
        (!verdict.doubt)
            .then_some(())
            .ok_or("a doubt with no bounds".into())
    });
    let percent = |part: usize, whole: usize| 100.0 * part as f64 / whole as f64;
    let (proven, needless) = (percent(proven, stated), percent(needless, listed));
    println!(
        "{proven:.2}% of {stated} are proven, {beyond} more, and {needless:.2}% of {listed} are needless"
    );
    assert!(proven >= required.proven, "too few are proven");
    assert!(needless <= required.needless, "too many are needless");
    assert!(percent(beyond, stated) < 0.05, "too many edges are missing");
}

/// Makes a test for each mix of constructs.
macro_rules! mixes {
    ($($name:ident: $base:expr, [$($with:ident)*] => $check:expr;)*) => {$(
        #[test]
        fn $name() {
            $check(Constructs { $($with: true,)* ..$base });
        }
    )*};
}

fn exact(constructs: Constructs) {
    for_each_trace(constructs, |trace| is_exact(trace, Limits::default()));
}

fn within(proven: f64, needless: f64) -> impl Fn(Constructs) {
    move |constructs| assert_within_rules(constructs, Quality { proven, needless })
}

fn none() -> Constructs {
    Constructs::default()
}

const LOCK_FREE: Constructs = Constructs {
    locks: false,
    ..Constructs::BASIC
};

mixes! {
    exact_for_async_and_finish: none(), [] => exact;
    exact_for_loops_and_teams: none(), [loops teams bytes] => exact;
    exact_for_task_waits: none(), [task_waits] => exact;
    exact_for_groups: none(), [groups] => exact;
    exact_for_edges: none(), [edges loops] => exact;
    exact_for_messages: LOCK_FREE, [messages updates] => exact;
    exact_for_atomics_and_fences: LOCK_FREE, [atomics messages] => exact;
    exact_for_flat_sections: Constructs::BASIC, [flat tidy updates messages] => exact;
    exact_for_monitors: none(), [locks flat tidy updates monitors loops] => exact;

    initialisers: none(), [initialisers loops task_waits] => within(100.0, 0.0);
    initialisers_and_locks: none(), [initialisers locks task_waits updates messages] => within(92.0, 0.5);
    lent_locks: none(), [locks task_waits] => within(96.5, 0.3);
    tidy_lent_locks: none(), [locks task_waits updates tidy] => within(92.0, 0.4);
    locks_and_edges: Constructs::BASIC, [updates messages monitors] => within(94.0, 0.3);
    tidy_locks_and_edges: Constructs::BASIC, [updates messages monitors tidy] => within(93.5, 0.5);
    blind_atomic_updates: none(), [atomics updates loops tidy] => within(99.5, 0.0);
    locks_and_atomics: none(), [locks atomics updates loops] => within(95.5, 0.2);
    tidy_locks_and_atomics: none(), [locks atomics updates loops tidy] => within(94.5, 0.2);
    unseen_sections: none(), [locks unseen updates messages tidy] => within(96.5, 0.4);
    threads: none(), [threads updates loops task_waits tidy] => within(96.5, 0.1);
    threads_and_edges: LOCK_FREE, [threads updates messages tidy] => within(98.0, 0.1);
    owners: none(), [owners updates loops task_waits messages tidy] => within(99.0, 0.1);
    regions: none(), [regions threads owners locks updates messages tidy] => within(81.0, 1.2);
    everything: Constructs::ALL, [] => within(82.5, 0.6);
    everything_tidy: Constructs::ALL, [tidy] => within(90.0, 0.6);
}

#[test]
fn nothing_races_across_a_moment_when_one_task_has_joined_all() {
    for_each_trace(Constructs::ALL, |trace| {
        let mut numbered = trace.clone();
        for ((_, event), position) in numbered.iter_mut().zip(0..) {
            if let Event::Access(access) = event {
                access.line = position;
            }
        }
        let mut races = oracle(&numbered);
        let moments = replay(trace, Limits::default()).alone_after;
        races.retain(|&(first, last)| {
            moments
                .iter()
                .any(|&it| (first..last).contains(&(it as u32)))
        });
        expect_none("these places race across such a moment", races)
    });
}
