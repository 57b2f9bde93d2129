//! Whether large events came at one rate through a list of them. A portfolio that grows has more
//! large claims each year, which neither the yearly maxima nor the yearly quantiles need show.

use super::level;
use super::yearly::{LEAST_YEARS, MOST_YEARS, SIGNIFICANT, WHOLE, kendall};
use crate::Result;
use crate::numeric::real;
use crate::order::Tail;

/// So many events a year count as large, and at most half of them all.
const LARGE: usize = 20;
/// The two rates must differ by this factor.
const MATTERS: f64 = 1.5;
/// The recent years are the last three, or up to one in so many. They must be off by so many
/// standard errors, which are estimated from the earlier years.
const RECENT: usize = 4;
const DEPARTS: f64 = 3.3;

#[derive(Debug, Clone, Copy)]
pub struct Change {
    /// The oriented level that large events pass.
    pub level: f64,
    /// How many of the last years differ from those before. None for a trend through them all.
    pub recent: Option<usize>,
    /// The number a year, earlier and later.
    pub rates: [f64; 2],
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / real(values.len())
}

/// `clock` gives each value's time in years from zero, and so many years were `observed`.
pub fn change_of_rate(
    values: &[f64],
    clock: &[f64],
    observed: f64,
    tail: Tail,
) -> Result<Option<Change>> {
    let years = (observed + 1.0 - WHOLE) as usize;
    // A year that was not observed would pass for one without events.
    let has_gap = clock.last().is_none_or(|&end| end > observed + 0.5);
    if years < LEAST_YEARS || values.len() < 2 || has_gap {
        return Ok(None);
    }
    let level = level(values, tail, LARGE.saturating_mul(years).min(values.len() / 2))?;
    let group = years.div_ceil(MOST_YEARS);
    let mut counts = vec![0.0; years / group];
    for (_, &time) in values.iter().zip(clock).filter(|(x, _)| tail.orient(**x) > level) {
        if let Some(count) = counts.get_mut(time as usize / group) {
            *count += 1.0;
        }
    }
    // The root of a Poisson count has a variance of a quarter, whatever its mean.
    let roots: Vec<f64> = counts.iter().map(|count| f64::sqrt(count + 0.375)).collect();
    let change = |recent: Option<usize>, parts: [&[f64]; 2]| {
        let rates @ [a, b] = parts.map(|counts| mean(counts) / real(group));
        (a.max(b) > MATTERS * a.min(b)).then_some(Change { level, recent, rates })
    };

    let points: Vec<_> = roots.iter().enumerate().map(|(at, &root)| (real(at), root)).collect();
    let third = counts.len() / 3;
    let steady = kendall(&points).filter(|&(_, z)| z > SIGNIFICANT);
    let ends = [&counts[..third], &counts[counts.len() - third..]];
    let trend = steady.and_then(|_| change(None, ends));

    let departure = |last: usize| {
        let (earlier, recent) = roots.split_at(roots.len() - last);
        // From year to year, so that a slow drift does not count as noise.
        let steps: Vec<f64> = earlier.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).collect();
        let variance = (0.5 * mean(&steps)).max(0.25);
        let error = (variance * (real(last).recip() + real(earlier.len()).recip())).sqrt();
        ((mean(recent) - mean(earlier)).abs() / error, last)
    };
    let clearest =
        (3..=(counts.len() / RECENT).max(3)).map(departure).max_by(|a, b| a.0.total_cmp(&b.0));
    let lately = |(_, last): (f64, usize)| {
        change(Some(last * group), counts.split_at(counts.len() - last).into())
    };
    Ok(trend.or_else(|| clearest.filter(|x| x.0 > DEPARTS).and_then(lately)))
}
