// Tasks take turns at the locked standard output and error.
use rayon::prelude::*;
use std::io::{self, Write};

fn main() {
    (0..16).into_par_iter().for_each(|row| {
        let mut out = io::stdout().lock();
        for column in 0..4 {
            write!(out, "{} ", row * column).unwrap();
        }
        writeln!(io::stdout().lock()).unwrap();
        io::stderr().lock().flush().unwrap();
    });
}
