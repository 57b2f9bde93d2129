//! The thinned curves that a fit keeps for its plots.

use crate::notes::Notes;
use crate::numeric::{real, sum_of};
use crate::path::Path;

/// `scale` times the sum of the first k of `values`, for ascending k, with each value read once.
fn running_sum(values: &[f64], scale: f64) -> impl FnMut(usize) -> f64 {
    let (mut done, mut total) = (0, 0.0);
    move |k| {
        total += sum_of(&values[std::mem::replace(&mut done, k)..k], 0, |_, x| scale * x);
        total
    }
}

pub fn of_path(path: &Path, k: usize, notes: &mut Notes) {
    let mut total = running_sum(&path.hill, 1.0);
    notes.curve("hill", path.first..=path.last(), k, |k| path.at(k));
    notes.curve("lower_mean", path.first..=path.last(), k, |k| total(k) / real(k));

    let k = k + std::mem::take(&mut notes.offset);
    if path.risk.is_none() {
        of_values(path.raw_values(), k, notes);
    }
}

/// These show the data as it was given, so they count ranks from the very top.
pub fn of_values(values: &[f64], k: usize, notes: &mut Notes) {
    // Dividing first keeps the sum of huge values finite.
    let count = real(values.len());
    let mut total = running_sum(values, 1.0 / count);
    notes.curve("value", 1..=values.len(), k + 1, |rank| values[rank - 1]);
    // At rank one this is NaN and left out, so the two curves share their other ranks.
    notes.curve("mean_excess", 1..=values.len(), k + 1, |rank| {
        total(rank - 1) * (count / real(rank - 1)) - values[rank - 1]
    });
}
