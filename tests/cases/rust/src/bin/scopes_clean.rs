// Every form of scope waits for its tasks, wherever they were spawned from.
use rayon::prelude::*;

fn main() {
    let mut cells = vec![0u32; 24];
    rayon::scope(|s| cells.par_iter_mut().for_each(|cell| s.spawn(move |s| s.spawn(move |_| *cell += 1))));
    rayon::scope_fifo(|s| cells.iter_mut().for_each(|cell| s.spawn_fifo(move |_| *cell += 1)));
    rayon::in_place_scope(|outer| {
        rayon::scope(|inner| {
            for cell in &mut cells {
                inner.spawn(move |_| outer.spawn(move |_| *cell += 1));
            }
        });
    });
    rayon::in_place_scope_fifo(|s| cells.iter_mut().for_each(|cell| s.spawn_fifo(move |_| *cell += 1)));
    assert_eq!(cells, [4; 24]);
}
