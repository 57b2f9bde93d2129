//! A class of the prior as a track of the mixture.
//!
//! Its unknowns are the curve's level, the factors, and the anchor's drift. A rung's true s differs
//! from its mean by the sum of the noise in the bins below it. Where the curve has a slope, that
//! drift shifts all that is seen above, so the level moves a little as each bin is passed.

use super::ladder::Bin;
use super::prior::{AtKnots, CURVES, Class};
use crate::law::growth;
use crate::model::mixture::{Belief, Start, Track, dot};

pub const UNKNOWNS: usize = CURVES + 1;
pub const DRIFT: usize = UNKNOWNS - 1;
pub type Vector = [f64; UNKNOWNS];

impl Class {
    /// The mean curve at a place with these heights, and what multiplies the unknowns there.
    pub fn at(&self, heights: &AtKnots) -> (f64, Vector) {
        let mut features = [0.0; UNKNOWNS];
        features.iter_mut().zip(&self.slopes).for_each(|(x, slopes)| *x = dot(slopes, heights));
        (std::mem::replace(&mut features[0], 1.0), features)
    }
}

pub struct Climb<'a> {
    pub class: &'a Class,
    /// The rung of its anchor.
    pub anchor: usize,
    pub log_weight: f64,
    pub bins: &'a [Bin],
    /// `Prior::shares` at each bin's middle.
    pub shares: &'a [[AtKnots; 2]],
}

impl Climb<'_> {
    /// What to take from a bin's observation to leave the unknowns' part, what multiplies those,
    /// and the log Jacobian. `None` if the class needs a logarithm that does not exist.
    fn frame(&self, index: usize) -> Option<(f64, Vector, f64)> {
        let bin = &self.bins[index];
        let (factor, jacobian) = if self.class.logarithmic { bin.on_log_x? } else { (0.0, 0.0) };
        let (mean, features) = self.class.at(&self.shares[index][1]);
        Some((factor + mean + self.class.lift * bin.scatter, features, jacobian))
    }
}

impl Track<UNKNOWNS> for Climb<'_> {
    fn first(&self) -> Option<(Belief<UNKNOWNS>, f64)> {
        let mut belief = Belief { mean: [0.0; UNKNOWNS], covariance: [[0.0; UNKNOWNS]; UNKNOWNS] };
        let ([level, sd], (offset, ..)) = (self.class.level, self.frame(0)?);
        belief.mean[0] =
            if self.class.logarithmic { level } else { self.bins[0].observed - offset };
        belief.covariance[0][0] = sd * sd;
        (1..DRIFT).for_each(|factor| belief.covariance[factor][factor] = 1.0);
        let density = self.observe(&mut belief, 0)?;
        Some((belief, self.log_weight + density))
    }

    fn observe(&self, belief: &mut Belief<UNKNOWNS>, index: usize) -> Option<f64> {
        let (bin, (offset, features, jacobian)) = (&self.bins[index], self.frame(index)?);
        let (tilt, sd) =
            (dot(&self.class.slopes[0], &self.shares[index][0]) * bin.width, bin.noise.sqrt());
        let mut kick = [0.0; UNKNOWNS];
        (kick[0], kick[DRIFT]) =
            (-tilt * sd, if index >= self.anchor { bin.width * sd } else { 0.0 });
        let [always, near] = self.class.misfit;
        let seen =
            (bin.observed - offset, always * always + near * near * (-2.0 * bin.middle).exp());
        Some(jacobian + belief.observe_and_move(&features, seen, sd / growth(tilt, 1.0), &kick))
    }

    fn joins(
        &self,
        belief: &Belief<UNKNOWNS>,
        index: usize,
        kind: usize,
        body: &Start,
    ) -> Option<[f64; 2]> {
        let (offset, features, _) = self.frame(index).filter(|_| index >= self.anchor)?;
        let bin = &self.bins[index];
        let chance =
            self.class.hazard[kind] - self.class.hazard_growth * (bin.middle + 0.5 * bin.width);
        Some([
            chance + bin.width.ln(),
            belief.density(&features, (body.level - offset, body.variance)),
        ])
    }
}
