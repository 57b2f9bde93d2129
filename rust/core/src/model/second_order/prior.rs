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

#[derive(Deserialize)]
pub struct Prior {
    pub classes: Vec<Class>,
    /// The numbers of positive values, ascending, at which each class has a weight.
    sizes: Vec<f64>,
    /// For each kind of body: the standard deviations of the jump into it, of the steps of its
    /// level and its slope, and of its last slope.
    pub bodies: Vec<[f64; 4]>,
    /// The estimate of log γ is the posterior mean less this many variances.
    pub caution: f64,
    /// Between the error of a threshold and that of the growth beyond it: the spacings below the
    /// threshold, which put it where it is, also inform γ.
    pub correlation: f64,
}

impl Prior {
    /// A class's log weight for this many positive values: straight in their logarithm from one
    /// size to the next, and level outside.
    pub fn log_weight(&self, class: &Class, positive: f64) -> f64 {
        let rise = |(sizes, weights): (&[f64], &[f64])| {
            let share = (positive / sizes[0]).ln() / (sizes[1] / sizes[0]).ln();
            share.clamp(0.0, 1.0) * (weights[1] - weights[0])
        };
        let rises = self.sizes.windows(2).zip(class.by_size.windows(2)).map(rise);
        class.by_size[0] + rises.sum::<f64>()
    }
}

/// In a class, the bias is β·(s, s², s⁴) with a Gaussian β. The odds of s are those of u^rate over
/// knee^rate, so s starts as a power of u, and levels off from a knee below one.
#[derive(Deserialize)]
pub struct Class {
    /// The values of |ρ|, and the weight of each.
    pub rates: Vec<f64>,
    pub log_weights: Vec<f64>,
    by_size: Vec<f64>,
    pub knee: f64,
    /// Of β. Both are zero for the exact Pareto tail.
    pub mean: [f64; 3],
    pub covariance: [[f64; 3]; 3],
    /// A bin strays from the curve by s²·(first + second·u/(1 − u)).
    pub misfit: [f64; 2],
    /// The log density in log u of the point where each kind of body begins is
    /// hazard + hazard_growth·log u, relative to there being no such point.
    pub hazard: Vec<f64>,
    pub hazard_growth: f64,
}
