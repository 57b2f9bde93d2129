//! The mixture over every class of bias, every rate, and every point where the body may begin.

use super::prior::{FOR_ESTIMATES, FOR_INTERVALS, Prior};
use super::{Bins, body, central_interval, log_normal, normal_below};
use crate::path::real;

/// Components with less than this share of the largest weight are dropped.
const NEGLIGIBLE: f64 = 1e-6;

pub(super) type Vector = [f64; 4];

/// What log γ and β are multiplied by in the logarithm of the mean of Z.
pub(super) fn features(v: f64) -> Vector {
    [1.0, v, v * v, (v * v) * (v * v)]
}

pub(super) fn dot(a: &Vector, b: &Vector) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// A Gaussian belief about log γ and β.
#[derive(Clone)]
pub(super) struct Belief {
    pub mean: Vector,
    covariance: [Vector; 4],
}

impl Belief {
    /// The prior on log γ is flat, so the first bin fixes it, given β.
    fn first(
        mean: &[f64; 3],
        covariance: &[[f64; 3]; 3],
        features: &Vector,
        (observed, noise): (f64, f64),
    ) -> Self {
        let mut belief = Self { mean: [0.0; 4], covariance: [[0.0; 4]; 4] };
        belief.mean[1..].copy_from_slice(mean);
        belief.covariance[1..]
            .iter_mut()
            .zip(covariance)
            .for_each(|(row, of_beta)| row[1..].copy_from_slice(of_beta));
        let pull = belief.covariance.map(|row| dot(&row, features));
        belief.mean[0] = observed - dot(&belief.mean, features);
        for (i, pull) in pull.iter().enumerate() {
            (belief.covariance[0][i], belief.covariance[i][0]) = (-pull, -pull);
        }
        belief.covariance[0][0] = dot(&pull, features) + noise;
        belief
    }

    pub fn variance_of(&self, features: &Vector) -> f64 {
        dot(&self.covariance.map(|row| dot(&row, features)), features)
    }

    /// Takes in one observation, and returns its log density beforehand.
    fn observe(&mut self, features: &Vector, (observed, noise): (f64, f64)) -> f64 {
        let pull = self.covariance.map(|row| dot(&row, features));
        let (residual, total) =
            (observed - dot(&self.mean, features), dot(&pull, features) + noise);
        for ((mean, row), gain) in
            self.mean.iter_mut().zip(&mut self.covariance).zip(pull.map(|x| x / total))
        {
            *mean += gain * residual;
            row.iter_mut().zip(pull).for_each(|(entry, pull)| *entry -= gain * pull);
        }
        log_normal(residual, total)
    }
}

pub(super) struct Component {
    pub weight: f64,
    /// |ρ|, infinite for an exact Pareto tail.
    pub rate: f64,
    /// The edge at which the tail ends.
    pub end: usize,
    pub belief: Belief,
}

pub struct Posterior {
    pub(super) bins: Bins,
    pub(super) components: Vec<Component>,
    /// The mean and variance of log γ.
    centre: f64,
    spread: f64,
    /// The root mean square error of the Hill estimator, over γ, at each edge but the first.
    pub errors: Vec<f64>,
}

/// The mean of u^rate over each bin.
fn powers(bins: &Bins, rate: f64) -> Vec<f64> {
    let area: Vec<f64> =
        (0..bins.edges.len()).map(|edge| bins.share(edge).powf(1.0 + rate)).collect();
    let mean = |bin: usize| {
        (area[bin + 1] - area[bin]) / ((1.0 + rate) * (bins.share(bin + 1) - bins.share(bin)))
    };
    (0..bins.sums.len()).map(mean).collect()
}

