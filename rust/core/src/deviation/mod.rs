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
//!
//! The search does not need the whole curve: `screen` rules out most K, and `search` skips them.

mod bend;
mod expansion;
mod near;
mod plan;
mod screen;
mod search;
mod span;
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
    let mut spare = Vec::new();
    let wave = 2 * context.threads();
    for (number, out) in deviation.chunks_mut(wave * plan.chunk()).enumerate() {
        let first = number * wave;
        let hill = path.hill.chunks(plan.chunk()).zip(&starts).skip(first).take(wave);
        let jobs = hill.map(|job| (job, spare.pop()));
        let chunks =
            context.map(jobs, |((hill, &start), room)| Ok(tree.gather(hill, start, room)))?;
        spare.extend(tree.advance(chunks));
        context.map(out.chunks_mut(plan.chunk()).zip(first..), |(out, chunk)| {
            tree.evaluate(chunk << plan.depth, out);
            Ok(())
        })?;
    }
    Ok(deviation)
}

/// K*, and what the search kept of E².
#[derive(Debug, PartialEq)]
pub struct Stable {
    pub upper: usize,
    /// K and E²(K), ascending, at K* and at each K that was asked for.
    pub curve: Vec<(usize, f64)>,
    /// At how many K the search evaluated E². This alone may depend on the number of threads.
    pub evaluated: usize,
}

impl Stable {
    fn new(upper: usize, deviation: f64, mut curve: Vec<(usize, f64)>, evaluated: usize) -> Self {
        if let Err(at) = curve.binary_search_by_key(&upper, |point| point.0) {
            curve.insert(at, (upper, deviation));
        }
        Self { upper, curve, evaluated }
    }
}

/// The windows that compete: those of the curve for `rho` that lie past its first `skip` points.
#[derive(Clone, Copy)]
struct Windows {
    rho: f64,
    skip: usize,
    half_width: usize,
}

/// The K at which E² is most stable (K*), and E² there and at the ascending K of `wanted`.
pub fn stable_point(
    path: &Path,
    rho: f64,
    half_width: usize,
    leaf: usize,
    wanted: &[usize],
    context: Context,
) -> Result<Stable> {
    // No window may reach into a tie at the top, where E² is flat, and some k must lie below K*.
    let lowest = path.first.saturating_add(half_width).max(3);
    path.require(lowest.saturating_add(half_width), "SAMSEE")?;
    let (plan, skip) = (Plan::for_leaf(leaf)?, lowest - half_width - 1);
    if half_width <= stability::NARROW && path.last() > 2 * plan.chunk() {
        return search::search(
            &path.hill,
            &plan,
            Windows { rho, skip, half_width },
            wanted,
            context,
        );
    }
    let deviation = deviation(path, rho, leaf, context)?;
    let upper = skip + stability::flattest(&deviation[skip..], half_width, context)? + 1;
    let curve = wanted.iter().map(|&k| (k, deviation[k - 1])).collect();
    Ok(Stable::new(upper, deviation[upper - 1], curve, deviation.len()))
}

/// Builds the shared tables now, so that no later `fork` can catch a thread building them.
pub fn prepare() {
    plan::prepare();
}
