//! The fitted distribution: a law of some [`Family`] beyond the threshold, and the sample's own
//! quantiles before it.

mod body;
mod curve;
mod family;
mod gev;
mod gpd;
mod guide;
mod layer;
mod moments;
mod near;
mod pareto;

pub use body::Body;
pub use curve::Curve;
pub use family::Family;
pub(crate) use gev::fall;
pub use gev::{Gev, reduced};
pub use gpd::{Gpd, growth};
pub use layer::Layer;
pub use pareto::Pareto;

use crate::memory::zeros;
use crate::order::Tail;
use crate::simd::vectorized;
use crate::{Context, Result};

/// A curve takes every value through its vector code if they are so many, and it holds such a
/// share of them.
const MANY: usize = 24;
const MUCH: f64 = 0.12;

/// An oriented value, and the chance of passing it.
#[derive(Debug, Clone, Copy)]
pub struct Point {
    pub value: f64,
    pub chance: f64,
}

/// What every family gives from its threshold on. Values are oriented.
pub trait Beyond {
    fn start(&self) -> Point;
    /// The extreme value index.
    fn gamma(&self) -> f64;
    /// How far the quantile moves at the threshold when the chance falls by a factor of e.
    fn scale(&self) -> f64;
    /// Infinite unless γ < 0.
    fn endpoint(&self) -> f64;
    /// Where the law, continued below its start, becomes certain.
    fn origin(&self) -> f64;
    fn probability(&self, x: f64) -> f64;
    fn quantile(&self, p: f64) -> f64;
    /// The mean of the values beyond the quantile at `p`, for γ < 1.
    fn shortfall(&self, p: f64) -> f64;
    /// The generalised Pareto laws that it is made of, from the threshold outward.
    fn pieces(&self) -> Vec<Gpd>;
    /// Brings any table that `probability` searches into the cache.
    fn warm(&self) {}
}

/// Reads a number from each cache line of a table. These reads overlap, where those of a search
/// wait on each other.
fn touch<T>(table: &[T], number: impl Fn(&T) -> f64) {
    let lines = table.iter().step_by((64 / size_of::<T>()).max(1));
    std::hint::black_box(lines.fold(0, |all, item| all ^ number(item).to_bits()));
}

#[derive(Debug, Clone)]
pub struct Law {
    pub tail: Tail,
    pub body: Body,
    pub family: Family,
}

impl Law {
    pub fn new(tail: Tail, body: Body, family: Family) -> Self {
        Self { tail, body, family }
    }

    /// Brings its tables into the cache, ahead of many scores.
    pub fn warm(&self) {
        touch(&self.body.values, |&value| value);
        touch(&self.body.chances, |&chance| chance);
        self.family.warm();
    }

    /// The chance of a value more extreme than `value`. NaN gives NaN.
    #[inline(always)]
    pub fn probability(&self, value: f64) -> f64 {
        let x = self.tail.orient(value);
        match self.body.probability(x) {
            Some(chance) => chance,
            None if x.is_nan() => x,
            None => self.family.probability(x),
        }
    }

    /// Writes the `probability` of each of `values`.
    pub fn score(&self, values: &[f64], scores: &mut [f64]) {
        match &self.family {
            Family::Curve(curve) if values.len() >= MANY && curve.start().chance >= MUCH => {
                vectorized(
                    #[inline(always)]
                    move || {
                        curve.score(
                            self.tail.orient(1.0),
                            values,
                            scores,
                            #[inline(always)]
                            |x| self.probability(x),
                        )
                    },
                );
            }
            _ => scores.iter_mut().zip(values).for_each(|(out, &x)| *out = self.probability(x)),
        }
    }

    pub fn probabilities(&self, values: &[f64], context: Context) -> Result<Vec<f64>> {
        let mut scores = zeros(values.len())?;
        context.fill(&mut scores, |at, piece| self.score(&values[at..at + piece.len()], piece))?;
        Ok(scores)
    }

    /// The value passed with chance `p`, in [0, 1].
    #[inline]
    pub fn quantile(&self, p: f64) -> f64 {
        self.tail.orient(self.body.quantile(p).unwrap_or_else(|| self.family.quantile(p)))
    }

    /// The mean of the values beyond the quantile at `p`. Infinite if γ ≥ 1.
    pub fn shortfall(&self, p: f64) -> f64 {
        if self.family.gamma() >= 1.0 {
            return self.tail.orient(f64::INFINITY);
        }
        let in_tail = p.min(self.body.chances[0]);
        let mean = self.family.shortfall(in_tail);
        self.tail.orient(if p > in_tail { self.body.shortfall(p, mean) } else { mean })
    }

    /// One of the functions above, for each of `inputs`.
    pub fn each(
        &self,
        function: impl Fn(&Self, f64) -> f64 + Sync,
        inputs: &[f64],
        context: Context,
    ) -> Result<Vec<f64>> {
        let mut results = zeros(inputs.len())?;
        context.fill(&mut results, |start, piece| {
            piece.iter_mut().zip(&inputs[start..]).for_each(|(out, &x)| *out = function(self, x));
        })?;
        Ok(results)
    }
}
