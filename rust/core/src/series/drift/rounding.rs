//! Rounded values, made ready for a trend.
//!
//! The least slope reorders all of a tie by time, and so would seem to be exactly zero. Once moved,
//! a tie is a narrow clump, which no fit knows for rounding any more.

use crate::memory::reserve;
use crate::order::Tail;
use crate::path::Groups;
use crate::{Context, Result};

/// Multiples of 2⁶⁴ over the golden ratio deal a cell out evenly over any stretch of time.
const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;

/// The values with each tie spread over its cell as a fit would, but for the least extreme one.
pub fn unrounded(values: &[f64], tail: Tail, context: Context) -> Result<Vec<f64>> {
    let mut order: Vec<(f64, usize)> = Vec::new();
    reserve(&mut order, values.len())?;
    order.extend(values.iter().enumerate().map(|(row, &x)| (tail.orient(x) + 0.0, row)));
    let turn = |row: usize| (row as u64).wrapping_mul(GOLDEN);
    order.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(turn(a.1).cmp(&turn(b.1))));
    let mut sorted = Vec::new();
    reserve(&mut sorted, values.len())?;
    sorted.extend(order.iter().map(|x| x.0));
    let members = Groups { values: &sorted, cut_off: 0 }.members(context)?;
    let least = sorted.last().copied();
    for (&(value, row), member) in order.iter().zip(members) {
        sorted[row] = tail.orient(if Some(value) == least { value } else { member });
    }
    Ok(sorted)
}
