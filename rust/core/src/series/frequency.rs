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
/// The recent years are one in so many, and at least three. They must be off by so many standard
/// errors, which are estimated from the earlier years.
const RECENT: usize = 7;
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

/// `clock` gives each value's time in years from zero.
pub fn change_of_rate(values: &[f64], clock: &[f64], tail: Tail) -> Result<Option<Change>> {
    let years = clock.last().map_or(0, |end| (end + 1.0 - WHOLE) as usize);
    if years < LEAST_YEARS || values.len() < 2 {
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

    let last = (counts.len() / RECENT).max(3);
    let (earlier, recent) = roots.split_at(roots.len() - last);
    let usual = mean(earlier);
    let squares: f64 = earlier.iter().map(|root| (root - usual).powi(2)).sum();
    let variance = (squares / real(earlier.len() - 1)).max(0.25);
    let error = (variance * (real(last).recip() + real(earlier.len()).recip())).sqrt();
    let departs = (mean(recent) - usual).abs() > DEPARTS * error;
    let lately = || change(Some(last * group), counts.split_at(earlier.len()).into());
    Ok(trend.or_else(|| lately().filter(|_| departs)))
}
