//! Rows with limits and deductibles: how many are at risk at each value, and the product-limit
//! estimate that follows.
//!
//! A row is at risk beyond its deductible, up to and including its value. It is an *event* unless
//! it is censored. Values are oriented, and events are counted from the top.

use std::sync::Arc;

use crate::doubt::Doubt;
use crate::numeric::{log_ratio, real};
use crate::order::{Ordered, Tail, descending};
use crate::{Context, Result};

/// A tally is kept at every so many events, and the others are counted on from there.
const STRIDE: usize = 64;
/// The hazard at either end of the events is judged from so many of them.
const NEAR: usize = 20;
/// Rows that go on for so many expected events without one are no part of the events' tail.
const SILENT: f64 = 40.0;
/// A variance of the logarithm of every chance that is worth a warning.
const SHAKY: f64 = 0.04;

/// What the user said of the rows, in their own order and sign.
pub struct Rows<'a> {
    pub values: &'a [f64],
    pub censored: Option<&'a [bool]>,
    /// NaN where there is none.
    pub deductibles: Option<&'a [f64]>,
}

/// The rows that are no plain events. The lists of values descend.
pub struct Exceptions {
    /// Minus infinity if a row has none.
    pub least_deductible: f64,
    pub censored: Vec<f64>,
    /// The deductibles beyond the least, each with its number of rows.
    pub entries: Vec<(f64, usize)>,
    /// Values equal to such a deductible of their own, which were never at risk.
    pub void: Vec<f64>,
}

/// The distinct values of a sorted list, with their counts.
fn piles(list: &[f64]) -> impl Iterator<Item = (f64, usize)> {
    list.chunk_by(|a, b| a == b).map(|pile| (pile[0], pile.len()))
}

/// Most portfolios have a handful of deductibles, and counting those saves a sort of all the rows.
struct Levels {
    slots: [(f64, usize); 256],
    /// Those whose slot was taken.
    others: Vec<f64>,
}

impl Levels {
    fn new() -> Self {
        Self { slots: [(0.0, 0); 256], others: Vec::new() }
    }

    #[inline(always)]
    fn add(&mut self, level: f64) {
        let hash = (level.to_bits() ^ level.to_bits() >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let slot = &mut self.slots[(hash >> 56) as usize];
        if slot.0 == level || slot.1 == 0 {
            *slot = (level, slot.1 + 1);
        } else {
            self.others.push(level);
        }
    }
}

impl Exceptions {
    pub fn of(rows: &Rows, tail: Tail, context: Context) -> Result<Self> {
        let entry = |d: f64| if d.is_nan() { f64::NEG_INFINITY } else { tail.orient(d) };
        let least = rows.deductibles.map_or(f64::NEG_INFINITY, |all| {
            let valid = all.iter().zip(rows.values).filter(|(_, x)| !x.is_nan());
            valid.map(|(&d, _)| entry(d)).fold(f64::INFINITY, |a, b| if b < a { b } else { a })
        });
        let (mut censored, mut void, mut levels) = (Vec::new(), Vec::new(), Levels::new());
        context.walk(0..rows.values.len(), |row| {
            let x = tail.orient(rows.values[row]);
            if let Some(from) = rows.deductibles.map(|all| entry(all[row])) {
                if from < x {
                    levels.add(from);
                } else if from > least && !x.is_nan() {
                    return void.push(x);
                }
            }
            if rows.censored.is_some_and(|flags| flags[row]) {
                censored.push(x);
            }
        })?;
        let sorted = |list: Vec<f64>| descending(&list, Tail::Upper, context).map(|found| found.0);
        levels.others.retain(|&from| from > least);
        let mut entries: Vec<_> = piles(&sorted(levels.others)?).collect();
        entries.extend(levels.slots.iter().filter(|slot| slot.1 > 0 && slot.0 > least));
        Ok(Self {
            least_deductible: least,
            censored: sorted(censored)?,
            entries,
            void: sorted(void)?,
        })
    }
}

/// The sums over the events up to some point, from the least on.
#[derive(Debug, Clone, Copy)]
pub struct Tally {
    /// The product-limit chance of getting past them, and Greenwood's variance of its logarithm.
    pub chance: f64,
    pub variance: f64,
    /// The sums of one over the rows at risk, and of its square.
    pub hazard: f64,
    pub scatter: f64,
    /// How many marks lie at or beyond the last of them, and their total weight.
    marks: usize,
    weight: f64,
}

pub struct Risk {
    pub rows: Arc<Ordered>,
    pub events: Arc<Ordered>,
    /// Descending.
    pub censored: Vec<f64>,
    /// Descending values at which, on the way down, so many censored rows join those at risk. At a
    /// deductible rows leave, and the weight is negative.
    marks: Vec<(f64, f64)>,
    least_deductible: f64,
    tallies: Vec<Tally>,
}

impl Risk {
    pub fn new(rows: Arc<Ordered>, exceptions: Exceptions, context: Context) -> Result<Self> {
        let Exceptions { least_deductible, censored, entries, void } = exceptions;
        let leaving = entries.iter().map(|&(level, count)| (level, -real(count)));
        let mut marks: Vec<_> =
            piles(&censored).map(|(x, count)| (x, real(count))).chain(leaving).collect();
        // A stable sort only merges the runs that are in order already.
        marks.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut others = [&censored[..], &void].concat();
        others.sort_by(|a, b| b.total_cmp(a));
        let events = Arc::new(rows.without(&others));
        let weight = marks.iter().map(|mark| mark.1).sum();
        let mut tally = Tally {
            chance: 1.0,
            variance: 0.0,
            hazard: 0.0,
            scatter: 0.0,
            marks: marks.len(),
            weight,
        };
        let (size, mut tallies) = (events.counts.valid, vec![tally]);
        let mut risk =
            Self { rows, events, censored, marks, least_deductible, tallies: Vec::new() };
        context.walk(0..size / STRIDE, |done| {
            (0..STRIDE).for_each(|step| risk.pass(&mut tally, size - done * STRIDE - step));
            tallies.push(tally);
        })?;
        risk.tallies = tallies;
        Ok(risk)
    }

