//! The values that a monitor remembers, and the law that it fits to them.
//!
//! The window is a ring of blocks, each a digest of its values. New values wait in a list, and join
//! the newest block at counts that depend on the stream alone; the law is then fitted anew, unless
//! it still fits. So the law is a function of the blocks, and the stored state need not hold it.

mod block;
mod change;
mod cuts;
mod feed;
mod pressure;
mod tied;
mod trial;
mod withheld;

pub use change::Change;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Settings;
use crate::fit::law_of;
use crate::law::Law;
use crate::notes::Notes;
use crate::numeric::real;
use crate::order::{Digest, Ordered};
use crate::path::Ties;
use crate::sample::Sample;
use crate::{Context, Error, Result};
use block::Block;
use cuts::{BLOCKS, Cuts};
use pressure::Pressure;
use trial::Trial;

/// Between two fits the values held grow by a quarter, within these bounds.
const WAITING: [usize; 2] = [25, 8192];
/// A law serves for up to this many blocks that agree with it, if the window is full, or
/// the blocks are still small and it was fitted to so many values.
const SERVES: usize = 5;
const SETTLED: usize = 10_000;
/// Of a filter's residuals it keeps those of the later half of the history, and at least so many.
const LEAST_RESIDUALS: usize = 1000;
/// A forecast wanders by a part of its spread. Where residuals are bunched, as without noise or with
/// a few distinct values, the level keeps so far from zero, from the top tenth at p = 0.001, and
/// from the level for ten times the alarms.
const MARGINS: [f64; 3] = [0.5, 0.5, 0.15];
const CHANGES_KEPT: usize = 100;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct State {
    /// The number of valid values so far.
    pub seen: usize,
    /// The latest few.
    pub changes: Vec<Change>,
    #[serde(default)]
    pub pressure: Pressure,
    #[serde(default)]
    trial: Option<Trial>,
    /// Oldest first.
    blocks: Vec<Arc<Block>>,
    /// So many of the newest blocks came after the last fit.
    unfitted: usize,
    /// The oriented values that wait to join a block.
    waiting: Vec<f64>,
}

/// Cheap to copy, which is how a failed call changes nothing.
#[derive(Clone)]
pub struct Window {
    settings: Arc<Settings>,
    pub state: State,
    /// Or why there is none.
    pub law: Result<Arc<Law>>,
    /// Whether the law is the method's, and not that of tied values.
    pub is_fitted: bool,
    /// The law's own, oriented, before any lift.
    level: f64,
    /// The least lift.
    margin: f64,
    /// The waiting values join a block at this value of `seen`, or with so many more alarms.
    due: usize,
    quota: usize,
}

/// A law, if there is one, and its lift in the user's sign.
pub struct Scorer {
    law: Option<Arc<Law>>,
    lift: f64,
}

impl Scorer {
    #[inline(always)]
    pub fn score(&self, value: f64) -> f64 {
        self.law.as_ref().map_or(f64::NAN, |law| law.probability(value - self.lift))
    }
}

impl Window {
    /// Goes on from a state, unless no stream could have left it.
    pub fn new(settings: Arc<Settings>, state: State, context: Context) -> Result<Option<Self>> {
        let law = Err(Error::Data(String::new()));
        let (level, is_fitted) = (f64::INFINITY, false);
        let mut window =
            Self { settings, state, law, is_fitted, level, margin: 0.0, due: 0, quota: 0 };
        if !window.is_sound() {
            return Ok(None);
        }
        window.refit(context)?;
        window.schedule();
        // Format 1 had larger blocks, for which more values could wait.
        window.due = window.due.max(window.state.seen + 1);
        let raised = window.state.waiting.iter().filter(|&&x| x > window.level()).count();
        window.quota = window.quota.saturating_sub(raised).max(1);
        Ok(Some(window))
    }

    fn is_sound(&self) -> bool {
        let (State { seen, changes, blocks, unfitted, waiting, pressure, .. }, full) =
            (&self.state, self.cuts().full);
        let older = &blocks[..blocks.len().saturating_sub(1)];
        *unfitted <= SERVES.min(older.len())
            && blocks.len() <= 2 * BLOCKS
            && blocks.iter().all(|block| block.is_sound(full))
            && (self.held() + waiting.len()..1 << 62).contains(seen)
            && self.absorbed() % full + waiting.len() < full
            && waiting.len() < WAITING[1]
            && (blocks.is_empty() == (self.absorbed() == 0))
            // Only the newest block can be unfinished.
            && older.iter().all(|block| block.size() + 1 >= Cuts::after(0, full * BLOCKS).next(0))
            && changes.len() <= CHANGES_KEPT
            && changes.iter().all(|change| change.at < change.found_at && change.found_at <= *seen)
            && pressure.is_sound(*seen)
    }

    fn absorbed(&self) -> usize {
        self.state.seen.saturating_sub(self.state.waiting.len())
    }

