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
        "k = {k} is at the upper edge of the range searched, so the method found no point where the tail begins. That is right if all the data is in the tail; otherwise compare other methods."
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
