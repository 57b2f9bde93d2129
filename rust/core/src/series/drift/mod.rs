//! A trend of the extremes: the map that takes a level from one year to another, and its error.
//!
//! Times are in years. Values have their own sign, whichever the tail.

mod estimate;
mod ranks;
mod residuals;
mod rounding;

use std::f64::consts::{FRAC_PI_2, SQRT_2};

use serde::{Deserialize, Serialize};

pub use estimate::{Found, estimate};
pub use ranks::Kind;
pub use residuals::Misfit;
pub use rounding::unrounded;

use crate::numeric::{bisect, real};
use crate::{Error, Result};

/// The ways to share an interval's reach between the error of the law and that of the trend.
const SHARES: usize = 8;
/// A rival's error is read at so many standard errors, near the ends of the usual interval.
const REACH: f64 = 2.0;
/// Keeps a factor of growth finite, however far the year.
const MOST_EXPONENT: f64 = 200.0;

/// How levels move. One that is `pivot + d` in the middle of the record is, t years later,
/// `pivot + slope * (exp(bend * t) - 1) / bend + d * exp(growth * t)`.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
struct Course {
    slope: f64,
    growth: f64,
    bend: f64,
}

impl Course {
    fn factor(self, time: f64) -> f64 {
        (self.growth * time).clamp(-MOST_EXPONENT, MOST_EXPONENT).exp()
    }

    fn shift(self, time: f64) -> f64 {
        let exponent = (self.bend * time).min(MOST_EXPONENT);
        self.slope * if exponent == 0.0 { time } else { exponent.exp_m1() / self.bend }
    }

    /// From a height above the pivot in the middle of the record, to that at `time`.
    fn onward(self, height: f64, time: f64) -> f64 {
        self.shift(time) + height * self.factor(time)
    }

    fn back(self, height: f64, time: f64) -> f64 {
        (height - self.shift(time)) / self.factor(time)
    }

    fn plus(self, times: f64, other: Self) -> Self {
        Self {
            slope: self.slope + times * other.slope,
            growth: self.growth + times * other.growth,
            bend: self.bend + times * other.bend,
        }
    }
}

/// A course that the record also allows, with a standard error along it.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct Rival {
    weight: f64,
    course: Course,
    error: Course,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Form {
    Shift,
    Scale,
    Both,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Drift {
    pub form: Form,
    /// The mean time of the years used, where the trend adds no error.
    middle: f64,
    /// A typical extreme of that time.
    pivot: f64,
    course: Course,
    rivals: Vec<Rival>,
    /// The standard error that runs of high and low years add to every level of that time.
    wander: f64,
}

impl Drift {
    pub fn from_json(text: &str) -> Result<Self> {
        let damaged = |cause: String| Error::Data(format!("its trend is damaged: {cause}"));
        let drift: Self = serde_json::from_str(text).map_err(|x| damaged(x.to_string()))?;
        let total: f64 = drift.rivals.iter().map(|rival| rival.weight).sum();
        if (total - 1.0).abs() > 1e-9 || drift.rivals.iter().any(|rival| rival.weight < 0.0) {
            return Err(damaged("the weights are no shares".into()));
        }
        Ok(drift)
    }

    pub fn to_json(&self) -> Result<String> {
        serde_json::to_string(self).map_err(|x| Error::Data(x.to_string()))
    }

    /// The relative growth of the extremes' spread in a year, as a logarithm.
    pub fn growth(&self) -> f64 {
        self.course.growth
    }

    /// The value that is as rare at the time `to` as this one is at `from`.
    pub fn moved(&self, value: f64, from: f64, to: f64) -> f64 {
        if from == to {
            return value;
        }
        if self.form == Form::Scale {
            // Without the pivot, so that zero stays zero to the bit.
            return value * self.course.factor(to - from);
        }
        let height = self.course.back(value - self.pivot, from - self.middle);
        self.pivot + self.course.onward(height, to - self.middle)
    }

    /// Takes the interval of a level at `from` to the time `to`, and adds the trend's error.
    ///
    /// Each end is the farthest point on a circle of `z` standard errors in the two. For errors
    /// that add, that is their sum in quadrature; it also holds where they multiply.
    pub fn interval(&self, level: f64, ends: [f64; 2], [from, to]: [f64; 2], z: f64) -> [f64; 2] {
        let farthest = |end: f64, side: f64| {
            if !(end.is_finite() && level.is_finite()) {
                return end;
            }
            let on_circle = (0..=SHARES).map(|share| {
                let (sin, cos) = (FRAC_PI_2 * real(share) / real(SHARES)).sin_cos();
                let value = level + sin * (end - level);
                let height = self.course.back(value - self.pivot, from - self.middle);
                side * (self.pivot + self.quantile(height, to - self.middle, side * cos * z))
            });
            side * on_circle.fold(side * self.moved(end, from, to), f64::max)
        };
        [farthest(ends[0], -1.0), farthest(ends[1], 1.0)]
    }

    /// Where the rivals put a height at `time`: their quantile at the normal point `z`.
    fn quantile(&self, height: f64, time: f64, z: f64) -> f64 {
        let split_normal = |rival: &Rival| {
            let at = |errors: f64| rival.course.plus(errors, rival.error).onward(height, time);
            let (centre, a, b) = (at(0.0), at(-REACH), at(REACH));
            let wander = self.wander * rival.course.factor(time);
            let spread = |end: f64| ((end - centre) / REACH).hypot(wander).max(f64::MIN_POSITIVE);
            (rival.weight, centre, [spread(a.min(b)), spread(a.max(b))])
        };
        let laws: Vec<_> = self.rivals.iter().map(split_normal).collect();
        let normal = |x: f64| 0.5 * libm::erfc(-x / SQRT_2);
        let below = |x: f64| -> f64 {
            laws.iter()
                .map(|(w, c, spread)| w * normal((x - c) / spread[usize::from(x > *c)]))
                .sum()
        };
        // A mixture's quantile lies between those of its parts.
        let own =
            || laws.iter().map(|(_, centre, spread)| centre + z * spread[usize::from(z > 0.0)]);
        let (low, high) = (own().fold(f64::MAX, f64::min), own().fold(f64::MIN, f64::max));
        // Far out the rivals differ by powers of ten, so the search is logarithmic there.
        let (chance, unit) = (normal(z), self.rivals[0].error.slope.abs().max(1e-100));
        let [low, high] = [low, high].map(|x| (x / unit).asinh());
        unit * bisect(|x| below(unit * x.sinh()) < chance, low, high).sinh()
    }
}
