//! The quantiles of all the classes together: each one's a(s), integrated outward from its anchor.

use super::columns::{CLASSES, DRIFT, Each, each};
use super::posterior::Part;
use super::prior::{AtKnots, CURVES, KNOTS, PRIOR};
use crate::elementary::{exp, exp_and_m1, ln};
use crate::simd::vectorized;

/// The nodes of the two-point Gauss rule on the unit interval.
const NODES: [f64; 2] = [0.211_324_865_405_187_1, 0.788_675_134_594_812_9];

/// Each column has an entry for each part, in their order.
#[repr(C, align(64))]
pub struct Rises {
    /// The mean log a: its level, and its slope at each knot.
    level: Each,
    slopes: [Each; KNOTS],
    logarithmic: Each,
    /// At the anchor: s, the value, a, and the mean drift.
    start: Each,
    value: Each,
    rate: Each,
    drift: Each,
    /// The integral of a so far, and the same weighted by what each knot's slope adds to log a.
    pub total: Each,
    moments: [Each; KNOTS],
    /// The s reached so far.
    place: f64,
    /// Heights are measured from this value.
    reference: f64,
}

/// The quantiles at one place.
pub struct Heights {
    /// The logarithm of the height.
    pub log: Each,
    /// How that moves with the logarithm of the rise, and how the latter moves against the drift.
    pub by_rise: Each,
    pub lever: Each,
}

impl Rises {
    /// At the deepest anchor. `places` and `values` are those of the rungs.
    pub fn new(parts: &[Part], places: &[f64], values: &[f64], reference: f64) -> Self {
        let slope = |part: &Part, knot: usize| {
            let slopes = &part.class().slopes;
            let varied = (1..CURVES).map(|curve| slopes[curve][knot] * part.belief.mean[curve]);
            slopes[0][knot] + varied.sum::<f64>()
        };
        let mut rises = Self {
            level: each(parts, |part| part.belief.mean[0]),
            slopes: std::array::from_fn(|knot| each(parts, |part| slope(part, knot))),
            logarithmic: each(parts, |part| part.class().logarithmic.into()),
            start: each(parts, |part| places[part.anchor]),
            value: each(parts, |part| values[part.anchor]),
            rate: [0.0; CLASSES],
            drift: each(parts, |part| part.belief.mean[DRIFT]),
            reference,
            place: places[parts.iter().map(|part| part.anchor).fold(0, usize::max)],
            total: [0.0; CLASSES],
            moments: [[0.0; CLASSES]; KNOTS],
        };
        let mut c = 0;
        for alike in parts.chunk_by(|a, b| a.anchor == b.anchor) {
            let [_, heights] = PRIOR.shares(rises.start[c]);
            for _ in alike {
                rises.rate[c] = rises.log_rate(c, &heights).exp();
                c += 1;
            }
        }
        rises
    }

    /// A part's mean log a, at a place with these heights.
    #[inline(always)]
    pub fn log_rate(&self, c: usize, heights: &AtKnots) -> f64 {
        let mut sum = 0.0;
        for (slopes, height) in self.slopes.iter().zip(heights) {
            sum += slopes[c] * height;
        }
        sum + self.level[c]
    }

    /// The heights at which a part's log a moves as the logarithm of its rise does.
    pub fn mean_heights(&self, c: usize) -> AtKnots {
        self.moments.each_ref().map(|moments| moments[c] / self.total[c])
    }

    /// Goes on to s = `to`. No anchor may lie on the way.
    pub fn climb(&mut self, to: f64) {
        let from = std::mem::replace(&mut self.place, to);
        let nodes = NODES.map(|node| PRIOR.shares(from + node * (to - from))[1]);
        vectorized(
            #[inline(always)]
            move || {
                for heights in nodes {
                    for c in 0..CLASSES {
                        let step = 0.5 * (to - from) * exp(self.log_rate(c, &heights));
                        let step = if from >= self.start[c] { step } else { 0.0 };
                        self.total[c] += step;
                        for (moments, height) in self.moments.iter_mut().zip(&heights) {
                            moments[c] += step * height;
                        }
                    }
                }
            },
        );
    }

    /// Where it has climbed to. They mean nothing for the parts whose anchors are not passed.
    pub fn heights(&self) -> Heights {
        vectorized(
            #[inline(always)]
            move || {
                let [mut log, mut by_rise, mut levers] = [[0.0; CLASSES]; 3];
                for c in 0..CLASSES {
                    let (value, reach) = (self.value[c], self.place - self.start[c]);
                    let pull = self.rate[c] / self.total[c];
                    let lever = if pull < 2.0 { pull } else { 2.0 } * -exp_and_m1(-2.0 * reach).1;
                    let rise = self.total[c] * exp(-lever * self.drift[c]);
                    // On log x: the height over the quantile, which itself may overflow.
                    let is_log = self.logarithmic[c] > 0.0;
                    let (fall, lost) = exp_and_m1(if is_log { -rise } else { 0.0 });
                    let share = (value - self.reference) / value * fall - lost;
                    let height = if is_log { share } else { value - self.reference + rise };
                    log[c] = if is_log { ln(value) + rise } else { 0.0 } + ln(height);
                    (by_rise[c], levers[c]) = (rise / height, lever);
                }
                Heights { log, by_rise, lever: levers }
            },
        )
    }
}