    /// Takes in the event of this rank, counted from one.
    #[inline(always)]
    fn pass(&self, tally: &mut Tally, rank: usize) {
        let value = self.events.values()[rank - 1];
        while tally.marks > 0 && self.marks[tally.marks - 1].0 < value {
            tally.marks -= 1;
            tally.weight -= self.marks[tally.marks].1;
        }
        // A lone row at risk would leave no chance for the rows that enter later.
        let at_risk = (real(rank) + tally.weight).max(if rank > 1 { 2.0 } else { 1.0 });
        let share = at_risk.recip();
        tally.chance *= 1.0 - share;
        tally.variance += share / (at_risk - 1.0).max(1.0);
        tally.hazard += share;
        tally.scatter += share * share;
    }

    /// The number of events.
    pub fn size(&self) -> usize {
        self.events.counts.valid
    }

    /// The tally of all events but the top `above`.
    pub fn tally(&self, above: usize) -> Tally {
        let kept = (self.size() - above) / STRIDE;
        let mut tally = self.tallies[kept];
        (above + 1..=self.size() - kept * STRIDE)
            .rev()
            .for_each(|rank| self.pass(&mut tally, rank));
        tally
    }

    /// The most events that lie beyond a point which is passed with no more than this chance.
    pub fn events_within(&self, chance: f64) -> usize {
        let kept = self.tallies.partition_point(|tally| tally.chance > chance).saturating_sub(1);
        let (mut tally, mut above) = (self.tallies[kept], self.size() - kept * STRIDE);
        while above > 0 && tally.chance > chance {
            self.pass(&mut tally, above);
            above -= 1;
        }
        above
    }

    pub fn events_beyond(&self, level: f64) -> usize {
        self.events.values().partition_point(|&x| x > level)
    }

    /// How many rows of any kind lie above the event that has `above` events above it.
    pub fn rows_above(&self, above: usize) -> usize {
        let Some(&value) = self.events.values().get(above) else { return self.rows.counts.valid };
        above + self.rows.values().partition_point(|&x| x > value) - self.events_beyond(value)
    }

    /// The inverse of [`Self::rows_above`].
    pub fn events_above(&self, rows: usize) -> usize {
        let Some(&value) = self.rows.values().get(rows) else { return self.size() };
        let tied = rows - self.rows.values().partition_point(|&x| x > value);
        (self.events_beyond(value) + tied).min(self.size())
    }

    pub fn marks_beyond(&self, level: f64) -> &[(f64, f64)] {
        &self.marks[..self.marks.partition_point(|mark| mark.0 > level)]
    }

    pub fn has_entries(&self) -> bool {
        self.marks.iter().any(|mark| mark.1 < 0.0)
    }

