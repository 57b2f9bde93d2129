//! The intervals of layers, and the layers of a law that is known only by some of its quantiles.
//!
//! A layer's mean is the integral over the chance p of what the quantile at p pays. The two ends of
//! the quantiles' intervals are each traced as a law, and their means are the ends of the layer's.

use crate::bounds::Bounds;
use crate::interval::{Kind, Level};
use crate::law::{Body, Curve, Family, Law, Layer, Point};
use crate::order::Tail;
use crate::{Error, Result};

/// The steps in −log p start so, grow by this factor, and end here.
const STEP: f64 = 0.1;
const GROWTH: f64 = 1.06;
const DEPTH: f64 = 70.0;
/// Stands for an infinite quantile, and leaves room for the arithmetic.
const HUGE: f64 = 1e290;

/// The chances at which a law like this one is traced, descending from one.
pub fn chances(law: &Law) -> Vec<f64> {
    let start = law.body.start().chance;
    let steps = std::iter::successors(Some((STEP, STEP)), |x| Some((x.0 + x.1, x.1 * GROWTH)));
    let beyond = steps.take_while(|x| x.0 < DEPTH).map(|x| start * (-x.0).exp());
    // The body's own table can be coarse where the sample has ties.
    let before = (1..).map(|i| (-STEP * f64::from(i)).exp()).take_while(|&p| p > start);
    let mut all: Vec<f64> = law.body.chances.iter().copied().chain(before).chain(beyond).collect();
    all.sort_unstable_by(|a, b| b.total_cmp(a));
    all.dedup();
    all
}

/// The law through the `quantiles` at the [`chances`] of `like`: straight where that has its body,
/// and curved from there on. Past the last it has the shape `gamma`, or else the one it ends with.
pub fn traced(like: &Law, chances: &[f64], quantiles: &[f64], gamma: Option<f64>) -> Result<Law> {
    let joint = chances.partition_point(|&p| p >= like.body.start().chance);
    if quantiles.len() != chances.len() || joint == 0 || joint + 3 > chances.len() {
        return Err(Error::Setting("each chance of the trace needs its quantile".into()));
    }
    let points = rising(like.tail, chances, quantiles);
    let (values, chances) = points[..joint].iter().rev().map(|x| (x.value, x.chance)).unzip();
    let gamma = gamma.unwrap_or_else(|| last_shape(&points)).max(0.0);
    let curve = Curve::new(points[joint - 1], &points[joint..], gamma, f64::INFINITY)?;
    Ok(Law::new(like.tail, Body::unguided(values, chances)?, Family::Curve(curve)))
}

/// Oriented, and strictly rising: what one quantile is known to pass, every farther one passes.
fn rising(tail: Tail, chances: &[f64], quantiles: &[f64]) -> Vec<Point> {
    let mut last = -HUGE;
    let point = |(&chance, &x): (&f64, &f64)| {
        last = tail.orient(x).min(HUGE).max(last + (1e-15 * last.abs()).max(1.0 / HUGE));
        Point { value: last, chance }
    };
    chances.iter().zip(quantiles).map(point).collect()
}

/// The index of the power of 1/p by which the last quantiles grow, from the first on.
fn last_shape(points: &[Point]) -> f64 {
    let (near, far) = (points[points.len() - 2], points[points.len() - 1]);
    if far.value >= HUGE {
        return 1.0;
    }
    let height = |point: Point| point.value - points[0].value;
    (height(far) / height(near)).ln() / (near.chance / far.chance).ln()
}

/// The laws at the two ends of a fit's intervals.
pub struct Band<'a> {
    law: &'a Law,
    ends: [Law; 2],
}

impl<'a> Band<'a> {
    pub fn new(bounds: &Bounds, law: &'a Law, kind: Kind, level: Level) -> Result<Self> {
        let (chances, gammas) = (chances(law), bounds.gamma(kind, level)?);
        let quantiles = chances.iter().map(|&p| bounds.quantile(law, p, kind, level));
        let quantiles = quantiles.collect::<Result<Vec<_>>>()?;
        let [inner, outer] = [0, 1].map(|end| {
            let side = if law.tail == Tail::Lower { 1 - end } else { end };
            let own: Vec<f64> = quantiles.iter().map(|ends| ends[side]).collect();
            traced(law, &chances, &own, Some(gammas[end]))
        });
        Ok(Self { law, ends: [inner?, outer?] })
    }

    /// Stretched to hold the estimate.
    pub fn interval(&self, layer: Layer) -> [f64; 2] {
        let estimate = self.law.layer(layer);
        [self.ends[0].layer(layer).min(estimate), self.ends[1].layer(layer).max(estimate)]
    }
}
