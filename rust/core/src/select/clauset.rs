//! Clauset, Shalizi and Newman (2009): the x_min whose Pareto law lies closest to the data.
//!
//! The minimum is exact, without the O(n²) of measuring every candidate in full. The gap at any
//! one value bounds a candidate's distance from below, and the values at which recent candidates
//! failed nearly always sink the next one too. A candidate that survives them is measured by
//! bisection, which skips the stretches where both curves, being monotone, must stay close.

use std::collections::BinaryHeap;

use serde::Deserialize;

use super::Select;
use crate::memory::zeros;
use crate::notes::{Detail, Notes};
use crate::numeric::real;
use crate::path::Path;
use crate::{Context, Result};

/// How many points of recent failure are tried first.
const WITNESSES: usize = 6;
/// Each sweep over the candidates is this much finer than the one before.
const REFINEMENT: usize = 8;
/// The relative accuracy of the distances that are only plotted.
const PLOTTED: f64 = 0.05;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Distance {
    /// Kolmogorov-Smirnov: on both sides of each step of the empirical distribution.
    Ks,
    /// Only just below each value, as the `powerlaw` package has it.
    Powerlaw,
}

#[derive(Debug, Clone, Deserialize)]
pub struct Clauset {
    pub distance: Distance,
}

/// The distinct values, largest first.
struct Levels {
    /// The logarithm of the maximum over each.
    depths: Vec<f64>,
    /// How many observations lie above each, and then their total.
    above: Vec<usize>,
    distance: Distance,
}

/// The Pareto law fitted from one level up.
struct Candidate<'a> {
    levels: &'a Levels,
    level: usize,
    exponent: f64,
    count: f64,
}

impl Levels {
    fn new(path: &Path, distance: Distance, context: Context) -> Result<Self> {
        let (values, mut depths) = (path.values(), path.depths(context)?);
        let mut above = zeros(values.len() + 1)?;
        let mut distinct = 0;
        context.walk(0..values.len(), |i| {
            if i == 0 || values[i] < values[i - 1] {
                (depths[distinct], above[distinct]) = (depths[i], i);
                distinct += 1;
            }
        })?;
        above[distinct] = values.len();
        depths.truncate(distinct);
        Ok(Self { depths, above, distance })
    }

    fn candidate(&self, path: &Path, level: usize) -> Candidate<'_> {
        let k = self.above[level + 1] - 1;
        let count = real(k + 1);
        Candidate { levels: self, level, exponent: count / (real(k) * path.at(k)), count }
    }
}

impl Candidate<'_> {
    fn survival(&self, level: usize) -> f64 {
        (self.exponent * (self.levels.depths[level] - self.levels.depths[self.level])).exp()
    }

    fn empirical(&self, level: usize) -> f64 {
        real(self.levels.above[level]) / self.count
    }

    fn gap(&self, level: usize, survival: f64) -> f64 {
        let below = (self.empirical(level + 1) - survival).abs();
        match self.levels.distance {
            Distance::Ks => below.max((self.empirical(level) - survival).abs()),
            Distance::Powerlaw => below,
        }
    }

    /// The largest gap, to a relative `tolerance`, and its level; or else one that is clearly above `limit`.
    /// An interrupt cuts the search short, and is left for the caller's next check to report.
    fn widest_gap(&self, limit: f64, tolerance: f64, context: Context) -> (f64, usize) {
        let ends = [0, self.level].map(|level| (level, self.survival(level)));
        let [top, bottom] = ends.map(|(level, survival)| (self.gap(level, survival), level));
        let mut widest = if top.0 > bottom.0 { top } else { bottom };
        // Stretches by their bound, the highest first. Non-negative floats order as their bits.
        let stretch = |(a, at_a): (usize, f64), (b, at_b): (usize, f64)| {
            let bound = (self.empirical(b) - at_a).max(at_b - self.empirical(a + 1)).max(0.0);
            (bound.to_bits(), a, b, at_a.to_bits(), at_b.to_bits())
        };
        let mut stretches = BinaryHeap::from([stretch(ends[0], ends[1])]);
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
                let middle = (a.midpoint(b), self.survival(a.midpoint(b)));
                let gap = self.gap(middle.0, middle.1);
                if gap > widest.0 {
                    widest = (gap, middle.0);
                }
                stretches.push(stretch((a, f64::from_bits(at_a)), middle));
                stretches.push(stretch(middle, (b, f64::from_bits(at_b))));
            }
        }
        widest
    }
}

impl Select for Clauset {
    fn select(&self, path: &Path, notes: &mut Notes, context: Context) -> Result<usize> {
        let levels = Levels::new(path, self.distance, context)?;
        let last = levels.depths.len() - 1;
        let (mut least, mut best) = (f64::INFINITY, last);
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
                let law = levels.candidate(path, level);
                let beaten = |gap: f64| gap > least || (gap == least && level > best);
                let sinks =
                    |&at: &usize| beaten(law.gap(at.min(level), law.survival(at.min(level))));
                if let Some(found) = witnesses.iter().position(sinks) {
                    witnesses[..=found].rotate_right(1);
                    continue;
                }
                context.check()?;
                let (gap, at) = law.widest_gap(least, 0.0, context);
                if !beaten(gap) {
                    (least, best) = (gap, level);
                }
                witnesses.rotate_right(1);
                witnesses[0] = at;
            }
        }

        let k_of = |level: usize| levels.above[level + 1] - 1;
        let k = k_of(best);
        notes.detail("x_min", Detail::Real(path.ordered.tail.orient(path.values()[k])));
        notes.detail("exponent", Detail::Real(levels.candidate(path, best).exponent));
        notes.place("n_tail", k + 1);
        notes.detail("distance", Detail::Real(least));
        let level_of =
            |k: usize| (levels.above[..=last].partition_point(|&above| above <= k) - 1).max(1);
        let distance = |k: usize| {
            levels.candidate(path, level_of(k)).widest_gap(f64::INFINITY, PLOTTED, context).0
        };
        notes.curve(
            "clauset",
            k_of(1)..=k_of(last),
            k,
            |at| if at == k { least } else { distance(at) },
        );
        context.check()?;
        notes.choice(k, k_of(1)..=k_of(last));
        Ok(k)
    }
}
