//! Exponentials and logarithms without a branch or a call, so that a loop over them vectorises.
//!
//! They are right to a few units in the last place. Nothing is fused, so every CPU gives the same
//! bits. For a single value, the system's own functions are quicker.

use std::f64::consts::{FRAC_1_SQRT_2, LOG2_E};

const TERMS: usize = 16;
type Series = [f64; TERMS];

/// The series of e^x, which is right to the last digit for |x| ≤ 0.6.
pub const EXPONENTIAL: Series = inverse_factorials(0);
/// That of (e^x − 1)/x.
const GROWTH: Series = inverse_factorials(1);
/// That of atanh(s)/s in s², for |s| ≤ 1/3.
pub const ATANH: Series = {
    let (mut terms, mut order) = ([1.0; TERMS], 1);
    while order < TERMS {
        terms[order] /= (2 * order + 1) as f64;
        order += 1;
    }
    terms
};

/// log 2 in two parts. The first is so short that its product with any exponent is exact.
const LN_2: [f64; 2] = [744_261_117.0 / (1 << 30) as f64, 8.893_134_238_886_677e-10];
/// Adding this rounds to a whole number, which is then in the low bits.
const ROUNDER: f64 = (3_u64 << 51) as f64;
const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
const BIAS: u64 = 1023;

/// 1/(k + `shift`)! for each order k, with a shift of zero or one.
const fn inverse_factorials(shift: usize) -> Series {
    let (mut terms, mut order) = ([1.0; TERMS], 1);
    while order < TERMS {
        terms[order] = terms[order - 1] / (order + shift) as f64;
        order += 1;
    }
    terms
}

/// A power series by Estrin's scheme, whose steps need not wait on each other.
#[inline(always)]
pub fn series(c: &Series, x: f64) -> f64 {
    let (x2, x4) = (x * x, (x * x) * (x * x));
    let [a, b, c, d] = [
        (c[0] + c[1] * x) + (c[2] + c[3] * x) * x2,
        (c[4] + c[5] * x) + (c[6] + c[7] * x) * x2,
        (c[8] + c[9] * x) + (c[10] + c[11] * x) * x2,
        (c[12] + c[13] * x) + (c[14] + c[15] * x) * x2,
    ];
    a + (b * x4 + (c + d * x4) * (x4 * x4))
}

/// Two to the whole number nearest `exponent`.
#[inline(always)]
fn power_of_two(exponent: f64) -> f64 {
    f64::from_bits((exponent + ROUNDER).to_bits().wrapping_add(BIAS) << FRACTION_BITS)
}

/// e^x, and e^x − 1.
#[inline(always)]
pub fn exp_and_m1(x: f64) -> (f64, f64) {
    let x = x.clamp(-750.0, 710.0);
    let twos = (x * LOG2_E + ROUNDER) - ROUNDER;
    let rest = (x - twos * LN_2[0]) - twos * LN_2[1];
    let grown = rest * series(&GROWTH, rest);
    // The power comes in two halves, since it may be out of range where the result is not.
    let half = (0.5 * twos + ROUNDER) - ROUNDER;
    let whole = (1.0 + grown) * power_of_two(half) * power_of_two(twos - half);
    (whole, if twos == 0.0 { grown } else { whole - 1.0 })
}

#[inline(always)]
pub fn exp(x: f64) -> f64 {
    exp_and_m1(x).0
}

#[inline(always)]
pub fn ln(x: f64) -> f64 {
    const LIFT: f64 = 60.0;
    let lift = if x < f64::MIN_POSITIVE { LIFT } else { 0.0 };
    let bits = (x * power_of_two(lift)).to_bits();
    // x is a power of two times a number between 1/√2 and √2.
    let offset = 1.0_f64.to_bits() - FRAC_1_SQRT_2.to_bits();
    let biased = bits.wrapping_add(offset) >> FRACTION_BITS;
    let near_one = f64::from_bits(bits.wrapping_sub(biased.wrapping_sub(BIAS) << FRACTION_BITS));
    let twos = f64::from_bits(ROUNDER.to_bits() | biased) - (ROUNDER + BIAS as f64) - lift;
    let s = (near_one - 1.0) / (near_one + 1.0);
    let log = twos * LN_2[0] + (2.0 * s * series(&ATANH, s * s) + twos * LN_2[1]);
    let unless_positive = if x == 0.0 { f64::NEG_INFINITY } else { f64::NAN };
    let unless_finite = if x == f64::INFINITY { x } else { log };
    if x > 0.0 { unless_finite } else { unless_positive }
}

#[cfg(test)]
mod tests {
    use super::*;

    const EDGES: [f64; 9] =
        [0.0, -0.0, 1.0, -1.0, 5e-324, f64::MAX, f64::INFINITY, f64::NEG_INFINITY, f64::NAN];

    fn agree(ours: f64, theirs: f64) -> bool {
        ours == theirs
            || ours.is_nan() && theirs.is_nan()
            || (ours - theirs).abs() <= 4.0 * f64::EPSILON * theirs.abs().max(f64::MIN_POSITIVE)
    }

    #[test]
    fn exponentials_are_those_of_the_system() {
        let steps = (-80_000..80_000).map(|step| f64::from(step) / 100.3);
        for x in steps.flat_map(|x| [x, x * 1e-3, x * 1e-12]).chain(EDGES) {
            let (whole, less_one) = exp_and_m1(x);
            assert!(agree(whole, x.exp()) && agree(less_one, x.exp_m1()), "{x}");
        }
    }

    #[test]
    fn logarithms_are_those_of_the_system() {
        let steps = (-75_000..72_000).map(|step| f64::from(step) / 100.3);
        for x in steps.flat_map(|x| [x, x * 1e-3, x * 1e-12].map(f64::exp)).chain(EDGES) {
            assert!(agree(ln(x), x.ln()), "{x}");
        }
    }
}
