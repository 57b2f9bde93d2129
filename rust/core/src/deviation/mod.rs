//! The deviation E²(K) for every K in linear time, and the search for K*.
//!
//! With d_k = V_k − H_k, g_K the mean of H_1 … H_K and κ = k − 1,
//!
//! ```text
//! K·E²(K) = Σ_{k≤K} (d_k + w(k, K)·κ·(g_K − g_{k−1}))²,   w = 1/((K − k + 1)·δ_ρ(k/K)).
//! ```
//!
//! The kernel w is smooth away from k = K, so a one-dimensional fast multipole method applies:
//! terms near K are summed directly, and far blocks of them through Chebyshev interpolation.
//!
//! Neighbouring values of E² differ by 1e-10 of their size, so expanding the square about one
//! global centre would lose K*. Here each block measures g from a centre of its own, and only
//! differences of nearby centres are ever formed.

mod bend;
mod expansion;
mod near;
mod plan;
mod stability;
mod terms;
mod tree;

pub use bend::Bend;
pub use plan::LEAF;

use crate::memory::zeros;
use crate::path::Path;
use crate::{Context, Result};
use plan::Plan;
use tree::Tree;

/// E²_ρ(K) for K = 1 … `path.last()`. `leaf` is [`LEAF`], or smaller to test the far field on
/// small samples.
pub fn deviation(path: &Path, rho: f64, leaf: usize, context: Context) -> Result<Vec<f64>> {
    let plan = Plan::for_leaf(leaf)?;
    let mut tree = Tree::new(&plan, Bend::new(rho)?);
    let starts = terms::chunk_starts(&path.hill, plan.chunk(), context)?;
    let mut deviation = zeros(path.last())?;
    // A few chunks at a time: their expansions then stay in cache, and take no memory to speak of.
    let wave = 2 * context.threads();
    for (number, out) in deviation.chunks_mut(wave * plan.chunk()).enumerate() {
        let first = number * wave;
        let hill = path.hill.chunks(plan.chunk()).zip(&starts).skip(first).take(wave);
        let chunks = context.map(hill, |(hill, &start)| Ok(tree.gather(hill, start)))?;
        tree.advance(chunks);
        context.map(out.chunks_mut(plan.chunk()).zip(first..), |(out, chunk)| {
            tree.evaluate(chunk, out);
            Ok(())
        })?;
    }
    Ok(deviation)
}

/// The K at which E² is most stable (K*), and E² itself.
pub fn stable_point(
    path: &Path,
    rho: f64,
    half_width: usize,
    leaf: usize,
    context: Context,
) -> Result<(usize, Vec<f64>)> {
    // No window may reach into a tie at the top, where E² is flat, and some k must lie below K*.
    let lowest = path.first.saturating_add(half_width).max(3);
    path.require(lowest.saturating_add(half_width), "SAMSEE")?;
    let deviation = deviation(path, rho, leaf, context)?;
    let skip = lowest - half_width - 1;
    let centre = stability::flattest(&deviation[skip..], half_width, context)?;
    Ok((skip + centre + 1, deviation))
}

/// Builds the shared tables now, so that no later `fork` can catch a thread building them.
pub fn prepare() {
    plan::prepare();
}
