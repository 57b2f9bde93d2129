//! The engine of "averaged" and "auto": a mixture of Gaussian priors on a curve.
//!
//! A few dozen bins, from the top of the sample down, each observe the curve with nearly Gaussian
//! noise. A component is one prior for the tail, and the bin at which the tail gives way to a body
//! that follows no such curve. Its posterior is Gaussian, and its weight is its evidence.

mod belief;
mod body;
mod interval;
mod normals;

pub use belief::{Belief, Forecast, dot};
pub use body::Start;
pub use interval::{central_interval, normal_below, normals_interval};
pub use normals::Normal;

/// Components with less than this share of the largest weight are dropped.
const NEGLIGIBLE: f64 = 1e-6;

/// One prior for the tail's curve, which has `N` unknowns. Weights are logarithms.
pub trait Track<const N: usize> {
    /// The belief and the weight once the first bin is seen, unless the prior cannot apply.
    fn first(&self) -> Option<(Belief<N>, f64)>;

    /// What multiplies the unknowns in a bin, unless the tail cannot reach it.
    fn features(&self, bin: usize) -> Option<&[f64; N]>;

    /// Takes in a later bin, given the forecast of its features, and returns its log density.
    fn observe(&self, belief: &mut Belief<N>, forecast: &Forecast<N>, bin: usize) -> f64;

    /// If a body of this kind may begin at `bin`: the prior weight of that, and the sum of the
    /// features at which it begins.
    fn joins(&self, bin: usize, kind: usize, body: &Start) -> Option<[f64; 2]>;

    /// The belief of the component whose body begins there.
    #[inline(always)]
    fn ended(&self, belief: &Belief<N>, _bin: usize, _body: &Start) -> Belief<N> {
        belief.clone()
    }
}

pub struct Component<const N: usize> {
    pub weight: f64,
    /// The index of its track.
    pub curve: usize,
    /// The edge at which the tail ends.
    pub end: usize,
    pub belief: Belief<N>,
}

/// The components that matter, with weights that add up to one. `observations` are the bins' values
/// and variances, and `bodies` the settings of each kind of body. One pass down the bins serves all
/// the points at which a track's tail may end.
#[inline(always)]
pub fn mixture<const N: usize>(
    tracks: impl IntoIterator<Item = impl Track<N>>,
    observations: &[(f64, f64)],
    bodies: &[[f64; 4]],
) -> Vec<Component<N>> {
    let bodies: Vec<_> = bodies.iter().map(|&kind| body::starts(observations, kind)).collect();
    let (tracks, mut most) = (tracks.into_iter(), f64::NEG_INFINITY);
    let mut components =
        Vec::with_capacity(tracks.size_hint().0 * observations.len() * bodies.len());
    let matters = |most: &mut f64, weight: f64| {
        *most = most.max(weight);
        weight >= *most + NEGLIGIBLE.ln()
    };
    'tracks: for (curve, track) in tracks.enumerate() {
        let Some((mut belief, mut weight)) = track.first() else { continue };
        for end in 1..observations.len() {
            let Some(features) = track.features(end) else { continue 'tracks };
            let forecast = belief.forecast(features);
            for (kind, body) in bodies.iter().map(|starts| &starts[end]).enumerate() {
                let Some([chance, level]) = track.joins(end, kind, body) else { continue };
                let before = weight + chance + body.log_evidence;
                // Most fall short even at the peak of the density, which saves its logarithm.
                if before + body.log_peak < most + NEGLIGIBLE.ln() {
                    continue;
                }
                let weight = before + forecast.density((level, body.variance));
                if matters(&mut most, weight) {
                    let belief = track.ended(&belief, end, body);
                    components.push(Component { weight, curve, end, belief });
                }
            }
            weight += track.observe(&mut belief, &forecast, end);
        }
        if matters(&mut most, weight) {
            components.push(Component { weight, curve, end: observations.len(), belief });
        }
    }
    components.retain(|c| c.weight >= most + NEGLIGIBLE.ln());
    components.iter_mut().for_each(|c| c.weight = (c.weight - most).exp());
    let total: f64 = components.iter().map(|c| c.weight).sum();
    components.iter_mut().for_each(|c| c.weight /= total);
    components
}

/// The log density of a normal residual.
#[inline(always)]
fn log_normal(residual: f64, variance: f64) -> f64 {
    -0.5 * (residual * residual / variance + (std::f64::consts::TAU * variance).ln())
}
