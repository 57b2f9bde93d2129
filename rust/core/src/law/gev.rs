//! The generalised extreme value law. It holds over the whole range, so it starts where the chance
//! of being passed rounds to one.

use super::moments::{integral, whole};
use super::{Beyond, Gpd, Point, growth};
use crate::{Error, Result};

/// The logarithm of −log F at the start: F is 3e-17 there.
const DEPTH: f64 = 3.64;
/// The last term of the series for 1 − e^(−t) is below 1e-17 for t ≤ 1.
const TERMS: u32 = 19;

/// The value of the standard Gumbel law that is passed with chance `p`.
#[inline]
pub fn reduced(p: f64) -> f64 {
    (-(-(-p).ln_1p()).ln()).max(-DEPTH)
}

/// The inverse of [`growth`] in its second argument, and infinite outside the law's range.
#[inline(always)]
pub(crate) fn fall(gamma: f64, excess: f64) -> f64 {
    let bent = gamma * excess;
    if bent.abs() > 1e-17 { bent.max(-1.0).ln_1p() / gamma } else { excess }
}

#[derive(Debug, Clone, Copy)]
pub struct Gev {
    pub location: f64,
    pub scale: f64,
    pub gamma: f64,
    start: f64,
}

impl Gev {
    pub fn new(location: f64, scale: f64, gamma: f64) -> Result<Self> {
        let start = location + scale * growth(gamma, -DEPTH);
        if !(scale > 0.0 && start.is_finite() && gamma.is_finite()) {
            let cause =
                format!("no law has the scale {scale} and the shape {gamma}; rescale the data");
            return Err(Error::Data(cause));
        }
        Ok(Self { location, scale, gamma, start })
    }

    /// With the start that was stored, whose last bits may be another machine's.
    pub(super) fn starting(self, start: Point) -> Result<Self> {
        let slack = 1e-9 * (self.location.abs() + self.location - self.start);
        (start.chance == 1.0 && (start.value - self.start).abs() <= slack)
            .then_some(Self { start: start.value, ..self })
            .ok_or_else(|| Error::Data("the law does not start where its table does".into()))
    }

    /// An oriented value as one of the standard Gumbel law.
    #[inline(always)]
    pub fn reduce(&self, x: f64) -> f64 {
        fall(self.gamma, (x - self.location) / self.scale)
    }

    /// From the location on, the survival function is a sum of these laws with these weights: the
    /// terms of the series for 1 − e^(−t).
    fn terms(&self) -> impl Iterator<Item = (f64, Gpd)> {
        let start = Point { value: self.location, chance: 1.0 };
        (1..=TERMS).map(f64::from).scan(-1.0, move |weight, j| {
            *weight /= -j;
            Some((*weight, Gpd { start, scale: self.scale / j, gamma: self.gamma / j }))
        })
    }

    /// The area under the survival function over this length from `x` on, past the start.
    pub(super) fn area_from(&self, x: f64, length: f64) -> f64 {
        if length == f64::INFINITY && self.gamma >= 1.0 {
            return length;
        }
        let before = (self.location - x).clamp(0.0, length);
        let mut area = 0.0;
        if before > 0.0 {
            let from = self.reduce(x).max(-DEPTH);
            let local = self.scale * (self.gamma * from).exp();
            let span = fall(self.gamma, before / local).min(-from);
            let height = |s: f64| -(-(-from - s).exp()).exp_m1() * local * (self.gamma * s).exp();
            area += integral(height, span, 4.0 + self.gamma.abs());
        }
        if length > before {
            let (x, length) = (x.max(self.location), length - before);
            area += self.terms().map(|(by, law)| by * law.area_from(x, length)).sum::<f64>();
        }
        area
    }

    /// The mean of ((X − `about`)/`unit`) to the power `order`.
    pub(super) fn moment(&self, order: u16, about: f64, unit: f64) -> f64 {
        if f64::from(order) * self.gamma >= 1.0 {
            return f64::INFINITY;
        }
        let (start, scale) = ((self.location - about) / unit, self.scale / unit);
        let height = |s: f64| {
            (start + scale * growth(self.gamma, -s)).powi(order.into()) * (s - s.exp()).exp()
        };
        let beyond =
            self.terms().map(|(by, law)| by * whole(order, start, law.scale / unit, law.gamma));
        integral(height, DEPTH + 1.0, 4.0 + f64::from(order)) + beyond.sum::<f64>()
    }
}

impl Beyond for Gev {
    fn start(&self) -> Point {
        Point { value: self.start, chance: 1.0 }
    }

    fn gamma(&self) -> f64 {
        self.gamma
    }

    fn scale(&self) -> f64 {
        self.scale
    }

    fn endpoint(&self) -> f64 {
        if self.gamma < 0.0 { self.location - self.scale / self.gamma } else { f64::INFINITY }
    }

    fn origin(&self) -> f64 {
        self.start
    }

    #[inline(always)]
    fn probability(&self, x: f64) -> f64 {
        -(-(-self.reduce(x)).exp()).exp_m1()
    }

    fn quantile(&self, p: f64) -> f64 {
        (self.location + self.scale * growth(self.gamma, reduced(p))).max(self.start)
    }

    fn shortfall(&self, p: f64) -> f64 {
        let level = self.quantile(p);
        if level < self.location {
            return level + self.area_from(level, f64::INFINITY) / p;
        }
        // By the chance and not the level, which can round to the end point.
        let s = reduced(p);
        let (t, local) = ((-s).exp(), self.scale * (self.gamma * s).exp());
        let terms = self
            .terms()
            .zip(0..)
            .map(|((by, _), j)| by * t.powi(j) / (f64::from(j + 1) - self.gamma));
        level + local * (t / p) * terms.sum::<f64>()
    }

    /// None: it has its own areas and moments.
    fn pieces(&self) -> Vec<Gpd> {
        Vec::new()
    }
}
