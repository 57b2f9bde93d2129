//! Exceedances of a stored model on new data: whether they cluster, and how the data is rounded.
//!
//! Several series lie end to end, and each ends before its element of `ends`.

use crate::Result;
use crate::memory::collected;
use crate::numeric::{binomial_tail, real};

/// A gap is short if it is 1, or so short that only this share of independent ones are.
const SHORT: [f64; 3] = [0.0, 0.03, 0.25];
/// So many distinct values around a level show how the data is rounded there.
const NEAR: usize = 10;

/// Tests that the ascending `hits` lie at random within each series. NaN if no series has two.
///
/// Given m hits among n places, a gap exceeds d with the chance C(n − d, m) / C(n, m), whatever the
/// true rate. Gaps are negatively associated, so the binomial law is a cautious one for the number
/// of short ones, but for within one of its mean, where Markov's bound takes over. Bonferroni's
/// factor allows for trying several d.
pub fn cluster_pvalue(hits: &[usize], ends: &[usize]) -> f64 {
    let before = |place| hits.partition_point(|&hit| hit < place);
    let series: Vec<(f64, &[usize])> = (stretches(ends))
        .map(|(start, end)| (real(end - start), &hits[before(start)..before(end)]))
        .filter(|(_, hits)| hits.len() > 1)
        .collect();
    let gaps: usize = series.iter().map(|(_, hits)| hits.len() - 1).sum();
    if gaps == 0 {
        return f64::NAN;
    }
    let limit = |share: f64, n: f64, m: usize| (-(-share).ln_1p() * n / real(m)).floor().max(1.0);
    let limits = |share| series.iter().map(|(n, hits)| limit(share, *n, hits.len())).collect();
    let mut tried: Vec<Vec<f64>> = SHORT.map(limits).into();
    tried.dedup();
    let pvalue = |limits: &Vec<f64>| {
        let (mut short, mut mean) = (0, 0.0);
        for (&(n, hits), &d) in series.iter().zip(limits) {
            let log: f64 = (0..hits.len()).map(|i| (-(d / (n - real(i))).min(1.0)).ln_1p()).sum();
            mean -= real(hits.len() - 1) * log.exp_m1();
            short += hits.windows(2).filter(|pair| real(pair[1] - pair[0]) <= d).count();
        }
        match real(short) >= mean + 1.0 {
            true => binomial_tail(short, gaps, mean / real(gaps)),
            false => mean / real(short),
        }
    };
    (real(tried.len()) * tried.iter().map(pvalue).fold(1.0, f64::min)).min(1.0)
}

/// The possible values on either side of each level, the lower one first, or NaN where the values
/// are not rounded. `levels` has one for each series, and then again for each further chance.
pub fn rounding_cells(values: &[f64], ends: &[usize], levels: &[f64]) -> Result<Vec<[f64; 2]>> {
    let mut cells = vec![[f64::NAN; 2]; levels.len()];
    for (series, (start, end)) in stretches(ends).enumerate() {
        let mut sorted = collected(values[start..end].iter().copied())?;
        sorted.sort_unstable_by(f64::total_cmp);
        let piles = || sorted.chunk_by(|a, b| a == b);
        if piles().count() == sorted.len() {
            continue;
        }
        let piles = collected(piles())?;
        for at in (series..levels.len()).step_by(ends.len()) {
            cells[at] = cell(&piles, levels[at]).unwrap_or(cells[at]);
        }
    }
    Ok(cells)
}

fn cell(piles: &[&[f64]], level: f64) -> Option<[f64; 2]> {
    let at = piles.partition_point(|pile| pile[0] < level);
    let end = (at + NEAR / 2).max(NEAR).min(piles.len());
    let near = &piles[end.saturating_sub(NEAR)..end];
    let count: usize = near.iter().map(|pile| pile.len()).sum();
    if piles.len() < 3 || 2 * count < 3 * near.len() || !level.is_finite() {
        return None;
    }
    let mut gaps: Vec<f64> = near.windows(2).map(|pair| pair[1][0] - pair[0][0]).collect();
    gaps.sort_unstable_by(f64::total_cmp);
    let (step, anchor) = (gaps[(gaps.len() - 1) / 2], piles[at.saturating_sub(1)][0]);
    let inside = anchor + step * ((level - anchor) / step + 1e-9).floor();
    Some([inside, inside + step])
}

fn stretches(ends: &[usize]) -> impl Iterator<Item = (usize, usize)> {
    [0].iter().chain(ends).copied().zip(ends.iter().copied())
}
