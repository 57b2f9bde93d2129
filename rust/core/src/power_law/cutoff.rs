//! The power law with an exponential cut-off, x^(−a)·e^(−λx), and the sums that normalise it.

use crate::numeric::log_ratio;

/// The nodes and weights of one half of Gauss's rule of eight points on [−1, 1].
const GAUSS: [[f64; 2]; 4] = [
    [0.183_434_642_495_649_8, 0.362_683_783_378_362],
    [0.525_532_409_916_329, 0.313_706_645_877_887_3],
    [0.796_666_477_413_626_7, 0.222_381_034_453_374_5],
    [0.960_289_856_497_536_3, 0.101_228_536_290_376_3],
];
/// A term whose logarithm is so far below the peak's adds nothing.
const NEGLIGIBLE: f64 = 38.0;

/// In the height t = log(x/x_min), the density is exp(−slope·t − rate·(eᵗ − 1)).
#[derive(Clone, Copy)]
pub struct Cutoff {
    pub slope: f64,
    pub rate: f64,
    pub x_min: f64,
}

fn log_sum(a: f64, b: f64) -> f64 {
    a.max(b) + (-(a - b).abs()).exp().ln_1p()
}

impl Cutoff {
    pub fn log_kernel(self, t: f64) -> f64 {
        -self.slope * t - self.rate * t.exp_m1()
    }

    /// The logarithm of the kernel's integral from `from` on. It is log-concave, so panels of its
    /// own local scale go out from the peak until nothing is left.
    pub fn log_integral(self, from: f64) -> f64 {
        let mode = (-self.slope / self.rate).max(0.0).ln().max(from);
        let (top, mut total) = (self.log_kernel(mode), 0.0);
        for side in [1.0, -1.0] {
            let mut t = mode;
            for _ in 0..2000 {
                if side < 0.0 && t <= from || top - self.log_kernel(t) > NEGLIGIBLE {
                    break;
                }
                let bend = self.rate * t.exp();
                let width = (3.0 / ((self.slope + bend).abs() + 2.0 * bend.sqrt())).min(1.5);
                let end = (t + side * width).max(from);
                let (middle, half) = (t.midpoint(end), 0.5 * (end - t).abs());
                let at = |t: f64| (self.log_kernel(t) - top).exp();
                let pair = |[x, w]: [f64; 2]| w * (at(middle - half * x) + at(middle + half * x));
                total += half * GAUSS.map(pair).iter().sum::<f64>();
                t = end;
            }
        }
        top + total.ln()
    }

    /// The same for the sum of the kernel times e^(−t) over the whole numbers from `from` on.
    pub fn log_series(self, from: f64) -> f64 {
        let (a, lambda) = (1.0 + self.slope, self.rate / self.x_min);
        let height = |x: f64| ((x - self.x_min) / self.x_min).ln_1p();
        let term = |x: f64| -a * height(x) - lambda * (x - self.x_min);
        let (mut x, mut total) = (from, f64::NEG_INFINITY);
        for _ in 0..4096 {
            let fall = a / x + lambda;
            if fall.abs() < 0.02 && (a.abs() + 1.0) < 4e-4 * x * x {
                break;
            } else if fall > 0.0 && total - term(x) > NEGLIGIBLE {
                return total;
            }
            (total, x) = (log_sum(total, term(x)), x + 1.0);
        }
        // The rest is the midpoint rule's integral, with its first correction.
        let edge = log_ratio(x, self.x_min) + (-0.5 / x).ln_1p();
        let rest = self.x_min.ln() + self.log_integral(edge);
        let correction =
            (a / (x - 0.5) + lambda) / 24.0 * (self.log_kernel(edge) - edge - rest).exp();
        log_sum(total, rest + (-correction).ln_1p())
    }
}
