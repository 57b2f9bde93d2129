//! tailcut's own method: γ and the quantiles averaged over the unknown second-order behaviour.

use serde::Deserialize;

use super::second_order::{Bins, Posterior};
use super::{Estimate, Model, power};
use crate::law::{Pareto, Point};
use crate::notes::{Curve, Detail, Notes};
use crate::sample::Sample;
use crate::{Context, Result};

#[derive(Debug, Clone, Deserialize)]
pub struct Averaged {}

impl Model for Averaged {
    fn estimate<'a>(
        &self,
        sample: &'a Sample,
        notes: &mut Notes,
        context: Context,
    ) -> Result<Estimate<'a>> {
        let path = sample.path(context)?;
        notes.offset = path.censored;
        path.require(path.first + 4, "the averaged method")?;
        let posterior = Posterior::for_estimates(Bins::new(path));
        let k = posterior.best_k().saturating_sub(path.censored).clamp(path.first, path.last());
        notes.detail("hill", Detail::Real(path.at(k)));
        notes.detail("relative_sd", Detail::Real(posterior.uncertainty()));
        notes.detail("exact_pareto", Detail::Real(posterior.exact_share()));
        notes.curves.push(Curve {
            name: "averaged",
            k: posterior.edges()[1..].to_vec(),
            values: posterior.errors().to_vec(),
        });
        let start = power::start(path, k);
        let mut knots: Vec<Point> = Vec::new();
        for (chance, growth) in posterior.curve(k + path.censored) {
            let value = start.value * growth.exp();
            if value.is_finite() && value > knots.last().unwrap_or(&start).value {
                knots.push(Point { value, chance });
            }
        }
        let tail = Pareto::new(start, posterior.gamma(), &knots)?;
        power::estimate(path, k, tail, power::k_max_binds(path, k, context)?, notes, context)
    }
}
