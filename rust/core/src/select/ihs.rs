//! The inverse Hill statistic.

use serde::Deserialize;

use super::{Select, minimise};
use crate::notes::{Detail, Notes};
use crate::numeric::real;
use crate::path::Path;
use crate::{Context, Result};

/// The sign of the Hill estimator's bias.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Bias {
    Auto,
    Positive,
    Negative,
}

#[derive(Debug, Clone, Deserialize)]
pub struct Ihs {
    pub bias: Bias,
}

/// Whether the Lewis statistic at k = ⌊0.9m⌋, or as near as the path goes, is positive.
pub fn bias_is_positive(path: &Path, context: Context) -> Result<bool> {
    let k = (9 * path.size() / 10).clamp(path.first, path.last());
    Ok(path.lewis_at(k, context)? > 0.0)
}

/// IHS(k), or IHS⁻(k) for a negative bias. Infinite inside a tie at the top.
#[inline(always)]
fn statistic(k: f64, hill: f64, positive: bool) -> f64 {
    let numerator = if positive { 4.0 - k } else { 4.0 + k };
    if hill > 0.0 { numerator / (2.0 * hill * k) } else { f64::INFINITY }
}

pub fn curve(path: &Path, positive: bool, context: Context) -> Result<Vec<f64>> {
    path.derive(path.last(), context, |k, hill| statistic(k, hill, positive))
}

impl Select for Ihs {
    fn select(&self, path: &Path, notes: &mut Notes, context: Context) -> Result<usize> {
        let first = path.first.max(2);
        path.require(first, "IHS")?;
        let positive = match self.bias {
            Bias::Auto => bias_is_positive(path, context)?,
            bias => bias == Bias::Positive,
        };
        notes.detail("bias", Detail::Word(if positive { "positive" } else { "negative" }));
        minimise(
            "ihs",
            first..=path.last(),
            |k| statistic(real(k), path.at(k), positive),
            notes,
            context,
        )
    }
}
