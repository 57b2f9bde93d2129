//! The threshold selectors, one to a module. Each returns a k, and knows nothing of laws.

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

use std::ops::{Range, RangeInclusive};

use serde::Deserialize;

use crate::context::PIECE;
use crate::notes::Notes;
use crate::numeric::Lowest;
use crate::path::Path;
use crate::{Context, Error, Result};

/// A way to choose the number of exceedances k.
pub trait Select {
    /// Returns a k in `path.first..=path.last()`.
    fn select(&self, path: &Path, notes: &mut Notes, context: Context) -> Result<usize>;
}

/// Declares [`Selector`], with one variant for each selector.
macro_rules! selectors {
    ($($module:ident::$name:ident),* $(,)?) => {
        /// A selector with its settings, read from JSON such as `{"name": "ihs", "bias": "auto"}`.
        #[derive(Debug, Clone, Deserialize)]
        #[serde(tag = "name", rename_all = "snake_case")]
        pub enum Selector {
            $($name($module::$name)),*
        }

        impl Select for Selector {
            fn select(&self, path: &Path, notes: &mut Notes, context: Context) -> Result<usize> {
                match self {
                    $(Self::$name(selector) => selector.select(path, notes, context)),*
                }
            }
        }
    };
}

selectors![
    samsee::Samsee,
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

impl Selector {
    /// Roughly how many values a fit to `points` of them has to go through.
    pub fn effort(&self, points: usize) -> usize {
        match self {
            Self::DoubleBootstrap(bootstrap) => points.saturating_mul(bootstrap.resamples),
            _ => points,
        }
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
    minimise_among(name, range, |_| true, criterion, notes, context)
}

/// The same, where only the stretches of k that `may_win` are searched.
pub(crate) fn minimise_among(
    name: &'static str,
    range: RangeInclusive<usize>,
    may_win: impl Fn(Range<usize>) -> bool + Sync,
    criterion: impl Fn(usize) -> f64 + Sync,
    notes: &mut Notes,
    context: Context,
) -> Result<usize> {
    let parts = context.map(range.clone().step_by(PIECE), |start| {
        let (mut lowest, stretch) =
            (Lowest::default(), start..(start + PIECE).min(range.end() + 1));
        if may_win(stretch.clone()) {
            stretch.for_each(|k| lowest.offer(k, criterion(k)));
        }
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
