//! A long incident is accepted so that its alarms stop, but only on trial. If it ends and does not
//! come back, the fit forgets it, and is as keen for the next as it was for this one.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::block::Block;
use super::withheld::by_chance;
use crate::numeric::real;

/// The history before an incident, and the calm after it, must be so many times as long as it was.
const RARE: usize = 4;
const CALM_BLOCKS: usize = 2;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Trial {
    /// The count of values, and the oriented level, before it was accepted.
    pub seen: usize,
    pub level: f64,
}

impl Trial {
    /// Whether the incident has lapsed, or `None` if it is too soon to tell.
    pub fn judge(self, blocks: &mut [Arc<Block>], p: f64) -> Option<bool> {
        let high = |block: &Block| {
            Some(block.count_where(|x| x > self.level))
                .filter(|&count| count > by_chance(p * real(block.size())))
        };
        let length: usize = blocks.iter().filter_map(|block| high(block)).sum();
        let incidents = blocks.split(|block| high(block).is_none()).filter(|run| !run.is_empty());
        if incidents.count() != 1 || RARE * length > self.seen {
            return Some(false);
        }
        if 2 * length
            < blocks
                .iter()
                .filter(|block| high(block).is_some())
                .skip(2)
                .map(|block| block.size())
                .sum()
        {
            // They are spread over many blocks, and so are bursts that recur.
            return Some(false);
        }
        let calm: Vec<_> = blocks.iter().rev().take_while(|block| high(block).is_none()).collect();
        let values: usize = calm.iter().map(|block| block.size()).sum();
        if calm.len() < CALM_BLOCKS || values < RARE * length {
            return None;
        }
        for block in blocks.iter_mut().filter(|block| high(block).is_some()) {
            Arc::make_mut(block).lapse(self.level);
        }
        Some(true)
    }
}
