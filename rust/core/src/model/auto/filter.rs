//! All the classes of the prior, carried down the bins together.
//!
//! A rung's true s differs from its mean by the sum of the noise in the bins below it. Where the
//! curve has a slope, that drift shifts all that is seen above, so the level moves a little as each
//! bin is passed. At each rung from its anchor on, a class's tail may give way to a body.

use super::columns::{Beliefs, CLASSES, DRIFT, Each, UNKNOWNS, Vector};
use super::ladder::Bin;
use super::prior::{AtKnots, PRIOR, Table};
use crate::elementary::{exp, exp_and_m1, ln};
use crate::model::mixture::{Belief, NEGLIGIBLE, Start, starts};
use crate::numeric::real;
use crate::simd::vectorized;

/// What the bins say of each class.
pub struct Filtered {
    /// For each rung, the chance of the class with its tail ending there. They add up to one,
    /// unless no class can explain the bins and all are zero.
    pub ends: Vec<Each>,
    /// Their sum over the rungs.
    pub weights: Each,
    /// With the points at which the tail may end merged into one.
    pub beliefs: Beliefs,
}

/// A bin, with what all the classes need of it.
struct Stage<'a> {
    bin: &'a Bin,
    index: f64,
    /// `Prior::shares` at its middle.
    shares: [AtKnots; 2],
    log_width: f64,
    sd: f64,
    /// e^−2s at its middle.
    nearness: f64,
    /// [`Bin::on_log_x`], and a log weight that rules out the classes that need it if there is none.
    on_log_x: [f64; 3],
    /// For each kind of body, if it begins here.
    bodies: [Start; 2],
}

/// A bin as one class sees it.
struct Frame {
    /// What to take from its observation to leave the unknowns' part, and what multiplies those.
    offset: f64,
    features: Vector,
    log_jacobian: f64,
    /// The logarithm of one if the tail can reach it, and else of zero.
    reached: f64,
    /// How far the mean curve rises across it.
    tilt: f64,
}

impl Stage<'_> {
    #[inline(always)]
    fn frame(&self, table: &Table, c: usize) -> Frame {
        let [slopes, heights] = &self.shares;
        let [factor, log_jacobian, reached] = self.on_log_x;
        let on_scale = |x: f64| if table.logarithmic[c] > 0.0 { x } else { 0.0 };
        let (mean, features) = table.at(c, heights);
        let mut slope = 0.0;
        for (own, by) in table.slopes.iter().zip(slopes) {
            slope += own[0][c] * by;
        }
        Frame {
            offset: on_scale(factor) + mean + table.lift[c] * self.bin.scatter,
            features,
            log_jacobian: on_scale(log_jacobian),
            reached: on_scale(reached),
            tilt: slope * self.bin.width,
        }
    }

    /// The beliefs and the log weights after this bin, and the log weights of each kind of body
    /// beginning at it. The loop vectorises only if it writes to nothing but its own arrays.
    #[inline(always)]
    fn pass(
        &self,
        table: &Table,
        anchors: &Each,
        before: &Beliefs,
        mut weights: Each,
    ) -> (Beliefs, Each, [Each; 2]) {
        let Self { bin, sd, nearness, .. } = self;
        let (mut after, mut joined) = (Beliefs::ZERO, [[0.0; CLASSES]; 2]);
        for c in 0..CLASSES {
            let (frame, mut belief) = (self.frame(table, c), before.get(c));
            let (forecast, weight) = (belief.forecast(&frame.features), weights[c] + frame.reached);
            let is_anchored = self.index >= anchors[c];
            let hazard = self.log_width - table.hazard_growth[c] * (bin.middle + 0.5 * bin.width);
            let hazard = if is_anchored { hazard } else { f64::NEG_INFINITY };
            for (kind, body) in self.bodies.iter().enumerate() {
                let density = forecast.density_by(ln, (body.level - frame.offset, body.variance));
                joined[kind][c] =
                    weight + (table.hazard[kind][c] + hazard) + body.log_evidence + density;
            }

            // How much of the drift enters the observation, and how it moves the unknowns.
            let slowed = frame.tilt / exp_and_m1(frame.tilt).1;
            let share = sd * if frame.tilt == 0.0 { 1.0 } else { slowed };
            let mut kick = [0.0; UNKNOWNS];
            kick[0] = -frame.tilt * sd;
            kick[DRIFT] = if is_anchored { bin.width * sd } else { 0.0 };
            let (always, near) = (table.misfit[0][c], table.misfit[1][c]);
            let noise = share * share + always * always + near * near * nearness;
            let seen = (bin.observed - frame.offset, noise);
            weights[c] = weight + frame.log_jacobian + forecast.density_by(ln, seen);
            belief.observe_and_move(&forecast, seen, share, &kick);
            after.set(c, &belief);
        }
        (after, weights, joined)
    }

    /// The beliefs before this bin, which is the first.
    fn prior(&self) -> Beliefs {
        let mut beliefs = Beliefs::ZERO;
        for (c, class) in PRIOR.classes.iter().enumerate() {
            let ([level, sd], mut belief) = (class.level, Belief::ZERO);
            belief.mean[0] = match class.logarithmic {
                true => level,
                false => self.bin.observed - self.frame(&PRIOR.table, c).offset,
            };
            belief.covariance[0][0] = sd * sd;
            (1..DRIFT).for_each(|factor| belief.covariance[factor][factor] = 1.0);
            beliefs.set(c, &belief);
        }
        beliefs
    }
}

