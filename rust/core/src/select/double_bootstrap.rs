//! The double bootstrap of Danielsson, de Haan, Peng and de Vries (2001).
//!
//! Resamples of sizes n₁ and n₂ = n₁²/m each give the k that minimises the bootstrap mean Q of
//! (M_k − 2H_k²)². A few close values at the top of the sample make Q falsely small at tiny k,
//! which throws the estimate out of range. Two bounds on the searches prevent that:
//!
//! - k ≥ √n in a resample of size n;
//! - k₂ ≤ k₁ and k₂/n₂ ≥ k₁/n₁, as the best k grows with n and its share of n falls.

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};
use serde::Deserialize;

use super::{Lowest, Selector, undecided, within_range};
use crate::context::PIECE;
use crate::doubt::Doubt;
use crate::memory::zeros;
use crate::notes::{Detail, Notes};
use crate::path::{Path, real};
use crate::{Context, Error, Result};

const NAME: &str = "the double bootstrap";
/// The smallest second resample that leaves a range of k to search.
const SMALLEST: usize = 8;
/// Resamples are summed in groups of this many, whatever the number of threads.
const GROUP: usize = 10;
/// The n₁ that a search tries, as powers of m.
const GRID: [f64; 7] = [0.75, 0.78, 0.81, 0.84, 0.87, 0.9, 0.93];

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

/// Adds to `counts[i]` how often resample `number` of `size` draws takes the (i + 1)-th largest
/// value. Each resample has a stream of its own, so that no thread depends on another.
pub fn draw(
    seed: u64,
    size: usize,
    number: usize,
    counts: &mut [u8],
    context: Context,
) -> Result<()> {
    let mix =
        |key: u64, part: usize| Xoshiro256PlusPlus::seed_from_u64(key).next_u64() ^ part as u64;
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(mix(mix(seed, size), number));
    let len = counts.len() as u128;
    context.walk(0..size, |_| {
        // Uniform to within m/2⁶⁴. With size < m, a count of 255 has a chance below 1e-500.
        let count = &mut counts[((u128::from(generator.next_u64()) * len) >> 64) as usize];
        *count = count.wrapping_add(1);
    })
}

struct Trial {
    sizes: [usize; 2],
    k: [usize; 2],
    /// Q(n₁, k₁)²/Q(n₂, k₂), which estimates the error at the full size.
    error: f64,
    first_curve: Vec<f64>,
}

impl DoubleBootstrap {
    /// Q for k = 1 … size − 1. `depths` are the ascending logarithms of the maximum over each value.
    fn mean_squares(&self, depths: &[f64], size: usize, context: Context) -> Result<Vec<f64>> {
        let mut shares = zeros(size - 1)?;
        context.fill(&mut shares, |start, piece| {
            (start + 1..).zip(piece).for_each(|(k, share)| *share = 1.0 / real(k));
        })?;
        let mut means: Vec<f64> = zeros(size - 1)?;
        let wave = GROUP * 8 * context.threads();
        let wave = if size > 16 * PIECE { wave / 8 } else { wave };
        for start in (0..self.resamples).step_by(wave) {
            let end = self.resamples.min(start + wave);
            let groups = context.map((start..end).step_by(GROUP), |first| {
                let (mut counts, mut resample) = (zeros(depths.len())?, zeros(size + 4)?);
                let mut sums = zeros(size - 1)?;
                for number in first..end.min(first + GROUP) {
                    draw(self.seed, size, number, &mut counts, context)?;
                    lay_out(depths, &mut counts, &mut resample, context)?;
                    add_squares(&resample, &shares, &mut sums, context)?;
                }
                Ok(sums)
            })?;
            for sums in groups {
                context.walk(0..size - 1, |i| means[i] += sums[i] / real(self.resamples))?;
            }
        }
        Ok(means)
    }

    fn trial(
        &self,
        path: &Path,
        depths: &[f64],
        n1: usize,
        context: Context,
    ) -> Result<Option<Trial>> {
        let n2 = second_size(n1, depths.len());
        // In a resample, a tie at the top shrinks in proportion; twice that is clear of it.
        let floor =
            |size: usize| size.isqrt().max((2 * (path.first - 1) * size).div_ceil(depths.len()));
        let lowest = |curve: &[f64], from: usize, to: usize| {
            let candidates =
                (from..=to.min(curve.len())).map(|at| Lowest { at, value: curve[at - 1] });
            Some(Lowest::of_all(candidates)).filter(|lowest| lowest.at > 0 && lowest.value > 0.0)
        };
        let first_curve = self.mean_squares(depths, n1, context)?;
        let Some(first) = lowest(&first_curve, floor(n1), n1) else { return Ok(None) };
        let from = floor(n2).max((first.at * n2).div_ceil(n1)).min(n2 - 1);
        let second = lowest(&self.mean_squares(depths, n2, context)?, from, first.at);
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

/// Writes each depth as often as it was drawn, which sorts the resample, and clears the counts.
fn lay_out(
    depths: &[f64],
    counts: &mut [u8],
    resample: &mut [f64],
    context: Context,
) -> Result<()> {
    let mut at = 0;
    for (depths, counts) in depths.chunks(PIECE).zip(counts.chunks_mut(PIECE)) {
        context.check()?;
        for (&depth, count) in depths.iter().zip(counts) {
            // Always four copies, of which the surplus is overwritten: a loop would mispredict.
            let count = usize::from(std::mem::take(count));
            resample[at..at + 4].fill(depth);
            if count > 4 {
                resample[at..at + count].fill(depth);
            }
            at += count;
        }
    }
    Ok(())
}

/// Adds (M_k − 2H_k²)² to `sums`. The difference is the variance of the top k logs, less H_k².
fn add_squares(resample: &[f64], shares: &[f64], sums: &mut [f64], context: Context) -> Result<()> {
    let (mut total, mut squares) = (0.0, 0.0);
    for start in (0..sums.len()).step_by(PIECE) {
        context.check()?;
        let terms = resample[start..].windows(2).zip(&shares[start..]).take(PIECE);
        for (sum, (pair, share)) in sums[start..].iter_mut().zip(terms) {
            total += pair[0];
            squares += pair[0] * pair[0];
            let mean = total * share;
            *sum += (squares * share - mean * mean - (pair[1] - mean).powi(2)).powi(2);
        }
    }
    Ok(())
}

impl Selector for DoubleBootstrap {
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
            best = [best, trial].into_iter().flatten().min_by(|a, b| a.error.total_cmp(&b.error));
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
