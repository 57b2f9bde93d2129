//! Intervals from the generalised Pareto likelihood.

use super::excesses::Excesses;
use super::likelihood::{Maximum, PLACES, Profile};
use crate::interval::{Intervals, Kind, Level};
use crate::law::{Point, growth};
use crate::numeric::{bisect, least_of, real};
use crate::{Error, Result};

pub struct LikelihoodIntervals {
    excesses: Excesses,
    start: Point,
    k: f64,
    best: Maximum,
}

impl LikelihoodIntervals {
    pub fn new(excesses: Excesses, start: Point, k: usize) -> Self {
        let (masses, marks) = (&excesses.masses, excesses.marks());
        let best = Maximum::with_marks(masses.iter().copied(), masses, [marks; 2], 1e-10);
        let k = excesses.exposed.as_ref().map_or(k, |exposed| exposed.events);
        Self { excesses, start, k: real(k), best }
    }

    fn at(&self, place: f64) -> Profile {
        Profile::at(place, self.excesses.masses.iter().copied(), self.excesses.marks())
    }

    /// The textbook standard error of a function with these derivatives in log σ and in t.
    fn error(&self, derivatives: [f64; 2]) -> Result<f64> {
        let variance =
            self.at(self.best.place).variance(derivatives).filter(|_| self.best.gamma > -1.0);
        let refusal = "the likelihood has no curvature at gamma = -1, so there is no textbook interval; use kind='profile'";
        variance
            .map(|variance| (variance / self.k).sqrt())
            .ok_or_else(|| Error::Data(refusal.into()))
    }

    /// The standard errors of the scale and of γ.
    pub fn errors(&self) -> Result<[f64; 2]> {
        let Maximum { scale, gamma, .. } = self.best;
        Ok([self.excesses.unit * self.error([scale, 0.0])?, self.error([gamma, scale])?])
    }

    /// The scale that makes the loss `bound` at this place, on the given side of the best scale
    /// there, and with γ ≥ −1. `None` if no scale reaches it.
    fn scale_at(&self, place: f64, bound: f64, side: f64) -> Option<(f64, f64)> {
        let profile = self.at(place);
        let most = if profile.t < 0.0 { -1.0 / profile.t } else { f64::INFINITY };
        // A scale of e^r times the best adds this to the loss.
        let added = |r: f64| r + (-r).exp_m1();
        let slack = bound - profile.loss();
        (slack >= added((most / profile.scale).ln().min(0.0))).then(|| {
            let r = bisect(|r| added(r) <= slack, 0.0, side * (1.0 + slack));
            (profile.t, (profile.scale * r.exp()).min(most))
        })
    }

    /// The range of `function(t, σ)`, which is monotone in σ, over the laws whose log likelihood is
    /// within z²/2 of the greatest.
    fn range(&self, function: impl Fn(f64, f64) -> f64, z: f64) -> [f64; 2] {
        let bound = self.best.loss + 0.5 * z * z / self.k + 1e-13;
        let inside = |place: f64| self.scale_at(place, bound, 1.0).is_some();
        let reach = PLACES.map(|limit| {
            // Outward in growing steps, since a second maximum can lie beyond a dip.
            let steps = (0..=24)
                .map(|i| self.best.place + (limit - self.best.place) * 0.6_f64.powi(24 - i));
            let outside = steps.clone().find(|&place| !inside(place)).unwrap_or(limit);
            bisect(inside, self.best.place, outside)
        });
        [1.0, -1.0].map(|sign| {
            let lowest = |place: f64| {
                let ends = [-1.0, 1.0].map(|side| self.scale_at(place, bound, side));
                ends.iter()
                    .flatten()
                    .map(|&(t, scale)| sign * function(t, scale))
                    .fold(f64::INFINITY, f64::min)
            };
            sign * least_of(lowest, reach)
        })
    }
}

impl Intervals for LikelihoodIntervals {
    fn gamma(&self, kind: Kind, level: Level) -> Result<[f64; 2]> {
        if kind != Kind::Asymptotic {
            let factor = if kind == Kind::Honest { self.excesses.dependence.shape } else { 1.0 };
            return Ok(self.range(|t, scale| t * scale, level.z * factor.sqrt()));
        }
        let reach = level.z * self.errors()?[1];
        Ok([self.best.gamma - reach, self.best.gamma + reach])
    }

    fn quantile(&self, p: f64, kind: Kind, level: Level) -> Result<Option<[f64; 2]>> {
        if p > self.start.chance {
            return Ok(None);
        }
        let fall = self.start.chance.ln() - p.ln();
        let excess = |t: f64, scale: f64| scale * growth(t * scale, fall);
        let Maximum { scale, gamma, .. } = self.best;
        let (t, local) = (gamma / scale, scale * (gamma * fall).exp());
        let centre = excess(t, scale);
        // How far the binomial error in the threshold's chance moves the quantile.
        let plain = (1.0 - self.start.chance) / self.k;
        let variance = self.excesses.exposed.as_ref().map_or(plain, |exposed| exposed.variance);
        let of_rate = level.z * local * variance.sqrt();
        let ends = match kind {
            Kind::Profile => self.range(excess, level.z),
            Kind::Honest => {
                let factors = self.excesses.dependence;
                let [low, high] = self.range(excess, level.z * factors.shape.sqrt());
                let of_rate = of_rate * factors.count.sqrt();
                // At γ = −1 the estimate can lie a hair outside the range.
                let [down, up] = [centre - low, high - centre].map(|x| x.max(0.0).hypot(of_rate));
                // Far out the sum can overshoot the threshold. Both errors in full are the limit.
                let is_far = 2.0 * low.max(of_rate) < centre;
                let limit = if is_far { low * (1.0 - of_rate / centre) } else { f64::MIN };
                [(centre - down).max(limit), centre + up]
            }
            Kind::Asymptotic => {
                let near_zero = (gamma * fall).abs() < 1e-6;
                let by_t = if near_zero {
                    0.5 * (scale * fall).powi(2)
                } else {
                    (local * fall - centre) / t
                };
                let reach = (level.z * self.error([local * fall, by_t])?).hypot(of_rate);
                [centre - reach, centre + reach]
            }
        };
        Ok(Some(ends.map(|excess| self.start.value + self.excesses.unit * excess)))
    }
}