    fn cuts(&self) -> Cuts {
        Cuts::after(self.absorbed(), self.settings.window)
    }

    fn held(&self) -> usize {
        self.state.blocks.iter().map(|block| block.size()).sum()
    }

    fn fitted(&self) -> &[Arc<Block>] {
        &self.state.blocks[..self.state.blocks.len() - self.state.unfitted]
    }

    /// Oriented. Values beyond it are alarms.
    pub fn level(&self) -> f64 {
        self.level + self.lift()
    }

    fn lift(&self) -> f64 {
        self.state.pressure.lift.max(self.margin)
    }

    /// What scores the next value.
    pub fn scorer(&self) -> Scorer {
        let lift = self.settings.tail.orient(self.lift());
        Scorer { law: self.law.clone().ok(), lift }
    }

    /// How many more values the present law will score, at least.
    pub fn until_refit(&self) -> usize {
        self.until_due().min(self.quota)
    }

    fn until_due(&self) -> usize {
        self.due - self.state.seen
    }

    /// Takes in all that waited, `sorted` from the largest down.
    fn turn(&mut self, sorted: &[f64], context: Context) -> Result<()> {
        let (from, cuts) = (self.absorbed(), self.cuts());
        (self.state.seen, self.state.waiting) = (from + sorted.len(), Vec::new());
        let had_law = self.state.unfitted > 0 || cuts.holds(from);
        self.feel_pressure(sorted, cuts.holds(from));
        self.absorb(sorted, cuts.holds(from));
        let is_cut = self.state.seen >= cuts.next(from);
        let accepts = self.accept_if_due(from);
        let has_changed = is_cut && (self.follow_change(cuts) || self.end_trial());
        if is_cut {
            self.state.pressure.look_for_flood(self.state.seen, self.settings.p);
        }
        if accepts || has_changed || !had_law || !self.still_serves(is_cut) {
            self.state.unfitted = 0;
            self.tidy();
            self.refit(context)?;
        }
        self.schedule();
        Ok(())
    }

    /// Adds values to the newest block, or to one that `opens` with them.
    fn absorb(&mut self, sorted: &[f64], opens: bool) {
        let (held, p) = (self.held().min(BLOCKS * self.cuts().full), self.settings.p);
        let alarms = self
            .law
            .as_ref()
            .map_or(0, |law| sorted.partition_point(|&x| law.probability(law.tail.orient(x)) < p));
        let State { blocks, unfitted, .. } = &mut self.state;
        let mut block = match blocks.pop_if(|_| !opens) {
            Some(open) => Arc::unwrap_or_clone(open),
            None => {
                *unfitted += 1;
                blocks.last().map(|last| last.successor(p)).unwrap_or_default()
            }
        };
        block.add(&sorted[alarms..], &sorted[..alarms]);
        if let Ok(law) = &self.law {
            block.expect(law, p, held);
        }
        blocks.push(Arc::new(block));
    }

    /// An incident that has lapsed once and comes back gets no second trial.
    fn accept_if_due(&mut self, seen: usize) -> bool {
        let State { blocks, trial, .. } = &mut self.state;
        let is_first = !blocks.iter().any(|block| block.lapsed) && self.level.is_finite();
        let accepts = withheld::accept_if_due(blocks, &self.settings, seen);
        if accepts && is_first {
            trial.get_or_insert(Trial { seen, level: self.level });
        }
        accepts
    }

    /// Says whether an incident has lapsed.
    fn end_trial(&mut self) -> bool {
        let State { blocks, trial, .. } = &mut self.state;
        let verdict = trial.and_then(|trial| trial.judge(blocks, self.settings.p));
        *trial = trial.filter(|_| verdict.is_none());
        verdict == Some(true)
    }

    /// Forgets all that came before a lasting change, and says whether there was one.
    fn follow_change(&mut self, cuts: Cuts) -> bool {
        let (State { seen, changes, blocks, .. }, p) = (&mut self.state, self.settings.p);
        let recent = &blocks[blocks.len().saturating_sub(BLOCKS)..];
        let moved = |&outward: &bool| change::has_moved(recent, cuts.is_young, p, outward);
        let Some(outward) = [true, false].into_iter().find(moved) else { return false };
        let first = blocks.len() - change::lasting(outward);
        let at = *seen - blocks[first..].iter().map(|block| block.size()).sum::<usize>();
        // The first of those blocks may hold values from before the change.
        blocks.drain(..=first);
        blocks.iter_mut().for_each(|block| Arc::make_mut(block).accept());
        changes.push(Change { at, found_at: *seen, outward });
        changes.drain(..changes.len().saturating_sub(CHANGES_KEPT));
        self.state.trial = None;
        true
    }

