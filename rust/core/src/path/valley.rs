//! Valleys: stretches where the values lie much thinner than on both sides. What lies above one is
//! an upper mode, such as a cron job's load or the time of a retry.

use std::ops::Range;

use super::Groups;
use crate::numeric::{log_ratio, real};

/// Fewer values above a gap are strays.
const LEAST_MODE: usize = 6;
/// A valley is this many times thinner than its sides, with at least this log likelihood ratio
/// against each. Some hundreds of places are tried, so the ratio must be high.
const THINNER: f64 = 2.5;
const EVIDENCE: f64 = 10.0;
/// It is at least this share as wide as the mode, less its top sixth.
const WIDE: f64 = 0.5;
/// Below a suspected cap only a few places are tried.
const EVIDENCE_BELOW_PILE: f64 = 6.0;

/// Some neighbouring spacings, and their sum.
#[derive(Clone, Copy)]
struct Stretch {
    count: f64,
    length: f64,
}

impl Stretch {
    /// The log likelihood ratio of exponential spacings for its being thinner than `side`, or zero
    /// unless it is much thinner.
    fn against(self, side: Self) -> f64 {
        if !(side.length > 0.0 && self.length / self.count > THINNER * (side.length / side.count)) {
            return 0.0;
        }
        let mean = (self.length + side.length) / (self.count + side.count);
        [self, side].iter().map(|own| own.count * (mean * own.count / own.length).ln()).sum()
    }
}

impl Groups<'_> {
    /// How many values lie above the highest valley among the top `size`, if there is one within
    /// the top `most`. The first `censored` are piled at a cap, and say nothing of the density.
    pub fn upper_mode(&self, size: usize, censored: usize, most: usize) -> Option<usize> {
        let higher = |&size: &usize| self.above_valley(size, censored, most);
        std::iter::successors(higher(&size), higher).last()
    }

    /// The same for the clearest valley.
    fn above_valley(&self, size: usize, censored: usize, most: usize) -> Option<usize> {
        let next = |&place: &usize| Some(place + 1 + place / 16);
        let places: Vec<usize> = std::iter::successors(Some(0), next)
            .map(|place| place + censored)
            .take_while(|&index| index < size)
            .collect();
        let values: Vec<f64> = places.iter().map(|&index| self.member(index)).collect();
        let stretch = |from: usize, to: usize| Stretch {
            count: real(places[to] - places[from]),
            length: values[from] - values[to],
        };
        let at = |count: usize| places.partition_point(|&index| index < censored + count);
        let mut best = (EVIDENCE, 0..0);
        // A mode that is mostly piled at the cap shows too little of itself.
        for from in at(censored.max(LEAST_MODE - 1))..places.partition_point(|&index| index < most)
        {
            let held = places[from] - censored;
            // A mode may be densest at its foot or in its middle. Each stretch holds a good part
            // of it, so that a heap on a round number is no mode.
            let ends = [(0, from), (at(held / 5), from), (at(held / 2), from)];
            let middle = (at(held / 6), at(3 * held / 4));
            let modes = [ends[0], ends[1], ends[2], middle]
                .map(|(top, foot)| Some(stretch(top, foot)).filter(|mode| mode.count >= 5.0));
            // The gap below a heap is narrow beside the values above it.
            let is_heap = |index: usize| 4 * self.around(index).len() > held;
            let least_length = if is_heap(places[from]) || is_heap(places[middle.1]) {
                stretch(0, from).length
            } else {
                WIDE * stretch(middle.0, from).length
            };
            for to in [1, 2, 4, 8, 16].map(|reach| from + reach) {
                if to + 3 >= places.len() {
                    break;
                }
                let valley = stretch(from, to);
                if valley.length < least_length {
                    continue;
                }
                let up =
                    modes.iter().flatten().map(|&mode| valley.against(mode)).fold(0.0, f64::max);
                if up > best.0 {
                    let below = |end: usize| valley.against(stretch(to, end));
                    let is_valley = (to + 3..places.len()).any(|end| below(end) > EVIDENCE);
                    // One value many times over has no tail of its own.
                    if is_valley && self.values[censored] > self.values[places[from]] {
                        best = (up, places[from]..places[to]);
                    }
                }
            }
        }
        self.widest_gap(best.1).map(|index| index + 1)
    }

    /// Of these values, the one that is farthest from the next.
    fn widest_gap(&self, indexes: Range<usize>) -> Option<usize> {
        let gap = |index: usize| self.values[index] - self.values[index + 1];
        indexes.max_by(|&a, &b| gap(a).total_cmp(&gap(b))).filter(|&index| gap(index) > 0.0)
    }

    /// Whether a valley parts the top `count` values, or a few more, from the rest. A tail that was
    /// cut off at a cap runs right up to it. They must be positive.
    pub(super) fn stand_apart(&self, count: usize) -> bool {
        // In the logarithms of both value and rank, a heavy tail's spacings are all alike, and a
        // light tail's widen downward.
        let stretch = |from: usize, to: usize, slack: f64| Stretch {
            count: real(to - from),
            length: log_ratio(self.values[from], self.values[from].min(self.values[to] + slack))
                * real(to - from)
                / log_ratio(real(to + 1), real(from + 1)),
        };
        let positive = self.values.partition_point(|&x| x > 0.0);
        let reaches = std::iter::successors(Some(1), |reach| Some(reach + 1 + reach / 4));
        // The pile may hold up to twice `count`.
        reaches.take_while(|&reach| reach <= count + count / 3 + 4).any(|reach| {
            let (from, to) = (count - 1, count - 1 + reach);
            // A long stretch below is sure, and a short one ends before any further valley.
            [6, count / 3, 2 * count.max(12)].into_iter().any(|more| {
                let end = (to + more).min(positive - 1);
                to + 2 < end && {
                    // Rounding leaves a step empty below the pile, and ties span less than theirs.
                    let (side, slack) = (stretch(to, end, 0.0), self.step_down(to));
                    let least = real(to) * log_ratio(self.values[to] + slack, self.values[to]);
                    let side = Stretch { length: side.length.max(least), ..side };
                    // A valley well below `count` shows only in a stretch of its own.
                    let last = stretch(to - reach.div_ceil(4), to, slack);
                    stretch(from, to, slack).against(side) > EVIDENCE_BELOW_PILE
                        || last.against(side) > 2.0 * EVIDENCE
                }
            })
        })
    }

    /// The distance from a repeated value to the next one down, and zero for a single one.
    fn step_down(&self, index: usize) -> f64 {
        let group = self.around(index);
        let next = self.values.get(group.end).filter(|_| group.len() > 1);
        next.map_or(0.0, |next| self.values[index] - next)
    }

    /// How many values the top two or three steps of a lattice hold, if an empty stretch of several
    /// steps lies below them.
    pub(super) fn rounded_mode(&self) -> Option<usize> {
        let mut end = self.around(0).end;
        let step = self.values[0] - self.values.get(end)?;
        for _ in 0..3 {
            if self.values[end - 1] - self.values.get(end)? > 4.5 * step {
                return Some(end);
            }
            end = self.around(end).end;
        }
        None
    }
}
