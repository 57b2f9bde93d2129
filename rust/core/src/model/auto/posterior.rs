//! The posterior: one normal law for each class, and what they say about γ and the quantiles.

use super::ladder::Ladder;
use super::prior::{Class, KINDS, PRIOR};
use super::track::{Climb, DRIFT, Stage, UNKNOWNS, Vector};
use crate::interval::{Intervals, Kind, Level};
use crate::law::Point;
use crate::model::mixture::{Belief, Normal, dot, mixture, normals_interval};
use crate::numeric::real;
use crate::simd::vectorized;
use crate::{Error, Result};

/// Lighter classes are dropped.
const NEGLIGIBLE: f64 = 1e-5;
/// Above the highest anchor, the fitted curve has a knot at each of these growing steps in s.
const FIRST_STEP: f64 = 0.35;
const GROWTH: f64 = 1.08;
const STEPS: usize = 16;
/// The nodes of the two-point Gauss rule on the unit interval.
const NODES: [f64; 2] = [0.211_324_865_405_187_1, 0.788_675_134_594_812_9];
/// Values that remember their past are averages of shocks. Averaging makes the body look normal,
/// and leaves the shocks' own tail far out. So in clusters γ may lie up to this much above its
/// estimate, on top of the posterior's doubt.
const HARDENING: f64 = 0.16;
/// The allowance fades to nothing at these γ: a tail that plainly ends, or is heavy already.
const HARDENS: [f64; 2] = [-0.35, 0.55];

/// A class, with the points at which its tail may end merged into one.
struct Part {
    class: &'static Class,
    weight: f64,
    belief: Belief<UNKNOWNS>,
    anchor: usize,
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

/// The integral of a part's a(s) from its anchor on, with its gradient in the unknowns.
#[derive(Clone, Copy, Default)]
struct Rise {
    total: f64,
    gradient: Vector,
}

impl Part {
    /// log a at a place with these heights, and its gradient.
    #[inline(always)]
    fn log_rate(&self, heights: &super::prior::AtKnots) -> (f64, Vector) {
        let (mean, features) = self.class.at(heights);
        (mean + dot(&features, &self.belief.mean), features)
    }

