// The bridged iterator builds each item during the call before, perhaps on another thread.
use rayon::prelude::*;

fn main() {
    let mut ahead = vec![0u32; 4];
    let source = (1..=60u32).map(move |i| std::mem::replace(&mut ahead, vec![i; 4]));
    let sums: Vec<u32> = source
        .par_bridge()
        .map_init(Vec::new, |seen, mut item| {
            item.reverse();
            seen.push(item[0]);
            item.iter().sum()
        })
        .collect();
    assert_eq!(sums.iter().sum::<u32>(), 4 * 59 * 30);
}
