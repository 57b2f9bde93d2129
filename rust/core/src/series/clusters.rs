//! Whether extremes cluster, how far a cluster reaches, and whether they keep to one stretch.

use super::{Index, events, extremal_index, level};
use crate::Result;
use crate::memory::collected;
use crate::numeric::real;
use crate::order::Tail;

const TOP_SHARE: f64 = 0.05;
const LEAST_EXTREMES: usize = 20;
/// A gap between extremes is short at this share of their mean gap.
const SHORT: f64 = 0.05;
/// The window lies between these shares of the mean time between events.
const WINDOWS: [f64; 2] = [0.05, 0.2];
/// A record holds at least so many windows, which leaves about half as many peaks.
const LEAST_WINDOWS: f64 = 60.0;
const NO_CHANCE: f64 = 1e-4;

/// The extremal index of the top 5%, if it is clearly below one. Its standard error is about one
/// over the root of the number of extremes. The values may be NaN.
pub fn clear_index(values: &[f64], tail: Tail) -> Result<Option<f64>> {
    let values = collected(values.iter().copied().filter(|value| !value.is_nan()))?;
    let count = (TOP_SHARE * real(values.len())) as usize;
    if count < LEAST_EXTREMES {
        return Ok(None);
    }
    let threshold = level(&values, tail, count)?;
    let Ok(index) = extremal_index(&values, tail, threshold, None) else { return Ok(None) };
    let count = real(index.exceedances);
    // One unbroken run has no gap for the estimator to go by.
    let unbroken = index.run == 0 && events(&values, None, tail, threshold, 2.0).len() == 1;
    let theta = if unbroken { 1.0 / count } else { index.theta };
    let clear = index.exceedances >= LEAST_EXTREMES && theta < (1.0 - 3.0 / count.sqrt()).min(0.8);
    Ok(clear.then_some(theta))
}

/// The window of the peaks: long enough to span a cluster, and too short to join many events. It
/// is zero unless the extremes beyond the oriented threshold cluster, since thinning them to peaks
/// then only loses values.
pub fn window(values: &[f64], tail: Tail, threshold: f64, years: f64) -> Result<usize> {
    let Index { theta, standard_error, exceedances, run } =
        extremal_index(values, tail, threshold, None)?;
    let (n, count) = (real(values.len()), real(exceedances));
    // A few long gaps can lower theta by chance, so a narrow verdict needs too many short gaps too.
    let short = (SHORT * n / count).round_ties_even().max(1.0);
    let close = count - real(events(values, None, tail, threshold, short).len());
    let by_chance = count * (1.0 - (1.0 - count / n).powf(short));
    let errors = if close > by_chance + 3.0 * by_chance.sqrt() { 2.0 } else { 6.0 };
    if 1.0 - theta <= errors * standard_error {
        return Ok(0);
    }
    // The estimator's run is one gap of the record, and far too noisy by itself.
    let between = n / (theta * count);
    let window = (1.5 * real(run)).max(WINDOWS[0] * between).min(WINDOWS[1] * between);
    // Peaks that lie much of a year apart could not pass the one-year level as often as it says.
    let longest = (n / years / 8.0).max(2.0).min(n / LEAST_WINDOWS);
    Ok((window.min(longest) as usize).max(1))
}

/// The share of the record that holds all the extremes beyond an oriented threshold, if clusters
/// placed at random would hardly span so little. Their gaps do not show that.
pub fn crowded(values: &[f64], tail: Tail, threshold: f64, theta: f64) -> Option<f64> {
    let all = events(values, None, tail, threshold, f64::INFINITY).pop()?;
    let share = real(all.end - all.start + 1) / real(values.len());
    let clusters = theta * real(all.exceedances);
    (share < 0.5 && clusters * share.powf(clusters - 1.0) < NO_CHANCE).then_some(share)
}
