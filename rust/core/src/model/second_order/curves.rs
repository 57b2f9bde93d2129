//! The priors on the bias as tracks of the mixture: one for every class and rate.

use super::Bins;
use super::prior::{Class, Prior};
use crate::model::mixture::{self, Belief, Forecast, Start, Track, dot};
use crate::numeric::real;

/// What multiplies log γ and β.
pub type Vector = [f64; 4];
pub type Component = mixture::Component<4>;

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
}

impl Track<4> for Bias<'_> {
    /// The prior on log γ is flat, so the first bin fixes it, given β.
    fn first(&self) -> Option<(Belief<4>, f64)> {
        let (features, (observed, noise)) = (&self.curve.of_bins[0], self.blurred(0));
        let (mean, covariance) = (&self.class.mean, &self.class.covariance);
        let mut belief = Belief { mean: [0.0; 4], covariance: [[0.0; 4]; 4] };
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
        Some((belief, self.log_weight + VISIBLE * (-features[1]).ln_1p()))
    }

    fn features(&self, bin: usize) -> Option<&[f64; 4]> {
        Some(&self.curve.of_bins[bin])
    }

    fn observe(&self, belief: &mut Belief<4>, forecast: &Forecast<4>, bin: usize) -> f64 {
        belief.observe(forecast, self.blurred(bin))
    }

    fn joins(&self, bin: usize, kind: usize, body: &Start) -> Option<[f64; 2]> {
        let (log_share, log_width) = self.seen.places[bin - 1];
        let chance = self.class.hazard[kind] + self.class.hazard_growth * log_share + log_width;
        Some([chance, body.level])
    }

    #[inline(always)]
    fn ended(&self, belief: &Belief<4>, bin: usize, body: &Start) -> Belief<4> {
        let mut belief = belief.clone();
        belief.observe(&belief.forecast(&self.curve.of_bins[bin]), (body.level, body.variance));
        belief
    }
}

/// The curves, and the components of the posterior.
pub fn mixture(bins: &Bins, prior: &Prior) -> (Vec<Curve>, Vec<Component>) {
    let count = bins.sums.len();
    let place =
        |bin: usize| (bins.share(bin).ln(), (bins.share(bin + 1) / bins.share(bin)).ln().ln());
    let middles = (0..count).map(|bin| 0.5 * (bins.share(bin) + bins.share(bin + 1)));
    let seen = &Seen {
        observations: bins.observations(),
        places: (1..count).map(place).collect(),
        odds: middles.map(|u| u / (1.0 - u)).collect(),
    };
    let (mut curves, mut priors) = (Vec::new(), Vec::new());
    for class in &prior.classes {
        let of_class = prior.log_weight(class, real(bins.size()));
        for (&rate, log_weight) in class.rates.iter().zip(&class.log_weights) {
            curves.push(Curve::new(class, rate, bins));
            priors.push((class, of_class + log_weight));
        }
    }
    let tracks = priors.into_iter().zip(&curves);
    let tracks = tracks.map(|((class, log_weight), curve)| Bias { class, curve, log_weight, seen });
    let components = mixture::mixture(tracks, &seen.observations, &prior.bodies);
    (curves, components)
}
