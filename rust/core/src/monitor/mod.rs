//! Scores each value of a stream from those before it.
//!
//! The window is a ring of blocks, each a digest of its values. New values wait in a list, and join
//! the newest block at counts that depend on the stream alone; the law is then fitted anew. So the
//! law is a function of the blocks, and the stored state need not hold it.

mod block;
mod change;

pub use change::Change;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::fit::law_of;
use crate::law::Law;
use crate::memory::zeros;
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
    /// The oriented values that wait to join a block.
    usual: Vec<f64>,
    alarms: Vec<f64>,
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
        if monitor.due > monitor.state.seen { Ok(monitor) } else { Err(damaged()) }
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string(&self.state).unwrap_or_default()
    }

    fn is_sound(&self) -> bool {
        let (State { seen, changes, blocks, .. }, size) = (&self.state, self.block_size());
        blocks.len() <= BLOCKS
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

    fn waiting(&self) -> usize {
        self.state.usual.len() + self.state.alarms.len()
    }

    /// How many more values the present law will score.
    pub fn until_refit(&self) -> usize {
        self.due - self.state.seen
    }

    #[inline(always)]
    pub fn score(&self, value: f64) -> f64 {
        self.law.as_ref().map_or(f64::NAN, |law| law.probability(value))
    }

    /// Scores and keeps a value, unless it is infinite or would lead to a fit.
    pub fn step(&mut self, value: f64) -> Option<f64> {
        (self.until_refit() > 1 && !value.is_infinite()).then(|| self.take(value))
    }

    #[inline(always)]
    fn take(&mut self, value: f64) -> f64 {
        if value.is_nan() {
            return value;
        }
        let (score, State { seen, usual, alarms, .. }) = (self.score(value), &mut self.state);
        if score < self.settings.p { alarms } else { usual }.push(self.settings.tail.orient(value));
        *seen += 1;
        score
    }

    /// The scores of `values`, and the monitor that has seen them.
    pub fn after(&self, values: &[f64], context: Context) -> Result<(Vec<f64>, Self)> {
        let (mut scores, mut next) = (zeros(values.len())?, self.clone());
        for (at, (score, &value)) in scores.iter_mut().zip(values).enumerate() {
            if value.is_infinite() {
                return Err(Error::Data(format!(
                    "the value at position {at} is infinite; mark it as missing (NaN). The monitor has taken none of these values"
                )));
            }
            *score = next.take(value);
            if next.state.seen == next.due {
                context.check()?;
                next.absorb()?;
                next.refit(context)?;
            }
        }
        Ok((scores, next))
    }

    /// Moves the waiting values into the newest block, and forgets what is too old.
    fn absorb(&mut self) -> Result<()> {
        let (size, held, p) = (self.block_size(), self.held(), self.settings.p);
        let State { seen, changes, blocks, usual, alarms } = &mut self.state;
        let open = blocks.pop_if(|block| block.size() < size);
        let mut block = open.map(Arc::unwrap_or_clone).unwrap_or_default();
        block.add(usual, alarms)?;
        usual.clear();
        alarms.clear();
        if let Ok(law) = &self.law {
            block.expect(law, p, held);
        }
        let is_full = block.size() == size;
        blocks.push(Arc::new(block));
        blocks.drain(..blocks.len().saturating_sub(BLOCKS));

        let moved = |&outward: &bool| is_full && change::has_moved(blocks, size, p, outward);
        if let Some(outward) = [true, false].into_iter().find(moved) {
            let lasting = change::lasting(outward);
            // The first of those blocks may hold values from before the change.
            blocks.drain(..=blocks.len() - lasting);
            blocks.iter_mut().for_each(|block| Arc::make_mut(block).accepted = true);
            changes.push(Change { at: *seen - lasting * size, found_at: *seen, outward });
            changes.drain(..changes.len().saturating_sub(CHANGES_KEPT));
        }
        Ok(())
    }

    /// The window as the fit sees it.
    pub fn ordered(&self) -> Ordered {
        let (blocks, p) = (&self.state.blocks, self.settings.p);
        let incidents: Vec<bool> = blocks.iter().map(|block| block.is_incident(p)).collect();
        // An incident can spill a few alarms into the block before or after it.
        let near =
            |i: usize| incidents[i.saturating_sub(1)..blocks.len().min(i + 2)].contains(&true);
        let admitted: Vec<_> =
            blocks.iter().enumerate().map(|(i, block)| block.admitted(p, near(i))).collect();
        let parts = blocks.iter().map(|block| &block.usual).chain(&admitted);
        Digest::union(parts).ordered(self.settings.tail)
    }

    fn refit(&mut self, context: Context) -> Result<()> {
        let (size, held, warm_up) = (self.block_size(), self.held(), self.settings.warm_up);
        let absorbed = self.state.seen - self.waiting();
        let wanted = warm_up.checked_sub(absorbed).filter(|&wanted| wanted > 0);
        let step = wanted.unwrap_or((held / 4).max(WAITING[0]));
        self.due = absorbed + step.min(WAITING[1]).min(size - held % size);
        if wanted.is_some() {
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
