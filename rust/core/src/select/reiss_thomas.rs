//! Reiss and Thomas: the k up to which the Hill estimates stray least from their median.

use std::collections::BinaryHeap;

use serde::Deserialize;

use super::{Select, minimise};
use crate::memory::{reserve, zeros};
use crate::notes::Notes;
use crate::numeric::real;
use crate::path::Path;
use crate::{Context, Result};

#[derive(Debug, Clone, Deserialize)]
pub struct ReissThomas {
    pub k_min: usize,
}

/// The estimates on one side of the median, as signed bits so that the nearest is on top.
struct Half {
    heap: BinaryHeap<i64>,
    sum: f64,
}

fn estimate(bits: i64) -> f64 {
    f64::from_bits(bits.unsigned_abs())
}

impl Half {
    fn with_room(count: usize) -> Result<Self> {
        let mut room = Vec::new();
        reserve(&mut room, count)?;
        Ok(Self { heap: room.into(), sum: 0.0 })
    }

    fn push(&mut self, bits: i64, origin: f64) {
        self.sum += estimate(bits) - origin;
        self.heap.push(bits);
    }

    /// Takes in `bits`, and gives up whichever estimate is then nearest the median.
    fn trade(&mut self, bits: i64, origin: f64) -> i64 {
        match self.heap.peek_mut() {
            Some(mut top) if *top > bits => {
                self.sum += (estimate(bits) - origin) - (estimate(*top) - origin);
                std::mem::replace(&mut *top, bits)
            }
            _ => bits,
        }
    }
}

impl Select for ReissThomas {
    fn select(&self, path: &Path, notes: &mut Notes, context: Context) -> Result<usize> {
        // Estimates inside a tie at the top are not estimates, and are left out.
        let skip = path.first - 1;
        let first = self.k_min.saturating_add(skip);
        path.require(first, "Reiss-Thomas")?;
        let hill = &path.hill[skip..];
        let origin = hill[hill.len().isqrt() - 1];
        let room = hill.len() / 2 + 1;
        let (mut low, mut high) = (Half::with_room(room)?, Half::with_room(room)?);
        let mut spread = zeros(hill.len())?;
        context.walk(0..hill.len(), |i| {
            // The distances to the median add up to the upper half less the lower one.
            let bits = hill[i].to_bits() as i64;
            let mut middle = 0.0;
            if i.is_multiple_of(2) {
                low.push(-high.trade(-bits, origin), origin);
                middle = low.heap.peek().map_or(0.0, |&top| estimate(top) - origin);
            } else {
                high.push(-low.trade(bits, origin), origin);
            }
            spread[i] = (high.sum - low.sum + middle) / real(i + 1);
        })?;
        minimise("reiss_thomas", first..=path.last(), |k| spread[k - 1 - skip], notes, context)
    }
}
