//! By how much dependence in time multiplies the variance of what is learnt along a covariate.
//!
//! It is the variance of sums of score × covariate over stretches of rows, over what it would be in
//! a random order. So a covariate that changes at random from row to row loses nothing, and one
//! that changes as slowly as the noise does loses most.

use std::f64::consts::TAU;

use super::axis::{Axis, BLANK};
use crate::numeric::real;

/// A factor counts only this many standard errors above one.
const SIGNIFICANT: f64 = 2.0;
/// The longest stretches number so many.
const STRETCHES: usize = 40;

pub fn factor(axis: &Axis, places: &[f32], scores: &[f64]) -> f64 {
    let n = scores.len();
    if n < 4 * STRETCHES || axis.last() == 0 {
        return 1.0;
    }
    let contrast = |cell: usize| match axis {
        // Any contrast serves that does not follow the labels' order.
        _ if axis.has_labels() => (real(cell) * 0.618_033_988_75).fract(),
        Axis::Cycle(_) => (TAU * real(cell) / real(axis.last())).cos(),
        _ => real(cell),
    };
    let contrasts: Vec<_> = (0..=axis.last()).map(contrast).collect();
    let known = || places.iter().filter(|&&place| place != BLANK);
    let mean = known().map(|&x| contrasts[x as usize]).sum::<f64>() / real(known().count().max(1));
    let centred = |&place: &f32| contrasts.get(place as usize).map_or(0.0, |x| x - mean);
    let products: Vec<_> = places.iter().zip(scores).map(|(x, score)| centred(x) * score).collect();
    // An effect that is not yet fitted gives the products a mean.
    let mean = products.iter().sum::<f64>() / real(n);
    let squares = |length: usize| -> f64 {
        let sum = |stretch: &[f64]| stretch.iter().map(|x| x - mean).sum::<f64>();
        products.chunks(length).map(|stretch| sum(stretch).powi(2)).sum()
    };
    let alone = squares(1);
    let clear = |length: usize| {
        let ratio = squares(length) / alone;
        if ratio > 1.0 + SIGNIFICANT * (2.0 * real(length) / real(n)).sqrt() { ratio } else { 1.0 }
    };
    clear(n.isqrt().min(n / STRETCHES)).max(clear(n / STRETCHES))
}
