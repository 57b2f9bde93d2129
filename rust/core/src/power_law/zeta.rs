//! The power law on whole numbers, P(x) = x^(−a)/ζ(a, q) from q on, with a = 1 + α.
//!
//! Hurwitz's zeta is only used as Z(α, q) = q^a·ζ(a, q) = Σ (1 + j/q)^(−a), which cannot underflow.

/// B₂ⱼ/(2j)!, for the Euler-Maclaurin formula.
const BERNOULLI: [f64; 7] = [
    1.0 / 12.0,
    -1.0 / 720.0,
    1.0 / 30_240.0,
    -1.0 / 1_209_600.0,
    1.0 / 47_900_160.0,
    -691.0 / 1_307_674_368_000.0,
    1.0 / 74_724_249_600.0,
];

/// The sums of h^r·e^(−a·h) for r = 0 … `N` − 1 ≤ 2, over h = log(x/q) for each whole x from q on.
#[inline(always)]
fn sums<const N: usize>(alpha: f64, q: f64) -> [f64; N] {
    let (a, mut total) = (1.0 + alpha, [0.0; 3]);
    let (mut passed, mut h, mut term) = (0.0, 0.0, 1.0);
    // Term by term, until neighbours are so alike that the formula holds to 1e-13.
    while q + passed < 1.2 * a + 8.0 {
        total = [total[0] + term, total[1] + h * term, total[2] + h * h * term];
        passed += 1.0;
        h = (passed / q).ln_1p();
        term = (-a * h).exp();
        if passed > 1.0 && term * (1.0 + (q + passed) / alpha) * h < 1e-17 * total[1] {
            return std::array::from_fn(|r| total[r]);
        } else if term == 0.0 {
            break;
        }
    }
    // The rest is `term` times z; `slope` and `bend` are −dz/da and d²z/da².
    let x = q + passed;
    let (mut z, mut slope, mut bend) =
        (x / alpha + 0.5, x / alpha.powi(2), 2.0 * x / alpha.powi(3));
    let (mut rising, w) = ([a / x, 1.0 / x, 0.0], 1.0 / (x * x));
    for (j, factor) in BERNOULLI.into_iter().enumerate().filter(|_| term > 0.0) {
        z += factor * rising[0];
        slope -= factor * rising[1];
        bend += factor * rising[2];
        if (factor * rising[0]).abs() < 1e-13 * z {
            break;
        }
        let next = a + 2.0 * j as f64 + 1.0;
        let (by, by_slope) = (next * (next + 1.0) * w, (2.0 * next + 1.0) * w);
        rising = [
            rising[0] * by,
            rising[1] * by + rising[0] * by_slope,
            rising[2] * by + 2.0 * (rising[1] * by_slope + rising[0] * w),
        ];
    }
    let rest = [z, h * z + slope, h * h * z + 2.0 * h * slope + bend];
    std::array::from_fn(|r| total[r] + term * rest[r])
}

/// The mean and the variance of log(x/q).
pub fn moments(alpha: f64, q: f64) -> [f64; 2] {
    let [total, first, second] = sums(alpha, q);
    [first / total, second / total - (first / total).powi(2)]
}

/// The α at which log(x/q) has this `mean`, which is the maximum of the likelihood.
pub fn alpha_for(mean: f64, q: f64) -> f64 {
    // Exact where the law is continuous, and near where it is geometric.
    let step = q.recip().ln_1p();
    let mut alpha = (step / mean).ln_1p() / step;
    if q > 1e7 * (1.0 + alpha) {
        return alpha;
    }
    // The logarithm of the mean is convex and falling, so Newton's steps on it close in from below.
    for _ in 0..60 {
        let [found, variance] = moments(alpha, q);
        let change = (found / mean).ln() * found / variance;
        alpha = (alpha + change).max(0.25 * alpha);
        if change.abs() < 1e-7 * alpha {
            break;
        }
    }
    alpha
}

/// The sum of the masses from `x` on, over that at `x`.
pub fn reach(alpha: f64, x: f64) -> f64 {
    sums::<1>(alpha, x)[0]
}

#[derive(Clone, Copy)]
pub struct Zeta {
    alpha: f64,
    total: f64,
}

impl Zeta {
    pub fn new(alpha: f64, q: f64) -> Self {
        Self { alpha, total: reach(alpha, q) }
    }

    /// Of the x with this `height`, log(x/q).
    pub fn log_mass(self, height: f64) -> f64 {
        -(1.0 + self.alpha) * height - self.total.ln()
    }

    /// Of passing `x`, and of reaching it.
    pub fn chances(self, x: f64, height: f64) -> [f64; 2] {
        if x > 1e17 * (1.0 + self.alpha) {
            // Where one step is nothing, and the mass alone could underflow.
            return [(self.log_mass(height) + x.ln() - self.alpha.ln()).exp(); 2];
        }
        let (mass, reach) =
            ((-(1.0 + self.alpha) * height).exp() / self.total, reach(self.alpha, x));
        [mass * (reach - 1.0), mass * reach]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_has_the_known_values() {
        let pi = std::f64::consts::PI;
        assert!((reach(1.0, 1.0) - pi * pi / 6.0).abs() < 1e-12);
        assert!((reach(3.0, 2.0) - 16.0 * (pi.powi(4) / 90.0 - 1.0)).abs() < 1e-12);
    }

    #[test]
    fn the_fit_inverts_the_mean() {
        for q in [1.0, 2.0, 7.0, 300.0, 1e6, 1e9, 1e15, 1e200] {
            for alpha in [0.01, 0.3, 1.0, 4.0, 30.0] {
                let found = alpha_for(moments(alpha, q)[0], q);
                assert!((found / alpha - 1.0).abs() < 1e-7, "{q} {alpha} {found}");
            }
        }
    }
}
