//! Scores each value of a stream from those before it.
//!
//! The window is a ring of blocks, each a digest of its values. New values wait in a list, and join
//! the newest block at counts that depend on the stream alone; the law is then fitted anew, unless
//! it still fits. So the law is a function of the blocks, and the stored state need not hold it.

mod block;
mod change;
mod feed;

pub use change::Change;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::fit::law_of;
use crate::law::Law;
use crate::model::Method;
use crate::notes::Notes;
use crate::order::{Digest, Ordered, Tail};
use crate::path::Ties;
use crate::sample::Sample;
use crate::{Context, Error, Result};
use block::Block;

const BLOCKS: usize = 20;
/// Between two fits the values held grow by a quarter, within these bounds.
const WAITING: [usize; 2] = [25, 8192];
/// Once the window is full, a law serves for up to this many blocks that agree with it.
const SERVES: usize = 5;
const CHANGES_KEPT: usize = 100;

#[derive(Debug, Clone)]
pub struct Settings {
    pub p: f64,
    pub window: usize,
    pub warm_up: usize,
    pub tail: Tail,
    pub method: Method,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct State {
    /// The number of valid values so far.
    pub seen: usize,
    /// The latest few.
    pub changes: Vec<Change>,
    /// Oldest first. All but the last are full.
    blocks: Vec<Arc<Block>>,
    /// So many of the newest blocks came after the last fit.
    unfitted: usize,
    /// The oriented values that wait to join a block.
    waiting: Vec<f64>,
}

/// Cheap to copy, which is how a failed call changes nothing.
#[derive(Clone)]
pub struct Monitor {
    settings: Arc<Settings>,
    pub state: State,
    /// Or why there is none.
    pub law: Result<Arc<Law>>,
    /// The value of `seen` at the next fit.
    due: usize,
}

impl Monitor {
    /// Goes on from a stored state, or starts afresh.
    pub fn new(settings: Settings, stored: Option<&str>, context: Context) -> Result<Self> {
        let damaged = || Error::Data("its window is not that of any stream".into());
        let state = stored.map_or(Ok(State::default()), serde_json::from_str);
        let (settings, state) = (Arc::new(settings), state.map_err(|_| damaged())?);
        let mut monitor = Self { settings, state, law: Err(damaged()), due: 0 };
        if !monitor.is_sound() {
            return Err(damaged());
        }
        monitor.refit(context)?;
        monitor.schedule();
        if monitor.due > monitor.state.seen { Ok(monitor) } else { Err(damaged()) }
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string(&self.state).unwrap_or_default()
    }

    fn is_sound(&self) -> bool {
        let (State { seen, changes, blocks, unfitted, .. }, size) =
            (&self.state, self.block_size());
        *unfitted <= SERVES
            && (if *unfitted > 0 { BLOCKS + unfitted } else { blocks.len().min(BLOCKS) })
                == blocks.len()
            && blocks.iter().all(|block| block.is_sound(size))
            && blocks.iter().rev().skip(1).all(|block| block.size() == size)
            && (self.held() + self.waiting()..1 << 62).contains(seen)
            && changes.len() <= CHANGES_KEPT
            && changes.iter().all(|change| change.at < change.found_at && change.found_at <= *seen)
    }

    fn block_size(&self) -> usize {
        self.settings.window / BLOCKS
    }

    fn held(&self) -> usize {
        self.state.blocks.iter().map(|block| block.size()).sum()
    }

    fn fitted(&self) -> &[Arc<Block>] {
        &self.state.blocks[..self.state.blocks.len() - self.state.unfitted]
    }

    fn waiting(&self) -> usize {
        self.state.waiting.len()
    }

    /// How many more values the present law will score, at least.
    pub fn until_refit(&self) -> usize {
        self.due - self.state.seen
    }

    /// Takes in all that waited for this count, `sorted` from the largest down.
    fn turn(&mut self, sorted: &[f64], context: Context) -> Result<()> {
        (self.state.seen, self.state.waiting) = (self.due, Vec::new());
        if self.absorb(sorted) {
            self.refit(context)?;
        }
        self.schedule();
        Ok(())
    }

