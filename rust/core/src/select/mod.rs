//! The threshold selectors, one to a module.

pub mod averaged;
pub mod beirlant;
pub mod clauset;
pub mod double_bootstrap;
pub mod drees_kaufmann;
pub mod goegebeur;
pub mod guillou_hall;
pub mod ihs;
pub mod reiss_thomas;
pub mod rules;
pub mod samsee;

use std::ops::RangeInclusive;

use serde::Deserialize;

use crate::context::PIECE;
use crate::notes::Notes;
use crate::path::Path;
use crate::simd::vectorized;
use crate::{Context, Error, Result};

/// A way to choose the number of exceedances k.
pub trait Selector {
    /// Returns a k in `path.first..=path.last()`.
    fn select(&self, path: &Path, notes: &mut Notes, context: Context) -> Result<usize>;
}

/// Declares [`Method`], with one variant for each selector.
macro_rules! methods {
    ($($module:ident::$name:ident),* $(,)?) => {
        /// A selector with its settings, read from JSON such as `{"name": "ihs", "bias": "auto"}`.
        #[derive(Debug, Clone, Deserialize)]
        #[serde(tag = "name", rename_all = "snake_case")]
        pub enum Method {
            $($name($module::$name)),*
        }

        impl Selector for Method {
            fn select(&self, path: &Path, notes: &mut Notes, context: Context) -> Result<usize> {
                match self {
                    $(Self::$name(method) => method.select(path, notes, context)),*
                }
            }
        }
    };
}

methods![
    samsee::Samsee,
    averaged::Averaged,
    ihs::Ihs,
    guillou_hall::GuillouHall,
    drees_kaufmann::DreesKaufmann,
    goegebeur::Goegebeur,
    beirlant::Beirlant,
    reiss_thomas::ReissThomas,
    double_bootstrap::DoubleBootstrap,
    clauset::Clauset,
    rules::Sqrt,
    rules::TopFraction,
    rules::Fixed,
    rules::Searched
];

impl Method {
    /// Roughly how many values a fit to `points` of them has to go through.
    pub fn effort(&self, points: usize) -> usize {
        match self {
            Self::DoubleBootstrap(bootstrap) => points.saturating_mul(bootstrap.resamples),
            _ => points,
        }
    }

    pub fn from_json(text: &str) -> Result<Self> {
        serde_json::from_str(text)
            .map_err(|error| Error::Setting(format!("unusable method: {error}")))
    }
}

/// The running minimum. Of equal values the first offered wins, and NaN never does.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Lowest {
    pub at: usize,
    pub value: f64,
}

impl Default for Lowest {
    fn default() -> Self {
        Self { at: 0, value: f64::INFINITY }
    }
}

impl Lowest {
    #[inline(always)]
    pub fn offer(&mut self, at: usize, value: f64) {
        if value < self.value {
            *self = Self { at, value };
        }
    }

    /// Offers `values`, which begin at `start`. Most batches hold no new minimum, and vector code
    /// sees that quickly.
    pub fn offer_all(&mut self, start: usize, values: &[f64]) {
        let bar = self.value;
        if vectorized(
            #[inline(always)]
            move || values.iter().fold(false, |any, &value| any | (value < bar)),
        ) {
            (start..).zip(values).for_each(|(at, &value)| self.offer(at, value));
        }
    }

    pub fn of_all(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut lowest = Self::default();
        parts.into_iter().for_each(|part| lowest.offer(part.at, part.value));
        lowest
    }
}

/// The smallest k in `range` that minimises `criterion`, whose curve is noted under `name`.
pub(crate) fn minimise(
    name: &'static str,
    range: RangeInclusive<usize>,
    criterion: impl Fn(usize) -> f64 + Sync,
    notes: &mut Notes,
    context: Context,
) -> Result<usize> {
    let parts = context.map(range.clone().step_by(PIECE), |start| {
        let mut lowest = Lowest::default();
        (start..(start + PIECE).min(range.end() + 1)).for_each(|k| lowest.offer(k, criterion(k)));
        Ok(lowest)
    })?;
    let k = Lowest::of_all(parts).at.max(*range.start());
    notes.choice(k, range.clone());
    notes.curve(name, range, k, criterion);
    Ok(k)
}

pub(crate) fn undecided(method: &str, cause: &str) -> Error {
    Error::Undecided(format!("{method} cannot decide: {cause}; try another method"))
}

/// Rounds the k that a formula gave. One outside the path is no answer, and is not clipped.
pub(crate) fn within_range(k: f64, method: &str, path: &Path, notes: &mut Notes) -> Result<usize> {
    let (first, last) = (path.first.max(2), path.last());
    let rounded = k.round() as usize;
    if !(first..=last).contains(&rounded) {
        let cause = format!("its formula gives k = {k:.0}, outside the possible {first} to {last}");
        return Err(undecided(method, &cause));
    }
    notes.choice(rounded, first..=last);
    Ok(rounded)
}
