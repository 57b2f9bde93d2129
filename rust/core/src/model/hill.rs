//! The paper's model: a Pareto law with Hill's estimate of γ, at the k that a selector returns.

use serde::Deserialize;

use super::{Estimate, Model, power, views};
use crate::law::{Pareto, Point};
use crate::notes::Notes;
use crate::numeric::{log_ratio, real};
use crate::path::Path;
use crate::risk::Risk;
use crate::sample::Sample;
use crate::select::{Select, Selector};
use crate::{Context, Result};

#[derive(Debug, Clone, Deserialize)]
pub struct Hill(pub Selector);

impl Hill {
    /// The selector sees a path of events, and the user counts rows.
    fn of_events<'a>(
        &self,
        path: &'a Path,
        risk: &Risk,
        notes: &mut Notes,
        context: Context,
    ) -> Result<Estimate<'a>> {
        let (events, rows, value) = match &self.0 {
            Selector::Fixed(fixed) => fixed.among_rows(path, risk)?,
            selector => {
                let events = selector.select(path, notes, context)?;
                (events, risk.rows_above(events), path.values()[events])
            }
        };
        let gamma = if value == path.values()[events] {
            path.at(events)
        } else {
            risk.exposure(value, |x| log_ratio(x, value)) / real(events)
        };
        let tail = Pareto::new(Point { value, chance: risk.tally(events).chance }, gamma, &[])?;
        let estimate = power::estimate(path, events, tail, false, notes, context)?;
        notes.recount(|k| if k == events { rows } else { risk.rows_above(k) });
        views::of_values(risk.rows.positives(), rows, notes);
        Ok(Estimate { k: rows, ..estimate })
    }
}

impl Model for Hill {
    fn estimate<'a>(
        &self,
        sample: &'a Sample,
        notes: &mut Notes,
        context: Context,
    ) -> Result<Estimate<'a>> {
        let path = sample.path(context)?;
        notes.offset = path.censored;
        if let Some(risk) = &path.risk {
            return self.of_events(path, risk, notes, context);
        }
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
