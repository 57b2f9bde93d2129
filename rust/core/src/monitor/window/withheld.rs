//! Which alarms a fit may see. An incident is kept from it, but only so many alarms are: what
//! lasts or recurs is then accepted, so that no stream can flood.

use std::sync::Arc;

use super::block::Block;
use crate::monitor::Settings;
use crate::numeric::real;
use crate::order::Digest;

/// So many separate incidents are kept from the fit. One more is a habit of the stream.
const FORGIVEN: usize = 2;
/// Alarms are a flood at this many times the promise and so many more, the worst blocks aside.
const FLOOD: [f64; 2] = [5.0, 20.0];
const WORST_BLOCKS: usize = 4;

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

/// How many alarms of each block the fit does not see.
fn withheld(blocks: &[Arc<Block>], p: f64) -> Vec<usize> {
    let unseen = |(block, seen): (&Arc<Block>, Digest)| block.alarms.count() - seen.count();
    blocks.iter().zip(admitted(blocks, p)).map(unseen).collect()
}

/// Accepts every alarm if too many are withheld, or too often, and says whether it did.
pub fn accept_if_due(blocks: &mut [Arc<Block>], settings: &Settings, seen: usize) -> bool {
    let counts = withheld(blocks, settings.p);
    let mut incidents: Vec<usize> =
        counts.split(|&count| count == 0).map(|run| run.iter().sum()).collect();
    incidents.sort_unstable_by(|a, b| b.cmp(a));
    let recurring: usize = incidents.iter().skip(FORGIVEN).sum();
    let held: usize = blocks.iter().map(|block| block.size()).sum();
    let is_due = counts.iter().sum::<usize>() >= settings.patience(seen)
        || real(recurring) > 8.0 + settings.p * real(held);
    if is_due {
        let unaccepted = blocks.iter_mut().filter(|block| !block.is_accepted());
        unaccepted.for_each(|block| Arc::make_mut(block).accept());
    }
    is_due
}

/// After how many more alarms the waiting values are taken in early, if `expected` are by chance.
pub fn quota(blocks: &[Arc<Block>], settings: &Settings, seen: usize, expected: f64) -> usize {
    let by_chance = (2.0 * expected + 3.0 * expected.sqrt()) as usize + 2;
    if blocks.last().is_some_and(|block| block.is_accepted()) {
        return by_chance;
    }
    let withheld = withheld(blocks, settings.p).iter().sum();
    settings.patience(seen).saturating_sub(withheld) + by_chance
}

/// The alarms over those promised, if they are far too many even without the worst incident.
pub fn flood(blocks: &[Arc<Block>], p: f64) -> Option<f64> {
    let mut counts: Vec<usize> = blocks.iter().map(|block| block.raised()).collect();
    let promised = p * real(blocks.iter().map(|block| block.size()).sum());
    counts.sort_unstable_by(|a, b| b.cmp(a));
    let lasting = real(counts.iter().skip(WORST_BLOCKS).sum());
    (lasting > FLOOD[0] * promised + FLOOD[1]).then(|| real(counts.iter().sum()) / promised)
}