fn stages(bins: &[Bin]) -> Vec<Stage<'_>> {
    let observations: Vec<_> = bins.iter().map(|bin| (bin.observed, bin.noise)).collect();
    let bodies = PRIOR.bodies.map(|kind| starts(&observations, kind));
    let stages = bins.iter().enumerate().map(|(index, bin)| Stage {
        bin,
        index: real(index),
        shares: PRIOR.shares(bin.middle),
        log_width: bin.width.ln(),
        sd: bin.noise.sqrt(),
        nearness: (-2.0 * bin.middle).exp(),
        on_log_x: bin.on_log_x.map_or([0.0, 0.0, f64::NEG_INFINITY], |(a, b)| [a, b, 0.0]),
        bodies: bodies.each_ref().map(|starts| starts[index]),
    });
    stages.collect()
}

/// `anchors` are the classes' rungs, and `log_weights` their prior weights.
pub fn filter(bins: &[Bin], anchors: &Each, mut log_weights: Each) -> Filtered {
    let (stages, table) = (stages(bins), &PRIOR.table);
    log_weights[PRIOR.classes.len()..].fill(f64::NEG_INFINITY);
    let mut beliefs = Vec::with_capacity(bins.len() + 1);
    beliefs.push(stages[0].prior());
    vectorized(
        #[inline(always)]
        move || {
            let mut ended = Vec::with_capacity(bins.len() + 1);
            for (index, stage) in stages.iter().enumerate() {
                let (after, weights, joined) =
                    stage.pass(table, anchors, &beliefs[index], log_weights);
                beliefs.push(after);
                ended.push(joined);
                log_weights = weights;
            }
            ended.push([log_weights, [f64::NEG_INFINITY; CLASSES]]);
            let (ends, weights) = chances(&ended);
            let mut shares = ends.clone();
            for shares in &mut shares {
                for c in 0..CLASSES {
                    shares[c] = if weights[c] > 0.0 { shares[c] / weights[c] } else { 0.0 };
                }
            }
            Filtered { ends, weights, beliefs: Beliefs::merged(&beliefs, &shares) }
        },
    )
}

/// From the log weights at each rung, the chances there and their sums.
#[inline(always)]
fn chances(ended: &[[Each; 2]]) -> (Vec<Each>, Each) {
    let mut most = [f64::NEG_INFINITY; CLASSES];
    for logs in ended.as_flattened() {
        for c in 0..CLASSES {
            most[c] = if logs[c] > most[c] { logs[c] } else { most[c] };
        }
    }
    let most = most.into_iter().fold(f64::NEG_INFINITY, f64::max);
    let (mut ends, mut weights) = (vec![[0.0; CLASSES]; ended.len()], [0.0; CLASSES]);
    for (chances, kinds) in ends.iter_mut().zip(ended) {
        for logs in kinds {
            for c in 0..CLASSES {
                let matters = logs[c] - most >= NEGLIGIBLE.ln();
                // Some CPUs are slow to underflow.
                let chance = exp(if matters { logs[c] - most } else { 0.0 });
                chances[c] += if matters { chance } else { 0.0 };
            }
        }
        for c in 0..CLASSES {
            weights[c] += chances[c];
        }
    }
    // The largest is one, if there is any.
    let scale = weights.iter().sum::<f64>().max(1.0).recip();
    ends.as_flattened_mut().iter_mut().for_each(|chance| *chance *= scale);
    weights.iter_mut().for_each(|weight| *weight *= scale);
    (ends, weights)
}