    fn feel_pressure(&mut self, sorted: &[f64], opens: bool) {
        let alarms = sorted.partition_point(|&x| x > self.level());
        let by_chance = withheld::by_chance(self.settings.p * real(sorted.len()));
        let needed = sorted.get(by_chance - 1).map_or(0.0, |x| (x - self.level).max(0.0));
        let was_accepted = self.state.blocks.last().is_some_and(|block| block.is_accepted());
        self.state.pressure.count(sorted.len(), alarms, opens);
        self.state.pressure.adjust(needed, was_accepted);
    }

    /// Whether the law may go on scoring, though blocks have come since it was fitted.
    fn still_serves(&self, is_cut: bool) -> bool {
        let (fitted, Ok(law)) = (self.fitted(), &self.law) else { return false };
        let fresh = &self.state.blocks[fitted.len()..];
        let size = |blocks: &[Arc<Block>]| blocks.iter().map(|block| block.size()).sum::<usize>();
        let cuts = self.cuts();
        let is_settled = size(fitted) >= if cuts.are_full() { BLOCKS * cuts.full } else { SETTLED };
        let is_recent = fresh.len() < SERVES && 4 * size(fresh) <= size(fitted);
        is_settled
            && !fresh.iter().any(|block| block.is_accepted())
            && (!is_cut || is_recent && change::agrees(fresh, law, self.settings.p))
    }

    /// Joins the blocks that the present cuts no longer part, and forgets what is too old.
    fn tidy(&mut self) {
        let (cuts, mut end) = (self.cuts(), self.state.seen);
        let blocks = &mut self.state.blocks;
        for at in (1..blocks.len()).rev() {
            let start = end - blocks[at].size();
            if cuts.holds(start) {
                end = start;
            } else {
                let later = blocks.remove(at);
                blocks[at - 1] = Arc::new(blocks[at - 1].joined(&later));
            }
        }
        let mut old = blocks.len().saturating_sub(BLOCKS);
        if self.settings.is_filtered() {
            // A filter goes on learning, and its early residuals are not like its later ones.
            let mut age = 0;
            let is_recent = |block: &&Arc<Block>| {
                age += block.size();
                2 * (age - block.size()) < self.state.seen.max(2 * LEAST_RESIDUALS)
            };
            old = old.max(blocks.len() - blocks.iter().rev().take_while(is_recent).count());
        }
        blocks.drain(..old);
    }

    fn digest(&self) -> Digest {
        let admitted = withheld::admitted(self.fitted(), self.settings.p);
        Digest::union(self.fitted().iter().map(|block| &block.usual).chain(&admitted))
    }

    /// The window as the fit sees it.
    pub fn ordered(&self) -> Ordered {
        self.digest().ordered(self.settings.tail)
    }

    /// How many more values the blocks need to end the warm-up.
    fn wanted(&self) -> Option<usize> {
        self.settings.warm_up.checked_sub(self.absorbed()).filter(|&wanted| wanted > 0)
    }

    fn schedule(&mut self) {
        let from = self.absorbed();
        let step = self.wanted().unwrap_or((self.held() / 4).max(WAITING[0]));
        self.due = (from + step.min(WAITING[1])).min(self.cuts().next(from));
        let expected = self.settings.p * real(self.due - from);
        self.quota = withheld::quota(&self.state.blocks, &self.settings, from, expected);
    }

    fn refit(&mut self, context: Context) -> Result<()> {
        let Settings { p, tail, warm_up, ref method, .. } = *self.settings;
        if self.wanted().is_some() {
            self.law = Err(Error::Data(format!(
                "it needs {warm_up} values to warm up, which warm_up sets"
            )));
            return Ok(());
        }
        let digest = self.digest();
        let sample = Sample::new(Arc::new(digest.ordered(tail)), None, Ties::Auto);
        let fitted = match method.model().estimate(&sample, &mut Notes::default(), context) {
            Ok(estimate) => law_of(&sample, &estimate)
                .ok()
                .filter(|law| !tied::is_needed(&digest, law, estimate.censored, p)),
            Err(Error::Data(_) | Error::Undecided(_)) => None,
            Err(error) => return Err(error),
        };
        self.is_fitted = fitted.is_some();
        let too_wide = |_| Error::Data("its values span more than a float can hold".into());
        self.law =
            fitted.map_or_else(|| tied::law(&digest, tail), Ok).map(Arc::new).map_err(too_wide);
        self.level = self.law.as_ref().map_or(f64::INFINITY, |law| {
            let (level, start) = (tail.orient(law.quantile(p)), law.family.start().value);
            // The law of tied values starts just beyond the top one.
            if level == start && !self.is_fitted { start.next_down() } else { level }
        });
        if let Some(law) = self.law.as_ref().ok().filter(|_| self.settings.is_filtered()) {
            let value = |p: f64| tail.orient(law.quantile(p));
            let tenth = value(0.1) + MARGINS[1] * (0.1 / p).log(100.0).min(1.0);
            let least = MARGINS[0].max(tenth).max(value((10.0 * p).min(0.5)) + MARGINS[2]);
            self.margin = (least - self.level).max(0.0);
        }
        Ok(())
    }
}
