//! Decides whether the iterations of a loop can race with each other, from where their accesses
//! start and how they move. If they cannot, the instrumentation pass checks them as one.

/// An access that each iteration makes. The pass lays these out.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Stream {
    pub first: usize,
    pub size: usize,
    pub step: isize,
    pub writes: usize,
}

/// Whether no two of `trips` iterations conflict. Conflicts between streams that stand still do not
/// count: any two iterations show them, and the first two are always checked apart.
pub fn are_independent(streams: &[Stream], trips: usize) -> bool {
    let writers = streams.iter().filter(|stream| stream.writes != 0);
    let mut pairs = writers.flat_map(|writer| streams.iter().map(move |other| (writer, other)));
    !pairs.any(|(writer, other)| may_meet(writer, other, trips as i128))
}

/// Whether two different iterations may touch one byte, through `a` and through `b`.
fn may_meet(a: &Stream, b: &Stream, trips: i128) -> bool {
    let hull = |stream: &Stream| {
        let (first, travel) = (stream.first as i128, stream.step as i128 * (trips - 1));
        (
            first + travel.min(0),
            first + travel.max(0) + stream.size as i128,
        )
    };
    let ((a_start, a_end), (b_start, b_end)) = (hull(a), hull(b));
    if a.size == 0 || b.size == 0 || a_end <= b_start || b_end <= a_start {
        return false;
    }
    if a.step != b.step {
        return true;
    }
    if a.step == 0 {
        return false;
    }
    // They meet in iterations that are m apart if -b.size < distance + m * step < a.size.
    let (distance, step) = (b.first as i128 - a.first as i128, (a.step as i128).abs());
    let least = (-(b.size as i128) - distance).div_euclid(step) + 1;
    let most = (a.size as i128 - distance - 1).div_euclid(step);
    least <= most && (least, most) != (0, 0)
}

#[cfg(test)]
mod tests {
    use super::*;

    const TRIPS: usize = 8;

    fn meet_byte_by_byte(a: &Stream, b: &Stream) -> bool {
        let bytes = |stream: &Stream, iteration: usize| {
            let start = stream
                .first
                .wrapping_add_signed(stream.step * iteration as isize);
            start..start + stream.size
        };
        let mut pairs = (0..TRIPS).flat_map(|i| (0..TRIPS).map(move |j| (i, j)));
        pairs.any(|(i, j)| i != j && bytes(a, i).any(|byte| bytes(b, j).contains(&byte)))
    }

    #[test]
    fn no_meeting_is_missed_and_equal_steps_are_judged_exactly() {
        let shapes = (0..4).flat_map(|size| (-4..=4).map(move |step| (size, step)));
        let stream = |first, (size, step)| Stream {
            first,
            size,
            step,
            writes: 1,
        };
        for a in shapes.clone().map(|shape| stream(100, shape)) {
            for b in
                (40..160).flat_map(|first| shapes.clone().map(move |shape| stream(first, shape)))
            {
                let (said, truth) = (may_meet(&a, &b, TRIPS as i128), meet_byte_by_byte(&a, &b));
                match (a.step, b.step) {
                    (0, 0) => assert!(!said),
                    (left, right) if left == right => assert_eq!(said, truth, "{a:?} {b:?}"),
                    _ => assert!(said || !truth, "{a:?} {b:?}"),
                }
            }
        }
    }
}
