// Each chunk has its own accumulator, but the folding closure also writes one cell for two neighbours.
use rayon::prelude::*;

struct Out(*mut usize);
unsafe impl Sync for Out {}

fn main() {
    let mut last = vec![0usize; 200];
    let out = &Out(last.as_mut_ptr());
    let kept = (0..200usize)
        .into_par_iter()
        .fold(Vec::new, |mut kept, i| {
            let slot = if i == 131 { 130 } else { i };
            unsafe { *out.0.add(slot) = i }; // race:A
            kept.push(i);
            kept
        })
        .reduce(Vec::new, |mut a, b| {
            a.extend(b);
            a
        });
    println!("{} {}", kept.len(), last[130]);
}
