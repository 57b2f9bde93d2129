//! Whether the newest blocks differ from the law, or lie outside the range of all those before them.
//!
//! That range, and not the law, is the yardstick of a change, so that a cycle which the window has seen
//! is no change.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::block::{Block, SHARES};
use crate::law::Law;
use crate::numeric::real;

/// A count stands out if it is off by this factor, and by so many standard errors.
const FACTOR: f64 = 1.3;
const ERRORS: f64 = 3.0;
const NEARLY_ALL: f64 = 0.95;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Change {
    /// The number of values before the first block that stood out.
    pub at: usize,
    pub found_at: usize,
    /// Toward the tail.
    pub outward: bool,
}

/// How many blocks in a row make a change. A fall raises no false alarms, so it can wait, and the
/// quiet half of a cycle does not empty the window.
pub fn lasting(outward: bool) -> usize {
    if outward { 3 } else { 6 }
}

/// Of blocks that have ended, oldest first. While the monitor `is_young`, they may not yet span a
/// cycle or the stream's usual range, and only a move of nearly all their values is a change.
pub fn has_moved(blocks: &[Arc<Block>], is_young: bool, p: f64, outward: bool) -> bool {
    let Some(split) = blocks.len().checked_sub(lasting(outward)).filter(|&split| split > 0) else {
        return false;
    };
    let (earlier, recent) = blocks.split_at(split);
    let edges = [0, 1, 2].map(|mark| {
        let quantiles = earlier.iter().filter_map(|block| block.marks(p)[mark]);
        quantiles.reduce(if outward { f64::max } else { f64::min })
    });
    let stands_out = |block: &Block, share: f64, edge: f64| {
        let expected = share * real(block.size());
        if is_young {
            let high = real(block.count_where(|x| if outward { x > edge } else { x >= edge }));
            let moved = if outward { high } else { real(block.size()) - high };
            if share != SHARES[0] || moved <= NEARLY_ALL * real(block.size()) {
                return false;
            }
        }
        let noise = ERRORS * (expected * (1.0 - share)).sqrt();
        if outward {
            real(block.count_where(|x| x > edge)) > (expected * FACTOR).max(expected + noise + 1.0)
        } else {
            real(block.count_where(|x| x >= edge)) < (expected / FACTOR).min(expected - noise)
        }
    };
    recent.iter().all(|block| {
        let mut pairs = SHARES.into_iter().zip(edges);
        (outward && block.is_incident(p))
            || pairs.any(|(share, edge)| edge.is_some_and(|edge| stands_out(block, share, edge)))
    })
}

/// Whether the blocks that a law has scored pass its quantiles about as often as it says.
pub fn agrees(blocks: &[Arc<Block>], law: &Law, p: f64) -> bool {
    let size = real(blocks.iter().map(|block| block.size()).sum());
    SHARES.into_iter().chain([p]).all(|share| {
        let edge = law.tail.orient(law.quantile(share));
        let count = |is_high: &dyn Fn(f64) -> bool| {
            real(blocks.iter().map(|block| block.count_where(is_high)).sum())
        };
        // A digest knows a rank to within its groups.
        let expected = share * size;
        let slack = ERRORS * (expected * (1.0 - share)).sqrt() + expected / 64.0 + 1.0;
        count(&|x| x > edge) <= expected + slack && count(&|x| x >= edge) >= expected - slack
    })
}