    /// Adds values to the newest block, and says whether a fit is due. If so, it forgets what is too
    /// old.
    fn absorb(&mut self, sorted: &[f64]) -> bool {
        let (size, held, p) = (self.block_size(), self.held(), self.settings.p);
        let alarms = self
            .law
            .as_ref()
            .map_or(0, |law| sorted.partition_point(|&x| law.probability(law.tail.orient(x)) < p));
        let State { seen, changes, blocks, unfitted, .. } = &mut self.state;
        let open = blocks.pop_if(|block| block.size() < size);
        let mut block = open.map(Arc::unwrap_or_clone).unwrap_or_default();
        block.add(&sorted[alarms..], &sorted[..alarms]);
        if let Ok(law) = &self.law {
            block.expect(law, p, held.min(BLOCKS * size));
        }
        let is_full = block.size() == size;
        blocks.push(Arc::new(block));

        let oldest = blocks.len().saturating_sub(BLOCKS);
        let moved =
            |&outward: &bool| is_full && change::has_moved(&blocks[oldest..], size, p, outward);
        if let Some(outward) = [true, false].into_iter().find(moved) {
            let lasting = change::lasting(outward);
            // The first of those blocks may hold values from before the change.
            blocks.drain(..=blocks.len() - lasting);
            blocks.iter_mut().for_each(|block| Arc::make_mut(block).accept());
            changes.push(Change { at: *seen - lasting * size, found_at: *seen, outward });
            changes.drain(..changes.len().saturating_sub(CHANGES_KEPT));
        } else if let Some(law) = self.law.as_ref().ok().filter(|_| oldest > 0) {
            let fresh = &blocks[BLOCKS..];
            if !is_full || (fresh.len() < SERVES && change::agrees(fresh, law, p)) {
                *unfitted = fresh.len();
                return false;
            }
        }
        blocks.drain(..blocks.len().saturating_sub(BLOCKS));
        *unfitted = 0;
        true
    }

    /// The window as the fit sees it.
    pub fn ordered(&self) -> Ordered {
        let (blocks, p) = (self.fitted(), self.settings.p);
        let incidents: Vec<bool> = blocks.iter().map(|block| block.is_incident(p)).collect();
        // An incident can spill a few alarms into the block before or after it.
        let near =
            |i: usize| incidents[i.saturating_sub(1)..blocks.len().min(i + 2)].contains(&true);
        let admitted: Vec<_> =
            blocks.iter().enumerate().map(|(i, block)| block.admitted(p, near(i))).collect();
        let parts = blocks.iter().map(|block| &block.usual).chain(&admitted);
        Digest::union(parts).ordered(self.settings.tail)
    }

    /// How many more values the blocks need to end the warm-up.
    fn wanted(&self) -> Option<usize> {
        let absorbed = self.state.seen - self.waiting();
        self.settings.warm_up.checked_sub(absorbed).filter(|&wanted| wanted > 0)
    }

    fn schedule(&mut self) {
        let (size, held) = (self.block_size(), self.held());
        let step = self.wanted().unwrap_or((held / 4).max(WAITING[0]));
        self.due = self.state.seen - self.waiting() + step.min(WAITING[1]).min(size - held % size);
    }

    fn refit(&mut self, context: Context) -> Result<()> {
        if self.wanted().is_some() {
            let warm_up = self.settings.warm_up;
            self.law = Err(Error::Data(format!("it needs {warm_up} values to warm up")));
            return Ok(());
        }
        let sample = Sample::new(Arc::new(self.ordered()), None, Ties::Auto);
        let estimate =
            self.settings.method.model().estimate(&sample, &mut Notes::default(), context);
        self.law = match estimate.and_then(|estimate| law_of(&sample, &estimate)) {
            Err(error @ (Error::Data(_) | Error::Undecided(_))) => Err(error),
            law => Ok(Arc::new(law?)),
        };
        Ok(())
    }
}
