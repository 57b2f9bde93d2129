//! The intervals of layers, and the layers of a law that is known only by some of its quantiles.
//!
//! A layer's mean is the integral over the chance p of what the quantile at p pays. The two ends of
//! the quantiles' intervals are each traced as a law, and their means are the ends of the layer's.

use crate::bounds::Bounds;
use crate::interval::{Kind, Level};
use crate::law::{Body, Curve, Family, Law, Layer, Point, growth};
use crate::model::Evidence;
use crate::numeric::real;
use crate::order::Tail;
use crate::{Error, Result};

/// The steps in −log p start so, grow by this factor, and end here.
const STEP: f64 = 0.1;
const GROWTH: f64 = 1.06;
const DEPTH: f64 = 70.0;
/// An end of the quantiles' intervals is followed to where a sample has this many values to expect.
/// Far past that it can steepen without bound, which would make every unlimited layer's end huge.
const LEAST_EXPECTED: f64 = 1e-4;
/// A stretch of the body with more than this share of the sample, and this many values, has ties.
const TIED: (f64, f64) = (0.02, 3.0);
/// On each side of a pile's chances the trace has so many more, each closer by this factor.
const CLOSING: (i32, f64) = (10, 1.5);
/// Stands for an infinite quantile, and leaves room for the arithmetic.
const HUGE: f64 = 1e290;

/// The chances at which a law like this one is traced, descending from one.
pub fn chances(law: &Law) -> Vec<f64> {
    let start = law.body.start().chance;
    let steps = std::iter::successors(Some((STEP, STEP)), |x| Some((x.0 + x.1, x.1 * GROWTH)));
    let beyond = steps.take_while(|x| x.0 < DEPTH).map(|x| start * (-x.0).exp());
    // The body's own table can be coarse where the sample has ties.
    let before = (1..).map(|i| (-STEP * f64::from(i)).exp()).take_while(|&p| p > start);
    // A law of maxima has no body, and its chance nears one only slowly.
    let is_whole = matches!(law.family, Family::Gev(_));
    let foot = (0..20).filter(|_| is_whole).map(|i| -(-(STEP * f64::from(i) + 0.6).exp()).exp_m1());
    let own = law.body.chances.iter().copied();
    let mut all: Vec<f64> = own.chain(before).chain(beyond).chain(foot).collect();
    all.extend(beside_piles(&law.body).filter(|&p| start < p && p < 1.0));
    all.sort_unstable_by(|a, b| b.total_cmp(a));
    all.dedup();
    all
}

/// The end of an interval leaps to or from a pile at a chance close to the estimate's, and a line
/// between two distant chances would smear that leap.
fn beside_piles(body: &Body) -> impl Iterator<Item = f64> {
    let stretches = body.values.windows(2).zip(body.chances.windows(2));
    let piles = stretches.filter(|(x, p)| x[1] == x[0].next_down() && p[1] - p[0] > TIED.0);
    piles.flat_map(|pile| pile.1).flat_map(|&p| {
        let reaches = (1..=CLOSING.0).map(|i| STEP / CLOSING.1.powi(i));
        reaches.flat_map(move |reach| [p * (-reach).exp(), p * reach.exp()])
    })
}

/// How much less and more a layer may pay for piles that the table of so many values slopes over.
pub fn hidden_by_slopes(law: &Law, layer: Layer, valid: f64) -> [f64; 2] {
    law.layer_in_steps(layer, TIED.0.max(TIED.1 / valid))
}

/// How far a layer's mean may be off where a continuous tail was fitted to excesses that come in
/// steps: what it loses if that tail moves by half a step.
pub fn hidden_by_ties(law: &Law, layer: Layer, evidence: &Evidence) -> f64 {
    let Evidence::Excesses(excesses) = evidence.own() else { return 0.0 };
    let from = law.tail.orient(layer.attachment);
    let entry = from.max(law.body.start().value);
    let width = layer.width - (entry - from);
    let Some(step) = excesses.step().filter(|_| width > 0.0) else { return 0.0 };
    let mean = |x: f64| law.layer(Layer { attachment: law.tail.orient(x), width });
    mean(entry) - mean(entry + 0.5 * step)
}

