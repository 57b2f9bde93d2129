//! Regressions of one number a year, where high and low years may come in runs.

use crate::numeric::real;

/// In standard errors. A jump is sought in many years, and so needs more.
const BENT: f64 = 2.8;
const JUMPED: f64 = 3.7;
/// A jump leaves one part in so many of the years on either side, and is sought in so many places.
const PARTS: usize = 6;
const PLACES: usize = 100;
const MOST_MEMORY: f64 = 0.85;

/// How a record departs from a steady trend.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Misfit {
    /// Whether the extremes of both ends lie beyond the trend.
    Bend(bool),
    /// The time of the first year after it.
    Jump(f64),
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// What least squares on `shape` leaves of the values.
pub fn without(values: &[f64], shape: &[f64]) -> Vec<f64> {
    let slope = dot(values, shape) / dot(shape, shape).max(f64::MIN_POSITIVE);
    values.iter().zip(shape).map(|(value, x)| value - slope * x).collect()
}

/// The part of a shape that neither a constant nor the centred `times` explain.
pub fn beyond_line(times: &[f64], shape: impl Fn(f64) -> f64) -> Vec<f64> {
    let mean = times.iter().map(|&time| shape(time)).sum::<f64>() / real(times.len());
    without(&times.iter().map(|&time| shape(time) - mean).collect::<Vec<_>>(), times)
}

/// The slope of centred values on a centred shape, in standard errors of independent years.
pub fn evidence(values: &[f64], shape: &[f64]) -> f64 {
    let scale = (dot(values, values) * dot(shape, shape) / real(values.len() - 2)).sqrt();
    if scale > 0.0 { dot(values, shape) / scale } else { 0.0 }
}

/// The factor by which runs in these residuals multiply the variance of a slope. It is that of an
/// AR(1), or Bartlett's sum if that is more, as it is for a slow wander under much noise.
pub fn runs(rest: &[f64]) -> f64 {
    let (n, total) = (real(rest.len()), dot(rest, rest).max(f64::MIN_POSITIVE));
    // Taking out a line lowers a correlation r by about (2 + 4r) / n.
    let correlation = |lag: usize| (dot(rest, &rest[lag..]) / total) * (1.0 + 4.0 / n) + 2.0 / n;
    let (memory, lags) = (correlation(1).clamp(0.0, MOST_MEMORY), n.sqrt() as usize + 1);
    let sum: f64 = (1..lags).map(|lag| (1.0 - real(lag) / real(lags)) * correlation(lag)).sum();
    ((1.0 + memory) / (1.0 - memory)).max(1.0 + 2.0 * sum)
}

/// The clearer of a bend and a jump in what a trend leaves, if either is beyond belief.
pub fn misfit(rest: &[f64], times: &[f64]) -> Option<Misfit> {
    let rest = without(rest, times);
    let test = |shape: Vec<f64>| {
        let left = without(&rest, &shape);
        let variance = dot(&left, &left) / real(left.len() - 3) * runs(&left);
        dot(&rest, &shape) / (variance * dot(&shape, &shape)).sqrt()
    };
    let bend = test(beyond_line(times, |time| time * time));
    let side = (times.len() / PARTS).max(4);
    let places = times[side..=times.len() - side].iter().step_by(times.len().div_ceil(PLACES));
    let jumps = places.map(|&from| {
        let step = beyond_line(times, |time| f64::from(u8::from(time >= from)));
        (test(step).abs() / JUMPED, Misfit::Jump(from))
    });
    let found = jumps.chain([(bend.abs() / BENT, Misfit::Bend(bend > 0.0))]);
    found.filter(|x| x.0 > 1.0).max_by(|a, b| a.0.total_cmp(&b.0)).map(|x| x.1)
}
