//! The generalised Pareto law, with a shape of any sign.

use super::{Beyond, Point, fall};
use crate::numeric::log_ratio;
use crate::{Error, Result};

/// (e^(γs) − 1)/γ: how many scales the quantile moves while the chance falls by the factor e^s.
#[inline]
pub fn growth(gamma: f64, s: f64) -> f64 {
    if (gamma * s).abs() > 1e-17 { (gamma * s).exp_m1() / gamma } else { s }
}

#[derive(Debug, Clone, Copy)]
pub struct Gpd {
    pub(super) start: Point,
    pub(super) scale: f64,
    pub(super) gamma: f64,
}

impl Gpd {
    pub fn new(start: Point, scale: f64, gamma: f64) -> Result<Self> {
        if !(scale > 0.0 && scale.is_finite() && gamma.is_finite()) {
            let cause =
                format!("no law has the scale {scale} and the shape {gamma}; rescale the data");
            return Err(Error::Data(cause));
        }
        Ok(Self { start, scale, gamma })
    }

    /// The area under the survival function between the quantiles at `from` and at a smaller `to`.
    pub(super) fn area(&self, from: f64, to: f64) -> f64 {
        let scale = self.scale * (self.gamma * log_ratio(self.start.chance, from)).exp();
        from * scale * growth(self.gamma - 1.0, log_ratio(from, to))
    }
}

impl Beyond for Gpd {
    fn start(&self) -> Point {
        self.start
    }

    fn gamma(&self) -> f64 {
        self.gamma
    }

    fn scale(&self) -> f64 {
        self.scale
    }

    fn endpoint(&self) -> f64 {
        if self.gamma < 0.0 { self.start.value - self.scale / self.gamma } else { f64::INFINITY }
    }

    fn pieces(&self) -> Vec<Gpd> {
        vec![*self]
    }

    fn origin(&self) -> f64 {
        self.start.value + self.scale * growth(self.gamma, self.start.chance.ln())
    }

    #[inline(always)]
    fn probability(&self, x: f64) -> f64 {
        self.start.chance * (-fall(self.gamma, (x - self.start.value) / self.scale)).exp()
    }

    fn quantile(&self, p: f64) -> f64 {
        self.start.value + self.scale * growth(self.gamma, log_ratio(self.start.chance, p))
    }

    fn shortfall(&self, p: f64) -> f64 {
        let scale = self.scale * (self.gamma * log_ratio(self.start.chance, p)).exp();
        self.quantile(p) + scale / (1.0 - self.gamma)
    }
}
