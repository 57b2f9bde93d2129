//! The double bootstrap of Danielsson, de Haan, Peng and de Vries (2001).
//!
//! Resamples of sizes n₁ and n₂ = n₁²/m each give the k that minimises the bootstrap mean Q of
//! (M_k − 2H_k²)². A few close values at the top of the sample make Q falsely small at tiny k,
//! which throws the estimate out of range. Two bounds on the searches prevent that:
//!
//! - k ≥ √n in a resample of size n;
//! - k₂ ≤ k₁ and k₂/n₂ ≥ k₁/n₁, as the best k grows with n and its share of n falls.

use serde::Deserialize;

use super::{Select, undecided, within_range};
use crate::doubt::Doubt;
use crate::notes::{Detail, Notes};
use crate::numeric::Lowest;
use crate::numeric::real;
use crate::path::Path;
use crate::resample::Resampling;
use crate::{Context, Error, Result};

const NAME: &str = "the double bootstrap";
/// The smallest second resample that leaves a range of k to search.
const SMALLEST: usize = 8;
/// The n₁ that a search tries, as powers of m.
const GRID: [f64; 7] = [0.75, 0.78, 0.81, 0.84, 0.87, 0.9, 0.93];
/// Tied values can make two criteria equal. The first then wins, unless the other is below this
/// share of it, so that rounding does not choose.
const CLEARLY: f64 = 1.0 - 1e-10;

#[derive(Debug, Clone, Deserialize)]
#[serde(untagged)]
pub enum FirstSize {
    Given(usize),
    Search(String),
}

#[derive(Debug, Clone, Deserialize)]
pub struct DoubleBootstrap {
    pub n1: Option<FirstSize>,
    pub resamples: usize,
    pub seed: u64,
}

struct Trial {
    sizes: [usize; 2],
    k: [usize; 2],
    /// Q(n₁, k₁)²/Q(n₂, k₂), which estimates the error at the full size.
    error: f64,
    first_curve: Vec<f64>,
}

impl DoubleBootstrap {
    fn trial(
        &self,
        path: &Path,
        depths: &[f64],
        n1: usize,
        context: Context,
    ) -> Result<Option<Trial>> {
        let resampling = Resampling { depths, count: self.resamples, seed: self.seed };
        let n2 = second_size(n1, depths.len());
        // In a resample, a tie at the top shrinks in proportion; twice that is clear of it.
        let floor =
            |size: usize| size.isqrt().max((2 * (path.first - 1) * size).div_ceil(depths.len()));
        let lowest = |curve: &[f64], from: usize, to: usize| {
            let mut candidates =
                (from..=to.min(curve.len())).map(|at| Lowest { at, value: curve[at - 1] });
            let least = Lowest::of_all(candidates.clone()).value;
            candidates.find(|next| least > 0.0 && CLEARLY * next.value <= least)
        };
        let first_curve = resampling.mean_squares(n1, n1 - 1, context)?;
        let Some(first) = lowest(&first_curve, floor(n1), n1) else { return Ok(None) };
        let from = floor(n2).max((first.at * n2).div_ceil(n1)).min(n2 - 1);
        let last = first.at.min(n2 - 1);
        let second = lowest(&resampling.mean_squares(n2, last, context)?, from, last);
        Ok(second.map(|second| Trial {
            sizes: [n1, n2],
            k: [first.at, second.at],
            error: first.value * first.value / second.value,
            first_curve,
        }))
    }
}

fn second_size(n1: usize, size: usize) -> usize {
    ((n1 as u128).pow(2) / size as u128).min(size as u128) as usize
}

impl Select for DoubleBootstrap {
    fn select(&self, path: &Path, notes: &mut Notes, context: Context) -> Result<usize> {
        path.require(path.first.max(19), NAME)?;
        let size = path.last() + 1;
        let power = |exponent: f64| real(size).powf(exponent) as usize;
        let mut candidates = match self.n1 {
            None => vec![power(0.9)],
            Some(FirstSize::Given(n1)) => vec![n1],
            Some(FirstSize::Search(_)) => GRID.map(power).to_vec(),
        };
        candidates.dedup();
        candidates.retain(|&n1| n1 < size && second_size(n1, size) >= SMALLEST);
        if candidates.is_empty() {
            let least = (SMALLEST * size - 1).isqrt() + 1;
            return Err(Error::Data(format!(
                "with {size} values to resample, n1 must lie between {least} and {}",
                size - 1
            )));
        }

        let depths = path.depths(context)?;
        let mut best: Option<Trial> = None;
        for n1 in candidates {
            let trial = self.trial(path, &depths, n1, context)?;
            let trials = [best, trial].into_iter().flatten();
            best = trials.reduce(|a, b| if b.error < CLEARLY * a.error { b } else { a });
        }
        let Some(Trial { sizes: [n1, n2], k: [k1, k2], first_curve, .. }) = best else {
            return Err(undecided(NAME, "its resamples are too tied to show a minimum"));
        };
        for (name, count) in [("n1", n1), ("n2", n2), ("k1", k1), ("k2", k2)] {
            notes.detail(name, Detail::Count(count));
        }
        notes.curve("double_bootstrap", 1..=n1 - 1, k1, |k| first_curve[k - 1]);
        if k1 == n1.isqrt() || k1 == n1 - 1 {
            notes.doubts.push(Doubt::BootstrapEdge { k1, n1 });
        }
        let (log_k, log_n) = (real(k1).ln(), real(n1).ln());
        let correction = (log_k / (2.0 * log_n - log_k)).powf(2.0 * (log_n - log_k) / log_n);
        within_range(real(k1).powi(2) / real(k2) * correction, NAME, path, notes)
    }
}
