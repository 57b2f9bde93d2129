//! The posterior: one normal law for each class, and what they say about γ and the quantiles.

use super::columns::{DRIFT, Each, UNKNOWNS, Vector, each};
use super::filter::{Filtered, filter};
use super::ladder::Ladder;
use super::prior::{AtKnots, Class, KINDS, PRIOR};
use super::rises::Rises;
use crate::interval::{Intervals, Kind, Level};
use crate::law::Point;
use crate::model::mixture::{Belief, Normal, dot, normals_interval};
use crate::numeric::real;
use crate::{Error, Result};

/// Lighter classes are dropped.
const NEGLIGIBLE: f64 = 1e-5;
/// Above the highest anchor, the fitted curve has a knot at each of these growing steps in s.
const FIRST_STEP: f64 = 0.35;
const GROWTH: f64 = 1.08;
const STEPS: usize = 16;
/// Values that remember their past are averages of shocks. Averaging makes the body look normal,
/// and leaves the shocks' own tail far out. So in clusters γ may lie up to this much above its
/// estimate, on top of the posterior's doubt.
const HARDENING: f64 = 0.16;
/// The allowance fades to nothing at these γ: a tail that plainly ends, or is heavy already.
const HARDENS: [f64; 2] = [-0.35, 0.55];

/// A class, with the points at which its tail may end merged into one.
pub struct Part {
    /// The class's place in the prior.
    index: usize,
    weight: f64,
    pub belief: Belief<UNKNOWNS>,
    pub anchor: usize,
    /// The variance of the true s at the end of its tail.
    end_doubt: f64,
}

pub struct Posterior {
    pub ladder: Ladder,
    /// The mean s of each rung.
    places: Vec<f64>,
    parts: Vec<Part>,
    /// The median rung at which the tail ends.
    pub end: usize,
    /// Quantiles are averaged in the logarithm of their height above this, a value near the median.
    reference: f64,
}

impl Part {
    pub fn class(&self) -> &'static Class {
        &PRIOR.classes[self.index]
    }

    /// log a at a place with these heights, and its gradient.
    fn log_rate(&self, heights: &AtKnots) -> (f64, Vector) {
        let (mean, features) = PRIOR.table.at(self.index, heights);
        (mean + dot(&features, &self.belief.mean), features)
    }
}

impl Posterior {
    pub fn new(ladder: Ladder) -> Result<Self> {
        let ladder = ladder.thinned();
        let places = ladder.places();
        let bins = &ladder.bins(&places);

        let rung =
            |rank: usize| ladder.ranks.partition_point(|&own| own < rank).clamp(1, bins.len());
        let anchor = |class: &Class| {
            rung(((real(class.anchor) * ladder.dependence.shape) as usize).min(ladder.size / 5))
        };
        let log_size = (real(ladder.size.clamp(100, 100_000)) / 2000.0).ln();
        let anchors = each(&PRIOR.classes, |class| real(anchor(class)));
        let prior = each(&PRIOR.classes, |class| class.weight[0] + class.weight[1] * log_size);
        let Filtered { ends, weights, beliefs } = filter(bins, &anchors, prior);
        let part = |index: usize| {
            let weight = weights[index];
            let doubt = |(ends, place): (&Each, &(f64, f64))| ends[index] * place.1;
            let end_doubt = ends.iter().zip(&places).map(doubt).sum::<f64>() / weight;
            let anchor = anchors[index] as usize;
            Part { index, weight, belief: beliefs.get(index), anchor, end_doubt }
        };
        let kept = (0..weights.len()).filter(|&i| weights[i] > NEGLIGIBLE);
        let mut parts: Vec<_> = kept.map(part).collect();
        let total: f64 = parts.iter().map(|part| part.weight).sum();
        parts.iter_mut().for_each(|part| part.weight /= total);
        let Some(deepest) = parts.iter().map(|part| part.anchor).max() else {
            return Err(Error::Data(
                "the values span too wide a range to fit; rescale the data".into(),
            ));
        };
        let mut passed = 0.0;
        let end = ends
            .iter()
            .take_while(|chances| {
                passed += chances.iter().sum::<f64>();
                passed < 0.5
            })
            .count();
        // It must lie below every anchor, even where k_max or a cap leaves few rungs.
        let (values, middle) = (&ladder.values, rung(ladder.size / 2));
        let lower = values[middle..].iter().copied().find(|&value| value < values[deepest]);
        let reference = lower.unwrap_or(values[deepest] - 0.1 * (values[0] - values[bins.len()]));
        let places = places.iter().map(|place| place.0).collect();
        Ok(Self { ladder, places, parts, end, reference })
    }

