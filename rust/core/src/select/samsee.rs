//! SAMSEE, the smooth estimator of the Hill estimator's mean square error.

use serde::Deserialize;

use super::{Select, minimise};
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
        let error = |k: usize| {
            let straighten = bend.as_ref().map_or(1.0, |bend| bend.at(real(k), real(upper)));
            gamma * gamma / real(k) + (scale * straighten * (means[k - 1] - means[0])).powi(2)
        };
        let k = minimise("samsee", path.first.max(2)..=upper - 1, error, notes, context)?;
        notes.curve("upper_mean", 1..=upper, k, |k| means[k - 1]);
        notes.place("K", upper);
        notes.detail("rho", Detail::Real(self.rho));
        notes.detail("jackknife", Detail::Real(gamma));
        Ok(k)
    }
}
