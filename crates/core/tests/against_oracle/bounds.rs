//! A bound never invents a proof, and loses nothing in silence.

use std::collections::BTreeSet;

use fastracer_core::history::Kind;
use fastracer_core::testing::{
    Constructs, Event, LINE_STEP, Limits, Races, Rng, Trace, for_each_varied_trace, grades,
    instruction_of, oracle, provable, replay, variable_of,
};

use crate::traces::for_each_trace;
use crate::{LOCK_FREE, expect_none, is_exact};

const NONE: Limits = Limits {
    cap: 0,
    lossy: 0,
    words: 0,
    fast_path: false,
    ticks: None,
    iterations: None,
    releases: None,
};

fn variables(races: &Races) -> BTreeSet<u32> {
    races.iter().map(|race| variable_of(race.0)).collect()
}

fn instructions(&(a, b): &(u32, u32)) -> BTreeSet<u16> {
    [a, b].map(instruction_of).into()
}

/// An inexact release gives only an observed edge.
fn without_acquires(trace: &Trace) -> Trace {
    let is_kept = |(_, event): &&(usize, Event)| !matches!(event, Event::Acquire(_));
    trace.iter().filter(is_kept).copied().collect()
}

/// Of the accesses that a later one follows in this run alone, a bounded history keeps only a few.
/// So a possible race can be lost, but only with two more accesses to its location.
fn may_be_overwritten(trace: &Trace, (a, b): (u32, u32)) -> bool {
    let lines = trace.iter().filter_map(|(_, event)| match event {
        Event::Access(access) if variable_of(access.line) == variable_of(a) => Some(access.line),
        _ => None,
    });
    lines.skip(3).any(|line| line == a || line == b)
}

fn assert_honest(constructs: Constructs, bounds: &[Limits]) {
    let mut changes = vec![0; bounds.len()];
    let (mut replays, mut overwritten) = (0, 0);
    for_each_trace(constructs, |trace| {
        let (truth, unbounded) = (grades(trace).races(), replay(trace, NONE).grades);
        let provable = provable(trace);
        let plain = match bounds.iter().any(|it| it.releases.is_some()) {
            true => oracle(&without_acquires(trace)),
            false => oracle(trace),
        };
        for (&limits, changes) in bounds.iter().zip(&mut changes) {
            let verdict = replay(trace, limits);
            let (found, races) = (&verdict.grades, verdict.grades.races());
            let expect_none = |what, pairs| expect_none(&format!("{limits:?}: {what}"), pairs);
            expect_none("falsely proven", &found.proven - &provable)?;
            // Entries that are merged may keep a thread, and lose a lock.
            if !constructs.threads {
                expect_none(
                    "listed though joins or locks separate them",
                    &races - &plain,
                )?;
            }
            replays += 1;
            *changes += usize::from(*found != unbounded);
            if verdict.doubt {
                continue;
            }
            let outside = |mut pairs: Races, listed: &Races| {
                let listed = variables(listed);
                pairs.retain(|pair| !listed.contains(&variable_of(pair.0)));
                pairs
            };
            let mut silent = outside(truth.clone(), &races);
            overwritten += usize::from(!silent.is_empty());
            silent.retain(|pair| {
                unbounded.proven.contains(pair) || !may_be_overwritten(trace, *pair)
            });
            expect_none("lost with their location", silent)?;
            // A report names one stack for each pair of instructions, so other callers will do.
            let kept = BTreeSet::from_iter(found.proven.iter().map(instructions));
            let mut lost = unbounded.proven.clone();
            lost.retain(|pair| !kept.contains(&instructions(pair)));
            expect_none("no longer proven", outside(lost, &found.possible))?;
        }
        Ok(())
    });
    assert!(
        overwritten <= replays / 4000,
        "{overwritten} of {replays} lose a possible race"
    );
    assert!(
        !changes.contains(&0),
        "a bound was never reached: {changes:?}"
    );
}

fn assert_honest_everywhere(bounds: &[Limits]) {
    let tidy = true;
    assert_honest(Constructs::BASIC, bounds);
    assert_honest(Constructs::ALL, bounds);
    assert_honest(
        Constructs {
            tidy,
            ..Constructs::ALL
        },
        bounds,
    );
}

#[test]
fn capped_histories() {
    assert_honest_everywhere(&[1, 2].map(|cap| Limits { cap, ..NONE }));
}

