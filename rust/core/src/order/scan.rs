//! The first look at raw values: their counts, their range, and whether any is infinite.

use super::{Counts, Tail};
use crate::simd::vectorized;
use crate::{Error, Result};

#[derive(Debug, Clone, Copy)]
pub struct Scan {
    pub counts: Counts,
    pub min: f64,
    pub max: f64,
}

impl Scan {
    pub const EMPTY: Self = Self {
        counts: Counts { valid: 0, positive: 0, missing: 0 },
        min: f64::INFINITY,
        max: f64::NEG_INFINITY,
    };

    pub fn of(values: &[f64], tail: Tail) -> Result<Self> {
        // Integer keys, because the compiler vectorises their extremes and not those of floats.
        let (mut low, mut high) = (key(f64::INFINITY), key(f64::NEG_INFINITY));
        let (mut positive, mut missing) = (0, 0);
        vectorized(
            #[inline(always)]
            || {
                for &value in values {
                    let x = tail.orient(value);
                    low = low.min(if x.is_nan() { i64::MAX } else { key(x) });
                    high = high.max(if x.is_nan() { i64::MIN } else { key(x) });
                    positive += usize::from(x > 0.0);
                    missing += usize::from(x.is_nan());
                }
            },
        );
        let (min, max) = (from_key(low), from_key(high));
        if min == f64::NEG_INFINITY || max == f64::INFINITY {
            return Err(Error::Data(
                "the data holds infinite values; remove them, or mark them as missing (NaN)".into(),
            ));
        }
        Ok(Self { counts: Counts { valid: values.len() - missing, positive, missing }, min, max })
    }

    pub fn join(mut self, other: Self) -> Self {
        self.counts += other.counts;
        Self { min: self.min.min(other.min), max: self.max.max(other.max), ..self }
    }
}

/// An integer that orders as the float does, and is close to linear in its logarithm.
#[inline(always)]
pub fn key(value: f64) -> i64 {
    flip_negative(value.to_bits() as i64)
}

#[inline(always)]
pub fn from_key(key: i64) -> f64 {
    f64::from_bits(flip_negative(key) as u64)
}

#[inline(always)]
fn flip_negative(bits: i64) -> i64 {
    bits ^ ((bits >> 63) & i64::MAX)
}
