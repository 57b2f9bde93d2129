//! What a sample says about γ once the Hill estimator's bias is allowed to be anything plausible.
//!
//! The scaled spacings Z_i are independent exponentials whose mean is γ·exp(f(u)) at u = i/m. They
//! are summed in [`Bins`], and f gets a mixture of Gaussian priors, so the [`Posterior`] is again a
//! mixture of Gaussians. The averaged method and every confidence interval come from it.

mod bins;
mod body;
mod posterior;
mod prior;
mod quantiles;

pub use bins::{Bins, edges};
pub use posterior::Posterior;

/// Reads the priors now, so that no later `fork` can catch a thread reading them.
pub fn prepare() {
    std::sync::LazyLock::force(&prior::FOR_ESTIMATES);
    std::sync::LazyLock::force(&prior::FOR_INTERVALS);
}

/// The log density of a normal residual.
fn log_normal(residual: f64, variance: f64) -> f64 {
    -0.5 * (residual * residual / variance + (std::f64::consts::TAU * variance).ln())
}

/// The standard normal distribution function.
fn normal_below(z: f64) -> f64 {
    0.5 * libm::erfc(-z * std::f64::consts::FRAC_1_SQRT_2)
}

/// The equal-tailed interval of a distribution that lies within 100 `scale` of `centre`.
fn central_interval(below: impl Fn(f64) -> f64, centre: f64, scale: f64, level: f64) -> [f64; 2] {
    [0.5 - 0.5 * level, 0.5 + 0.5 * level].map(|target| {
        let (mut low, mut high) = (centre - 100.0 * scale, centre + 100.0 * scale);
        for _ in 0..28 {
            let middle = 0.5 * (low + high);
            *(if below(middle) < target { &mut low } else { &mut high }) = middle;
        }
        0.5 * (low + high)
    })
}
