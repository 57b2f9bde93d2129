//! Which alarms a fit may see. An incident is kept from it, but only so many alarms are: what
//! lasts or recurs is then accepted, so that no stream can flood.

use std::sync::Arc;

use super::block::Block;
use crate::monitor::Settings;
use crate::numeric::real;
use crate::order::Digest;

/// So many separate incidents are kept from the fit. One more is a habit of the stream.
const FORGIVEN: usize = 2;
/// Beyond those, so many more alarms than promised can be withheld.
const RECURRING: f64 = 5.0;

pub fn admitted(blocks: &[Arc<Block>], p: f64) -> Vec<Digest> {
    let near = near_incidents(blocks, p);
    blocks.iter().zip(near).map(|(block, near)| block.admitted(p, near)).collect()
}

/// An incident can spill a few alarms into the block before or after it.
fn near_incidents(blocks: &[Arc<Block>], p: f64) -> Vec<bool> {
    let incidents: Vec<bool> = blocks.iter().map(|block| block.is_incident(p)).collect();
    let near = |i: usize| incidents[i.saturating_sub(1)..blocks.len().min(i + 2)].contains(&true);
    (0..blocks.len()).map(near).collect()
}

/// How many alarms of each block the fit does not see, unless they have had their trial.
fn withheld(blocks: &[Arc<Block>], p: f64) -> Vec<usize> {
    let unseen = |(block, seen): (&Arc<Block>, Digest)| {
        if block.lapsed { 0 } else { block.alarms.count() - seen.count() }
    };
    blocks.iter().zip(admitted(blocks, p)).map(unseen).collect()
}

/// Accepts every alarm if too many are withheld, or too often, and says whether it did.
pub fn accept_if_due(blocks: &mut [Arc<Block>], settings: &Settings, seen: usize) -> bool {
    let counts = withheld(blocks, settings.p);
    let near = near_incidents(blocks, settings.p);
    let of_incidents: Vec<usize> =
        counts.iter().zip(near).map(|(&count, near)| count * usize::from(near)).collect();
    let mut incidents: Vec<usize> =
        of_incidents.split(|&count| count == 0).map(|run| run.iter().sum()).collect();
    incidents.sort_unstable_by(|a, b| b.cmp(a));
    let total: usize = counts.iter().sum();
    let recurring = total - incidents.iter().take(FORGIVEN).sum::<usize>();
    let held: usize = blocks.iter().map(|block| block.size()).sum();
    let is_due =
        total >= settings.patience(seen) || real(recurring) > RECURRING + settings.p * real(held);
    if is_due {
        let unaccepted = blocks.iter_mut().filter(|block| !block.is_accepted());
        unaccepted.for_each(|block| Arc::make_mut(block).accept());
    }
    is_due
}

/// After how many more alarms the waiting values are taken in early, if `expected` are by chance.
pub fn quota(blocks: &[Arc<Block>], settings: &Settings, seen: usize, expected: f64) -> usize {
    let by_chance = by_chance(expected);
    if blocks.last().is_some_and(|block| block.is_accepted()) {
        return by_chance;
    }
    let withheld = withheld(blocks, settings.p).iter().sum();
    settings.patience(seen).saturating_sub(withheld) + by_chance
}

/// A count of alarms that chance seldom reaches.
pub fn by_chance(expected: f64) -> usize {
    (2.0 * expected + 3.0 * expected.sqrt()) as usize + 2
}