#[test]
fn lossy_histories() {
    let both = [(0, 3), (0, 4), (1, 2)].map(|(cap, lossy)| Limits { cap, lossy, ..NONE });
    assert_honest_everywhere(&both);
}

#[test]
fn lossy_histories_of_large_teams() {
    let bounds = [(0, 4, 0), (2, 3, 1)].map(|(cap, lossy, words)| Limits {
        cap,
        lossy,
        words,
        ..NONE
    });
    let large_team = true;
    for constructs in [Constructs::BASIC, Constructs::ALL] {
        for tidy in [false, true] {
            assert_honest(
                Constructs {
                    large_team,
                    tidy,
                    updates: true,
                    ..constructs
                },
                &bounds,
            );
        }
    }
}

#[test]
fn histories_in_words() {
    let all = [
        (0, 4, 4, false),
        (0, 4, 4, true),
        (2, 4, 3, true),
        (1, 3, 2, true),
    ];
    assert_honest_everywhere(&all.map(|(cap, lossy, words, fast_path)| Limits {
        cap,
        lossy,
        words,
        fast_path,
        ..NONE
    }));
}

#[test]
fn the_fast_path_agrees_with_the_full_check() {
    let (lossy, words, tidy) = (4, 4, true);
    let (mut fast, mut accesses, mut traces, mut different) = (0, 0, 0, 0);
    for constructs in [
        Constructs::ALL,
        Constructs {
            tidy,
            ..Constructs::ALL
        },
    ] {
        for_each_trace(constructs, |trace| {
            let [full, quick] = [false, true].map(|fast_path| {
                replay(
                    trace,
                    Limits {
                        lossy,
                        words,
                        fast_path,
                        ..NONE
                    },
                )
            });
            fast += quick.fast;
            accesses += (trace.iter().filter(|it| matches!(it.1, Event::Access(_)))).count();
            traces += 1;
            // Each keeps other entries, which may have another grade.
            different +=
                usize::from(variables(&full.grades.proven) != variables(&quick.grades.proven));
            let lost = &variables(&full.grades.proven) - &variables(&quick.grades.races());
            (lost.is_empty() || quick.doubt)
                .then_some(())
                .ok_or(format!("{quick:?} is not {full:?}"))
        });
    }
    assert!(100 * different < traces, "{different} of {traces} differ");
    assert!(10 * fast > accesses, "it decided {fast} of {accesses}");
}

#[test]
fn few_exact_releases() {
    let all = [(0, 0, 0), (2, 0, 0), (0, 2, 0), (1, 2, 3)];
    assert_honest_everywhere(&all.map(|(releases, cap, lossy)| Limits {
        releases: Some(releases),
        cap,
        lossy,
        ..NONE
    }));
}

#[test]
fn a_clock_of_three_bits() {
    let ticks = Some(7);
    assert_honest_everywhere(&[Limits { ticks, ..NONE }]);
}

#[test]
fn two_iterations_to_a_node() {
    let iterations = Some(2);
    // Each node counts its way up, so a sample must do.
    for_each_trace(LOCK_FREE, |trace| match trace.len() % 8 {
        0 => is_exact(trace, Limits { iterations, ..NONE }),
        _ => Ok(()),
    });
}

#[test]
fn lossy_histories_keep_every_racing_location_where_only_joins_order() {
    let constructs = Constructs {
        edges: false,
        groups: false,
        ..LOCK_FREE
    };
    // Long stretches of reads are what fills a history.
    let vary = |trace: &mut Trace, variant: usize, random: &mut Rng| {
        for (_, event) in trace {
            if let Event::Access(access) = event {
                access.line += LINE_STEP * random.u32(..4);
                if access.writes() && variant > 0 && random.u8(..5) > 0 {
                    (access.kind, access.line) = (Kind::Read, access.line + 1);
                }
            }
        }
    };
    for_each_varied_trace(constructs, vary, |trace| {
        let (verdict, truth) = (replay(trace, Limits { lossy: 3, ..NONE }), oracle(trace));
        expect_none("invented", &verdict.grades.races() - &truth)?;
        let is_right = variables(&verdict.grades.proven) == variables(&truth)
            && !(verdict.doubt && truth.is_empty());
        is_right
            .then_some(())
            .ok_or(format!("{verdict:?} for {truth:?}"))
    });
}
