//! The body of the distribution, where the spacings follow no law of the tail.

use super::log_normal;

/// What the bins from one onward say, if the body begins at that one.
#[derive(Clone, Copy)]
pub struct Start {
    /// Where they put the tail's curve at that bin, and the variance of that.
    pub level: f64,
    pub variance: f64,
    pub log_evidence: f64,
    /// No tail gives that level a higher log density.
    pub log_peak: f64,
}

impl Start {
    fn new(level: f64, variance: f64, log_evidence: f64) -> Self {
        Self { level, variance, log_evidence, log_peak: log_normal(f64::ln, 0.0, variance) }
    }
}

/// Filters a local linear trend from the last bin back, and returns the start at each bin.
pub fn starts(
    observations: &[(f64, f64)],
    [jump, level_sd, slope_sd, last_slope_sd]: [f64; 4],
) -> Vec<Start> {
    let (mut level, noise) = observations[observations.len() - 1];
    let (mut slope, mut log_evidence) = (0.0, 0.0);
    // The covariance of the level and the slope.
    let (mut ll, mut ls, mut ss) = (noise, 0.0, last_slope_sd * last_slope_sd);
    let mut starts = vec![Start::new(level, ll + jump * jump, log_evidence)];
    for &(observed, noise) in observations.iter().rev().skip(1) {
        level += slope;
        (ll, ls, ss) =
            (ll + 2.0 * ls + ss + level_sd * level_sd, ls + ss, ss + slope_sd * slope_sd);
        let (residual, total) = (observed - level, ll + noise);
        log_evidence += log_normal(f64::ln, residual, total);
        (level, slope) = (level + ll / total * residual, slope + ls / total * residual);
        (ll, ls, ss) = (ll - ll * ll / total, ls - ll * ls / total, ss - ls * ls / total);
        starts.push(Start::new(level, ll + jump * jump, log_evidence));
    }
    starts.reverse();
    starts
}
