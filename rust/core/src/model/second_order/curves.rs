//! The priors on the bias as a mixture: one curve for every class and rate, and each bin at
//! which its tail may end.

use super::Bins;
use super::prior::{Class, Prior};
use crate::model::mixture::{Belief, NEGLIGIBLE, Start, dot, starts};
use crate::numeric::real;

/// What multiplies log γ and β.
pub type Vector = [f64; 4];

pub struct Component {
    pub weight: f64,
    /// The index of its curve.
    pub curve: usize,
    /// The edge at which the tail ends.
    pub end: usize,
    pub belief: Belief<4>,
}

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

/// What all the curves see of the sample.
struct Seen {
    observations: Vec<(f64, f64)>,
    /// For each bin after the first: log u at its start, and the logarithm of its width in log u.
    places: Vec<(f64, f64)>,
    odds: Vec<f64>,
    /// For each kind of body, its start at each bin.
    bodies: Vec<Vec<Start>>,
}

struct Bias<'a> {
    class: &'a Class,
    curve: &'a Curve,
    log_weight: f64,
    seen: &'a Seen,
}

impl Bias<'_> {
    fn blurred(&self, bin: usize) -> (f64, f64) {
        let ([near, far], (observed, noise)) = (self.class.misfit, self.seen.observations[bin]);
        let misfit = self.curve.of_bins[bin][2] * (near + far * self.seen.odds[bin]);
        (observed, noise + misfit * misfit)
    }

    /// The prior on log γ is flat, so the first bin fixes it, given β.
    fn first(&self) -> (Belief<4>, f64) {
        let (features, (observed, noise)) = (&self.curve.of_bins[0], self.blurred(0));
        let (mean, covariance) = (&self.class.mean, &self.class.covariance);
        let mut belief = Belief::ZERO;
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
        (belief, self.log_weight + VISIBLE * (-features[1]).ln_1p())
    }

    /// Adds those of its components whose log weights are near the `most` so far. One pass down
    /// the bins serves all the points at which its tail may end.
    fn descend(&self, curve: usize, most: &mut f64, components: &mut Vec<Component>) {
        let matters = |most: &mut f64, weight: f64| {
            *most = most.max(weight);
            weight >= *most + NEGLIGIBLE.ln()
        };
        let (mut belief, mut weight) = self.first();
        for (end, &(log_share, log_width)) in (1..).zip(&self.seen.places) {
            let forecast = belief.forecast(&self.curve.of_bins[end]);
            for (starts, hazard) in self.seen.bodies.iter().zip(&self.class.hazard) {
                let chance = hazard + self.class.hazard_growth * log_share + log_width;
                let (body, before) = (&starts[end], weight + chance + starts[end].log_evidence);
                // Most fall short even at the peak of the density, which saves its logarithm.
                if before + body.log_peak < *most + NEGLIGIBLE.ln() {
                    continue;
                }
                let weight = before + forecast.density_by(f64::ln, (body.level, body.variance));
                if matters(most, weight) {
                    let mut belief = belief.clone();
                    belief.observe(&forecast, (body.level, body.variance));
                    components.push(Component { weight, curve, end, belief });
                }
            }
            let blurred = self.blurred(end);
            weight += forecast.density_by(f64::ln, blurred);
            belief.observe(&forecast, blurred);
        }
        if matters(most, weight) {
            components.push(Component { weight, curve, end: self.seen.observations.len(), belief });
        }
    }
}

/// The curves, and the components that matter, with weights that add up to one.
pub fn mixture(bins: &Bins, prior: &Prior) -> (Vec<Curve>, Vec<Component>) {
    let count = bins.sums.len();
    let place =
        |bin: usize| (bins.share(bin).ln(), (bins.share(bin + 1) / bins.share(bin)).ln().ln());
    let middles = (0..count).map(|bin| 0.5 * (bins.share(bin) + bins.share(bin + 1)));
    let observations = bins.observations();
    let seen = &Seen {
        bodies: prior.bodies.iter().map(|&kind| starts(&observations, kind)).collect(),
        observations,
        places: (1..count).map(place).collect(),
        odds: middles.map(|u| u / (1.0 - u)).collect(),
    };
    let (mut curves, mut components, mut most) = (Vec::new(), Vec::new(), f64::NEG_INFINITY);
    for class in &prior.classes {
        let of_class = prior.log_weight(class, real(bins.size()));
        for (&rate, log_weight) in class.rates.iter().zip(&class.log_weights) {
            let curve = Curve::new(class, rate, bins);
            let bias = Bias { class, curve: &curve, log_weight: of_class + log_weight, seen };
            bias.descend(curves.len(), &mut most, &mut components);
            curves.push(curve);
        }
    }
    components.retain(|c| c.weight >= most + NEGLIGIBLE.ln());
    components.iter_mut().for_each(|c| c.weight = (c.weight - most).exp());
    let total: f64 = components.iter().map(|c| c.weight).sum();
    components.iter_mut().for_each(|c| c.weight /= total);
    (curves, components)
}
