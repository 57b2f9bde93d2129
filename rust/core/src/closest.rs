//! Of laws that each begin at a level of the data, the one whose distribution lies closest to it.
//!
//! The minimum is exact, without the O(n²) of measuring every candidate in full. The gap at any
//! one value bounds a candidate's distance from below, and the values at which recent candidates
//! failed nearly always sink the next one too. A candidate that survives them is measured by
//! bisection, which skips the stretches where both curves, being monotone, must stay close.

use std::collections::BinaryHeap;

use serde::Deserialize;

use crate::numeric::real;
use crate::{Context, Result};

/// How many points of recent failure are tried first.
const WITNESSES: usize = 6;
/// Each sweep over the candidates is this much finer than the one before.
const REFINEMENT: usize = 8;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Distance {
    /// Kolmogorov-Smirnov: on both sides of each step of the empirical distribution.
    Ks,
    /// Only just below each value, as the `powerlaw` package has it.
    Powerlaw,
}

/// A law's chances of passing a level, and of reaching it. They differ if it is discrete.
pub type Chances = [f64; 2];

/// The empirical distribution. Its levels are the distinct values, largest first.
#[derive(Clone, Copy)]
pub struct Steps<'a> {
    /// How many observations lie above each level, and then their total.
    pub above: &'a [usize],
    pub distance: Distance,
}

/// A law from the level `start` up.
struct Candidate<'a, L> {
    steps: Steps<'a>,
    start: usize,
    count: f64,
    law: L,
}

impl<L: Fn(usize) -> Chances> Candidate<'_, L> {
    fn empirical(&self, level: usize) -> f64 {
        real(self.steps.above[level]) / self.count
    }

    fn gap(&self, level: usize, [passing, reaching]: Chances) -> f64 {
        let below = (self.empirical(level + 1) - reaching).abs();
        match self.steps.distance {
            Distance::Ks => below.max((self.empirical(level) - passing).abs()),
            Distance::Powerlaw => below,
        }
    }

    /// The largest gap, to a relative `tolerance`, and its level; or else one that is clearly above `limit`.
    /// An interrupt cuts the search short, and is left for the caller's next check to report.
    fn widest_gap(&self, limit: f64, tolerance: f64, context: Context) -> (f64, usize) {
        let ends = [0, self.start].map(|level| (level, (self.law)(level)));
        let [top, bottom] = ends.map(|(level, chances)| (self.gap(level, chances), level));
        let mut widest = if top.0 > bottom.0 { top } else { bottom };
        // Stretches by their bound, the highest first. Non-negative floats order as their bits.
        let stretch = |(a, at_a): (usize, f64), (b, at_b): (usize, f64)| {
            let bound = (self.empirical(b) - at_a).max(at_b - self.empirical(a + 1)).max(0.0);
            (bound.to_bits(), a, b, at_a.to_bits(), at_b.to_bits())
        };
        let mut stretches =
            BinaryHeap::from([stretch((0, ends[0].1[1]), (self.start, ends[1].1[0]))]);
        for step in 1_usize.. {
            let Some((bound, a, b, at_a, at_b)) = stretches.pop() else { break };
            if step.is_multiple_of(1024) && context.check().is_err() {
                break;
            }
            // Going on a little past the limit finds a witness that lasts for more candidates.
            let bound = f64::from_bits(bound);
            if bound <= widest.0 * (1.0 + tolerance) || widest.0 - limit > bound - widest.0 {
                break;
            }
            if b - a > 1 {
                let (middle, chances) = (a.midpoint(b), (self.law)(a.midpoint(b)));
                let gap = self.gap(middle, chances);
                if gap > widest.0 {
                    widest = (gap, middle);
                }
                stretches.push(stretch((a, f64::from_bits(at_a)), (middle, chances[0])));
                stretches.push(stretch((middle, chances[1]), (b, f64::from_bits(at_b))));
            }
        }
        widest
    }
}

impl<'a> Steps<'a> {
    fn candidate<L>(self, start: usize, law: L) -> Candidate<'a, L> {
        Candidate { steps: self, start, count: real(self.above[start + 1]), law }
    }

    /// The distance of the `law` that begins at `start`, to a relative `tolerance`.
    pub fn distance_of(
        self,
        start: usize,
        law: impl Fn(usize) -> Chances,
        tolerance: f64,
        context: Context,
    ) -> f64 {
        self.candidate(start, law).widest_gap(f64::INFINITY, tolerance, context).0
    }

    /// The level whose law is closest, the highest of equals, and its distance. There must be two
    /// levels. With a `goal`, it is any level that is closer than that, and else the distance is
    /// the goal.
    pub fn closest<L: Fn(usize) -> Chances>(
        self,
        law_from: impl Fn(usize) -> L,
        goal: Option<f64>,
        context: Context,
    ) -> Result<(usize, f64)> {
        let last = self.above.len() - 2;
        let (mut best, mut least) = (last, goal.unwrap_or(f64::INFINITY));
        let mut witnesses = [0; WITNESSES];
        let coarsest = REFINEMENT.pow(last.ilog(REFINEMENT));
        let strides = std::iter::successors(Some(coarsest), |&s| (s > 1).then_some(s / REFINEMENT));
        for stride in strides {
            for step in (0..last.div_ceil(stride))
                .filter(|step| stride == coarsest || step % REFINEMENT > 0)
            {
                if step % 64 == 1 {
                    context.check()?;
                }
                let level = last - step * stride;
                let candidate = self.candidate(level, law_from(level));
                let beaten = |gap: f64| gap > least || (gap == least && level > best);
                let sinks = |&at: &usize| {
                    beaten(candidate.gap(at.min(level), (candidate.law)(at.min(level))))
                };
                if let Some(found) = witnesses.iter().position(sinks) {
                    witnesses[..=found].rotate_right(1);
                    continue;
                }
                context.check()?;
                let (gap, at) = candidate.widest_gap(least, 0.0, context);
                if !beaten(gap) {
                    (best, least) = (level, gap);
                }
                if goal.is_some_and(|goal| least < goal) {
                    return context.check().map(|()| (best, least));
                }
                witnesses.rotate_right(1);
                witnesses[0] = at;
            }
        }
        context.check().map(|()| (best, least))
    }
}
