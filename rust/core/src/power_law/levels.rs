//! A sample as distinct values with counts, and the power law that lies closest to it.

use super::zeta::{self, Zeta};
use crate::closest::{Chances, Distance, Steps};
use crate::memory::reserve;
use crate::numeric::{log_ratio, real};
use crate::{Context, Result};

/// Largest first.
pub struct Levels {
    /// A continuous resample has none: its gaps are all that a fit needs, and cannot overflow.
    pub values: Vec<f64>,
    /// The logarithm of the maximum over each.
    pub(super) depths: Vec<f64>,
    /// How many observations lie above each, and then their total.
    pub above: Vec<usize>,
    /// For each, the sum of the logarithms of those observations over it.
    sums: Vec<f64>,
    /// How many more lie below all the levels.
    pub rest: usize,
    discrete: bool,
}

impl Levels {
    pub(super) fn with_room(room: usize, rest: usize, discrete: bool) -> Result<Self> {
        let (values, depths, above, sums) = (Vec::new(), Vec::new(), vec![0], Vec::new());
        let mut levels = Self { values, depths, above, sums, rest, discrete };
        reserve(&mut levels.depths, room)?;
        reserve(&mut levels.above, room)?;
        reserve(&mut levels.sums, room)?;
        Ok(levels)
    }

    pub(super) fn of(
        pairs: impl Iterator<Item = (f64, usize)>,
        rest: usize,
        discrete: bool,
        context: Context,
    ) -> Result<Self> {
        let mut levels = Self::with_room(pairs.size_hint().0, rest, discrete)?;
        for (value, count) in pairs {
            let gap = levels.values.last().map_or(0.0, |&last| log_ratio(last, value));
            levels.values.push(value);
            levels.push(gap, count, context)?;
        }
        Ok(levels)
    }

    /// Adds a level whose logarithm is `gap` below the last one's.
    #[inline]
    pub(super) fn push(&mut self, gap: f64, count: usize, context: Context) -> Result<()> {
        let above = self.above[self.depths.len()];
        self.depths.push(self.depths.last().map_or(0.0, |depth| depth + gap));
        self.sums.push(self.sums.last().map_or(0.0, |sum| sum + real(above) * gap));
        self.above.push(above + count);
        if self.sums.len().is_multiple_of(1 << 16) { context.check() } else { Ok(()) }
    }

    pub fn count(&self, level: usize) -> usize {
        self.above[level + 1] - self.above[level]
    }

    pub fn total(&self) -> usize {
        self.above[self.depths.len()] + self.rest
    }

    pub(super) fn can_be_fitted(&self) -> bool {
        self.sums.last().is_some_and(|&sum| sum > 0.0)
    }

    /// The maximum of the likelihood of the values from `start` up.
    pub(super) fn alpha(&self, start: usize) -> f64 {
        let mean = self.sums[start] / real(self.above[start + 1]);
        if self.discrete { zeta::alpha_for(mean, self.values[start]) } else { mean.recip() }
    }

    /// The level of x_min, which is the last if it is `fixed`, and its distance. See
    /// [`Steps::closest`] for the `goal`.
    pub(super) fn fit(
        &self,
        fixed: bool,
        goal: Option<f64>,
        context: Context,
    ) -> Result<(usize, f64)> {
        let height = |level: usize, start: usize| self.depths[start] - self.depths[level];
        if self.discrete {
            let law_from = |start| {
                let law = Zeta::new(self.alpha(start), self.values[start]);
                move |level| law.chances(self.values[level], height(level, start))
            };
            return self.search(law_from, fixed, goal, context);
        }
        let law_from = |start| {
            let alpha = self.alpha(start);
            move |level| [(-alpha * height(level, start)).exp(); 2]
        };
        self.search(law_from, fixed, goal, context)
    }

    fn search<L: Fn(usize) -> Chances>(
        &self,
        law_from: impl Fn(usize) -> L,
        fixed: bool,
        goal: Option<f64>,
        context: Context,
    ) -> Result<(usize, f64)> {
        let steps = Steps { above: &self.above, distance: Distance::Ks };
        if !fixed {
            return steps.closest(law_from, goal, context);
        }
        let last = self.depths.len() - 1;
        let distance = steps.distance_of(last, law_from(last), 0.0, context);
        context.check().map(|()| (last, distance))
    }
}
