//! How values reach a monitor: one at a time, or as an array that the threads share.

use std::collections::VecDeque;
use std::sync::Arc;

use super::Monitor;
use crate::law::Law;
use crate::memory::zeros;
use crate::order::{Tail, descending};
use crate::{Context, Error, Result};

/// Only the fits must follow one another. So many pieces are sorted ahead of them, side by side, and
/// scored after them.
const AHEAD: usize = 32;

impl Monitor {
    /// Scores and keeps a value, unless it is infinite or could lead to a fit.
    pub fn step(&mut self, value: f64) -> Option<f64> {
        (self.until_refit() > 1 && !value.is_infinite()).then(|| {
            self.keep(&[value]);
            self.law.as_ref().map_or(f64::NAN, |law| law.probability(value))
        })
    }

    fn keep(&mut self, values: &[f64]) {
        let (tail, before) = (self.settings.tail, self.waiting());
        self.state.waiting.extend(values.iter().filter(|x| !x.is_nan()).map(|&x| tail.orient(x)));
        self.state.seen += self.waiting() - before;
    }

    /// The scores of `values`, and the monitor that has seen them.
    pub fn after(&self, mut values: &[f64], context: Context) -> Result<(Vec<f64>, Self)> {
        if let Some(at) = values.iter().position(|x| x.is_infinite()) {
            return Err(Error::Data(format!(
                "the value at position {at} is infinite; mark it as missing (NaN). The monitor has taken none of these values"
            )));
        }
        let (mut scores, mut next) = (zeros(values.len())?, self.clone());
        let mut unscored = &mut scores[..];
        while !values.is_empty() {
            let jobs = next.round(&mut values, context)?.into_iter().map(|(law, piece)| {
                (law, piece, unscored.split_off_mut(..piece.len()).unwrap_or_default())
            });
            context.map(jobs.collect::<Vec<_>>(), |(law, piece, scores)| {
                match law.as_deref() {
                    Some(law) => {
                        scores.iter_mut().zip(piece).for_each(|(to, &x)| *to = law.probability(x));
                    }
                    None => scores.fill(f64::NAN),
                }
                Ok(())
            })?;
        }
        Ok((scores, next))
    }

    /// Takes some pieces off the front of `values`, and gives each with the law that scores it.
    fn round<'a>(&mut self, values: &mut &'a [f64], context: Context) -> Result<Vec<Piece<'a>>> {
        let (mut pieces, mut ahead) = (Vec::new(), VecDeque::<Vec<f64>>::new());
        while pieces.len() < AHEAD && !values.is_empty() {
            context.check()?;
            let (step, tail) = (self.until_refit(), self.settings.tail);
            if pieces.is_empty() && step == self.block_size() {
                let whole = values.chunks_exact(step).take(AHEAD);
                let whole: Vec<_> = whole.take_while(|piece| !has_missing(piece)).collect();
                ahead =
                    context.map(whole, |x| Ok(descending(x, tail, context.serial())?.0))?.into();
            } else if ahead.is_empty() && step == self.block_size() {
                break;
            }
            let piece = values.split_off(..step.min(values.len())).unwrap_or_default();
            pieces.push((self.law.clone().ok(), piece));
            if let Some(sorted) = ahead.pop_front().filter(|sorted| sorted.len() == step) {
                self.turn(&sorted, context)?;
                continue;
            }
            ahead.clear();
            self.keep(piece);
            if self.until_refit() == 0 {
                self.turn(&descending(&self.state.waiting, Tail::Upper, context)?.0, context)?;
            }
        }
        Ok(pieces)
    }
}

fn has_missing(values: &[f64]) -> bool {
    values.iter().fold(false, |any, x| any | x.is_nan())
}

type Piece<'a> = (Option<Arc<Law>>, &'a [f64]);
