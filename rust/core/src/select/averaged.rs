//! tailcut's own method: γ and the quantiles averaged over the unknown second-order behaviour.

use serde::Deserialize;

use super::Selector;
use crate::notes::{Curve, Detail, Notes};
use crate::path::Path;
use crate::second_order::{Bins, Posterior};
use crate::{Context, Result};

#[derive(Debug, Clone, Deserialize)]
pub struct Averaged {}

impl Selector for Averaged {
    fn select(&self, path: &Path, notes: &mut Notes, _: Context) -> Result<usize> {
        path.require(path.first + 4, "the averaged method")?;
        let posterior = Posterior::for_estimates(Bins::new(path));
        let k = posterior.best_k().saturating_sub(path.censored).clamp(path.first, path.last());
        notes.detail("hill", Detail::Real(path.at(k)));
        notes.detail("relative_sd", Detail::Real(posterior.uncertainty()));
        notes.detail("exact_pareto", Detail::Real(posterior.exact_share()));
        notes.curves.push(Curve {
            name: "averaged",
            k: posterior.edges()[1..].to_vec(),
            values: posterior.errors.clone(),
        });
        notes.posterior = Some(posterior);
        Ok(k)
    }
}
