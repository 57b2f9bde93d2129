//! What an additive fit can aim at: a centre, the logarithm of a size, or the logit of a chance.
//!
//! Each is an estimating equation with a bounded score, so no single row can move a fit far.

use crate::context::PIECE;
use crate::numeric::{quantile, real};
use crate::{Context, Result};

/// A score is tuned on so many rows at most.
const SAMPLED: usize = 8192;
/// The score of a size is that of the scale of a generalised Pareto law of this shape.
const SHAPE: f64 = 0.25;
/// That law's median, and the logarithm of its 90% point over its median.
const MEDIAN: f64 = 0.756_828;
const REACH: f64 = 1.414_3;

pub trait Response: Sync {
    /// The rows' information, up to a common factor.
    fn weights(&self) -> Vec<f64>;

    /// Each row's Fisher step from its prediction, and that factor.
    fn steps(&self, predictions: &[f64], turn: usize, context: Context) -> Result<(Vec<f64>, f64)>;
}

fn sampled(rows: usize, value: impl Fn(usize) -> f64) -> Vec<f64> {
    (0..rows).step_by((rows / SAMPLED) | 1).map(value).collect()
}

/// The steps and the information, from each row's score and its derivative.
fn by_scores(
    rows: usize,
    score: impl Fn(usize) -> (f64, f64) + Sync,
    context: Context,
) -> Result<(Vec<f64>, f64)> {
    let mut steps = vec![0.0; rows];
    let sums = context.map(steps.chunks_mut(PIECE / 8).enumerate(), |(piece, steps)| {
        let (mut slopes, mut squares) = (0.0, 0.0);
        for (row, step) in (piece * PIECE / 8..).zip(steps) {
            let (pull, slope) = score(row);
            (*step, slopes, squares) = (pull, slopes + slope, squares + pull * pull);
        }
        Ok([slopes, squares])
    })?;
    let [slope, variance] = [0, 1].map(|i| sums.iter().map(|sum| sum[i]).sum::<f64>() / real(rows));
    let slope = slope.max(1e-6);
    steps.iter_mut().for_each(|step| *step /= slope);
    Ok((steps, slope * slope / variance.max(1e-6)))
}

/// A centre between the median and the mean, of values whose spreads are known up to a factor.
pub struct Location<'a> {
    pub values: &'a [f64],
    pub spreads: &'a [f64],
    /// Whether the fit starts far off, so that its first steps should be long.
    pub is_cold: bool,
}

impl Response for Location<'_> {
    fn weights(&self) -> Vec<f64> {
        self.spreads.iter().map(|spread| spread.powi(-2)).collect()
    }

    fn steps(&self, centres: &[f64], turn: usize, context: Context) -> Result<(Vec<f64>, f64)> {
        let residual = |row: usize| (self.values[row] - centres[row]) / self.spreads[row];
        let distances = sampled(centres.len(), |row| residual(row).abs());
        let share = [0.97, 0.9, 0.75].get(turn).filter(|_| self.is_cold).unwrap_or(&0.6);
        let width = quantile(distances, *share).max(0.05);
        let score = |row: usize| {
            let z = (residual(row) / width).clamp(-1e9, 1e9);
            let shrink = (1.0 + z * z).sqrt().recip();
            (z * shrink, shrink.powi(3))
        };
        let (mut steps, information) = by_scores(centres.len(), score, context)?;
        steps.iter_mut().zip(self.spreads).for_each(|(step, spread)| *step *= width * spread);
        Ok((steps, information / (width * width)))
    }
}

/// The logarithm of the scale of positive sizes, which are given as their logarithms.
pub struct Size<'a>(pub &'a [f64]);

impl Response for Size<'_> {
    fn weights(&self) -> Vec<f64> {
        vec![1.0; self.0.len()]
    }

    fn steps(&self, scales: &[f64], _: usize, context: Context) -> Result<(Vec<f64>, f64)> {
        let residual = |row: usize| self.0[row] - scales[row];
        let some = sampled(scales.len(), residual);
        // A power of the sizes has the spread for which the score is made, whatever their law.
        let power = (REACH / (quantile(some.clone(), 0.9) - quantile(some, 0.5))).clamp(0.2, 2.0);
        let score = |row: usize| {
            let size = MEDIAN * (power * residual(row)).min(40.0).exp();
            let ease = (1.0 + SHAPE * size).recip();
            let pull = (1.0 + SHAPE) * size * ease;
            (pull - 1.0, power * pull * ease)
        };
        by_scores(scales.len(), score, context)
    }
}

/// The logit of the chance of an event.
pub struct Chance<'a> {
    pub events: &'a [bool],
    /// Of an earlier fit, which sets the weights.
    pub logits: &'a [f64],
    /// No row weighs less, or one event where none was expected would throw the fit.
    pub least_weight: f64,
}

impl Chance<'_> {
    pub fn of(logit: f64) -> f64 {
        (1.0 + (-logit).exp()).recip()
    }

    fn weight(&self, row: usize) -> f64 {
        let chance = Self::of(self.logits[row]);
        (chance * (1.0 - chance)).max(self.least_weight)
    }
}

impl Response for Chance<'_> {
    fn weights(&self) -> Vec<f64> {
        (0..self.events.len()).map(|row| self.weight(row)).collect()
    }

    fn steps(&self, logits: &[f64], _: usize, context: Context) -> Result<(Vec<f64>, f64)> {
        let step =
            |row: usize| (f64::from(self.events[row]) - Self::of(logits[row])) / self.weight(row);
        let fill = |start: usize, piece: &mut [f64]| {
            (start..).zip(piece).for_each(|(row, out)| *out = step(row));
        };
        Ok((context.filled(logits.len(), fill)?, 1.0))
    }
}
