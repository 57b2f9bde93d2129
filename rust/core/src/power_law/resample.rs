//! A sample of the data's size from the fitted law, with the data's own values below x_min.
//!
//! It is drawn in order, as a count for each value, so that it needs next to no sorting.

use rand_distr::{Binomial, Distribution, Exp1};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use super::{Levels, PowerLaw, Test, zeta};
use crate::numeric::{log_ratio, real};
use crate::{Context, Error, Result};

/// No resample holds more different values than this.
const MOST_DRAWN: usize = 100_000_000;
/// A whole number beyond this is drawn as this, so that sums of them stay finite.
const LARGEST: f64 = 1e290;

struct Draws(Xoshiro256PlusPlus);

impl Draws {
    fn binomial(&mut self, count: usize, chance: f64) -> usize {
        let law = Binomial::new(count as u64, chance.min(1.0));
        law.map_or(0, |law| law.sample(&mut self.0) as usize)
    }

    fn exponential(&mut self) -> f64 {
        Exp1.sample(&mut self.0)
    }

    /// How often each level from `first` on is drawn, in `count` draws from the observations there
    /// and below.
    fn counts(&mut self, levels: &Levels, first: usize, mut count: usize) -> Vec<usize> {
        let (last, mut left) = (levels.values.len(), levels.total() - levels.above[first]);
        if left > 8 * (last - first) {
            let draw = |level| {
                let drawn = self.binomial(count, real(levels.count(level)) / real(left));
                (count, left) = (count - drawn, left - levels.count(level));
                drawn
            };
            return (first..last).map(draw).collect();
        }
        let mut hits = vec![0_usize; left];
        for _ in 0..count {
            hits[((u128::from(self.0.next_u64()) * left as u128) >> 64) as usize] += 1;
        }
        let place = |level: usize| levels.above[level] - levels.above[first];
        (first..last).map(|level| hits[place(level)..place(level + 1)].iter().sum()).collect()
    }

    /// Whole numbers with their counts, smallest first.
    fn whole(
        &mut self,
        law: PowerLaw,
        mut count: usize,
        context: Context,
    ) -> Result<Vec<(f64, usize)>> {
        let (alpha, mut x, mut pairs) = (law.alpha, law.x_min, Vec::new());
        // Value by value while most of them occur.
        while x < 1e15 && count > 0 {
            let chance = zeta::reach(alpha, x).recip();
            if real(count) * chance < 1.0 {
                break;
            }
            let drawn = self.binomial(count, chance);
            pairs.extend((drawn > 0).then_some((x, drawn)));
            (x, count) = (x + 1.0, count - drawn);
            if (x as u64).is_multiple_of(1 << 12) {
                fits(pairs.len(), context)?;
            }
        }
        fits(count, context)?;
        // The rest by rejection from the floor of a Pareto value, whose mass at x is x^(−a)·cell(x).
        let cell = |x: f64| -x * (-alpha * x.recip().ln_1p()).exp_m1();
        let (least, mut rest) = (cell(x), Vec::with_capacity(count));
        while rest.len() < count {
            let value =
                (x + (x * (self.exponential() / alpha).exp_m1()).floor()).min(LARGEST.max(x));
            let uniform = (self.0.next_u64() >> 11) as f64 / (1_u64 << 53) as f64;
            if uniform * alpha < least || uniform * cell(value) < least {
                rest.push(value);
            }
            if rest.len().is_multiple_of(1 << 16) {
                context.check()?;
            }
        }
        rest.sort_unstable_by_key(|value| value.to_bits());
        pairs.extend(rest.chunk_by(|a, b| a == b).map(|equal| (equal[0], equal.len())));
        Ok(pairs)
    }
}

fn fits(distinct: usize, context: Context) -> Result<()> {
    if distinct > MOST_DRAWN {
        return Err(Error::Data(format!(
            "a resample would hold over {MOST_DRAWN} different values; give a higher x_min, or ask for no resamples"
        )));
    }
    context.check()
}

/// Each resample has a stream of its own, so that no thread depends on another. With a fixed x_min,
/// that is its last level.
pub fn draw(test: &Test, seed: u64, number: usize, context: Context) -> Result<Levels> {
    let key = Xoshiro256PlusPlus::seed_from_u64(seed).next_u64() ^ number as u64;
    let mut draws = Draws(Xoshiro256PlusPlus::seed_from_u64(key));
    let Test { levels: data, law, start, fixed, .. } = test;
    let n_tail = draws.binomial(data.total(), real(test.n_tail()) / real(data.total()));
    let counts = draws.counts(data, start + 1, data.total() - n_tail);
    let body = (start + 1..).zip(counts).filter(|pair| pair.1 > 0);

    if law.discrete {
        let tail = draws.whole(*law, n_tail, context)?;
        let lacks_start = *fixed && tail.first().is_none_or(|pair| pair.0 > law.x_min);
        let pairs = tail.into_iter().rev().chain(lacks_start.then_some((law.x_min, 0)));
        let body = body.map(|(level, count)| (data.values[level], count));
        return Levels::of(pairs.chain(body), 0, true, context);
    }
    fits(n_tail, context)?;
    let mut levels = Levels::with_room(n_tail + data.values.len() - start, 0, false)?;
    // Rényi: the gap below the i-th largest logarithm is exponential, with mean 1/(i·α).
    let mut gap = 0.0;
    for i in 1..=n_tail {
        levels.push(gap, 1, context)?;
        gap = draws.exponential() / (real(i) * law.alpha);
    }
    if *fixed {
        levels.push(gap, 0, context)?;
    }
    let mut last = law.x_min;
    for (level, count) in body {
        levels.push(gap + log_ratio(last, data.values[level]), count, context)?;
        (gap, last) = (0.0, data.values[level]);
    }
    Ok(levels)
}
