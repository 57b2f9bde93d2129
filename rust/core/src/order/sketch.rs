//! Both ends of a sample and a histogram of all of it, in a few kilobytes beside the values kept.
//!
//! A [`Summary`] spends a megabyte of addresses on being quick with one long stream. This is for
//! thousands of streams at once.

use serde::{Deserialize, Serialize};

use super::piles::{Pile, Piles, gathered, joined};
use super::summary::{bin, just_below};
use super::{Counts, Ordered, State, Step, Summary, Tail};
use crate::memory::reserve;
use crate::{Context, Result};

/// The distinct values kept at each end: as many as the search for missing-value codes reads.
const END: usize = 128;

/// What it holds depends on the values alone, never on their order or on how they were split.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Sketch {
    /// The `k_max + 1` largest values, and all that equal the last.
    high: Piles,
    /// The least values, negated.
    low: Piles,
    /// The index and count of each bin that holds a value, descending.
    bins: Vec<(usize, usize)>,
}

impl Sketch {
    /// Adds oriented values, which descend and may repeat.
    pub fn add(
        &mut self,
        piles: impl DoubleEndedIterator<Item = Pile> + Clone,
        k_max: usize,
    ) -> Result<()> {
        let low = gathered(piles.clone().rev().map(|pile| (-pile.0, pile.1)));
        let bins = gathered(piles.clone().map(|pile| (bin(pile.0), pile.1)));
        self.join(gathered(piles), low, bins, k_max)
    }

    pub fn merge(&mut self, other: &Self, k_max: usize) -> Result<()> {
        self.join(other.high.iter(), other.low.iter(), other.bins.iter().copied(), k_max)
    }

    fn join(
        &mut self,
        high: impl Iterator<Item = Pile>,
        low: impl Iterator<Item = Pile>,
        bins: impl Iterator<Item = (usize, usize)>,
        k_max: usize,
    ) -> Result<()> {
        self.high = Piles::leading(joined(self.high.iter(), high), END, k_max.saturating_add(1))?;
        self.low = Piles::leading(joined(self.low.iter(), low), END, 0)?;
        self.bins = joined(self.bins.iter().copied(), bins).collect();
        self.bins.shrink_to_fit();
        Ok(())
    }

    /// What a fit reads of [`Ordered::new`] of the same values, and an outline of the rest.
    pub fn ordered(
        &self,
        counts: Counts,
        k_max: usize,
        tail: Tail,
        context: Context,
    ) -> Result<Ordered> {
        let (mut sorted, mut cut_off) = (Vec::new(), 0);
        let kept = counts.valid.min(k_max.saturating_add(1));
        reserve(&mut sorted, kept)?;
        for (value, count) in self.high.iter() {
            if sorted.len() == kept {
                break;
            }
            cut_off = count.saturating_sub(kept - sorted.len());
            sorted.extend(std::iter::repeat_n(value, count - cut_off));
        }
        if Summary::pays_off(counts.valid + counts.missing, k_max) {
            let state = self.state(counts, k_max, sorted, cut_off);
            return Summary::restore(state, k_max, tail)?.into_ordered(context);
        }
        let outline = match sorted.last() {
            Some(&floor) if kept < counts.valid => self.outline(floor, counts.valid),
            _ => Vec::new(),
        };
        Ok(Ordered { tail, counts, sorted, outline, cut_off })
    }

    fn least(&self) -> f64 {
        self.low.iter().next().map_or(f64::INFINITY, |pile| -pile.0)
    }

    /// The state of the [`Summary`] of the same values.
    fn state(&self, counts: Counts, k_max: usize, mut above: Vec<f64>, cut_off: usize) -> State {
        let max = above.first().copied().unwrap_or(f64::NEG_INFINITY);
        let floor = above.get(k_max).map_or(0.0, |floor| floor.max(0.0));
        let at_floor = above.iter().filter(|&&x| x == floor).count() + cut_off;
        above.retain(|&x| x > floor);
        State { counts, min: self.least(), max, above, floor, at_floor, bins: self.bins.clone() }
    }

    /// Every point of the survival function that is known from `floor` down. A step at a value and
    /// one just below it make that value a pile of [`Ordered::piles`].
    fn outline(&self, floor: f64, valid: usize) -> Vec<Step> {
        let mut steps = Vec::new();
        let mut enclose = |top: f64, below: f64, above: usize, count: usize| {
            let ends = [Step { value: top, above }, Step { value: below, above: above + count }];
            steps.extend(ends.into_iter().filter(|step| step.value <= floor));
        };
        let (mut above, mut high_ends) = (0, floor);
        for (value, count) in self.high.iter() {
            enclose(value, value.next_down(), above, count);
            (above, high_ends) = (above + count, value);
        }
        let (mut above, mut low_ends) = (valid, floor);
        for (negated, count) in self.low.iter() {
            (above, low_ends) = (above - count, -negated);
            enclose(low_ends, low_ends.next_down(), above, count);
        }
        let mut above = 0;
        for &(index, count) in &self.bins {
            for (edge, above) in [(index + 1, above), (index, above + count)] {
                let value = just_below(edge);
                if low_ends < value && value < high_ends {
                    steps.push(Step { value, above });
                }
            }
            above += count;
        }
        let least = self.least();
        steps.retain(|step| step.value > least);
        steps.sort_by(|a, b| b.value.total_cmp(&a.value));
        steps.dedup_by_key(|step| step.value);
        steps.push(Step { value: least, above: valid });
        steps.shrink_to_fit();
        steps
    }
}
