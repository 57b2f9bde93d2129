//! The gaps between a record's times, and the step that they keep to.

use super::{DAY, HOUR, WEEK};
use crate::Result;
use crate::memory::collected;
use crate::numeric::{median, quantile, real};

/// The usual step is the median of so many, since a record's resolution may change.
const STRETCH: usize = 101;
/// A gap within this share of the usual step is one step: months and local days vary.
const SLACK: f64 = 0.15;
const LEAST_REGULAR: f64 = 0.6;

pub(super) fn gaps_of(times: &[f64]) -> Result<Vec<f64>> {
    collected(times.windows(2).map(|pair| pair[1] - pair[0]))
}

/// For each gap, the median of those around it. There must be a gap.
pub(super) fn usual_steps(gaps: &[f64]) -> Result<Vec<f64>> {
    let count = (gaps.len() / STRETCH).max(1);
    let length = gaps.len() / count;
    let middle = |part: &[f64]| *part.to_vec().select_nth_unstable_by(length / 2, f64::total_cmp).1;
    let medians = collected(gaps.chunks_exact(length).take(count).map(middle))?;
    collected((0..gaps.len()).map(|at| medians[(at / length).min(count - 1)]))
}

pub(super) fn keep_step(gaps: &[f64], steps: &[f64]) -> bool {
    let kept = gaps.iter().zip(steps).filter(|&(gap, step)| (gap - step).abs() <= SLACK * step);
    real(kept.count()) / real(gaps.len()) >= LEAST_REGULAR
}

/// The time between rows, if they keep to one.
fn usual_step(times: &[f64]) -> Result<Option<f64>> {
    let mut gaps = gaps_of(times)?;
    gaps.retain(|&gap| gap > 0.0);
    if gaps.is_empty() {
        return Ok(None);
    }
    let steps = usual_steps(&gaps)?;
    Ok(keep_step(&gaps, &steps).then(|| median(steps)))
}

/// The longest gap inside an event. A local day may have 25 hours, and a logger's clock some
/// jitter, but a `run` that stops short of a whole number of steps, such as "47h" of days, is
/// meant to.
pub fn lenient_run(times: &[f64], run: f64) -> Result<f64> {
    let Some(step) = usual_step(times)? else { return Ok(run) };
    let slack = step.min(4.0 * HOUR) / 4.0;
    let shortfall = (run / step).round_ties_even() * step - run;
    Ok(if shortfall < slack / 10.0 { run + slack } else { run })
}

/// The gaps of a record that may be too long for an event.
#[derive(Default)]
pub struct Breaks {
    /// The row after each, and its length.
    long: Vec<(usize, f64)>,
    usual: f64,
}

impl Breaks {
    pub fn of(times: &[f64]) -> Result<Self> {
        let gaps = (1..times.len()).map(|at| (at, times[at] - times[at - 1]));
        let long: Vec<_> = gaps.filter(|gap| gap.1 > 4.0 * WEEK).collect();
        let usual = if long.is_empty() { 0.0 } else { median(gaps_of(times)?) };
        Ok(Self { long, usual })
    }

    /// The rows at which the record resumes after a gap that no event of `window` rows outlasts.
    pub fn at(&self, window: usize) -> Vec<usize> {
        let least = 2.0 * real(window) * self.usual;
        self.long.iter().filter(|gap| gap.1 > least).map(|gap| gap.0).collect()
    }
}

/// How much of a week the record ever covers. Markets close, and nothing is missed then.
pub(super) fn share_of_week(times: &[f64], step: f64, covered: f64) -> f64 {
    let slots = WEEK / step.clamp(HOUR / 2.0, DAY);
    let (whole, span) = (slots.round(), times[times.len() - 1] - times[0]);
    if span < 4.0 * WEEK || step > WEEK / 2.0 || (slots - whole).abs() > 0.01 {
        return 1.0;
    }
    let mut counts = vec![0.0; whole as usize];
    for &time in times {
        // From the middle of a day, so that summer time moves no row into the day before.
        let time = if whole == 7.0 { time - times[0] + DAY / 2.0 } else { time };
        let slot = (time as i64).rem_euclid(WEEK as i64) as f64 * (whole / WEEK) + 1e-6;
        counts[slot as usize % whole as usize] += 1.0;
    }
    let usual = usual_count(&counts);
    // Only slots that are nearly empty show a closure, and not rows that are absent by chance.
    if counts.iter().all(|&count| count > 0.05 * usual) {
        return 1.0;
    }
    // With a row a day at most, the usual count is the number of weeks.
    let share = if step > DAY { covered / WEEK / usual } else { real(times.len()) / usual / slots };
    share.min(1.0)
}

/// The upper quartile of the counts that are not nearly zero, or NaN if all are zero.
pub(super) fn usual_count(counts: &[f64]) -> f64 {
    let most = counts.iter().copied().fold(0.0, f64::max);
    quantile(counts.iter().copied().filter(|&count| count > 0.05 * most).collect(), 0.75)
}
