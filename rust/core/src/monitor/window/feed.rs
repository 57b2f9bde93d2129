//! How values reach a window: one at a time, or as an array that the threads share.

use std::collections::VecDeque;

use super::{Scorer, Window};
use crate::memory::zeros;
use crate::order::{Tail, descending};
use crate::{Context, Result};

/// Only the fits must follow one another. So many pieces are sorted ahead of them, side by side, and
/// scored after them.
const AHEAD: usize = 32;

impl Window {
    /// Scores and keeps a value, which must not be the one that leads to a fit.
    pub fn step(&mut self, value: f64) -> f64 {
        self.keep(&[value]);
        let lift = self.settings.tail.orient(self.state.pressure.lift);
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
        let mut unscored = &mut scores[..];
        while !values.is_empty() {
            let jobs = self.round(&mut values, context)?.into_iter().map(|(law, level, piece)| {
                levels.split_off_mut(..piece.len()).unwrap_or_default().fill(level);
                (law, piece, unscored.split_off_mut(..piece.len()).unwrap_or_default())
            });
            context.map(jobs.collect::<Vec<_>>(), |(law, piece, scores)| {
                scores.iter_mut().zip(piece).for_each(|(to, &x)| *to = law.score(x));
                Ok(())
            })?;
        }
        Ok(scores)
    }

    /// Takes some pieces off the front of `values`, and gives each with its law and level.
    fn round<'a>(&mut self, values: &mut &'a [f64], context: Context) -> Result<Vec<Piece<'a>>> {
        let (mut pieces, mut ahead) = (Vec::new(), VecDeque::<Vec<f64>>::new());
        while pieces.len() < AHEAD && !values.is_empty() {
            context.check()?;
            let (step, tail, law) = (self.until_due(), self.settings.tail, self.scorer());
            let level = if self.law.is_ok() { self.level() } else { f64::NAN };
            let is_whole = step == self.cuts().full && self.state.waiting.is_empty();
            if pieces.is_empty() && is_whole {
                let whole = values.chunks_exact(step).take(AHEAD);
                let whole: Vec<_> = whole.take_while(|piece| !has_missing(piece)).collect();
                ahead =
                    context.map(whole, |x| Ok(descending(x, tail, context.serial())?.0))?.into();
            } else if ahead.is_empty() && is_whole {
                break;
            }
            let is_calm =
                |sorted: &Vec<f64>| sorted.get(self.quota - 1).is_none_or(|&x| x <= self.level());
            let length = match ahead.pop_front().filter(|sorted| is_whole && is_calm(sorted)) {
                Some(sorted) => self.turn(&sorted, context).map(|()| step)?,
                None => {
                    ahead.clear();
                    let length = self.keep(&values[..step.min(values.len())]);
                    if self.until_refit() == 0 {
                        let sorted = descending(&self.state.waiting, Tail::Upper, context)?.0;
                        self.turn(&sorted, context)?;
                    }
                    length
                }
            };
            pieces.push((law, level, values.split_off(..length).unwrap_or_default()));
        }
        Ok(pieces)
    }
}

fn has_missing(values: &[f64]) -> bool {
    values.iter().fold(false, |any, x| any | x.is_nan())
}

type Piece<'a> = (Scorer, f64, &'a [f64]);
