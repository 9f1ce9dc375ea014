// Accumulators hold memory that earlier items wrote: their own, borrowed, or named by an index.
use rayon::prelude::*;

struct Cells(*mut u64);
unsafe impl Sync for Cells {}

fn main() {
    let lists: Vec<Vec<u32>> = (0..60).map(|i| vec![i; 3]).collect();
    let joined = lists.into_par_iter().reduce_with(|mut a, b| {
        a.extend(b);
        a
    });
    let mut values: Vec<u64> = (0..90).collect();
    let bump = |x: &mut u64| *x += 1;
    let total = values.par_iter_mut().update(|x| bump(x)).reduce_with(|a, b| {
        *a += *b;
        a
    });
    assert_eq!(total.copied(), Some(4095));

    let cells = &Cells(values.as_mut_ptr());
    let fill = |i: usize| {
        unsafe { *cells.0.add(i) = i as u64 * 37 % 90 };
        i
    };
    let best = (0..90).into_par_iter().map(fill).max_by_key(|&i| unsafe { *cells.0.add(i) });
    let larger = |a: usize, b: usize| unsafe { if *cells.0.add(a) > *cells.0.add(b) { a } else { b } };
    assert_eq!((0..90).into_par_iter().map(fill).reduce_with(larger), best);

    let lengths = (0..50usize).into_par_iter().map_init(String::new, |text, i| {
        text.clear();
        text.extend(std::iter::repeat_n('x', i));
        text.len()
    });
    assert_eq!(lengths.sum::<usize>(), 1225);
    rayon::iter::repeat_n(vec![1u8; 9], 20).for_each(|mut copy| copy.fill(2));
    let text: String = (0..40u8).into_par_iter().flat_map(|i| vec![(b'A' + i) as char; 2]).collect();
    assert_eq!((joined.unwrap().len(), text.len()), (180, 80));
}
