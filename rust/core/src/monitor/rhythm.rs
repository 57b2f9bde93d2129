//! Whether a stream has a strong cycle that the monitor was not told of.
//!
//! It keeps every so-manieth value, at a spacing that doubles with the history, and looks at their
//! autocorrelation now and then.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::numeric::{Lowest, real};

const KEPT: usize = 1024;
/// It looks when so many values are kept, and for cycles of which they span three or more.
const LOOKS: usize = 256;
/// The autocorrelation is at least this after one cycle and after two, and lower between by as much.
const STRONG: f64 = 0.5;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Rhythm {
    /// When one was found, and its length in values.
    pub found: Option<(usize, usize)>,
    kept: Arc<Vec<f32>>,
    /// The values kept lie 2 to this power apart, and the next is that after `next` others.
    halvings: u32,
    next: usize,
}

impl Rhythm {
    pub fn is_sound(&self) -> bool {
        self.kept.len() < KEPT && self.halvings < 60
    }

    pub fn is_due(&self, seen: usize) -> bool {
        seen >= self.next && (self.kept.len() + 1).is_multiple_of(LOOKS)
    }

    /// How many values it will pass over, after `seen` others.
    pub fn until_next(&self, seen: usize) -> usize {
        self.next.saturating_sub(seen)
    }

    pub fn step(&mut self, seen: usize, x: f64, window: usize) {
        if seen >= self.next {
            self.keep(seen, x, window);
        }
    }

    fn keep(&mut self, seen: usize, x: f64, window: usize) {
        let kept = Arc::make_mut(&mut self.kept);
        kept.push((x as f32).clamp(f32::MIN, f32::MAX));
        self.next = seen + (1 << self.halvings);
        if kept.len().is_multiple_of(LOOKS) {
            self.found = period(kept).map(|lag| (seen + 1, lag << self.halvings));
        }
        if kept.len() == KEPT {
            *kept = kept.iter().copied().step_by(2).collect();
            self.halvings += 1;
        }
        // A longer cycle than the window is a slow change to it.
        if self.found.is_some() || (KEPT / 6) << self.halvings > window.max(KEPT) {
            (*kept, self.next) = (Vec::new(), 1 << 62);
        }
    }
}

/// The first lag at which the ranks of the values come back strongly.
fn period(values: &[f32]) -> Option<usize> {
    let mut sorted = values.to_vec();
    sorted.sort_unstable_by(f32::total_cmp);
    let rank = |x: &f32| sorted.partition_point(|y| y < x) + sorted.partition_point(|y| y <= x);
    let ranks: Vec<i32> = values.iter().map(|x| rank(x) as i32 - values.len() as i32).collect();
    // Ranks are below 2¹⁰ in size, so their sums are exact.
    let mean_product = |lag: usize| {
        let sum: i32 = ranks.iter().zip(&ranks[lag..]).map(|(a, b)| a * b).sum();
        f64::from(sum) / real(ranks.len() - lag)
    };
    let variance = mean_product(0).max(1.0);
    let at: Vec<f64> = (0..=values.len() / 3 + 1).map(|lag| mean_product(lag) / variance).collect();
    let (mut dip, mut best) = (1.0_f64, None);
    for lag in 2..at.len() - 1 {
        dip = dip.min(at[lag - 1]);
        if at[lag] > STRONG.max(dip + STRONG) && dip < 0.1 {
            best = best.filter(|&best: &usize| at[best] >= at[lag]).or(Some(lag));
        } else if best.is_some() {
            break;
        }
    }
    let lag =
        best.filter(|&lag| at[lag] >= at[lag + 1] && mean_product(2 * lag) > STRONG * variance)?;
    // Differences find the length more exactly than products, which the cut ends bias.
    let mismatch = |lag: usize| {
        let sum: i32 = ranks.iter().zip(&ranks[lag..]).map(|(a, b)| (a - b).abs()).sum();
        f64::from(sum) / real(ranks.len() - lag)
    };
    let near = (lag - lag / 32..=lag + lag / 32)
        .map(|at| Lowest { at, value: mismatch(at) + mismatch(2 * at) });
    Some(Lowest::of_all(near).at)
}
