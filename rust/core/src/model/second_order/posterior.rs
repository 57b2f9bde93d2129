//! The posterior, and what it says about γ and about the best k.

use std::sync::OnceLock;

use super::Bins;
use super::curves::{Component, Curve, mixture};
use super::prior::{FOR_ESTIMATES, FOR_INTERVALS, Prior};
use crate::model::mixture::{Normal, dot, normals_interval};
use crate::numeric::real;

pub struct Posterior {
    pub(super) bins: Bins,
    pub(super) curves: Vec<Curve>,
    pub(super) components: Vec<Component>,
    /// The mean and variance of log γ.
    centre: f64,
    spread: f64,
    errors: OnceLock<Vec<f64>>,
}

impl Posterior {
    pub fn for_estimates(bins: Bins) -> Self {
        Self::new(bins, &FOR_ESTIMATES)
    }

    pub fn for_intervals(bins: Bins) -> Self {
        Self::new(bins, &FOR_INTERVALS)
    }

    fn new(bins: Bins, prior: &Prior) -> Self {
        let (curves, components) = mixture(&bins, prior);
        let centre: f64 = components.iter().map(|c| c.weight * c.belief.mean[0]).sum();
        let squared =
            |c: &Component| (c.belief.mean[0] - centre).powi(2) + c.belief.covariance[0][0];
        let spread = components.iter().map(|c| c.weight * squared(c)).sum();
        Self { bins, curves, components, centre, spread, errors: OnceLock::new() }
    }

    /// The root mean square error of the Hill estimator, over γ, at each edge but the first.
    pub fn errors(&self) -> &[f64] {
        self.errors.get().unwrap_or_else(|| {
            // Made outside the lock, which a `fork` could otherwise leave held.
            let errors = hill_errors(&self.bins, &self.curves, &self.components);
            self.errors.get_or_init(|| errors)
        })
    }

    /// The estimate of γ.
    pub fn gamma(&self) -> f64 {
        (self.centre - FOR_ESTIMATES.caution * self.spread.min(1.0)).exp()
    }

    /// The posterior standard deviation of log γ.
    pub fn uncertainty(&self) -> f64 {
        self.spread.sqrt()
    }

    /// The probability that the tail is exactly Pareto.
    pub fn exact_share(&self) -> f64 {
        self.components
            .iter()
            .filter(|c| self.curves[c.curve].exact)
            .fold(0.0, |sum, c| sum + c.weight)
    }

    pub fn gamma_interval(&self, level: f64) -> [f64; 2] {
        let normal = |c: &Component| Normal {
            weight: c.weight,
            mean: c.belief.mean[0],
            sd: c.belief.covariance[0][0].sqrt(),
        };
        let parts: Vec<_> = self.components.iter().map(normal).collect();
        normals_interval(&parts, level).map(f64::exp)
    }

    pub(super) fn heaviest(&self) -> &Component {
        let heaviest = self.components.iter().max_by(|a, b| a.weight.total_cmp(&b.weight));
        heaviest.expect("the heaviest component is never dropped")
    }

    /// The edge at which the Hill estimator has the least expected error.
    pub(super) fn best_edge(&self) -> usize {
        let errors = self.errors();
        1 + (0..errors.len()).min_by(|&a, &b| errors[a].total_cmp(&errors[b])).unwrap_or(0)
    }

    /// That edge, refined by a parabola through its neighbours in log k.
    pub fn best_k(&self) -> usize {
        let (edges, best) = (&self.bins.edges, self.best_edge());
        if best == 1 || best == self.errors().len() {
            return edges[best];
        }
        let point = |edge: usize| (real(edges[edge]).ln(), self.errors()[edge - 1].ln());
        let [(x0, y0), (x1, y1), (x2, y2)] = [best - 1, best, best + 1].map(point);
        let (fall, rise) = ((y0 - y1) / (x1 - x0), (y2 - y1) / (x2 - x1));
        let vertex = 0.5 * (x0 + x1 + (x2 - x0) * fall / (fall + rise));
        (vertex.exp().round() as usize).clamp(edges[best - 1], edges[best + 1])
    }

    pub fn edges(&self) -> &[usize] {
        &self.bins.edges
    }
}

/// √(1/k + the expected squared relative bias of H_k), at each edge but the first.
fn hill_errors(bins: &Bins, curves: &[Curve], components: &[Component]) -> Vec<f64> {
    let observations = bins.observations();
    let counts: Vec<f64> = (0..observations.len()).map(|bin| bins.count(bin)).collect();
    let mut squares = vec![0.0; counts.len()];
    for component in components {
        let (mut total, mean) = (0.0, &component.belief.mean);
        for (bin, features) in curves[component.curve].of_bins.iter().enumerate() {
            let level = if bin < component.end { dot(mean, features) } else { observations[bin].0 };
            total += counts[bin] * (level - mean[0]);
            squares[bin] += component.weight * total * total;
        }
    }
    let error = |(square, edge): (f64, &usize)| {
        let k = real(edge - bins.edges[0]);
        (square + k).sqrt() / k
    };
    squares.into_iter().zip(&bins.edges[1..]).map(error).collect()
}
