//! The paper's model: a Pareto law with Hill's estimate of γ, at the k that a selector returns.

use serde::Deserialize;

use super::{Estimate, Model, power};
use crate::law::Pareto;
use crate::notes::Notes;
use crate::sample::Sample;
use crate::select::{Select, Selector};
use crate::{Context, Result};

#[derive(Debug, Clone, Deserialize)]
pub struct Hill(pub Selector);

impl Model for Hill {
    fn estimate<'a>(
        &self,
        sample: &'a Sample,
        notes: &mut Notes,
        context: Context,
    ) -> Result<Estimate<'a>> {
        let path = sample.path(context)?;
        notes.offset = path.censored;
        let k = self.0.select(path, notes, context)?;
        let binds = match self.0 {
            Selector::Fixed(_) => false,
            Selector::Sqrt(_) | Selector::TopFraction(_) => k == path.last() && k + 1 < path.size(),
            _ => power::k_max_binds(path, k, context)?,
        };
        let tail = Pareto::new(power::start(path, k), path.at(k), &[])?;
        power::estimate(path, k, tail, binds, notes, context)
    }

    fn effort(&self, points: usize) -> usize {
        self.0.effort(points)
    }
}
