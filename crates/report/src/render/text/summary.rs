//! What ends a text report: the counts, the statistics and the use of suppressions.

use crate::model::{Cost, CostKind, Proof, Race, Report, Warning};
use crate::options::Options;
use crate::wording::{counted, grouped, printable};

/// What a checked process prints at exit. A clean one prints nothing unless asked.
pub fn ending(report: &Report, options: &Options) -> String {
    let mut text = String::new();
    if options.print_suppressions {
        text += &suppressions(report);
    }
    if options.stats {
        text += &statistics(report);
    }
    let is_wanted = report.has_errors() || options.stats || options.verbosity > 0;
    if is_wanted && options.print_summary {
        text += &summary(report);
    }
    text
}

/// One line that counts the races.
pub fn summary(report: &Report) -> String {
    let stats = &report.stats;
    let counts = report.races.iter().map(|race| race.count);
    let occurrences = counts.fold(0, u64::saturating_add);
    let (races, confirmed) = (report.races.len() as u64, confirmed(report));
    let facts = [
        (confirmed > 0).then(|| format!("{} confirmed", grouped(confirmed))),
        (occurrences > races).then(|| counted(occurrences, "occurrence")),
    ];
    let facts = Vec::from_iter(facts.into_iter().flatten()).join(", ");
    let mut line = match races {
        0 if stats.baselined > 0 => "no new races".into(),
        0 => "no races".into(),
        _ if facts.is_empty() => counted(races, "race"),
        _ => format!("{} ({facts})", counted(races, "race")),
    };
    let defects = &report.defects;
    for (count, noun) in [
        (defects.deadlocks.len(), "deadlock"),
        (defects.misuses.len(), "misuse"),
    ] {
        if count > 0 {
            line += &format!(", {}", counted(count as u64, noun));
        }
    }
    if stats.tasks > 0 {
        line += &format!(" in {}", counted(stats.tasks, "task"));
    }
    if let Some(processes @ 2..) = stats.processes {
        line += &format!(" of {}", counted(processes, "process"));
    }
    for (count, what) in [
        (
            stats.suppressed.saturating_sub(stats.baselined),
            "suppressed",
        ),
        (stats.baselined, "in the baseline"),
    ] {
        if count > 0 {
            line += &format!(", {} {what}", grouped(count));
        }
    }
    if !report.warnings.is_empty() {
        line += &format!(", {}", counted(report.warnings.len() as u64, "warning"));
    }
    format!("fastracer: {line}{}\n", caveats(report))
}

fn confirmed(report: &Report) -> u64 {
    let is_confirmed = |race: &&Race| race.proof == Proof::Confirmed;
    report.races.iter().filter(is_confirmed).count() as u64
}

/// Ends each line that may be a run's last.
fn caveats(report: &Report) -> String {
    let is_bounded = report.warnings.iter().any(Warning::is_of_bound);
    let caveats = [
        (!report.complete).then_some("; the check is incomplete"),
        report.is_serial().then_some("; nothing ran in parallel"),
        is_bounded.then_some("; a bound may have hidden a race"),
    ];
    caveats.into_iter().flatten().collect()
}

/// A line that counts the possible deadlocks and one for the possible races, if there are any.
pub fn possible_count(report: &Report) -> String {
    let deadlocks = &report.defects.possible_deadlocks;
    let tried = deadlocks.iter().filter(|it| it.tried).count() as u64;
    let line = match deadlocks.len() as u64 {
        0 => String::new(),
        total => format!(
            "fastracer: {}: {} tried in vain, {} untried\n",
            counted(total, "possible deadlock"),
            grouped(tried),
            grouped(total - tried),
        ),
    };
    line + &count_of_possible_races(report)
}

/// It counts those that were confirmed too.
pub fn count_of_possible_races(report: &Report) -> String {
    // No launcher has dealt with a pair that has no reason.
    let otherwise = "the program ran once; `fastracer run --confirm -- COMMAND` repeats it";
    let confirmed = confirmed(report);
    // A confirmed race is no longer merely possible, and the line above counts it as a race.
    let when = if confirmed > 0 {
        "the plain run had "
    } else {
        ""
    };
    let total = confirmed + report.possible_races.len() as u64;
    let untried = report.possible_races.iter().filter(|it| !it.tried);
    let reasons = untried.map(|it| it.untried_because.as_deref().unwrap_or(otherwise));
    let mut reasons: Vec<&str> = reasons.collect();
    let untried = reasons.len() as u64;
    reasons.sort_unstable();
    // One that the user can act on matters most, then the commonest.
    let commonest = reasons.chunk_by(|a, b| a == b);
    let commonest = commonest.max_by_key(|same| (same[0].contains("--confirm"), same.len()));
    let why = commonest.map_or(String::new(), |same| match same.len() as u64 {
        all if all == untried => format!(" ({})", printable(same[0])),
        some => format!(" ({} as {})", grouped(some), printable(same[0])),
    });
    // As a run's last line, it must not read as a pass.
    let others = match confirmed == 0 && report.has_errors() {
        true => "; the errors above stand",
        false => "",
    };
    match total {
        0 => String::new(),
        _ => format!(
            "fastracer: {when}{}: {} confirmed, {} tried in vain, {} untried{why}{others}{}\n",
            counted(total, "possible race"),
            grouped(confirmed),
            grouped(total - confirmed - untried),
            grouped(untried),
            caveats(report),
        ),
    }
}

/// How many races each suppression hid.
pub fn suppressions(report: &Report) -> String {
    let rows = report.suppressions.iter().map(|used| {
        let hits = match used.hits {
            0 => "is unused".into(),
            hits => format!("hid {}", counted(hits, "race")),
        };
        let row = format!("{}:{}: `{}` {hits}", used.file, used.line, used.rule);
        format!("fastracer: {}\n", printable(&row))
    });
    rows.collect()
}

fn statistics(report: &Report) -> String {
    let stats = &report.stats;
    let counts = [
        ("tasks", Some(stats.tasks)),
        ("reads", stats.reads),
        ("writes", stats.writes),
    ];
    let details = stats
        .details
        .iter()
        .map(|(name, &count)| (&**name, Some(count)));
    let rows = (counts.into_iter().chain(details))
        .filter_map(|(name, count)| Some(format!("  {name:<24} {:>15}\n", grouped(count?))));
    format!("fastracer: statistics of engine {}\n", stats.engine)
        + &String::from_iter(rows)
        + &costs(&stats.costs)
}

fn costs(costs: &[Cost]) -> String {
    let mut text = String::new();
    for group in costs.chunk_by(|one, other| one.kind == other.kind) {
        text += match group[0].kind {
            CostKind::Construct => "fastracer: the loops and tasks with the most slow steps\n",
            CostKind::Lock => "fastracer: the locks that were taken most\n",
            CostKind::Line => "fastracer: the lines with the most uncached checks\n",
        };
        for cost in group {
            text += &format!(
                "  {:>15}  {}\n",
                grouped(cost.steps),
                printable(&cost.place)
            );
        }
    }
    text
}
