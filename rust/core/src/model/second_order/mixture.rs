//! The mixture over every class of bias, every rate, and every point where the body may begin.

use super::belief::{Belief, Vector};
use super::prior::{Class, Prior};
use super::{Bins, body};
use crate::numeric::real;

/// Components with less than this share of the largest weight are dropped.
const NEGLIGIBLE: f64 = 1e-6;
/// A curve is weighted by this power of 1 − s in the first bin. One that has levelled off by then
/// puts γ beyond the data's reach, where no sample could contradict it.
const VISIBLE: f64 = 3.0;

/// One class at one rate. Its features are what log γ and β are multiplied by in the logarithm of
/// the mean of Z.
pub struct Curve {
    rate: f64,
    /// knee^rate.
    bend: f64,
    /// Whether it is the exact Pareto tail.
    pub exact: bool,
    /// The features at each bin's mean of u^rate.
    pub of_bins: Vec<Vector>,
}

impl Curve {
    fn new(class: &Class, rate: f64, bins: &Bins) -> Self {
        let bend = class.knee.powf(rate);
        let area: Vec<f64> =
            (0..bins.edges.len()).map(|edge| bins.share(edge).powf(1.0 + rate)).collect();
        let of_bin = |bin: usize| {
            let width = bins.share(bin + 1) - bins.share(bin);
            features((area[bin + 1] - area[bin]) / ((1.0 + rate) * width), bend)
        };
        let exact = class.covariance[0][0] == 0.0;
        Self { rate, bend, exact, of_bins: (0..bins.sums.len()).map(of_bin).collect() }
    }

    /// The features at log u.
    pub fn at(&self, log_share: f64) -> Vector {
        features((self.rate * log_share).exp(), self.bend)
    }
}

fn features(power: f64, bend: f64) -> Vector {
    let s = power / (power + bend * (1.0 - power));
    [1.0, s, s * s, (s * s) * (s * s)]
}

pub struct Component {
    pub weight: f64,
    /// The index of its curve.
    pub curve: usize,
    /// The edge at which the tail ends.
    pub end: usize,
    pub belief: Belief,
}

/// The curves, and the components that matter, with weights that add up to one. One pass down the
/// bins serves all the points at which a curve's tail may end.
pub fn mixture(bins: &Bins, prior: &Prior) -> (Vec<Curve>, Vec<Component>) {
    let observations = bins.observations();
    let bodies: Vec<_> =
        prior.bodies.iter().map(|&kind| body::starts(&observations, kind)).collect();
    // For each bin after the first: log u at its start, and the logarithm of its width in log u.
    let places: Vec<_> = (1..observations.len())
        .map(|bin| (bins.share(bin).ln(), (bins.share(bin + 1) / bins.share(bin)).ln().ln()))
        .collect();
    let odds: Vec<_> = (0..observations.len())
        .map(|bin| 0.5 * (bins.share(bin) + bins.share(bin + 1)))
        .map(|u| u / (1.0 - u))
        .collect();

    // Weights are logarithms until the end.
    let (mut curves, mut components, mut most) = (Vec::new(), Vec::new(), f64::NEG_INFINITY);
    let mut keep = |component: Component| {
        most = most.max(component.weight);
        if component.weight >= most + NEGLIGIBLE.ln() {
            components.push(component);
        }
    };
    for class in &prior.classes {
        let of_class = prior.log_weight(class, real(bins.positive));
        for (&rate, log_weight) in class.rates.iter().zip(&class.log_weights) {
            let (shape, curve) = (Curve::new(class, rate, bins), curves.len());
            let blurred = |bin: usize| {
                let misfit =
                    shape.of_bins[bin][2] * (class.misfit[0] + class.misfit[1] * odds[bin]);
                (observations[bin].0, observations[bin].1 + misfit * misfit)
            };
            let mut weight = of_class + log_weight + VISIBLE * (-shape.of_bins[0][1]).ln_1p();
            let mut belief =
                Belief::first(&class.mean, &class.covariance, &shape.of_bins[0], blurred(0));
            for (end, (log_share, log_width)) in (1..).zip(&places) {
                let features = &shape.of_bins[end];
                for (starts, hazard) in bodies.iter().zip(&class.hazard) {
                    let (start, mut belief) = (starts[end], belief.clone());
                    let chance = hazard + class.hazard_growth * log_share + log_width;
                    let evidence = start.log_evidence
                        + belief.observe(features, (start.level, start.variance));
                    keep(Component { weight: weight + chance + evidence, curve, end, belief });
                }
                weight += belief.observe(features, blurred(end));
            }
            keep(Component { weight, curve, end: observations.len(), belief });
            curves.push(shape);
        }
    }
    components.retain(|c| c.weight >= most + NEGLIGIBLE.ln());
    components.iter_mut().for_each(|c| c.weight = (c.weight - most).exp());
    let total: f64 = components.iter().map(|c| c.weight).sum();
    components.iter_mut().for_each(|c| c.weight /= total);
    (curves, components)
}
