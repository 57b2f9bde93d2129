//! Values in the order of time, whose extremes may come in bursts.
//!
//! The functions here take valid values alone, so a gap counts in observations.

mod clusters;
mod dependence;
pub mod drift;
mod events;
mod extremal;
mod frequency;
mod outline;
mod peaks;
mod route;
mod yearly;

pub use clusters::{clear_index, crowded, window};
pub use dependence::Dependence;
pub use events::{Event, events};
pub use extremal::{Index, extremal_index, profile, usual_level};
pub use frequency::change_of_rate;
pub use outline::outline;
pub use peaks::peaks;
pub use route::{
    Extremes, LEAST_ANNUAL, LEAST_EVENTS, LEAST_VALUES, Thinned, Thinning, are_few, most_peaks,
};
pub use yearly::{checked_periods, contradicted, trend, whole_years};

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use crate::memory::reserve;
use crate::order::Tail;
use crate::{Context, Result};

/// The rows that have a time, in its order. Rows of one time have no order, and files often sort
/// them by size, so they are shuffled, in a way that does not depend on how they came.
pub fn time_order(times: &[f64], values: &[f64], context: Context) -> Result<Vec<usize>> {
    let mut order = Vec::new();
    reserve(&mut order, times.len())?;
    order.extend((0..times.len().min(values.len())).filter(|&row| !times[row].is_nan()));
    if !order.is_sorted_by(|&a, &b| times[a] <= times[b]) {
        let mut pairs: Vec<(f64, usize)> = Vec::new();
        reserve(&mut pairs, order.len())?;
        pairs.extend(order.iter().map(|&row| (times[row], row)));
        context.check()?;
        pairs.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        order.iter_mut().zip(pairs).for_each(|(row, pair)| *row = pair.1);
    }
    context.check()?;
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(0);
    for rows in order.chunk_by_mut(|&a, &b| times[a] == times[b]).filter(|rows| rows.len() > 1) {
        rows.sort_unstable_by(|&a, &b| values[a].total_cmp(&values[b]).then(a.cmp(&b)));
        for last in (1..rows.len()).rev() {
            rows.swap(
                last,
                ((u128::from(generator.next_u64()) * (last as u128 + 1)) >> 64) as usize,
            );
        }
    }
    Ok(order)
}

/// The oriented value that at most `count` others pass. `count` must be less than their number.
pub fn level(values: &[f64], tail: Tail, count: usize) -> Result<f64> {
    let mut copy = Vec::new();
    reserve(&mut copy, values.len())?;
    copy.extend(values.iter().map(|&value| tail.orient(value)));
    Ok(*copy.select_nth_unstable_by(count, |a, b| b.total_cmp(a)).1)
}

/// The positions of the values beyond an oriented threshold.
fn beyond(values: &[f64], tail: Tail, threshold: f64) -> impl Iterator<Item = usize> {
    (0..values.len()).filter(move |&at| tail.orient(values[at]) > threshold)
}
