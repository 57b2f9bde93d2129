//! What a plot needs of a long record.

use crate::numeric::{median, real};

const POINTS: usize = 1000;

/// For each of some equal stretches of the ascending `times`: its first row, and its least and
/// greatest value. A point without values follows each that comes before a long gap.
pub fn outline(values: &[f64], times: &[f64]) -> Vec<(usize, f64, f64)> {
    let [Some(&first), Some(&last)] = [times.first(), times.last()] else { return Vec::new() };
    let edge = |point| real(point) * ((last - first) / real(POINTS)) + first;
    let mut starts: Vec<_> = (0..POINTS).map(|i| times.partition_point(|&x| x < edge(i))).collect();
    starts.dedup();
    starts.retain(|&start| start < times.len());
    let wait = |pair: &[usize]| times[pair[1]] - times[pair[0]];
    let long = 5.0 * median(starts.windows(2).map(wait).collect());
    let mut points = Vec::new();
    for (at, &start) in starts.iter().enumerate() {
        let end = starts.get(at + 1).copied().unwrap_or(values.len());
        let extreme =
            |of: fn(f64, f64) -> f64| values[start..end].iter().copied().fold(f64::NAN, of);
        points.push((start, extreme(f64::min), extreme(f64::max)));
        if end < values.len() && wait(&[start, end]) > long {
            points.push((end - 1, f64::NAN, f64::NAN));
        }
    }
    points
}