    /// The chance of passing the value at s.
    fn chance(&self, s: f64) -> f64 {
        self.ladder.foot() * (-s).exp()
    }

    /// The chance of each kind of tail.
    pub fn kinds(&self) -> Vec<(&'static str, f64)> {
        let chance = |kind: usize| {
            self.parts.iter().map(|part| part.weight * part.class().kinds[kind]).sum::<f64>()
        };
        let total: f64 = (0..KINDS.len()).map(chance).sum();
        KINDS.iter().enumerate().map(|(kind, &name)| (name, chance(kind) / total)).collect()
    }

    /// Each class's law of γ: the slope of log a where the data end.
    fn gammas(&self) -> Vec<Normal> {
        let edge = self.ladder.edge();
        let [before, after, middle] = [-2.0, 1.0, -0.5].map(|step| PRIOR.shares(edge + step)[1]);
        let normal = |part: &Part| {
            let [before, after, middle] =
                [&before, &after, &middle].map(|heights| part.log_rate(heights));
            // A rate of growth of log x is itself a slope of log a.
            let index = if part.class().logarithmic { middle.0.exp() } else { 0.0 };
            let gradient =
                std::array::from_fn(|i| (after.1[i] - before.1[i]) / 3.0 + index * middle.1[i]);
            let [factor, added] = part.class().widen;
            let sd = (factor * part.belief.variance_of(&gradient).sqrt()).hypot(added);
            Normal { weight: part.weight, mean: (after.0 - before.0) / 3.0 + index, sd }
        };
        self.parts.iter().map(normal).collect()
    }

    pub fn gamma(&self) -> f64 {
        self.gammas().iter().map(|part| part.weight * part.mean).sum()
    }

    /// How much steeper log a may be than the classes have it, for the upper end of an interval.
    fn hardening(&self) -> f64 {
        let shared = 1.0 - self.ladder.dependence.shape.powi(-2);
        if shared == 0.0 {
            return 0.0;
        }
        let gamma = self.gamma();
        let room = HARDENS.map(|end| 1.0 - gamma / end).into_iter().fold(1.0, f64::min);
        HARDENING * shared * room.max(0.0)
    }

    /// The places of the curve's knots above rung `from`: the rungs up to the highest anchor, and
    /// then growing steps.
    fn steps(&self, from: usize) -> impl Iterator<Item = f64> {
        let highest = self.parts.iter().map(|part| part.anchor).fold(from, usize::min);
        let next = |&(s, step): &(f64, f64)| Some((s + step, step * GROWTH));
        let beyond = std::iter::successors(Some((self.places[highest], FIRST_STEP)), next);
        self.places[highest..from].iter().rev().copied().chain(beyond.skip(1).map(|(s, _)| s))
    }

    fn rises(&self) -> Rises {
        Rises::new(&self.parts, &self.places, &self.ladder.values, self.reference)
    }

    fn deepest(&self) -> usize {
        self.parts.iter().map(|part| part.anchor).fold(0, usize::max)
    }

    /// The fitted curve, outward from the rung above the tail's end. Each class follows the sample
    /// up to its anchor, and its own curve from there.
    pub fn knots(&self) -> Vec<Point> {
        let (deepest, values) = (self.deepest(), &self.ladder.values);
        let point = |value: f64, s: f64| Point { value, chance: self.chance(s) };
        let mut knots: Vec<_> =
            (deepest..self.end).rev().map(|i| point(values[i], self.places[i])).collect();
        let rungs = deepest - self.parts.iter().map(|part| part.anchor).fold(deepest, usize::min);
        let mut rises = self.rises();
        for (passed, s) in self.steps(deepest).take(rungs + STEPS).enumerate() {
            rises.climb(s);
            let sample =
                (passed < rungs).then(|| (values[deepest - passed - 1] - self.reference).ln());
            let log_height = |(part, own): (&Part, f64)| {
                part.weight * sample.filter(|_| s <= self.places[part.anchor]).unwrap_or(own)
            };
            let mean: f64 = self.parts.iter().zip(rises.heights().log).map(log_height).sum();
            knots.push(point(self.reference + mean.exp(), s));
        }
        knots
    }

