// The standard library's own locks guard its panic hook and its input.
use rayon::prelude::*;
use std::io::BufRead;
use std::time::Duration;
use std::{io, panic, thread};

fn main() {
    thread::scope(|scope| {
        scope.spawn(|| {
            let usual = panic::take_hook();
            panic::set_hook(Box::new(move |info| usual(info)));
            thread::sleep(Duration::from_millis(60));
            drop(panic::take_hook());
        });
        scope.spawn(|| {
            thread::sleep(Duration::from_millis(30));
            panic::catch_unwind(|| panic!("expected")).unwrap_err();
        });
    });
    (0..8).into_par_iter().for_each(|_| io::stdin().lock().consume(0));
}