    fn log_rate_at(&self, s: f64) -> (f64, Vector) {
        self.log_rate(&PRIOR.shares(s)[1])
    }
}

impl Posterior {
    pub fn new(ladder: Ladder) -> Result<Self> {
        let ladder = ladder.thinned();
        let places = ladder.places();
        let bins = &ladder.bins(&places);
        let stages: &Vec<_> = &bins.iter().map(Stage::new).collect();
        let rung =
            |rank: usize| ladder.ranks.partition_point(|&own| own < rank).clamp(1, bins.len());
        let anchor = |class: &Class| {
            rung(((real(class.anchor) * ladder.dependence.shape) as usize).min(ladder.size / 5))
        };
        let log_size = (real(ladder.size.clamp(100, 100_000)) / 2000.0).ln();
        let tracks = PRIOR.classes.iter().map(
            #[inline(always)]
            |class| {
                let log_weight = class.weight[0] + class.weight[1] * log_size;
                Climb::new(class, anchor(class), log_weight, stages)
            },
        );
        let observations: Vec<_> = bins.iter().map(|bin| (bin.observed, bin.noise)).collect();
        let components = vectorized(
            #[inline(always)]
            || mixture(tracks, &observations, &PRIOR.bodies),
        );

        let (mut parts, mut ends) = (Vec::new(), vec![0.0; places.len()]);
        for own in components.chunk_by(|a, b| a.curve == b.curve) {
            own.iter().for_each(|c| ends[c.end] += c.weight);
            let (class, weight) =
                (&PRIOR.classes[own[0].curve], own.iter().map(|c| c.weight).sum::<f64>());
            if weight > NEGLIGIBLE {
                let belief = vectorized(
                    #[inline(always)]
                    || Belief::merged(own.iter().map(|c| (c.weight / weight, &c.belief))),
                );
                let end_doubt = own.iter().map(|c| c.weight / weight * places[c.end].1).sum();
                parts.push(Part { class, weight, belief, anchor: anchor(class), end_doubt });
            }
        }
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
            .take_while(|&weight| {
                passed += weight;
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
            self.parts.iter().map(|part| part.weight * part.class.kinds[kind]).sum::<f64>()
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
            let index = if part.class.logarithmic { middle.0.exp() } else { 0.0 };
            let gradient =
                std::array::from_fn(|i| (after.1[i] - before.1[i]) / 3.0 + index * middle.1[i]);
            let [factor, added] = part.class.widen;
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

    /// Carries each part's rise from one place to the next.
    fn climb(&self, rises: &mut [Rise], from: f64, to: f64) {
        for heights in NODES.map(|node| PRIOR.shares(from + node * (to - from))[1]) {
            for (part, rise) in self
                .parts
                .iter()
                .zip(&mut *rises)
                .filter(|(part, _)| from >= self.places[part.anchor])
            {
                let (log_rate, features) = part.log_rate(&heights);
                let step = 0.5 * (to - from) * log_rate.exp();
                rise.total += step;
                rise.gradient
                    .iter_mut()
                    .zip(features)
                    .for_each(|(sum, feature)| *sum += step * feature);
            }
        }
    }

    /// A part's log height of the quantile at s; how that moves with the logarithm of its rise; and
    /// how the latter moves against the anchor's drift.
    fn height(&self, part: &Part, rate_at_anchor: f64, rise: f64, s: f64) -> [f64; 3] {
        let (value, reach) = (self.ladder.values[part.anchor], s - self.places[part.anchor]);
        let lever = (rate_at_anchor / rise).min(2.0) * -(-2.0 * reach).exp_m1();
        let rise = rise * (-lever * part.belief.mean[DRIFT]).exp();
        if part.class.logarithmic {
            // The height over the quantile, which itself may overflow.
            let share = -(-rise).exp_m1() + (value - self.reference) / value * (-rise).exp();
            return [value.ln() + rise + share.ln(), rise / share, lever];
        }
        let height = value - self.reference + rise;
        [height.ln(), rise / height, lever]
    }

    fn rates_at_anchors(&self) -> Vec<f64> {
        self.parts.iter().map(|part| part.log_rate_at(self.places[part.anchor]).0.exp()).collect()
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
        let (rates, mut rises) = (self.rates_at_anchors(), vec![Rise::default(); self.parts.len()]);
        let rungs = deepest - self.parts.iter().map(|part| part.anchor).fold(deepest, usize::min);
        let mut from = self.places[deepest];
        for (passed, s) in self.steps(deepest).take(rungs + STEPS).enumerate() {
            self.climb(&mut rises, std::mem::replace(&mut from, s), s);
            let log_height = |((part, &rate), rise): ((&Part, &f64), &Rise)| {
                part.weight
                    * if s > self.places[part.anchor] {
                        self.height(part, rate, rise.total, s)[0]
                    } else {
                        (values[deepest - passed - 1] - self.reference).ln()
                    }
            };
            let mean: f64 = self.parts.iter().zip(&rates).zip(&rises).map(log_height).sum();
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
        let (deepest, mut rises) = (self.deepest(), vec![Rise::default(); self.parts.len()]);
        let mut from = self.places[deepest];
        for to in self.steps(deepest).take_while(|&to| to < s).chain([s]) {
            self.climb(&mut rises, std::mem::replace(&mut from, to), to);
        }
        let normal = |((part, rate), rise): ((&Part, f64), Rise)| {
            let [mean, by_rise, lever] = self.height(part, rate, rise.total, s);
            let mut gradient = rise.gradient.map(|x| x / rise.total);
            gradient[DRIFT] = -lever;
            let by_end = part.log_rate_at(s).0.exp() / rise.total;
            let doubt = part.belief.variance_of(&gradient) + part.end_doubt * by_end * by_end;
            let [factor, added] = part.class.widen;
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
        Some(self.parts.iter().zip(self.rates_at_anchors()).zip(rises).map(normal).collect())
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
