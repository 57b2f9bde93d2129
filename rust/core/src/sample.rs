//! A sample as a model takes it.

use std::sync::{Arc, OnceLock};

use crate::order::Ordered;
use crate::path::{Groups, Path, Ties};
use crate::risk::{Exceptions, Risk, Rows};
use crate::{Context, Result};

/// The ordered values, with how many of them a model may use and how it should treat their ties.
pub struct Sample {
    pub ordered: Arc<Ordered>,
    pub k_max: Option<usize>,
    pub ties: Ties,
    /// If any row is censored, or the deductibles differ.
    pub risk: Option<Arc<Risk>>,
    /// How many rows are censored, if that is all, and they alone share the largest value.
    pub cap: Option<usize>,
    /// The least deductible, oriented, unless the values are from the ground up.
    pub deductible: Option<f64>,
    /// The count and the foot of a pile at the top, which was censored though nobody said so.
    pub pile: Option<(usize, f64)>,
    path: OnceLock<Arc<Path>>,
}

impl Sample {
    pub fn new(ordered: Arc<Ordered>, k_max: Option<usize>, ties: Ties) -> Self {
        let path = OnceLock::new();
        Self { ordered, k_max, ties, risk: None, cap: None, deductible: None, pile: None, path }
    }

    /// `ordered` holds all the values of `rows`.
    pub fn limited(
        ordered: Arc<Ordered>,
        rows: &Rows,
        ties: Ties,
        context: Context,
    ) -> Result<Self> {
        let mut sample = Self::new(ordered.clone(), None, ties);
        let mut found = Exceptions::of(rows, ordered.tail, context)?;
        sample.deductible = Some(found.least_deductible).filter(|d| d.is_finite() && *d != 0.0);
        let (count, is_even) =
            (found.censored.len(), found.entries.is_empty() && found.void.is_empty());
        if count == 0 && is_even {
            return Ok(sample);
        }
        let groups = sample.groups()?;
        let top = groups.values[0];
        if is_even
            && count > 1
            && found.censored[count - 1] == top
            && groups.around(0).len() == count
        {
            sample.cap = Some(count);
        } else if let Some(pile) = groups.pile().filter(|_| ties == Ties::Auto) {
            let piled = &groups.values[..pile];
            if found.censored.iter().chain(&found.void).all(|&x| x < piled[pile - 1]) {
                found.censored.splice(..0, piled.iter().copied());
                sample.pile = Some((pile, piled[pile - 1]));
            }
        }
        sample.risk = Some(Arc::new(Risk::new(ordered, found, context)?));
        Ok(sample)
    }

    /// The rows at risk, unless a single cap says all that they do.
    pub fn uneven(&self) -> Option<&Arc<Risk>> {
        self.risk.as_ref().filter(|_| self.cap.is_none())
    }

    /// The Hill path, made once for all the models that ask.
    pub fn path(&self, context: Context) -> Result<&Arc<Path>> {
        if let Some(path) = self.path.get() {
            return Ok(path);
        }
        // Made outside the lock, which a `fork` could otherwise leave held.
        let path = match (self.uneven(), self.cap) {
            (Some(risk), _) => Path::of_events(risk.clone(), self.ties, context)?,
            (None, cap) => Path::capped(self.ordered.clone(), self.k_max, self.ties, cap, context)?,
        };
        Ok(self.path.get_or_init(|| Arc::new(path)))
    }

    /// The values that a model with no logarithms may use, and their ties.
    pub fn groups(&self) -> Result<Groups<'_>> {
        let values = self.ordered.of_either_sign(self.k_max)?;
        Ok(Groups { values, cut_off: self.ordered.cut_off(values.len()) })
    }

    /// How many values a model may have to go through.
    pub fn points(&self) -> usize {
        self.ordered.counts.valid.min(self.k_max.unwrap_or(usize::MAX))
    }
}