/// Every component, with the logarithm of its weight. One pass down the bins serves all the
/// points at which the tail may end.
fn components(bins: &Bins, prior: &Prior) -> Vec<Component> {
    let observations = bins.observations();
    let bodies: Vec<_> = prior.body.iter().map(|&kind| body::starts(&observations, kind)).collect();
    // For each bin after the first: log u at its start, and the logarithm of its width in log u.
    let places: Vec<_> = (1..observations.len())
        .map(|bin| (bins.share(bin).ln(), (bins.share(bin + 1) / bins.share(bin)).ln().ln()))
        .collect();
    let mut components = Vec::new();
    let mut add =
        |class: usize, rate: f64, powers: &[f64], mut weight: f64, [base, growth]: [f64; 2]| {
            let blurred = |bin: usize| {
                let (u, [flat, steep]) =
                    (0.5 * (bins.share(bin) + bins.share(bin + 1)), prior.misfit[class]);
                let misfit = powers[bin].powi(2) * (flat + steep * u / (1.0 - u));
                (observations[bin].0, observations[bin].1 + misfit * misfit)
            };
            let mut belief = Belief::first(
                &prior.mean[class],
                &prior.covariance[class],
                &features(powers[0]),
                blurred(0),
            );
            for (bin, (log_share, log_width)) in (1..).zip(&places) {
                let features = features(powers[bin]);
                for (starts, body_weight) in bodies.iter().zip(&prior.body_log_weight) {
                    let (start, mut belief) = (starts[bin], belief.clone());
                    let chance = base + growth * log_share + log_width + body_weight;
                    let evidence = start.log_evidence
                        + belief.observe(&features, (start.level, start.variance));
                    components.push(Component {
                        weight: weight + chance + evidence,
                        rate,
                        end: bin,
                        belief,
                    });
                }
                weight += belief.observe(&features, blurred(bin));
            }
            components.push(Component { weight, rate, end: observations.len(), belief });
        };
    for (index, &rate) in prior.rates.iter().enumerate() {
        let powers = powers(bins, rate);
        for (class, weights) in prior.log_weights.iter().enumerate() {
            add(class, rate, &powers, weights[index], prior.hazard[class]);
        }
    }
    add(
        0,
        f64::INFINITY,
        &vec![0.0; observations.len()],
        prior.plain_log_weight,
        prior.hazard[prior.mean.len()],
    );
    components
}

impl Posterior {
    pub fn for_estimates(bins: Bins) -> Self {
        Self::new(bins, &FOR_ESTIMATES)
    }

    pub fn for_intervals(bins: Bins) -> Self {
        Self::new(bins, &FOR_INTERVALS)
    }

    fn new(bins: Bins, prior: &Prior) -> Self {
        let mut components = components(&bins, prior);
        let most = components.iter().map(|c| c.weight).fold(f64::NEG_INFINITY, f64::max);
        components.retain(|c| c.weight >= most + NEGLIGIBLE.ln());
        components.iter_mut().for_each(|c| c.weight = (c.weight - most).exp());
        let total: f64 = components.iter().map(|c| c.weight).sum();
        components.iter_mut().for_each(|c| c.weight /= total);

        let centre: f64 = components.iter().map(|c| c.weight * c.belief.mean[0]).sum();
        let squared =
            |c: &Component| (c.belief.mean[0] - centre).powi(2) + c.belief.covariance[0][0];
        let spread = components.iter().map(|c| c.weight * squared(c)).sum();
        let errors = hill_errors(&bins, &components);
        Self { bins, components, centre, spread, errors }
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
        self.components.iter().filter(|c| c.rate.is_infinite()).fold(0.0, |sum, c| sum + c.weight)
    }

    pub fn gamma_interval(&self, level: f64) -> [f64; 2] {
        let chance = |c: &Component, x: f64| {
            normal_below((x - c.belief.mean[0]) / c.belief.covariance[0][0].sqrt())
        };
        let below = |x: f64| self.components.iter().map(|c| c.weight * chance(c, x)).sum();
        central_interval(below, self.centre, self.uncertainty(), level).map(f64::exp)
    }

    /// The edge at which the Hill estimator has the least expected error.
    pub(super) fn best_edge(&self) -> usize {
        1 + (0..self.errors.len())
            .min_by(|&a, &b| self.errors[a].total_cmp(&self.errors[b]))
            .unwrap_or(0)
    }

    /// That edge, refined by a parabola through its neighbours in log k.
    pub fn best_k(&self) -> usize {
        let (edges, best) = (&self.bins.edges, self.best_edge());
        if best == 1 || best == self.errors.len() {
            return edges[best];
        }
        let point = |edge: usize| (real(edges[edge]).ln(), self.errors[edge - 1].ln());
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
fn hill_errors(bins: &Bins, components: &[Component]) -> Vec<f64> {
    let observations = bins.observations();
    let mut squares = vec![0.0; observations.len()];
    for same_rate in components.chunk_by(|a, b| a.rate == b.rate) {
        let rate = same_rate[0].rate;
        let powers =
            if rate.is_finite() { powers(bins, rate) } else { vec![0.0; observations.len()] };
        for component in same_rate {
            let (mut total, mut count, mean) = (0.0, 0.0, &component.belief.mean);
            for (bin, square) in squares.iter_mut().enumerate() {
                let level = if bin < component.end {
                    dot(mean, &features(powers[bin]))
                } else {
                    observations[bin].0
                };
                total += bins.count(bin) * (level - mean[0]);
                count += bins.count(bin);
                *square += component.weight * ((total / count).powi(2) + 1.0 / count);
            }
        }
    }
    squares.into_iter().map(f64::sqrt).collect()
}
