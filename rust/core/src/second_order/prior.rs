//! The priors on the bias. `make priors` fits their numbers; docs/averaged.md explains them.

use std::sync::LazyLock;

use serde::Deserialize;

/// Fitted for the least error.
pub static FOR_ESTIMATES: LazyLock<Prior> =
    LazyLock::new(|| read(include_str!("for_estimates.json")));
/// Fitted for coverage: it gives more weight to a bias that the sample barely shows.
pub static FOR_INTERVALS: LazyLock<Prior> =
    LazyLock::new(|| read(include_str!("for_intervals.json")));

fn read(text: &str) -> Prior {
    serde_json::from_str(text).expect("the priors are part of the source")
}

/// In a class, the bias is β·(v, v², v⁴) with v = u^rate, and β is Gaussian.
#[derive(Deserialize)]
pub struct Prior {
    /// The values of |ρ|.
    pub rates: Vec<f64>,
    /// Of β, for each class.
    pub mean: Vec<[f64; 3]>,
    pub covariance: Vec<[[f64; 3]; 3]>,
    /// For each class and rate.
    pub log_weights: Vec<Vec<f64>>,
    /// For each class: a bin strays from the curve by v²·(first + second·u/(1 − u)).
    pub misfit: Vec<[f64; 2]>,
    /// Of an exact Pareto tail.
    pub plain_log_weight: f64,
    /// For each class and then the exact tail: the log density in log u of the point where the
    /// body begins is first + second·log u, relative to there being no such point.
    pub hazard: Vec<[f64; 2]>,
    /// For each kind of body: its weight, and the standard deviations of the jump into it, of the
    /// steps of its level and its slope, and of its last slope.
    pub body_log_weight: Vec<f64>,
    pub body: Vec<[f64; 4]>,
    /// The estimate of log γ is the posterior mean less this many variances.
    pub caution: f64,
}
