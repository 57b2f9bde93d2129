//! What "averaged" and "auto" share: a mixture of Gaussian priors on a curve.
//!
//! A few dozen bins, from the top of the sample down, each observe the curve with nearly Gaussian
//! noise. A component is one prior for the tail, and the bin at which the tail gives way to a body
//! that follows no such curve. Its posterior is Gaussian, and its weight is its evidence.

mod belief;
mod body;
mod interval;
mod normals;

pub use belief::{Belief, dot};
pub use body::{Start, starts};
pub use interval::{central_interval, normal_below, normals_interval};
pub use normals::Normal;

/// Components with less than this share of the largest weight are dropped.
pub const NEGLIGIBLE: f64 = 1e-6;

/// The log density of a normal residual, by this logarithm.
#[inline(always)]
fn log_normal(ln: impl Fn(f64) -> f64, residual: f64, variance: f64) -> f64 {
    -0.5 * (residual * residual / variance + ln(std::f64::consts::TAU * variance))
}