/// The size of the sample, or less where limits or deductibles leave few rows at risk. A single
/// value then makes as steep a slope as a pile would.
pub fn least_size(evidence: &Evidence) -> f64 {
    let sizes = if let Evidence::Limited(own) = evidence { &own.sizes[..] } else { &[] };
    sizes.iter().fold(real(evidence.valid()), |least, size| least.min(size.1))
}

/// The law through the `quantiles` at the [`chances`] of `like`: straight where that has its body,
/// and curved from there on. Past the last it has the shape `gamma`. If they are the ends of
/// intervals from a sample of `valid` values, they are held to that shape far beyond the sample.
pub fn traced(
    like: &Law,
    chances: &[f64],
    quantiles: &[f64],
    gamma: f64,
    valid: Option<f64>,
) -> Result<Law> {
    let joint = chances.partition_point(|&p| p >= like.body.start().chance);
    if quantiles.len() != chances.len() || joint == 0 || joint == chances.len() {
        return Err(Error::Setting("each chance of the trace needs its quantile".into()));
    }
    let mut values: Vec<f64> = quantiles.iter().map(|&x| like.tail.orient(x)).collect();
    // The interval of γ can be open, and any shape from one on leaves the law no mean.
    let gamma = if gamma == f64::INFINITY { 1.0 } else { gamma.max(0.0) };
    rise(&mut values);
    if let Some(valid) = valid {
        let last = chances.partition_point(|&p| p * valid > LEAST_EXPECTED);
        let last = last.clamp(joint, chances.len() - 1);
        // The scale that this shape has at the end of the last stretch.
        let back = growth(gamma, (chances[last] / chances[last - 1]).ln());
        let (from, scale) = (values[last], (values[last - 1] - values[last]) / back);
        for (value, p) in values.iter_mut().zip(chances).skip(last + 1) {
            *value = value.min(from + scale * growth(gamma, (chances[last] / p).ln()));
        }
        rise(&mut values);
    }
    let points = values.iter().zip(chances).map(|(&value, &chance)| Point { value, chance });
    let points: Vec<Point> = points.collect();
    let (values, chances) = points[..joint].iter().rev().map(|x| (x.value, x.chance)).unzip();
    let curve = Curve::new(points[joint - 1], &points[joint..], gamma, f64::INFINITY)?;
    Ok(Law::new(like.tail, Body::unguided(values, chances)?, Family::Curve(curve)))
}

/// Makes them rise strictly: what one quantile is known to pass, every farther one passes.
fn rise(values: &mut [f64]) {
    let mut last = -HUGE;
    for value in values {
        last = value.min(HUGE).max(last + (1e-15 * last.abs()).max(1.0 / HUGE));
        *value = last;
    }
}

/// The laws at the two ends of a fit's intervals.
pub struct Band<'a> {
    law: &'a Law,
    ends: [Law; 2],
    valid: f64,
}

impl<'a> Band<'a> {
    pub fn new(bounds: &Bounds, law: &'a Law, kind: Kind, level: Level) -> Result<Self> {
        let (chances, gammas) = (chances(law), bounds.gamma(kind, level)?);
        let quantiles = chances.iter().map(|&p| bounds.quantile(law, p, kind, level));
        let quantiles = quantiles.collect::<Result<Vec<_>>>()?;
        let [inner, outer] = [0, 1].map(|end| {
            let side = if law.tail == Tail::Lower { 1 - end } else { end };
            let own: Vec<f64> = quantiles.iter().map(|ends| ends[side]).collect();
            traced(law, &chances, &own, gammas[end], Some(bounds.valid))
        });
        Ok(Self { law, ends: [inner?, outer?], valid: bounds.valid })
    }

    /// Stretched to hold the estimate.
    pub fn interval(&self, layer: Layer) -> [f64; 2] {
        let estimate = self.law.layer(layer);
        let [less, more] = hidden_by_slopes(self.law, layer, self.valid);
        let low = self.ends[0].layer(layer).min(estimate) - less;
        let high = self.ends[1].layer(layer).max(estimate) + more;
        [low.max(0.0), high.min(layer.width)]
    }
}
