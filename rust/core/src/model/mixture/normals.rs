//! The distribution function of a mixture of a thousand normal laws, in vector instructions.
//!
//! Nothing is fused and sums keep their lanes, so every instruction set gives the same bits.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_SQRT_PI, PI};
use std::sync::LazyLock;

use crate::elementary::exp;
use crate::numeric::real;
use crate::simd::vectorized;

/// Several vectors at a time, so that one's steps fill the waits of another's.
const LANES: usize = 32;
type Lanes = [f64; LANES];

/// erfc is below 1e-295 from here on, and is taken as zero.
const FARTHEST: f64 = 26.0;
/// t = 1/(y + BEND) makes erfc(y) exp(y²)/t nearly a polynomial.
const BEND: f64 = 3.5;
const MIDDLE: f64 = 0.5 * (1.0 / BEND + 1.0 / (FARTHEST + BEND));
const REACH: f64 = 1.0 / BEND - MIDDLE;
const TERMS: usize = 22;

/// The Chebyshev coefficients of half that function, in (t − MIDDLE)/REACH.
static SERIES: LazyLock<[f64; TERMS]> = LazyLock::new(|| {
    let cosine = |order: usize, node: usize| {
        libm::cos(PI * real(order * (2 * node + 1) % (4 * TERMS)) / real(2 * TERMS))
    };
    let heights: [f64; TERMS] = std::array::from_fn(|node| {
        let y = 1.0 / (MIDDLE + REACH * cosine(1, node)) - BEND;
        let lost = y.mul_add(y, -(y * y));
        0.5 * libm::erfc(y) * libm::exp(y * y) * (1.0 + lost) * (y + BEND)
    });
    std::array::from_fn(|order| {
        let sum: f64 = heights.iter().enumerate().map(|(node, h)| h * cosine(order, node)).sum();
        sum * if order == 0 { 1.0 } else { 2.0 } / real(TERMS)
    })
});

/// A normal law with its weight in a mixture.
#[derive(Debug, Clone, Copy)]
pub struct Normal {
    pub weight: f64,
    pub mean: f64,
    pub sd: f64,
}

struct Block {
    weights: Lanes,
    means: Lanes,
    /// 1/(sd √2).
    rates: Lanes,
}

pub struct Normals(Vec<Block>);

impl Normals {
    pub fn new(parts: &[Normal]) -> Self {
        let block = |parts: &[Normal]| {
            let lanes =
                |of: fn(&Normal) -> f64| std::array::from_fn(|i| parts.get(i).map_or(0.0, of));
            Block {
                weights: lanes(|part| part.weight),
                means: lanes(|part| part.mean),
                rates: lanes(|part| FRAC_1_SQRT_2 / part.sd),
            }
        };
        Self(parts.chunks(LANES).map(block).collect())
    }

    /// The mixture's mass below a finite `x`.
    pub fn below(&self, x: f64) -> f64 {
        self.at(x)[0]
    }

    /// That mass, the density, and the slope of the density.
    fn at(&self, x: f64) -> [f64; 3] {
        let series = &*SERIES;
        vectorized(
            #[inline(always)]
            || {
                let [mut masses, mut heights, mut slopes] = [[0.0; LANES]; 3];
                for Block { weights, means, rates } in &self.0 {
                    let y = each(|i| (x - means[i]) * rates[i]);
                    let (beyond, fall) = half_erfc(&each(|i| y[i].abs()), series);
                    let below = each(|i| if y[i] < 0.0 { beyond[i] } else { 1.0 - beyond[i] });
                    let height = each(|i| weights[i] * rates[i] * fall[i]);
                    masses = each(|i| masses[i] + weights[i] * below[i]);
                    heights = each(|i| heights[i] + height[i]);
                    slopes = each(|i| slopes[i] - height[i] * y[i] * rates[i]);
                }
                let [mass, height, slope] =
                    [masses, heights, slopes].map(|x| x.iter().sum::<f64>());
                [mass, 0.5 * FRAC_2_SQRT_PI * height, FRAC_2_SQRT_PI * slope]
            },
        )
    }

    /// The point with this much mass below it, if Halley's steps on the logit soon settle there
    /// from `x`. They triple the digits, so one under 1e-5 of the narrowest `scale` is the last.
    pub fn quantile_near(&self, mut x: f64, target: f64, scale: f64) -> Option<f64> {
        for _ in 0..6 {
            let [mass, density, slope] = self.at(x);
            let spread = mass * (1.0 - mass);
            let newton =
                ((mass / target) * ((1.0 - target) / (1.0 - mass))).ln() * spread / density;
            let bend = slope / density - (1.0 - 2.0 * mass) * density / spread;
            let step = newton / (1.0 - 0.5 * newton * bend).clamp(0.5, 2.0);
            x = Some(x - step).filter(|x| x.is_finite())?;
            if step.abs() < 1e-5 * scale {
                return Some(x);
            }
        }
        None
    }
}

#[inline(always)]
fn each(lane: impl Fn(usize) -> f64) -> Lanes {
    let mut lanes = [0.0; LANES];
    for (i, out) in lanes.iter_mut().enumerate() {
        *out = lane(i);
    }
    lanes
}

/// erfc(y)/2 for y ≥ 0, by Clenshaw's recurrence, and exp(−y²).
#[inline(always)]
fn half_erfc(distances: &Lanes, series: &[f64; TERMS]) -> (Lanes, Lanes) {
    let y = each(|i| if distances[i] > FARTHEST { FARTHEST } else { distances[i] });
    let t = each(|i| 1.0 / (y[i] + BEND));
    let twice = each(|i| (t[i] - MIDDLE) * (2.0 / REACH));
    let (mut last, mut before) = ([0.0; LANES], [0.0; LANES]);
    for term in series[1..].iter().rev() {
        (last, before) = (each(|i| twice[i] * last[i] + (term - before[i])), last);
    }
    let fall = each(
        #[inline(always)]
        |i| exp(-(y[i] * y[i])),
    );
    let tail = each(|i| (0.5 * twice[i] * last[i] + (series[0] - before[i])) * t[i] * fall[i]);
    (each(|i| if distances[i] > FARTHEST { 0.0 } else { tail[i] }), fall)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::mixture::normal_below;

    #[test]
    fn one_part_keeps_its_digits_far_into_the_tail() {
        let standard = Normals::new(&[Normal { weight: 1.0, mean: 0.0, sd: 1.0 }]);
        for z in (-3600..900).map(|step| f64::from(step) / 100.0) {
            let error = (standard.below(z) / normal_below(z) - 1.0).abs();
            assert!(error < 4e-15 + 3e-16 * z * z, "{z} {error:e}");
        }
        assert_eq!([-1e300, 1e300].map(|x| standard.below(x)), [0.0, 1.0]);
    }

    #[test]
    fn a_mixture_is_the_sum_of_its_parts() {
        let part = |i| Normal { weight: 0.01, mean: real(i).sin(), sd: 0.02 * real(i + 1) };
        let parts: Vec<_> = (0..100).map(part).collect();
        for x in [-9.0, -1.0, 0.3, 4.0] {
            let sum: f64 = parts.iter().map(|c| c.weight * normal_below((x - c.mean) / c.sd)).sum();
            assert!((Normals::new(&parts).below(x) / sum - 1.0).abs() < 1e-13, "{x}");
        }
    }
}