    /// The s from which every class has left the sample for its own curve.
    fn least_place(&self) -> f64 {
        let left = self.parts.iter().map(|part| self.places[part.anchor] + 0.5);
        left.fold(self.places[0] - 1.0, f64::max)
    }

    /// Each class's law of the log height of the quantile at `p`, unless the sample itself reaches
    /// so far.
    fn heights(&self, p: f64, hardening: f64) -> Option<Vec<Normal>> {
        let s = self.chance(0.0).ln() - p.ln();
        if s < self.least_place() {
            return None;
        }
        let mut rises = self.rises();
        let steps = self.steps(self.deepest()).take_while(|&to| to < s);
        steps.chain([s]).for_each(|to| rises.climb(to));
        let (heights, [_, at_end]) = (rises.heights(), PRIOR.shares(s));
        let normal = |(c, part): (usize, &Part)| {
            let (mean, by_rise) = (heights.log[c], heights.by_rise[c]);
            let (_, mut gradient) = part.log_rate(&rises.mean_heights(c));
            gradient[DRIFT] = -heights.lever[c];
            let by_end = rises.log_rate(c, &at_end).exp() / rises.total[c];
            let doubt = part.belief.variance_of(&gradient) + part.end_doubt * by_end * by_end;
            let [factor, added] = part.class().widen;
            let reach = s - self.places[part.anchor];
            let sd = (factor * doubt.sqrt()).hypot(added * reach);
            let mean = mean + by_rise * hardening * reach;
            let normal = Normal { weight: part.weight, mean, sd: (sd * by_rise).max(1e-12) };
            // Far enough out, a heavy class overflows.
            if (mean + normal.sd).is_finite() {
                normal
            } else {
                Normal { mean: 1e3, sd: 1.0, ..normal }
            }
        };
        Some(self.parts.iter().enumerate().map(normal).collect())
    }

    /// The estimate of the quantile at `p`, unless the sample itself reaches so far.
    pub fn far_quantile(&self, p: f64) -> Option<f64> {
        Some(
            self.reference
                + self
                    .heights(p, 0.0)?
                    .iter()
                    .map(|part| part.weight * part.mean)
                    .sum::<f64>()
                    .exp(),
        )
    }
}

/// The mixture's own interval, or that of the normal law with its mean and variance.
fn interval(parts: &[Normal], kind: Kind, level: Level) -> Result<[f64; 2]> {
    if kind.among(&[Kind::Honest, Kind::Asymptotic])? == Kind::Honest {
        return Ok(normals_interval(parts, level.coverage));
    }
    let mean: f64 = parts.iter().map(|part| part.weight * part.mean).sum();
    let variance: f64 =
        parts.iter().map(|part| part.weight * (part.sd.powi(2) + (part.mean - mean).powi(2))).sum();
    Ok([-level.z, level.z].map(|z| mean + z * variance.sqrt()))
}

impl Intervals for Posterior {
    fn gamma(&self, kind: Kind, level: Level) -> Result<[f64; 2]> {
        let [low, high] = interval(&self.gammas(), kind, level)?;
        Ok([low, if kind == Kind::Honest { high + self.hardening() } else { high }])
    }

    fn quantile(&self, p: f64, kind: Kind, level: Level) -> Result<Option<[f64; 2]>> {
        kind.among(&[Kind::Honest, Kind::Asymptotic])?;
        let ends_at = |hardening: f64| {
            self.heights(p, hardening).map(|parts| interval(&parts, kind, level)).transpose()
        };
        let (mut ends, hardening) = (ends_at(0.0)?, self.hardening());
        if kind == Kind::Honest && hardening > 0.0 {
            ends = ends.zip(ends_at(hardening)?).map(|(plain, hard)| [plain[0], hard[1]]);
        }
        Ok(ends.map(|ends| ends.map(|height| self.reference + height.exp())))
    }

    fn joint(&self, _: Kind) -> Option<f64> {
        Some(self.chance(self.least_place() + 1e-9))
    }
}
