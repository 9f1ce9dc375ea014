// In a long filtered loop, only two neighbouring items share a cell.
use rayon::prelude::*;

struct Out(*mut u32);
unsafe impl Sync for Out {}

fn main() {
    let n = 100_000;
    let mut marks = vec![0u32; n];
    let out = &Out(marks.as_mut_ptr());
    let mark = |i: usize| {
        unsafe { *out.0.add(i - usize::from(i == 70_002)) = i as u32 }; // race:A
        i
    };
    let kept: Vec<usize> = (0..n).into_par_iter().map(mark).filter(|i| i % 9 == 0).collect();
    println!("{} {}", kept.len(), marks[70_001]);
}
