//! A sample as a model takes it.

use std::sync::{Arc, OnceLock};

use crate::order::Ordered;
use crate::path::{Groups, Path, Ties};
use crate::{Context, Result};

/// The ordered values, with how many of them a model may use and how it should treat their ties.
pub struct Sample {
    pub ordered: Arc<Ordered>,
    pub k_max: Option<usize>,
    pub ties: Ties,
    path: OnceLock<Arc<Path>>,
}

impl Sample {
    pub fn new(ordered: Arc<Ordered>, k_max: Option<usize>, ties: Ties) -> Self {
        Self { ordered, k_max, ties, path: OnceLock::new() }
    }

    /// The Hill path, made once for all the models that ask.
    pub fn path(&self, context: Context) -> Result<&Arc<Path>> {
        if let Some(path) = self.path.get() {
            return Ok(path);
        }
        // Made outside the lock, which a `fork` could otherwise leave held.
        let path = Path::new(self.ordered.clone(), self.k_max, self.ties, context)?;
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
