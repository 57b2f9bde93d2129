//! A generalised Pareto chance near the law's start, by two series that vectorise.
//!
//! With t = γ/2 + scale/excess, the chance has fallen by the factor exp(atanh(s)/(s·t)), where
//! s = γ/(2t). Each step uses its argument in one direction only, and no coefficient is negative.
//! So rounding cannot make a larger excess more likely. Nothing is fused, so every CPU gives the
//! same bits.

use super::{Beyond, Gpd};
use crate::elementary::{ATANH, EXPONENTIAL, series};

impl Gpd {
    /// The t of `x`, which falls from infinity as `x` leaves the start.
    #[inline(always)]
    pub(super) fn nearness(&self, x: f64) -> f64 {
        let excess = x - self.start.value;
        0.5 * self.gamma + self.scale / if excess > 0.0 { excess } else { 0.0 }
    }

    /// The chance at any `x` from the start on.
    #[inline(always)]
    pub(super) fn spliced(&self, x: f64) -> f64 {
        let (nearness, least) = (self.nearness(x), least_nearness(self.gamma));
        if nearness >= least {
            return chance(self.start.chance, self.gamma, nearness);
        }
        self.probability(x).min(chance(self.start.chance, self.gamma, least))
    }
}

/// Down to this t, both series are right to the last digit: |s| ≤ 1/3, and the exponent is under 0.6.
#[inline(always)]
pub(super) fn least_nearness(gamma: f64) -> f64 {
    (1.5 * gamma.abs()).max(1.75)
}

#[inline(always)]
fn chance(at_start: f64, gamma: f64, nearness: f64) -> f64 {
    fallen(at_start, exponent(gamma, nearness.recip()))
}

/// The logarithm of the factor by which the chance has fallen, from 1/t.
#[inline(always)]
pub(super) fn exponent(gamma: f64, plain: f64) -> f64 {
    let s = 0.5 * gamma * plain;
    plain * series(&ATANH, s * s)
}

#[inline(always)]
pub(super) fn fallen(at_start: f64, exponent: f64) -> f64 {
    at_start / series(&EXPONENTIAL, exponent)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::law::Point;

    #[test]
    fn it_keeps_its_digits_and_its_order_across_the_splice() {
        for gamma in [-7.0, -1.0, -0.3, -1e-9, 0.0, 1e-300, 0.05, 0.5, 7.0 / 6.0, 3.0, 20.0] {
            let law = Gpd::new(Point { value: 0.0, chance: 0.3 }, 1.0, gamma).unwrap();
            let splice = (least_nearness(gamma) - 0.5 * gamma).recip();
            assert_eq!([0.0, -0.0].map(|x| law.spliced(x)), [0.3; 2]);
            for step in 1..=1100 {
                let mut x = splice * f64::from(step) / 1000.0 * (1.0 - 1e-14);
                assert!((law.spliced(x) / law.probability(x) - 1.0).abs() < 1e-15, "{gamma} {x}");
                for _ in 0..200 {
                    assert!(law.spliced(x.next_up()) <= law.spliced(x), "{gamma} {x}");
                    x = x.next_up();
                }
            }
        }
    }
}
