// The words of a text come from a source with no index, and two equal ones count in one bucket.
use rayon::prelude::*;

static mut BY_LENGTH: [u32; 8] = [0; 8];

fn main() {
    "a bb ccc ccc dddd".par_split_whitespace().for_each(|word| {
        unsafe { BY_LENGTH[word.len()] += 1 }; // race:A
    });
    println!("{:?}", unsafe { BY_LENGTH });
}
