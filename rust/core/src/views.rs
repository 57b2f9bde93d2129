//! The thinned curves that every fit keeps for its plots, whatever its method.

use crate::notes::Notes;
use crate::path::{Path, real, sum_of};

/// The sum of the first k of `values`, for ascending k, with each value read once.
fn running_sum(values: &[f64]) -> impl FnMut(usize) -> f64 {
    let (mut done, mut total) = (0, 0.0);
    move |k| {
        total += sum_of(&values[std::mem::replace(&mut done, k)..k], 0, |_, x| x);
        total
    }
}

pub fn note(path: &Path, k: usize, notes: &mut Notes) {
    let mut total = running_sum(&path.hill);
    notes.curve("hill", path.first..=path.last(), k, |k| path.at(k));
    notes.curve("lower_mean", path.first..=path.last(), k, |k| total(k) / real(k));

    // These two show the data as it was given, so they count ranks from the very top.
    let (values, k) = (path.raw_values(), k + std::mem::take(&mut notes.offset));
    let mut total = running_sum(values);
    notes.curve("value", 1..=values.len(), k + 1, |rank| values[rank - 1]);
    notes.curve("mean_excess", 2..=values.len(), k + 1, |rank| {
        total(rank - 1) / real(rank - 1) - values[rank - 1]
    });
}
