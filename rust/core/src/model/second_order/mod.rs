//! What a sample says about γ once the Hill estimator's bias is allowed to be anything plausible.
//!
//! The scaled spacings Z_i are independent exponentials whose mean is γ·exp(f(u)) at u = i/m. They
//! are summed in [`Bins`], and f gets a mixture of Gaussian priors, so the [`Posterior`] is again a
//! mixture of Gaussians. The averaged method and every confidence interval come from it.

mod bins;
mod curves;
mod intervals;
mod posterior;
mod prior;
mod quantiles;

pub use bins::{Bins, edges};
pub use intervals::PowerIntervals;
pub use posterior::Posterior;

/// Reads the priors now, so that no later `fork` can catch a thread reading them.
pub fn prepare() {
    std::sync::LazyLock::force(&prior::FOR_ESTIMATES);
    std::sync::LazyLock::force(&prior::FOR_INTERVALS);
}
