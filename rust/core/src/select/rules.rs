//! Choices that do not look at the shape of the tail: rules of thumb, and a given k.

use serde::Deserialize;

use super::Select;
use crate::notes::Notes;
use crate::path::Path;
use crate::risk::Risk;
use crate::{Context, Error, Result};

/// k = ⌊√m⌋.
#[derive(Debug, Clone, Deserialize)]
pub struct Sqrt {}

/// k = ⌊fraction · m⌋.
#[derive(Debug, Clone, Deserialize)]
pub struct TopFraction {
    pub fraction: f64,
}

/// A given k, or the number of values beyond a threshold in the user's sign.
#[derive(Debug, Clone, Deserialize)]
pub struct Fixed {
    pub k: Option<usize>,
    pub threshold: Option<f64>,
}

/// The k that a search outside the core found, between `first` and the end of the path.
#[derive(Debug, Clone, Deserialize)]
pub struct Searched {
    pub k: usize,
    pub first: usize,
}

impl Select for Searched {
    fn select(&self, path: &Path, notes: &mut Notes, _: Context) -> Result<usize> {
        notes.choice(self.k, self.first..=path.last());
        usable(path, self.k.saturating_add(path.censored))
    }
}

impl Select for Sqrt {
    fn select(&self, path: &Path, _: &mut Notes, _: Context) -> Result<usize> {
        usable(path, path.positive().isqrt().min(path.censored + path.last()))
    }
}

impl Select for TopFraction {
    fn select(&self, path: &Path, _: &mut Notes, _: Context) -> Result<usize> {
        let size = path.positive();
        // The nudge makes 0.29 of 100 come to 29, though the float 0.29 is a little less.
        let k = (self.fraction * size as f64 * (1.0 + 4.0 * f64::EPSILON)) as usize;
        if k == 0 {
            let side = path.ordered.tail.side();
            return Err(Error::Data(format!(
                "too few {side} values: {} of {size} is less than one",
                self.fraction
            )));
        }
        usable(path, k.min(path.censored + path.last()))
    }
}

impl Select for Fixed {
    fn select(&self, path: &Path, _: &mut Notes, _: Context) -> Result<usize> {
        let Some(threshold) = self.threshold else { return usable(path, self.k.unwrap_or(0)) };
        let tail = path.ordered.tail;
        let k = path.raw_values().partition_point(|&x| x > tail.orient(threshold));
        let cause = if k == 0 {
            format!("no value lies beyond the threshold {threshold}; choose a less extreme one")
        } else if k < path.raw_values().len() {
            return usable(path, k);
        } else if k < path.positive() {
            format!("more than k_max values lie beyond the threshold {threshold}; raise k_max")
        } else {
            format!(
                "all {} values lie beyond the threshold {threshold}; choose one inside their range",
                tail.side()
            )
        };
        Err(Error::Data(cause))
    }
}

impl Fixed {
    /// For a path of events: how many events and how many rows exceed the threshold, and its value,
    /// which may be that of a censored row.
    pub fn among_rows(&self, path: &Path, risk: &Risk) -> Result<(usize, usize, f64)> {
        let (values, tail) = (risk.rows.positives(), risk.rows.tail);
        let beyond = |level: f64| values.partition_point(|&x| x > level);
        let rows = self.threshold.map_or(self.k.unwrap_or(0), |level| beyond(tail.orient(level)));
        if rows == 0 || rows >= values.len() {
            return Err(Error::Data(format!(
                "{rows} of the {} {} values lie beyond the threshold; choose one inside their range",
                values.len(),
                tail.side()
            )));
        }
        // Among equal values the censored ones come first.
        let (value, behind) = (values[rows], values.partition_point(|&x| x >= values[rows]) - rows);
        let reached = risk.events.values().partition_point(|&x| x >= value);
        let events = reached.saturating_sub(behind).max(risk.events_beyond(value));
        usable(path, events)?;
        Ok((events, rows, if events < reached { path.values()[events] } else { value }))
    }
}

/// The place on the path of `k` exceedances.
fn usable(path: &Path, k: usize) -> Result<usize> {
    path.require(k.saturating_sub(path.censored), &format!("k = {k}"))?;
    if k == 0 {
        return Err(Error::Data("k = 0 leaves no tail to fit; choose a larger k".into()));
    }
    let pile = path.first + path.censored;
    if k < pile {
        return Err(Error::Data(format!(
            "the {pile} most extreme values are equal, so k = {k} leaves no tail to fit; choose a larger k"
        )));
    }
    Ok(k - path.censored)
}
