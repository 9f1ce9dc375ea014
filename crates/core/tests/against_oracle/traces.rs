//! The forms in which each random trace is tried.

use std::collections::HashMap;

use fastracer_core::history::Kind;
use fastracer_core::testing::{
    Access, Constructs, Event, LINE_STEP, Rng, Trace, for_each_varied_trace,
};

/// No generated access goes to these locations.
const PROBES: usize = 100;

pub fn for_each_trace(constructs: Constructs, check: impl FnMut(&Trace) -> Result<(), String>) {
    let vary = |trace: &mut Trace, variant, random: &mut Rng| {
        if variant > 0 {
            spread_lines(trace, random);
        }
        if variant == 2 || constructs.tidy {
            add_probe(trace, random);
        }
        separate_initialisers(trace);
    };
    for_each_varied_trace(constructs, vary, check);
}

/// Gives most lines a number of their own, so that no race hides behind another of the same pair.
fn spread_lines(trace: &mut Trace, random: &mut Rng) {
    let spread = random.u32(1..12);
    for (_, event) in trace {
        if let Event::Access(access) = event {
            access.line += LINE_STEP * random.u32(..if access.writes() { 1000 } else { spread });
        }
    }
}

/// Gives each initialiser lines of its own, as its callers do in a real run.
fn separate_initialisers(trace: &mut Trace) {
    let mut open = HashMap::<usize, Vec<u32>>::new();
    for (position, (task, event)) in (1..).zip(trace) {
        let own = open.entry(*task).or_default();
        match event {
            Event::BeginInitialiser(_) => own.push(position),
            Event::EndInitialiser(_) => _ = own.pop(),
            Event::Access(access) => access.line += LINE_STEP * 2000 * own.last().unwrap_or(&0),
            Event::Spawn { child, .. } | Event::Fork { child } | Event::Run { child, .. } => {
                let inherited = own.clone();
                open.insert(*child, inherited);
            }
            _ => {}
        }
    }
}

/// Adds one write to a fresh location, and blind reads of it all over the trace before that. Those
/// bring no edge, so the write's pairs show what it follows in each order.
fn add_probe(trace: &mut Trace, random: &mut Rng) {
    let may_precede = |position: usize| match trace[position].1 {
        Event::Begin { .. } | Event::TakeOver | Event::Fork { .. } | Event::Barrier => false,
        Event::End => trace[position - 1].1 != Event::HandOver,
        _ => true,
    };
    let mut places = Vec::from_iter((0..trace.len()).filter(|&it| may_precede(it)));
    // The first task ends up after nearly all, so others tell more.
    let of_others = Vec::from_iter(places.iter().copied().filter(|&it| trace[it].0 != 0));
    let candidates = if of_others.is_empty() {
        &places
    } else {
        &of_others
    };
    let last = candidates[random.usize(candidates.len() / 2..candidates.len())];
    let (density, lines) = (random.u8(1..=4), [3, 1000, 1000][random.usize(..3)]);
    places.retain(|&it| it == last || (it < last && random.u8(..4) < density));
    for &position in places.iter().rev() {
        let kind = if position == last {
            Kind::Write
        } else {
            Kind::BlindRead
        };
        let line = 8 * PROBES as u32 + kind as u32 + LINE_STEP * (position as u32 % lines);
        let probe = Event::Access(Access::new(line, PROBES, kind));
        trace.insert(position, (trace[position].0, probe));
    }
}
