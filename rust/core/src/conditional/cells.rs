//! How far counts are from what a model expects, in the cells of one, two or three covariates.

use crate::{Context, Error, Result};

/// A cell that expects less is too skewed to be judged.
const LEAST: f64 = 2.0;

/// Some covariates, their cells' sum of squared standard scores, and the number of those cells.
pub type Misfit = (Vec<usize>, f64, usize);

/// For every set of up to three of the `parts`, each of which divides the rows. A row's `observed`
/// amount has its `expected` one as both its mean and its variance, as a Poisson count has.
pub fn misfits(
    parts: &[&[u8]],
    observed: &[f64],
    expected: &[f64],
    context: Context,
) -> Result<Vec<Misfit>> {
    if expected.len() != observed.len() || parts.iter().any(|x| x.len() != observed.len()) {
        return Err(Error::Data("every row needs a part and two amounts".into()));
    }
    let size = |codes: &&[u8]| codes.iter().max().map_or(1, |&last| usize::from(last) + 1);
    let (sizes, whole) = (Vec::from_iter(parts.iter().map(size)), vec![0; observed.len()]);
    let mut sets = Vec::new();
    for a in 0..parts.len() {
        sets.push(vec![a]);
        for b in a + 1..parts.len() {
            sets.push(vec![a, b]);
            sets.extend((b + 1..parts.len()).map(|c| vec![a, b, c]));
        }
    }
    context.map(sets, |set| {
        let [(a, deep), (b, high), (c, wide)] =
            [0, 1, 2].map(|i| set.get(i).map_or((&whole[..], 1), |&at| (parts[at], sizes[at])));
        let mut sums = vec![[0.0; 2]; deep * high * wide];
        for (((&a, &b), &c), (x, mean)) in a.iter().zip(b).zip(c).zip(observed.iter().zip(expected))
        {
            let sum = &mut sums[(usize::from(a) * high + usize::from(b)) * wide + usize::from(c)];
            *sum = [sum[0] + x, sum[1] + mean];
        }
        sums.retain(|sum| sum[1] >= LEAST);
        // The root of a count has the variance 1/4, whatever its mean.
        let squares = sums.iter().map(|[x, mean]| 4.0 * (x.sqrt() - mean.sqrt()).powi(2)).sum();
        Ok((set, squares, sums.len()))
    })
}
