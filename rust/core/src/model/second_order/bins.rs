//! The scaled spacings summed over a few dozen stretches of k: all that the posterior needs.

use serde::{Deserialize, Serialize};

use crate::numeric::{polygamma, real};
use crate::path::Path;
use crate::risk::Risk;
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
    edges_by(|u| (u * real(size)) as usize)
}

/// `count` says how many values lie within a share from the top.
fn edges_by(count: impl Fn(f64) -> usize) -> Vec<usize> {
    let shares = std::iter::successors(Some(WIDEST), |u| Some(u / (u + RATIO * (1.0 - u))));
    let mut edges: Vec<usize> = Vec::new();
    for k in shares.map(count).take_while(|&k| k >= LEAST_FIRST) {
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
    /// With limits or deductibles. The edges then count events.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub standing: Option<Standing>,
}

/// Where the edges would stand in a plain sample of the same size, by the product-limit estimate.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Standing {
    /// How many values would be positive, and how many beyond each edge.
    pub positive: f64,
    pub ranks: Vec<f64>,
    /// Greenwood's variance at each edge, over the binomial one.
    pub inflations: Vec<f64>,
    /// The events beyond the fit's threshold, and the variance of the logarithm of its chance.
    pub events: usize,
    pub variance: f64,
}

impl Standing {
    fn is_sound(&self, edges: usize) -> bool {
        [self.ranks.len(), self.inflations.len()] == [edges; 2]
            && self.ranks.is_sorted_by(|a, b| a < b)
            && self.ranks[0] >= 0.0
            && self.ranks[edges - 1] < self.positive
            && self.inflations.iter().chain([&self.variance]).all(|x| (0.0..1e30).contains(x))
            && self.events > 0
    }
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

impl Bins {
    pub fn new(path: &Path) -> Self {
        Self::at(path, edges(path.positive()))
    }

    /// For a fit to the top `events` of a path of events.
    pub fn of_events(path: &Path, risk: &Risk, events: usize) -> Self {
        let (counts, whole) = (risk.rows.counts, risk.tally(path.positive()).chance);
        let bins = Self::at(path, edges_by(|u| risk.events_within(u * whole)));
        let (valid, tallies) = (real(counts.valid), bins.edges.iter().map(|&k| risk.tally(k)));
        let standing = Standing {
            positive: valid * whole,
            ranks: tallies.clone().map(|tally| valid * tally.chance).collect(),
            inflations: tallies.map(|t| t.variance * valid * t.chance / (1.0 - t.chance)).collect(),
            events,
            variance: risk.tally(events).variance,
        };
        Self { valid: counts.valid, positive: counts.positive, standing: Some(standing), ..bins }
    }

    fn at(path: &Path, edges: Vec<usize>) -> Self {
        let counts = path.ordered.counts;
        let total = |k: usize| if k == 0 { 0.0 } else { real(k) * path.at(k) };
        let mut places = vec![0];
        let on_path = edges.into_iter().map(|k| k.saturating_sub(path.censored).min(path.last()));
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
            standing: None,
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
            && self.standing.iter().all(|standing| standing.is_sound(self.edges.len()))
            // Wider than any sum that floats can give.
            && self.sums.iter().all(|sum| (1e-30..1e30).contains(sum))
    }

    /// The number of positive values that are no dust.
    pub(super) fn size(&self) -> usize {
        self.positive.saturating_sub(self.dust)
    }

    /// The share u of the positive values that lies above an edge.
    pub(super) fn share(&self, edge: usize) -> f64 {
        self.rank(edge) / self.total()
    }

    /// How many values of a plain sample lie above an edge, and how many are positive.
    pub(super) fn rank(&self, edge: usize) -> f64 {
        self.standing.as_ref().map_or(real(self.edges[edge]), |standing| standing.ranks[edge])
    }

    pub(super) fn total(&self) -> f64 {
        self.standing.as_ref().map_or(real(self.size()), |standing| standing.positive)
    }

    /// How many times the binomial variance that of the chance at an edge is.
    pub(super) fn inflation(&self, edge: usize) -> f64 {
        self.dependence.count * self.standing.as_ref().map_or(1.0, |own| own.inflations[edge])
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
