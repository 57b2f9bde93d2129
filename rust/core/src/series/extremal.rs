//! The extremal index θ: one over the mean number of extremes in a cluster.

use super::{beyond, level};
use crate::memory::collected;
use crate::numeric::real;
use crate::order::Tail;
use crate::{Error, Result};

const LEAST_EXCEEDANCES: usize = 5;
/// A threshold that is chosen here leaves at least so many values beyond it.
const LEAST_EXTREMES: usize = 10;
const PROFILE_POINTS: usize = 16;

#[derive(Debug, Clone, Copy)]
pub struct Index {
    pub theta: f64,
    pub standard_error: f64,
    pub exceedances: usize,
    /// The longest gap inside a cluster, in observations.
    pub run: usize,
}

/// From the gaps between the values beyond an oriented threshold: by the K-gaps estimator if `run`
/// gives its K, and otherwise by the intervals estimator.
pub fn extremal_index(
    values: &[f64],
    tail: Tail,
    threshold: f64,
    run: Option<usize>,
) -> Result<Index> {
    let positions: Vec<usize> = beyond(values, tail, threshold).collect();
    let exceedances = positions.len();
    if exceedances < LEAST_EXCEEDANCES {
        return Err(Error::Data(format!(
            "too few extremes: {exceedances} values lie beyond {}, and clusters show only in {LEAST_EXCEEDANCES} or more; give a less extreme threshold, or a longer record",
            tail.orient(threshold)
        )));
    }
    let mut gaps: Vec<usize> = positions.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let (theta, standard_error) = match run {
        Some(run) => k_gaps(&gaps, run, real(exceedances) / real(values.len()))?,
        None => intervals(&gaps),
    };
    // Only the gaps above the (⌊θN⌋ + 1)-th largest part clusters.
    let run = run.unwrap_or_else(|| match (theta * real(exceedances)) as usize {
        rank if rank < gaps.len() => *gaps.select_nth_unstable_by(rank, |a, b| b.cmp(a)).1,
        _ => 0,
    });
    Ok(Index { theta, standard_error, exceedances, run })
}

/// Ferro and Segers (2003), with the delta method's standard error from blocks of gaps.
fn intervals(gaps: &[usize]) -> (f64, f64) {
    let long = gaps.iter().any(|&gap| gap > 2);
    let moments = |&gap: &usize| {
        let gap = real(gap);
        if long { (gap - 1.0, (gap - 1.0) * (gap - 2.0)) } else { (gap, gap * gap) }
    };
    let (first, second) =
        gaps.iter().map(moments).fold((0.0, 0.0), |sums, (a, b)| (sums.0 + a, sums.1 + b));
    let count = real(gaps.len());
    let theta = 2.0 * first * first / (count * second);
    let pull = |gap: &usize| {
        let (a, b) = moments(gap);
        2.0 * a / first - b / second - 1.0 / count
    };
    let length = count.cbrt() as usize;
    let variance: f64 =
        gaps.chunks(length).map(|block| block.iter().map(pull).sum::<f64>().powi(2)).sum();
    // A few gaps understate their own spread, which is at least that of exponential ones.
    (theta.min(1.0), theta.min(1.0) * variance.max(1.0 / (theta.min(1.0) * count)).sqrt())
}

/// Süveges and Davison (2010). `rate` is the share of the values that are exceedances.
fn k_gaps(gaps: &[usize], run: usize, rate: f64) -> Result<(f64, f64)> {
    let between = real(gaps.iter().filter(|&&gap| gap > run).count());
    if between == 0.0 {
        return Err(Error::Data(format!(
            "with run = {run} all the extremes form one cluster; give a shorter run"
        )));
    }
    let within = real(gaps.len()) - between;
    let area = rate * real(gaps.iter().map(|gap| gap.saturating_sub(run)).sum());
    let b = within + 2.0 * between + area;
    // The smaller root of Aθ² − bθ + 2N₁, in the form in which nothing cancels.
    let theta = (4.0 * between / (b + (b * b - 8.0 * between * area).max(0.0).sqrt())).min(1.0);
    let of_within = if within > 0.0 { within / (1.0 - theta).powi(2) } else { 0.0 };
    Ok((theta, (of_within + 2.0 * between / (theta * theta)).sqrt().recip()))
}

/// An oriented threshold high enough for clusters to stand apart, with ever more of them as the
/// record grows. There must be a value.
pub fn usual_level(values: &[f64], tail: Tail) -> Result<f64> {
    let count =
        ((1.5 * real(values.len()).sqrt()).round_ties_even() as usize).min(values.len() / 10);
    let level = level(values, tail, count.max(LEAST_EXTREMES).min(values.len() - 1))?;
    if beyond(values, tail, level).count() < LEAST_EXTREMES {
        // It fell on a pile, such as a cap, whose values are extremes too.
        let rest = || values.iter().map(|&x| tail.orient(x)).filter(|&x| x < level);
        if 2 * rest().count() > values.len() {
            return Ok(rest().fold(f64::MIN, f64::max));
        }
    }
    Ok(level)
}

/// The estimate at ascending oriented thresholds that a tenth to four times `count` values pass.
pub fn profile(
    values: &[f64],
    tail: Tail,
    count: usize,
    run: Option<usize>,
) -> Result<Vec<(f64, Index)>> {
    let most = (4 * count).min(values.len() / 2);
    let (floor, oriented) = (level(values, tail, most)?, values.iter().map(|&x| tail.orient(x)));
    let mut top = collected(oriented.filter(|&x| x >= floor))?;
    top.sort_unstable_by(|a, b| b.total_cmp(a));
    let least = (real(count) / 10.0).max(real(LEAST_EXTREMES)).min(real(most));
    let step = (real(most).log10() - least.log10()) / real(PROFILE_POINTS - 1);
    let inner = (1..PROFILE_POINTS - 1).map(|i| 10_f64.powf(real(i) * step + least.log10()));
    let ranks = [least].into_iter().chain(inner).chain([real(most)]);
    let mut levels: Vec<f64> = ranks.rev().map(|rank| top[rank as usize]).collect();
    levels.dedup();
    let at = |level| Some((level, extremal_index(values, tail, level, run).ok()?));
    Ok(levels.into_iter().filter_map(at).collect())
}
