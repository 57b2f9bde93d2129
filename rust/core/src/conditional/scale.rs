//! The scale on which effects add up.

use serde::{Deserialize, Serialize};

use crate::numeric::median;
use crate::regression::range;

/// A rising map of oriented values.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Scale {
    /// Distances from `origin`, in a `unit` that keeps their squares within range.
    Plain { origin: f64, unit: f64 },
    /// sign·log(sign·x + shift). The sign is −1 where all the oriented values are negative.
    Log { sign: f64, shift: f64 },
}

impl Scale {
    /// Those that the values allow.
    pub fn all(values: &[f64]) -> Vec<Self> {
        let ([low, high], origin) = (range(values), median(values.to_vec()));
        let distances = values.iter().map(|x| (x - origin).abs()).filter(|&x| x > 0.0);
        let unit = median(distances.collect());
        let mut all = vec![Self::Plain { origin, unit: if unit.is_normal() { unit } else { 1.0 } }];
        if low < high && (low >= 0.0 || high <= 0.0) {
            let sizes = || values.iter().map(|x| x.abs()).filter(|&x| x > 0.0);
            let least = sizes().fold(f64::INFINITY, f64::min).max(0.01 * median(sizes().collect()));
            let shift = if low == 0.0 || high == 0.0 { least } else { 0.0 };
            all.push(Self::Log { sign: if low >= 0.0 { 1.0 } else { -1.0 }, shift });
        }
        all
    }

    /// Not finite for a value that the scale does not reach.
    #[inline]
    pub fn apply(self, x: f64) -> f64 {
        match self {
            Self::Plain { origin, unit } => (x - origin) / unit,
            Self::Log { sign, shift } => sign * (sign * x + shift).ln(),
        }
    }

    #[inline]
    pub fn undo(self, t: f64) -> f64 {
        match self {
            Self::Plain { origin, unit } => origin + unit * t,
            Self::Log { sign, shift } => sign * ((sign * t).exp() - shift),
        }
    }

    /// Applies `map` on this scale. What lies outside the scale stays as it is, which keeps a
    /// rising map rising.
    #[inline]
    pub fn through(self, x: f64, map: impl FnOnce(f64) -> f64) -> f64 {
        let t = self.apply(x);
        if t.is_finite() { self.undo(map(t)) } else { x }
    }

    pub fn is_sound(self) -> bool {
        match self {
            Self::Plain { unit, .. } => unit > 0.0,
            Self::Log { sign, shift } => sign.abs() == 1.0 && shift >= 0.0,
        }
    }
}
