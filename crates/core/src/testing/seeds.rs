//! The seeded traces that property tests run on.

use super::{Constructs, Rng, Trace, generate, schedule};

const SCHEDULES: usize = 3;

/// Checks three schedules of each of `FASTRACER_SEEDS` programs. `vary` may first edit a trace, by
/// the number of its schedule. `check` gets the program's seed.
pub fn for_each_varied_trace(
    constructs: Constructs,
    vary: impl Fn(&mut Trace, usize, &mut Rng),
    mut check: impl FnMut(&Trace, u64),
) {
    let seeds = std::env::var("FASTRACER_SEEDS").map_or(1500, |seeds| seeds.parse().unwrap());
    let mut traces = 0;
    for seed in 0..seeds {
        let mut random = Rng::with_seed(seed);
        let size = random.usize(4..50);
        let program = generate(&mut random, constructs, size);
        for variant in 0..SCHEDULES {
            if let Some(mut trace) = schedule(&mut random, &program) {
                vary(&mut trace, variant, &mut random);
                check(&trace, seed);
                traces += 1;
            }
        }
    }
    assert!(traces > seeds, "too many schedules deadlock");
}
