//! The engines under real threads.

#[allow(dead_code, reason = "only its macro is needed")]
mod support;

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use fastracer_engines::{Access, Engine, Line, Site};

const LINES: usize = 20_000;

struct Counting<'a>(bool, &'a AtomicUsize);

impl Access for Counting<'_> {
    fn is_write(&self) -> bool {
        self.0
    }

    fn site(&mut self) -> Site {
        0
    }

    fn races_with(&mut self, _: Site) {
        self.1.fetch_add(1, Relaxed);
    }
}

/// On each line, two threads race for the first word, share the second, and each own a byte.
fn colliding_threads_lose_and_invent_no_race<E: Engine>() {
    let engine = E::default();
    let lines: Vec<(Line<E>, AtomicUsize)> = (0..LINES).map(|_| Default::default()).collect();
    let false_alarms = AtomicUsize::new(0);
    let scope = engine.scope_begin(&mut engine.root());
    let work = |thread: usize| {
        let (mut worker, mut task) = (E::Worker::default(), engine.fork(&scope));
        for (line, races) in &lines {
            engine.iteration(&mut task);
            let mut access = |bytes, write, races| {
                line.access(
                    &engine,
                    &mut worker,
                    &mut task,
                    bytes,
                    &mut Counting(write, races),
                )
            };
            access(8..16, false, &false_alarms);
            access(0..8, thread == 0, races);
            access(16 + thread..17 + thread, true, &false_alarms);
        }
    };
    std::thread::scope(|threads| {
        threads.spawn(|| work(0));
        work(1);
    });
    assert_eq!(false_alarms.into_inner(), 0);
    assert!(lines.iter().all(|(_, races)| races.load(Relaxed) > 0));
}
test_engines!(colliding_threads_lose_and_invent_no_race: fasttrack FastTrack, spd3 Spd3, ptracer PtRacer, cracer CRacer, paper Paper);
