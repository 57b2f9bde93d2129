//! How values reach a window: one at a time, or as an array that the threads share.

use std::collections::VecDeque;
use std::ops::Range;

use super::{Scorer, WAITING, Window};
use crate::context::Job;
use crate::memory::zeros;
use crate::order::{Tail, descending};
use crate::{Context, Result};

/// Only the fits must follow one another. While they go through so many values, other threads score
/// those before and sort the blocks ahead, in jobs of about so many.
const ROUND: usize = 40_000;
const JOB: usize = 10_000;

/// A stretch of values, with the law and the level that it met.
type Piece<'a> = (Scorer, f64, &'a [f64]);
/// A whole block from the largest down, after the number of values that remain where it begins.
type Sorted = (usize, Vec<f64>);

impl Window {
    /// Scores and keeps a value, which must not be the one that leads to a fit.
    pub fn step(&mut self, value: f64) -> f64 {
        self.keep(&[value]);
        let lift = self.settings.tail.orient(self.lift());
        self.law.as_ref().map_or(f64::NAN, |law| law.probability(value - lift))
    }

    /// Keeps values up to the alarm that fills the quota, and says how many that was.
    fn keep(&mut self, values: &[f64]) -> usize {
        let (tail, level) = (self.settings.tail, self.level());
        for (at, x) in values.iter().map(|&x| tail.orient(x)).enumerate().filter(|x| !x.1.is_nan())
        {
            self.state.waiting.push(x);
            self.state.seen += 1;
            self.quota -= usize::from(x > level);
            if self.quota == 0 {
                return at + 1;
            }
        }
        values.len()
    }

    /// Scores finite or missing values, each from those before it, and keeps them. `levels`
    /// gets the oriented level that each met, if it has room for them.
    pub fn take(
        &mut self,
        mut values: &[f64],
        mut levels: &mut [f64],
        context: Context,
    ) -> Result<Vec<f64>> {
        let mut scores = zeros(values.len())?;
        let (mut unscored, mut ready, mut ahead) =
            (&mut scores[..], Vec::<Piece>::new(), VecDeque::new());
        // The first round only sorts.
        let (tail, full, mut round) = (self.settings.tail, self.cuts().full, 0);
        while !values.is_empty() || !ready.is_empty() {
            let mut coming = self.blocks_within(values, round..round + ROUND);
            let (all, mut pieces, mut jobs) = (values, Vec::new(), Vec::<Job>::new());
            jobs.push(Box::new(|| {
                let end = values.len().saturating_sub(round);
                while values.len() > end {
                    pieces.push(self.piece(&mut values, &mut ahead, context.serial())?);
                }
                Ok(())
            }));
            for some in coming.chunks_mut(JOB.div_ceil(full)) {
                jobs.push(Box::new(move || {
                    for (left, sorted) in some {
                        let block = &all[all.len() - *left..][..full];
                        *sorted = descending(block, tail, context.serial())?.0;
                    }
                    Ok(())
                }));
            }
            for some in ready.chunks((ready.len() * JOB).div_ceil(ROUND).max(1)) {
                let mut out = unscored
                    .split_off_mut(..some.iter().map(|x| x.2.len()).sum())
                    .unwrap_or_default();
                for (_, level, piece) in some {
                    levels.split_off_mut(..piece.len()).unwrap_or_default().fill(*level);
                }
                jobs.push(Box::new(move || {
                    for (law, _, piece) in some {
                        let own = out.split_off_mut(..piece.len()).unwrap_or_default();
                        own.iter_mut().zip(*piece).for_each(|(to, &x)| *to = law.score(x));
                    }
                    Ok(())
                }));
            }
            context.all(jobs)?;
            ahead.extend(coming);
            (ready, round) = (pieces, ROUND);
        }
        Ok(scores)
    }

    /// The whole blocks that begin at these positions, if no value before them is missing.
    fn blocks_within(&self, values: &[f64], positions: Range<usize>) -> Vec<Sorted> {
        let (cuts, seen) = (self.cuts(), self.state.seen);
        if !cuts.are_full() || cuts.full > WAITING[1] {
            return Vec::new();
        }
        let first = (seen + positions.start).next_multiple_of(cuts.full) - seen;
        let starts = (first..positions.end).step_by(cuts.full);
        starts
            .take_while(|start| start + cuts.full <= values.len())
            .map(|start| (values.len() - start, Vec::new()))
            .collect()
    }

    /// Takes the values that the present law scores off the front of `values`.
    fn piece<'a>(
        &mut self,
        values: &mut &'a [f64],
        ahead: &mut VecDeque<Sorted>,
        context: Context,
    ) -> Result<Piece<'a>> {
        context.check()?;
        let (step, law) = (self.until_due(), self.scorer());
        let level = if self.law.is_ok() { self.level() } else { f64::NAN };
        while ahead.front().is_some_and(|block| block.0 > values.len()) {
            ahead.pop_front();
        }
        let is_next = |(left, sorted): &&Sorted| {
            (*left, sorted.len()) == (values.len(), step)
                && step == self.cuts().full
                && self.state.waiting.is_empty()
                && sorted.get(self.quota - 1).is_none_or(|&x| x <= self.level())
        };
        let length = match ahead.front().filter(is_next) {
            Some((_, sorted)) => self.turn(sorted, context).map(|()| step)?,
            None => {
                let length = self.keep(&values[..step.min(values.len())]);
                if self.until_refit() == 0 {
                    let sorted = descending(&self.state.waiting, Tail::Upper, context)?.0;
                    self.turn(&sorted, context)?;
                }
                length
            }
        };
        Ok((law, level, values.split_off(..length).unwrap_or_default()))
    }
}
