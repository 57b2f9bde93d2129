//! From a path and a method to an estimate.

use crate::doubt::{Doubt, k_max_binds, not_heavy};
use crate::law::Law;
use crate::notes::{Detail, Notes};
use crate::path::Path;
use crate::second_order::Posterior;
use crate::select::{Method, Selector};
use crate::{Context, Result, views};

/// Below this, the standard error of gamma alone is over a quarter of it.
const FEW: usize = 15;

#[derive(Debug, Clone, PartialEq)]
pub struct Fit {
    pub k: usize,
    /// The (k + 1)-th largest value, oriented.
    pub threshold: f64,
    pub gamma: f64,
    pub doubts: Vec<Doubt>,
}

impl Fit {
    pub fn new(path: &Path, method: &Method, notes: &mut Notes, context: Context) -> Result<Self> {
        notes.offset = path.censored;
        let k = method.select(path, notes, context)?;
        let binds = match method {
            Method::Fixed(_) => false,
            Method::Sqrt(_) | Method::TopFraction(_) => k == path.last() && k + 1 < path.size(),
            _ => k_max_binds(path, k, context)?,
        };
        if binds {
            notes.doubts.retain(|doubt| !matches!(doubt, Doubt::UpperEdge { .. }));
            notes.doubts.push(Doubt::KMaxBinds { k_max: path.censored + path.last() });
        }
        notes.doubts.extend(not_heavy(path, context)?);
        if k + 1 - path.first < FEW {
            notes.doubts.push(Doubt::FewExceedances { count: k + 1 - path.first });
        }
        if path.censored > 0 {
            let (count, cap) =
                (path.censored + 1, path.ordered.tail.orient(path.raw_values()[path.censored]));
            notes.detail("censored", Detail::Count(count));
            notes.detail("cap", Detail::Real(cap));
            notes.doubts.push(Doubt::Capped { count, cap });
        }
        if let Some(cell) = path.cell(k) {
            notes.detail("rounding", Detail::Real(cell));
        }
        views::note(path, k, notes);
        Ok(Self {
            k: k + path.censored,
            threshold: path.values()[k],
            gamma: notes.posterior.as_ref().map_or(path.at(k), Posterior::gamma),
            doubts: std::mem::take(&mut notes.doubts),
        })
    }

    /// The fitted tail on top of the sample's own body, given the notes that this fit was made with.
    pub fn law(&self, path: &Path, notes: &Notes) -> Result<Law> {
        let n = path.ordered.counts.valid as f64;
        let (mut values, mut chances) = (vec![self.threshold], vec![self.k as f64 / n]);
        let steps = path.ordered.steps_below(self.k, |rank| path.spread_value(rank));
        for (i, step) in steps.iter().enumerate() {
            let chance = if i + 1 == steps.len() { 1.0 } else { step.above as f64 / n };
            let (last, room) = (values.len() - 1, chance < 1.0 || i + 1 == steps.len());
            if room && step.value < values[last] && chance >= chances[last] {
                // An empty stretch gets the least slope that keeps the table invertible.
                values.push(step.value);
                chances.push(chance.max(chances[last] * (1.0 + 1e-12)));
            }
        }
        if values.len() == 1 {
            // The threshold is the minimum, so the tail itself is continued down to certainty.
            values.push(
                (self.threshold * chances[0].powf(self.gamma)).min(self.threshold.next_down()),
            );
            chances.push(1.0);
        }
        let mut far = Vec::new();
        if let Some(posterior) = &notes.posterior {
            for (chance, growth) in posterior.curve(self.k) {
                let value = self.threshold * growth.exp();
                if value.is_finite()
                    && value > far.last().map_or(self.threshold, |knot: &(f64, f64)| knot.0)
                {
                    far.push((value, chance));
                }
            }
        }
        Law::new(path.ordered.tail, self.gamma, values, chances)?.with_far_knots(&far)
    }
}
