//! The scaled spacings summed over a few dozen stretches of k: all that the posterior needs.

use serde::{Deserialize, Serialize};

use crate::numeric::{polygamma, real};
use crate::path::Path;
use crate::series::Dependence;

/// The last bin ends at this share of the positive values.
const WIDEST: f64 = 0.92;
/// From edge to edge, the odds u/(1 − u) change by this factor.
const RATIO: f64 = 1.6;
const LEAST_FIRST: usize = 5;
const LEAST_COUNT: usize = 4;
/// Clusters also tie each bin to the next, which the model takes as independent. So their share of
/// the noise counts this many times.
const CORRELATED: f64 = 2.5;
const MOST_BINS: usize = 128;

/// The ascending edges for `size` positive values, from zero. They lie at the same shares of any
/// sample, so that one prior serves every size.
pub fn edges(size: usize) -> Vec<usize> {
    let shares = std::iter::successors(Some(WIDEST), |u| Some(u / (u + RATIO * (1.0 - u))));
    let mut edges: Vec<usize> = Vec::new();
    for k in shares.map(|u| (u * real(size)) as usize).take_while(|&k| k >= LEAST_FIRST) {
        if edges.last().is_none_or(|last| last - k >= LEAST_COUNT) {
            edges.push(k);
        }
    }
    edges.push(0);
    edges.reverse();
    edges
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Bins {
    /// The numbers of valid and of positive values.
    pub valid: usize,
    pub positive: usize,
    /// How many of the positive values are dust at zero.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub dust: usize,
    /// Numbers of exceedances, ascending. The first is zero unless values are censored.
    pub edges: Vec<usize>,
    /// The oriented threshold at each edge.
    pub thresholds: Vec<f64>,
    /// The sum of the Z_i between each edge and the next.
    pub sums: Vec<f64>,
    #[serde(default, skip_serializing_if = "Dependence::is_none")]
    pub dependence: Dependence,
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

impl Bins {
    pub fn new(path: &Path) -> Self {
        let counts = path.ordered.counts;
        let total = |k: usize| if k == 0 { 0.0 } else { real(k) * path.at(k) };
        let mut places = vec![0];
        let on_path = edges(path.positive())
            .into_iter()
            .map(|k| k.saturating_sub(path.censored).min(path.last()));
        for k in on_path {
            // A bin that holds only ties joins the next.
            let previous = places[places.len() - 1];
            if k >= previous + LEAST_COUNT && total(k) > total(previous) * (1.0 + 1e-12) {
                places.push(k);
            }
        }
        if places.len() == 1 {
            places.push(path.last());
        }
        Self {
            dependence: Dependence::default(),
            valid: counts.valid,
            positive: counts.positive,
            dust: path.dust,
            edges: places.iter().map(|k| k + path.censored).collect(),
            thresholds: places.iter().map(|&k| path.values()[k]).collect(),
            sums: places.windows(2).map(|pair| total(pair[1]) - total(pair[0])).collect(),
        }
    }

    /// Whether a fit could have kept these.
    pub fn is_sound(&self) -> bool {
        (1..=MOST_BINS).contains(&self.sums.len())
            && [self.edges.len(), self.thresholds.len()] == [self.sums.len() + 1; 2]
            && self.edges.is_sorted_by(|a, b| a < b)
            && self.edges[self.sums.len()] < self.size()
            && (self.positive..1 << 53).contains(&self.valid)
            && self.thresholds.is_sorted_by(|a, b| a >= b)
            && self.thresholds.iter().all(|&x| x > 0.0)
            // Wider than any sum that floats can give.
            && self.sums.iter().all(|sum| (1e-30..1e30).contains(sum))
    }

    /// The number of positive values that are no dust.
    pub(super) fn size(&self) -> usize {
        self.positive.saturating_sub(self.dust)
    }

    /// The share u of the positive values that lies above an edge.
    pub(super) fn share(&self, edge: usize) -> f64 {
        real(self.edges[edge]) / real(self.size())
    }

    pub(super) fn count(&self, bin: usize) -> f64 {
        real(self.edges[bin + 1] - self.edges[bin])
    }

    /// For each bin, an unbiased estimate of the logarithm of the mean of Z, and its variance.
    pub(super) fn observations(&self) -> Vec<(f64, f64)> {
        let factor = 1.0 + CORRELATED * (self.dependence.shape - 1.0);
        let observe = |(bin, sum): (usize, &f64)| {
            let (digamma, trigamma) = polygamma(self.count(bin));
            (sum.ln() - digamma, trigamma * factor)
        };
        self.sums.iter().enumerate().map(observe).collect()
    }
}
