//! Doubts about a fit, in plain words that say what to do.

use crate::numeric::real;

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
