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
        // All in integers, because the compiler vectorises their extremes and not those of floats.
        let infinity = key(f64::INFINITY);
        let sign = if tail == Tail::Upper { 0 } else { i64::MIN };
        let (low, high, positive, missing) = vectorized(
            #[inline(always)]
            move || {
                let (mut low, mut high, mut positive, mut missing) = (infinity, !infinity, 0, 0);
                for value in values {
                    let bits = value.to_bits() as i64 ^ sign;
                    // All ones for NaN, else zero.
                    let nan = (infinity - (bits & i64::MAX)) >> 63;
                    let key = flip_negative(bits) & !nan;
                    low = low.min(key | (infinity & nan));
                    high = high.max(key | (!infinity & nan));
                    positive += usize::from(key > 0);
                    missing += (nan & 1) as usize;
                }
                (low, high, positive, missing)
            },
        );
        let (min, max) = (from_key(low) + 0.0, from_key(high) + 0.0);
        if min == f64::NEG_INFINITY || max == f64::INFINITY {
            return Err(infinite());
        }
        Ok(Self { counts: Counts { valid: values.len() - missing, positive, missing }, min, max })
    }

    pub fn join(mut self, other: Self) -> Self {
        self.counts += other.counts;
        Self { min: self.min.min(other.min), max: self.max.max(other.max), ..self }
    }
}

pub fn infinite() -> Error {
    Error::Data("the data holds infinite values; remove them, or mark them as missing (NaN)".into())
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