    /// The total distance that rows were at risk beyond `level`, by a scale that is zero there.
    pub fn exposure(&self, level: f64, scale: impl Fn(f64) -> f64) -> f64 {
        let events = self.events.values()[..self.events_beyond(level)].iter().map(|&x| (x, 1.0));
        let all = events.chain(self.marks_beyond(level).iter().copied());
        all.map(|(x, weight)| weight * scale(x)).sum()
    }

    /// Turns the log-spacings of the top events `values` into the Hill path: the exposure beyond
    /// each event on the scale of log x, over the number of events above it.
    pub fn hill(&self, values: &[f64], spacings: &mut [f64], context: Context) -> Result<()> {
        let (mut marks, mut weight, mut total) = (self.marks.iter().peekable(), 0.0, 0.0);
        while let Some(&(mark, own)) = marks.next_if(|mark| mark.0 > values[0]) {
            (weight, total) = (weight + own, total + own * log_ratio(mark, values[0]));
        }
        context.walk(0..spacings.len(), |i| {
            let (k, low) = (real(i + 1), values[i + 1]);
            let mut exposure = (k + weight) * spacings[i];
            while let Some(&(mark, own)) = marks.next_if(|mark| mark.0 > low) {
                (weight, exposure) = (weight + own, exposure + own * log_ratio(mark, low));
            }
            // Spreading a tie can move a value past its own deductible.
            total += exposure.max(0.0);
            spacings[i] = total / k;
        })
    }

    /// The top event, if the censored rows go on so far beyond it that they are a tail of their own.
    pub fn censored_beyond(&self) -> Option<f64> {
        let values = self.events.values();
        let Some(&top) = values.first() else { return Some(f64::NEG_INFINITY) };
        // Rounding may hide events up to a step beyond the top one.
        let next = *values.get(values.partition_point(|&x| x >= top))?;
        let (edge, low) = (top + (top - next), values[NEAR.min(values.len() - 1)].min(next));
        let beyond = |level: f64| {
            self.exposure(level, |x| if low > 0.0 { log_ratio(x, level) } else { x - level })
        };
        let expected = beyond(edge) / (beyond(low) - beyond(top)) * real(self.events_beyond(low));
        let is_many = self.censored.partition_point(|&x| x > edge) >= 5;
        (is_many && expected > SILENT * (real(NEAR) / real(values.len())).max(1.0)).then_some(top)
    }

    /// The doubt, if so few rows are at risk below some deductible that the chance of reaching it,
    /// which multiplies every chance beyond it, is a guess.
    pub fn thin(&self) -> Option<Doubt> {
        let (values, size) = (self.events.values(), self.size());
        let mut worst: Option<(f64, f64, f64)> = None;
        // Few rows that enter far out change no chance that matters.
        let (mut weight, mut entered, mut variance) = (0.0, 0.0, 0.0);
        let bottom = self.least_deductible.max(self.rows.least().min(0.0));
        let mut rank = 0;
        for (index, &(high, own)) in self.marks.iter().enumerate() {
            (weight, entered) = (weight + own, entered + (-own).max(0.0));
            while values.get(rank).is_some_and(|&x| x >= high) {
                rank += 1;
            }
            let low = self.marks.get(index + 1).map_or(bottom, |mark| mark.0);
            if entered < real(NEAR).min(0.25 * real(size)) || low >= high {
                continue;
            }
            let at_risk = real(rank) + weight;
            if at_risk >= (0.25 * entered).min(100.0) {
                continue;
            }
            // Events that did not occur leave no trace in Greenwood's variance, so this takes the
            // hazard that the next ones up show.
            let reach = values[rank.saturating_sub(NEAR).min(size - 1)];
            let passed = self.tally(rank.saturating_sub(NEAR)).hazard - self.tally(rank).hazard;
            let hazard = (passed * (high - low) / (reach - high).abs()).min(1.0);
            let seen = self.tally(rank).scatter - self.tally(self.events_beyond(low)).scatter;
            let unseen = seen.max(hazard / at_risk.max(0.1));
            variance += unseen;
            if worst.is_none_or(|worst| unseen > worst.0) {
                worst = Some((unseen, high, at_risk));
            }
        }
        let (_, level, count) = worst.filter(|_| variance > SHAKY)?;
        Some(Doubt::ThinRisk { count: count as usize, level: self.rows.tail.orient(level) })
    }
}
