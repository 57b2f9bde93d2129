//! Equal values, which the theory does not expect: a pile at a cap, and rounding.

use std::ops::Range;

use crate::memory::zeros;
use crate::numeric::{log_ratio, real};
use crate::{Context, Error, Result};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ties {
    /// Censor a pile at the maximum, and spread a lattice that is coarse enough to matter.
    Auto,
    Keep,
    Spread,
}

impl std::str::FromStr for Ties {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match name {
            "auto" => Ok(Self::Auto),
            "keep" => Ok(Self::Keep),
            "spread" => Ok(Self::Spread),
            _ => Err(Error::Setting(format!("unknown way to treat ties: {name}"))),
        }
    }
}

/// Descending values, seen as groups of equal ones.
#[derive(Clone, Copy)]
pub struct Groups<'a> {
    pub values: &'a [f64],
    /// How many more of the last value lie past `values`, cut off by `k_max`.
    pub cut_off: usize,
}

impl Groups<'_> {
    /// The group that holds `index`, found in time logarithmic in its size.
    pub fn around(&self, index: usize) -> Range<usize> {
        let (values, value) = (self.values, self.values[index]);
        if index > 0 && values[index - 1] != value && values.get(index + 1) != Some(&value) {
            return index..index + 1;
        }
        let mut reach = 1;
        while values[index.saturating_sub(reach)] == value && reach < index
            || values.get(index + reach) == Some(&value)
        {
            reach *= 2;
        }
        let start = index.saturating_sub(reach);
        let window = &values[start..values.len().min(index + reach)];
        start + window.partition_point(|&x| x > value)
            ..start + window.partition_point(|&x| x >= value)
    }

    fn count(&self, group: &Range<usize>) -> usize {
        group.len() + if group.end == self.values.len() { self.cut_off } else { 0 }
    }

    /// The distances to the next value up and the next one down, infinite where there is none.
    fn gaps(&self, group: &Range<usize>) -> [f64; 2] {
        let value = self.values[group.start];
        let up = group.start.checked_sub(1).map_or(f64::INFINITY, |i| self.values[i] - value);
        [up, self.values.get(group.end).map_or(f64::INFINITY, |next| value - next)]
    }

    /// The width of the cell that was rounded to this group's value. Taking it from the nearer
    /// neighbour serves a fixed step, significant digits and histogram buckets alike.
    pub fn cell(&self, index: usize) -> f64 {
        let [up, down] = self.gaps(&self.around(index));
        up.min(down).min(self.values[index])
    }

    /// The value at `index`, of either sign, with a group spread over its cell as an exponential
    /// tail would be: evenly in the logarithm of the rank.
    pub fn member(&self, index: usize) -> f64 {
        self.member_of(&self.around(index), index)
    }

    /// [`Self::member`] for every index.
    pub fn members(&self, context: Context) -> Result<Vec<f64>> {
        let mut members = zeros(self.values.len())?;
        context.fill(&mut members, |start, piece| {
            let mut group = 0..0;
            for (index, slot) in (start..).zip(piece) {
                if index >= group.end {
                    group = self.around(index);
                }
                *slot = self.member_of(&group, index);
            }
        })?;
        Ok(members)
    }

    /// The distance from the value at `index` to the nearer other one, if it is repeated.
    pub fn step(&self, index: usize) -> Option<f64> {
        self.step_of(&self.around(index))
    }

    fn step_of(&self, group: &Range<usize>) -> Option<f64> {
        let [up, down] = self.gaps(group);
        Some(up.min(down)).filter(|step| step.is_finite() && self.count(group) > 1)
    }

    fn member_of(&self, group: &Range<usize>, index: usize) -> f64 {
        let Some(step) = self.step_of(group) else { return self.values[index] };
        let top = real(group.start) + 0.5;
        let depth = (real(index + 1) / top).ln() / (real(self.count(group)) / top).ln_1p();
        self.values[index] + step * (0.5 - depth)
    }

    /// Whether there are at least `count` different values.
    pub fn has_distinct(&self, count: usize) -> bool {
        let next =
            |&index: &usize| Some(self.around(index).end).filter(|&end| end < self.values.len());
        std::iter::successors(Some(0), next).take(count).count() == count
    }

    /// How many values are piled at the top, if any are.
    pub fn pile(&self) -> Option<usize> {
        match (self.exact_pile(), self.blurred_pile()) {
            // The blurred search also finds an exact pile, with a few values too many.
            (Some(exact), Some(blurred)) if 3 * exact >= 2 * blurred => Some(exact),
            (exact, blurred) => exact.max(blurred),
        }
    }

    /// A tail thins out upward, so a top group that clearly outnumbers the next has been cut off.
    fn exact_pile(&self) -> Option<usize> {
        let top = self.around(0).len();
        let next = real(self.count(&self.around(top)));
        let excess = real(top) - next;
        // A rounded mode need not thin out, and if it has only a few steps, any may be its fullest.
        let has_few_steps =
            |count: usize| next >= 2.0 && (self.values[count] <= 0.0 || self.stand_apart(count));
        let is_rounded = |count: usize| {
            self.values[top..count.max(top)].windows(2).any(|pair| pair[0] == pair[1])
        };
        let is_mode = || {
            let size = self.values.len();
            self.rounded_mode().is_some_and(has_few_steps)
                || excess < 3.5 * (real(top) + next).sqrt()
                    && self.upper_mode(size, top, size / 2).is_some_and(is_rounded)
        };
        (excess > 2.5 * (next - 0.5).sqrt() && !is_mode()).then_some(top)
    }

    /// A timeout is logged with some jitter. The top t values of a tail span most of the logarithmic
    /// range of the top 2t, and half of it even for a uniform law; in a pile they span next to none.
    /// So do those of a narrow upper mode, but a valley lies below that.
    fn blurred_pile(&self) -> Option<usize> {
        let width = |count: usize| log_ratio(self.values[0], self.values[count - 1]);
        let sizes = std::iter::successors(Some(8), |t| Some(t + t / 4))
            .take_while(|t| self.values.get(2 * t - 1).is_some_and(|&x| x > 0.0));
        let narrow: Vec<usize> =
            sizes.filter(|&t| width(t) > 0.0 && width(t) < 0.04 * width(2 * t)).collect();
        let mut t = *narrow.last()?;
        while self.stand_apart(t) {
            // The mode itself may be capped. Larger sizes are narrow only beside the same valley.
            t = *narrow.iter().rfind(|&&inner| 2 * inner <= t)?;
        }
        // The pile may hold somewhat more than t. Censoring a few values too many does no harm.
        let least = self.values[0] * (-1.5 * width(t)).exp();
        Some(self.values.partition_point(|&x| x >= least).max(self.around(t - 1).end))
            .filter(|&size| size < self.values.len())
    }

    /// Whether rounding shows. A group of c values at rank k moves the Hill estimator by up to
    /// c/(2√k) standard errors, so it takes a group with c ≥ √k. Its neighbours must look like
    /// a lattice too, since a lone heap among exact values has no cell to be spread over.
    pub fn is_coarse(&self) -> bool {
        let mut index = 0;
        while index < self.values.len() {
            let group = self.around(index);
            let (count, [up, down]) = (self.count(&group), self.gaps(&group));
            if count >= 5 && count >= group.start.isqrt() && group.start > 0 {
                let last = group.end == self.values.len();
                let neighbours = [Some(group.start - 1), (!last).then_some(group.end)];
                let piled = |&i: &usize| self.count(&self.around(i)) >= (count / 20).max(2);
                if neighbours.iter().flatten().all(piled)
                    && (last || up.max(down) < 3.0 * up.min(down))
                {
                    return true;
                }
            }
            index = group.end.max(index + real(index).sqrt() as usize / 2);
        }
        false
    }

    /// The values from `skip` on, with each group spread over its cell. If `skip` is not zero it
    /// is the last of a pile at a cap, which then moves to the lower end of its cell.
    pub fn spread(&self, skip: usize, context: Context) -> Result<Vec<f64>> {
        let mut spread = zeros(self.values.len() - skip)?;
        context.fill(&mut spread, |offset, piece| {
            let (start, end) = (skip + offset, skip + offset + piece.len());
            piece.copy_from_slice(&self.values[start..end]);
            let mut index = start;
            while index < end {
                let group = self.around(index);
                let slots = &mut piece[index - start..group.end.min(end) - start];
                if skip > 0 && index == skip {
                    slots[0] -= 0.5 * self.cell(group.end).min(self.cell(skip));
                } else if self.count(&group) > 1 {
                    self.spread_group(&group, index - group.start, slots);
                }
                index = group.end;
            }
        })?;
        Ok(spread)
    }

    /// Writes the members of a group from the `first`-th on.
    ///
    /// An even spread would leave a sawtooth in the Hill path, as the density falls across the
    /// cell. So the members follow a parabola through the point where a Pareto law, fitted to the
    /// ranks at the two ends of the cell, has its middle member.
    fn spread_group(&self, group: &Range<usize>, first: usize, slots: &mut [f64]) {
        let (value, cell) = (self.values[group.start], self.cell(group.start));
        let (high, low) = ((value + 0.5 * cell).min(f64::MAX), value - 0.5 * cell);
        let (above, count) = (real(group.start + 1), real(self.count(group)));
        let share = (0.5 * count / above).ln_1p() / (count / above).ln_1p();
        let middle = -high * (-share * log_ratio(high, low)).exp_m1() / cell;
        let bow = (4.0 * middle - 2.0).clamp(0.0, 0.9);
        let step = 1.0 / count;
        // Rounding must not undo the order, nor reach a neighbour's cell.
        let [up, down] = self.gaps(group).map(|gap| (0.5 * gap).min(0.5 * cell));
        let (ceiling, floor) =
            ((value + up).next_down().max(value), (value - down).next_up().min(value));
        for (member, slot) in (first..).zip(slots) {
            let depth = (real(member) + 0.5) * step;
            *slot = (high - cell * depth * (1.0 + bow - bow * depth)).clamp(floor, ceiling);
        }
    }
}
