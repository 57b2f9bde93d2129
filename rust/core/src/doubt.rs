//! Doubts about a fit, in plain words that say what to do.

use crate::path::{Path, real};
use crate::{Context, Result};

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Doubt {
    #[error(
        "k = {k} is at the lower edge of the range searched, so the method found no real optimum. Look at the Hill plot, or compare other methods."
    )]
    LowerEdge { k: usize },
    #[error(
        "k = {k} is at the upper edge of the range searched, so the method found no point where the tail begins. That is to be expected if nearly all the data follows a power law; otherwise compare other methods."
    )]
    UpperEdge { k: usize },
    #[error(
        "The bootstrap's first minimum, {k1} of {n1}, is at the edge of the range searched, so k is poorly determined. Compare other methods."
    )]
    BootstrapEdge { k1: usize, n1: usize },
    #[error(
        "k_max = {k_max} binds: the tail seems to reach beyond the values kept, so more of them could give a more precise fit. Raise k_max if you can."
    )]
    KMaxBinds { k_max: usize },
    #[error(
        "The tail does not look heavy: it thins out faster than a power law (a shape estimate that allows light tails gives {shape:.2}, against Hill's {hill:.2}). Extreme quantiles from this fit are probably too large; use a model that allows light tails, such as the generalised Pareto law."
    )]
    NotHeavy { shape: f64, hill: f64 },
    #[error("The fit rests on very few exceedances ({count}), so gamma is uncertain by {:.0}% or more. Quote its confidence interval, and add data if you can.", 100.0 / real(*count).sqrt())]
    FewExceedances { count: usize },
    #[error(
        "{count} values are piled at the extreme, {cap}, which looks like a cap such as a policy limit or a timeout. They are treated as censored, so the fit describes the values as they would be without the cap. If they are exact, set ties to \"keep\"."
    )]
    Capped { count: usize, cap: f64 },
}

/// Whether a larger `k_max` would probably have led to a larger k. It would if k is near the limit,
/// or if the kept values show no bias yet: at the best k, the bias is a fraction of its own noise.
pub(crate) fn k_max_binds(path: &Path, k: usize, context: Context) -> Result<bool> {
    let last = path.last();
    if last + 1 == path.size() {
        return Ok(false);
    }
    // Standard normal under an exact Pareto law.
    let bias = (12.0 * real(last)).sqrt() * path.lewis_at(last, context)? / path.at(last);
    Ok(2 * k > last || bias.abs() < 2.5)
}

/// Compares the Hill estimator with the moment estimator of Dekkers, Einmahl and de Haan, which
/// also allows γ ≤ 0. The doubt needs a difference that is both significant and large.
pub(crate) fn not_heavy(path: &Path, context: Context) -> Result<Option<Doubt>> {
    // A tenth of 5000 values, and a falling share of more.
    let k = (real(path.size()).powf(0.73) as usize).clamp(path.first, path.last());
    let hill = path.at(k);
    let de_vries = 0.5 * (path.jackknife_at(k, context)? + hill);
    // Under a Pareto law V/H is 1, with a standard error of 1/√k.
    let shortfall = (1.0 - de_vries / hill) * real(k).sqrt();
    let shape = hill + 1.0 - de_vries / (2.0 * de_vries - hill);
    Ok((shortfall > 2.2 && shape < 0.5 * hill).then_some(Doubt::NotHeavy { shape, hill }))
}
