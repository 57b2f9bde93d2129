//! A class of the prior as a track of the mixture.
//!
//! Its unknowns are the curve's level, the factors, and the anchor's drift. A rung's true s differs
//! from its mean by the sum of the noise in the bins below it. Where the curve has a slope, that
//! drift shifts all that is seen above, so the level moves a little as each bin is passed.

use super::ladder::Bin;
use super::prior::{AtKnots, CURVES, Class, PRIOR};
use crate::law::growth;
use crate::model::mixture::{Belief, Forecast, Start, Track};
use crate::numeric::{TERMS, inverse_factorials, series};

pub const UNKNOWNS: usize = CURVES + 1;
pub const DRIFT: usize = UNKNOWNS - 1;
pub type Vector = [f64; UNKNOWNS];

/// The series of (e^x − 1)/x, and how far from zero it is right to the last digit.
const GROWTH: [f64; TERMS] = inverse_factorials(1);
const GROWTH_HOLDS: f64 = 0.7;

impl Class {
    /// The mean curve at a place with these heights, and what multiplies the unknowns there.
    #[inline(always)]
    pub fn at(&self, heights: &AtKnots) -> (f64, Vector) {
        let mut features = [0.0; UNKNOWNS];
        for (slopes, height) in self.slopes.iter().zip(heights) {
            features.iter_mut().zip(slopes).for_each(|(sum, slope)| *sum += slope * height);
        }
        (std::mem::replace(&mut features[0], 1.0), features)
    }
}

/// A bin, with what all the classes need of it.
pub struct Stage<'a> {
    bin: &'a Bin,
    /// `Prior::shares` at its middle.
    shares: [AtKnots; 2],
    log_width: f64,
    sd: f64,
    /// e^−2s at its middle.
    nearness: f64,
}

impl<'a> Stage<'a> {
    pub fn new(bin: &'a Bin) -> Self {
        let (shares, nearness) = (PRIOR.shares(bin.middle), (-2.0 * bin.middle).exp());
        Self { bin, shares, log_width: bin.width.ln(), sd: bin.noise.sqrt(), nearness }
    }
}

/// A bin as one class sees it.
struct Frame {
    /// What to take from its observation to leave the unknowns' part, and what multiplies those.
    offset: f64,
    features: Vector,
    log_jacobian: f64,
    /// How far the mean curve rises across it, and how much of its drift enters its observation.
    tilt: f64,
    share: f64,
}

pub struct Climb<'a> {
    class: &'a Class,
    /// The rung of its anchor.
    anchor: usize,
    log_weight: f64,
    stages: &'a [Stage<'a>],
    /// They end where the class needs a logarithm that does not exist.
    frames: Vec<Frame>,
}

impl<'a> Climb<'a> {
    #[inline(always)]
    pub fn new(class: &'a Class, anchor: usize, log_weight: f64, stages: &'a [Stage]) -> Self {
        let mut frames = Vec::with_capacity(stages.len());
        for Stage { bin, shares: [slopes, heights], sd, .. } in stages {
            let on_scale = if class.logarithmic { bin.on_log_x } else { Some((0.0, 0.0)) };
            let Some((factor, log_jacobian)) = on_scale else { break };
            let (mean, features) = class.at(heights);
            let slope: f64 = class.slopes.iter().zip(slopes).map(|(own, by)| own[0] * by).sum();
            let (offset, tilt) = (factor + mean + class.lift * bin.scatter, slope * bin.width);
            let grown =
                if tilt.abs() < GROWTH_HOLDS { series(&GROWTH, tilt) } else { growth(tilt, 1.0) };
            frames.push(Frame { offset, features, log_jacobian, tilt, share: sd / grown });
        }
        Self { class, anchor, log_weight, stages, frames }
    }
}

impl Track<UNKNOWNS> for Climb<'_> {
    #[inline(always)]
    fn first(&self) -> Option<(Belief<UNKNOWNS>, f64)> {
        let mut belief = Belief { mean: [0.0; UNKNOWNS], covariance: [[0.0; UNKNOWNS]; UNKNOWNS] };
        let ([level, sd], frame) = (self.class.level, self.frames.first()?);
        belief.mean[0] =
            if self.class.logarithmic { level } else { self.stages[0].bin.observed - frame.offset };
        belief.covariance[0][0] = sd * sd;
        (1..DRIFT).for_each(|factor| belief.covariance[factor][factor] = 1.0);
        let forecast = belief.forecast(&frame.features);
        let density = self.observe(&mut belief, &forecast, 0);
        Some((belief, self.log_weight + density))
    }

    #[inline(always)]
    fn features(&self, index: usize) -> Option<&Vector> {
        self.frames.get(index).map(|frame| &frame.features)
    }

    #[inline(always)]
    fn observe(
        &self,
        belief: &mut Belief<UNKNOWNS>,
        forecast: &Forecast<UNKNOWNS>,
        index: usize,
    ) -> f64 {
        let (Stage { bin, sd, nearness, .. }, frame) = (&self.stages[index], &self.frames[index]);
        let mut kick = [0.0; UNKNOWNS];
        (kick[0], kick[DRIFT]) =
            (-frame.tilt * sd, if index >= self.anchor { bin.width * sd } else { 0.0 });
        let [always, near] = self.class.misfit;
        let seen = (bin.observed - frame.offset, always * always + near * near * nearness);
        frame.log_jacobian + belief.observe_and_move(forecast, seen, frame.share, &kick)
    }

    #[inline(always)]
    fn joins(&self, index: usize, kind: usize, body: &Start) -> Option<[f64; 2]> {
        let Stage { bin, log_width, .. } = &self.stages[index];
        let chance =
            self.class.hazard[kind] - self.class.hazard_growth * (bin.middle + 0.5 * bin.width);
        (index >= self.anchor)
            .then_some([chance + log_width, body.level - self.frames[index].offset])
    }
}
