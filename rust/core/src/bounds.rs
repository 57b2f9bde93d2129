//! A fit's confidence intervals: the model's own in the tail and binomial ones before it, each
//! stretched to hold the estimate.

use crate::Result;
use crate::interval::{Intervals, Kind, Level};
use crate::law::{Family, Law};
use crate::model::Evidence;
use crate::numeric::real;

/// Binomial intervals are eased into the model's over this much of the logarithm of the chance.
const EASING: f64 = 2.5;
/// Above this rank a law follows its model more than the sample.
const LEAST_RANK: f64 = 2.0;

pub struct Bounds {
    of_model: Box<dyn Intervals>,
    gamma: f64,
    pub(crate) valid: f64,
    /// With limits or deductibles, the sizes that take its place at ascending chances.
    sizes: Vec<(f64, f64)>,
    /// How many times clustering multiplies the variance of a count.
    count_variance: f64,
}

impl Bounds {
    pub fn new(mut evidence: Evidence, family: &Family, k: usize) -> Result<Self> {
        Ok(Self {
            gamma: family.gamma(),
            valid: real(evidence.valid()),
            sizes: if let Evidence::Limited(own) = &evidence { own.sizes.clone() } else { vec![] },
            count_variance: evidence.dependence().count,
            of_model: evidence.intervals(family.clone(), k)?,
        })
    }

    /// The size of the sample, or of a plain one that knows the chance `p` as well.
    fn size(&self, p: f64) -> f64 {
        let at = self.sizes.partition_point(|size| size.0 < p);
        match self.sizes[at.saturating_sub(1)..self.sizes.len().min(at + 1)] {
            [(p0, n0), (p1, n1)] => n0 + (n1 - n0) * (p - p0) / (p1 - p0),
            [(_, size)] => size,
            _ => self.valid,
        }
    }

    pub fn gamma(&self, kind: Kind, level: Level) -> Result<[f64; 2]> {
        let [low, high] = self.of_model.gamma(kind, level)?;
        let gamma = self.gamma;
        Ok([if gamma < low { gamma } else { low }, if gamma > high { gamma } else { high }])
    }

    /// For the value passed with chance `p`, in the user's sign.
    pub fn quantile(&self, law: &Law, p: f64, kind: Kind, level: Level) -> Result<[f64; 2]> {
        let [a, b] = match self.of_model.quantile(p, kind, level)? {
            Some(ends) => ends.map(|x| law.tail.orient(x)),
            None => self.binomial(law, p, kind, level)?.map(|chance| law.quantile(chance)),
        };
        let estimate = law.quantile(p);
        Ok([a.min(b).min(estimate), a.max(b).max(estimate)])
    }

    /// The chances between which the true one lies, at the estimated quantile.
    fn binomial(&self, law: &Law, p: f64, kind: Kind, level: Level) -> Result<[f64; 2]> {
        let z = level.z * if kind == Kind::Honest { self.count_variance.sqrt() } else { 1.0 };
        let ends = self.wilson(p, z);
        let Some(joint) = self.of_model.joint(kind) else { return Ok(ends) };
        let share = 1.0 - (p / joint).ln() / EASING;
        let own = if share > 0.0 { self.of_model.quantile(joint, kind, level)? } else { None };
        let Some(own) = own else { return Ok(ends) };
        let mut own = own.map(|x| law.probability(law.tail.orient(x)));
        own.sort_by(f64::total_cmp);
        // The reach around p is scaled by a share of what takes the joint's binomial one to its own.
        let wide = self.wilson(joint, z);
        Ok([0, 1].map(|end| {
            let ratio = (own[end] / joint).ln() / (wide[end] / joint).ln();
            let ratio = if ratio.is_nan() { 1.0 } else { ratio.clamp(0.05, 50.0) };
            (p * (ends[end] / p).powf(ratio.powf(share))).clamp(1e-300, 1.0)
        }))
    }

    /// The shares of the sample beyond the two order statistics that enclose the quantile at `p`,
    /// if `p` itself has this relative error. The first is zero where the sample does not reach.
    pub fn by_ranks(&self, p: f64, error: f64, level: Level) -> [f64; 2] {
        let size = self.size(p);
        let (mean, z) = (size * p, level.z);
        let reach = z * (mean * (1.0 - p) * self.count_variance).sqrt().hypot(error * mean);
        // The Cornish-Fisher quantiles of the binomial count, and half a rank for its steps.
        let middle = mean + (z * z - 1.0) / 6.0 * (1.0 - 2.0 * p) + 0.5;
        let first = if middle - reach < LEAST_RANK { 0.0 } else { middle - reach };
        [(first / size).min(p), ((middle + reach) / size).clamp(p, 1.0)]
    }

    /// Wilson's interval for the share beyond the quantile at `p`.
    fn wilson(&self, p: f64, z: f64) -> [f64; 2] {
        let pull = z * z / self.size(p);
        let far = p + pull / 2.0 + (pull * p * (1.0 - p) + pull * pull / 4.0).sqrt();
        // The two ends multiply to p² / (1 + pull), which gives the small one without cancellation.
        [(p * p / far).max(0f64.next_up()), (far / (1.0 + pull)).min(1.0)]
    }
}
