//! The rivals that have a survival function, as laws of the height t = log(x/x_min). Each becomes
//! the power law when its `shape` is zero, and is written so that it stays accurate on the way.

use std::f64::consts::PI;

pub trait Smooth {
    fn log_density(&self, t: f64) -> f64;
    fn log_survival(&self, t: f64) -> f64;

    /// The logarithm of the chance between `t` and `t + width`.
    fn log_mass(&self, t: f64, width: f64) -> f64 {
        if width > 1e-4 {
            let (from, to) = (self.log_survival(t), self.log_survival(t + width));
            if from - to > 1e-6 {
                return from + (-(to - from).exp_m1()).ln();
            }
        }
        // Gauss's rule, where the difference would cancel.
        let [a, b] =
            [-1.0, 1.0].map(|side| self.log_density(t + width * (0.5 + side / 12_f64.sqrt())));
        a.max(b) + (0.5 * width * (1.0 + (-(a - b).abs()).exp())).ln()
    }
}

/// log(e^(z²)·erfc z).
fn log_scaled_erfc(z: f64) -> f64 {
    if z < 10.0 {
        return z * z + libm::erfc(z).ln();
    }
    let w = 0.5 / (z * z);
    let series = (1..=12).rev().fold(1.0, |sum, j| 1.0 - f64::from(2 * j - 1) * w * sum);
    (series / (z * PI.sqrt())).ln()
}

/// The density falls as exp(−slope·t − shape·t²).
pub struct Lognormal {
    slope: f64,
    root: f64,
    /// Where the law is cut off, in units of √2·σ above μ.
    cut: f64,
    at_cut: f64,
}

impl Lognormal {
    pub fn new(slope: f64, shape: f64) -> Self {
        let (root, cut) = (shape.sqrt(), 0.5 * slope / shape.sqrt());
        let at_cut = if cut > 0.0 { log_scaled_erfc(cut) } else { libm::erfc(cut).ln() };
        Self { slope, root, cut, at_cut }
    }
}

impl Smooth for Lognormal {
    fn log_density(&self, t: f64) -> f64 {
        let fall = if self.cut > 0.0 {
            t * (self.slope + self.root * self.root * t)
        } else {
            (self.cut + self.root * t).powi(2)
        };
        (2.0 * self.root / PI.sqrt()).ln() - fall - self.at_cut
    }

    fn log_survival(&self, t: f64) -> f64 {
        let z = self.cut + self.root * t;
        if self.cut > 0.0 {
            log_scaled_erfc(z) - t * (self.slope + self.root * self.root * t) - self.at_cut
        } else if z > 0.0 {
            log_scaled_erfc(z) - z * z - self.at_cut
        } else {
            libm::erfc(z).ln() - self.at_cut
        }
    }
}

/// The hazard is exp(log_hazard + shape·t).
pub struct Stretched {
    pub log_hazard: f64,
    pub shape: f64,
}

impl Smooth for Stretched {
    fn log_density(&self, t: f64) -> f64 {
        self.log_hazard + self.shape * t + self.log_survival(t)
    }

    fn log_survival(&self, t: f64) -> f64 {
        (self.log_hazard + self.shape * t).exp() * (-self.shape * t).exp_m1() / self.shape
    }
}
