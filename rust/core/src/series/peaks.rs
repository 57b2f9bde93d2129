//! Peaks: the values that stand above all others near them in time.

use crate::order::Tail;

/// The places of the values beyond an oriented `floor` that are the most extreme within `window` observations
/// to either side; of equal ones, the first. No window reaches across one of the ascending
/// `breaks`, at which the record resumes after a gap.
pub fn peaks(
    values: &[f64],
    breaks: &[usize],
    tail: Tail,
    window: usize,
    floor: f64,
) -> Vec<usize> {
    let ends = breaks.iter().map(|&at| at.min(values.len())).chain([values.len()]);
    let (mut found, mut start) = (Vec::new(), 0);
    for end in ends {
        let (stretch, mut at) = (&values[start..end.max(start)], 0);
        while let Some(&value) = stretch.get(at) {
            let height = tail.orient(value);
            // What follows within the window and is no higher cannot be a peak, so it is skipped.
            match stretch[at + 1..].iter().take(window).position(|&x| tail.orient(x) > height) {
                Some(ahead) => at += ahead + 1,
                None => {
                    let before = &stretch[at.saturating_sub(window)..at];
                    if height > floor && before.iter().all(|&x| tail.orient(x) < height) {
                        found.push(start + at);
                    }
                    at = (at + 1).saturating_add(window);
                }
            }
        }
        start = end.max(start);
    }
    found
}
