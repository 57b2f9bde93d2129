//! Intervals of reals, as a middle and a radius. They ignore rounding, which their user allows for.

use std::ops::{Add, Mul, Sub};

#[derive(Debug, Clone, Copy, Default)]
pub struct Span {
    pub middle: f64,
    pub radius: f64,
}

impl Span {
    #[inline(always)]
    pub fn between(low: f64, high: f64) -> Self {
        Self { middle: 0.5 * (low + high), radius: 0.5 * (high - low) }
    }

    #[inline(always)]
    pub fn around(middle: f64, radius: f64) -> Self {
        Self { middle, radius }
    }

    /// The largest absolute value.
    #[inline(always)]
    pub fn most(self) -> f64 {
        self.middle.abs() + self.radius
    }

    /// The least absolute value, or a negative number if zero is inside.
    #[inline(always)]
    pub fn least(self) -> f64 {
        self.middle.abs() - self.radius
    }

    /// These values times any share from zero to `share`.
    #[inline(always)]
    pub fn up_to(self, share: f64) -> Self {
        let (low, high) = (self.middle - self.radius, self.middle + self.radius);
        let [low, high] = [if low < 0.0 { low } else { 0.0 }, if high > 0.0 { high } else { 0.0 }];
        Self::between(share * low, share * high)
    }
}

impl Add for Span {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::around(self.middle + other.middle, self.radius + other.radius)
    }
}

impl Sub for Span {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self::around(self.middle - other.middle, self.radius + other.radius)
    }
}

impl Mul for Span {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let radius = self.middle.abs() * other.radius + self.radius * other.most();
        Self::around(self.middle * other.middle, radius)
    }
}
