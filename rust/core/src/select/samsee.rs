//! SAMSEE, the smooth estimator of the Hill estimator's mean square error.

use std::ops::Range;

use serde::Deserialize;

use super::{Select, minimise_among};
use crate::context::PIECE;
use crate::deviation::{Bend, LEAF, Stable, stable_point};
use crate::notes::{Detail, Notes};
use crate::numeric::real;
use crate::path::Path;
use crate::{Context, Result};

#[derive(Debug, Clone, Deserialize)]
pub struct Samsee {
    pub rho: f64,
    pub half_width: usize,
}

impl Select for Samsee {
    fn select(&self, path: &Path, notes: &mut Notes, context: Context) -> Result<usize> {
        let wanted = notes.points(path.first..=path.last());
        let Stable { upper, curve, .. } =
            stable_point(path, self.rho, self.half_width, LEAF, wanted, context)?;
        notes.curve("deviation", path.first..=path.last(), upper, |k| {
            curve[curve.partition_point(|point| point.0 < k)].1
        });

        let gamma = path.jackknife_at(upper, context)?;
        let means = path.upper_mean(upper, context)?;
        // Hill's bias is (1 − ρ)/(−ρ·δ_ρ) times the bias estimator.
        let (bend, scale) = (Bend::new(self.rho)?, (1.0 - self.rho) / -self.rho);
        let straighten = |k: usize| bend.as_ref().map_or(1.0, |bend| bend.at(real(k), real(upper)));
        let with = |k: usize, straighten: f64, bias: f64| {
            gamma * gamma / real(k) + (scale * straighten * bias).powi(2)
        };
        let error = |k: usize| with(k, straighten(k), means[k - 1] - means[0]);
        let range = path.first.max(2)..=upper - 1;
        // δ_ρ is slow to compute but monotone, so most stretches are ruled out by their ends.
        let bar = range.clone().step_by(PIECE).map(error).fold(f64::INFINITY, f64::min);
        let may_win = |Range { start, end }| {
            if bend.is_none() {
                return true;
            }
            let biases = means[start - 1..end - 1].iter().map(|mean| (mean - means[0]).abs());
            let least = biases.fold(f64::INFINITY, f64::min);
            with(end - 1, straighten(start).min(straighten(end - 1)), least) <= bar * (1.0 + 1e-9)
        };
        let k = minimise_among("samsee", range, may_win, error, notes, context)?;
        notes.curve("upper_mean", 1..=upper, k, |k| means[k - 1]);
        notes.place("K", upper);
        notes.detail("rho", Detail::Real(self.rho));
        notes.detail("jackknife", Detail::Real(gamma));
        Ok(k)
    }
}
