//! Goegebeur, Beirlant and de Wet (2008): the Lewis statistic as an estimate of the bias.

use serde::Deserialize;

use super::{Select, minimise};
use crate::notes::Notes;
use crate::numeric::real;
use crate::path::Path;
use crate::{Context, Result};

#[derive(Debug, Clone, Deserialize)]
pub struct Goegebeur {
    pub rho: f64,
}

impl Select for Goegebeur {
    fn select(&self, path: &Path, notes: &mut Notes, context: Context) -> Result<usize> {
        let first = path.first.max(2);
        path.require(first, "Goegebeur's method")?;
        let lewis = path.lewis(path.last(), context)?;
        let scale = 2.0 * (2.0 - self.rho) / self.rho;
        let error = |k: usize| 1.0 / real(k) + (scale * lewis[k - 1] / path.at(k)).powi(2);
        minimise("goegebeur", first..=path.last(), error, notes, context)
    }
}
