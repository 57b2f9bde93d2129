//! The largest values of a stream and a histogram of all of it, in bounded memory.

use super::scan::{Scan, from_key, key};
use super::{Counts, Ordered, Step, Tail, sort};
use crate::memory::reserve;
use crate::{Context, Error, Result};

/// A bin is a sign, an exponent and five bits of mantissa: 32 bins to a doubling.
const BIN_SHIFT: u32 = 47;
const BINS: usize = 1 << (64 - BIN_SHIFT);
/// Values are read in blocks that stay in the first-level cache.
const BLOCK: usize = 2048;

/// What it holds depends on the values alone, never on their order or on how they were split.
pub struct Summary {
    k_max: usize,
    tail: Tail,
    scan: Scan,
    /// Every value above `floor`, in no order.
    above: Vec<f64>,
    /// Zero, or a value that cannot exceed the `k_max + 1`-th largest.
    floor: f64,
    at_floor: usize,
    histogram: Vec<usize>,
}

/// A summary taken apart for storage. Values are oriented.
pub struct State {
    pub counts: Counts,
    pub min: f64,
    pub max: f64,
    pub above: Vec<f64>,
    pub floor: f64,
    pub at_floor: usize,
    /// The index and count of each bin that holds a value.
    pub bins: Vec<(usize, usize)>,
}

impl Summary {
    pub fn new(k_max: usize, tail: Tail) -> Self {
        let (above, histogram) = (Vec::new(), vec![0; BINS]);
        Self { k_max, tail, scan: Scan::EMPTY, above, floor: 0.0, at_floor: 0, histogram }
    }

    /// Whether summarising `len` values is quicker than sorting them.
    pub(super) fn pays_off(len: usize, k_max: usize) -> bool {
        len >= BINS && k_max < len / 8
    }

    /// The summary of `values`, of which NaN counts as missing.
    pub fn of(values: &[f64], k_max: usize, tail: Tail, context: Context) -> Result<Self> {
        let share = values.len().div_ceil(context.threads()).max(BINS);
        let mut parts = context.map(values.chunks(share), |share| {
            let mut part = Self::new(k_max, tail);
            for block in scattered(share.len().div_ceil(BLOCK)) {
                context.check()?;
                part.absorb(&share[block * BLOCK..share.len().min((block + 1) * BLOCK)])?;
            }
            Ok(part)
        })?;
        let mut whole = parts.pop().unwrap_or_else(|| Self::new(k_max, tail));
        parts.iter().try_for_each(|part| whole.merge(part))?;
        Ok(whole)
    }

    pub fn counts(&self) -> Counts {
        self.scan.counts
    }

    fn absorb(&mut self, block: &[f64]) -> Result<()> {
        let scan = Scan::of(block, self.tail)?;
        self.scan = self.scan.join(scan);
        reserve(&mut self.above, block.len())?;
        if bin(scan.min) == bin(scan.max) && (scan.max < self.floor || scan.min == scan.max) {
            // Sorted or tied input, where counting one by one would wait on a single counter.
            self.histogram[bin(scan.min)] += scan.counts.valid;
            if scan.max > self.floor {
                self.above.extend(std::iter::repeat_n(scan.max, scan.counts.valid));
            } else if scan.max == self.floor {
                self.at_floor += scan.counts.valid;
            }
        } else {
            let (tail, floor, histogram) = (self.tail, self.floor, &mut self.histogram[..BINS]);
            for x in block.iter().filter(|x| !x.is_nan()).map(|&x| tail.orient(x)) {
                histogram[bin(x)] += 1;
                self.at_floor += usize::from(x == floor);
                if x > floor {
                    self.above.push(x);
                }
            }
        }
        self.prune_if_full();
        Ok(())
    }

    /// Adds what `other` has seen. Both must have the same `k_max` and tail. After an error
    /// nothing has changed.
    pub fn merge(&mut self, other: &Self) -> Result<()> {
        reserve(&mut self.above, other.above.len())?;
        if other.floor > self.floor {
            (self.floor, self.at_floor) = (other.floor, 0);
            self.drop_to_floor();
        }
        if other.floor == self.floor {
            self.at_floor += other.at_floor;
        }
        self.at_floor += other.above.iter().filter(|&&x| x == self.floor).count();
        self.above.extend(other.above.iter().filter(|&&x| x > self.floor));
        self.prune_if_full();
        self.scan = self.scan.join(other.scan);
        other.full_bins().for_each(|(index, count)| self.histogram[index] += count);
        Ok(())
    }

    /// The bins that hold a value, ascending. Most pages of a histogram are never touched.
    fn full_bins(&self) -> impl DoubleEndedIterator<Item = (usize, usize)> {
        let range = bin(self.scan.min)..bin(self.scan.max) + 1;
        range.map(|index| (index, self.histogram[index])).filter(|bin| bin.1 > 0)
    }

    /// Pruning only once the surplus is as large as the rest costs constant time a value.
    fn prune_if_full(&mut self) {
        if self.above.len() / 2 > self.k_max {
            self.prune();
        }
    }

    /// Raises the floor to the `k_max + 1`-th largest value.
    fn prune(&mut self) {
        if self.above.len() > self.k_max {
            // Positive floats order as their bits do.
            let descending = |x: &f64| std::cmp::Reverse(x.to_bits());
            self.floor = *self.above.select_nth_unstable_by_key(self.k_max, descending).1;
            self.at_floor = 0;
            self.drop_to_floor();
        }
    }

    fn drop_to_floor(&mut self) {
        self.at_floor += self.above.iter().filter(|&&x| x == self.floor).count();
        self.above.retain(|&x| x > self.floor);
    }

    /// Everything that this summary holds, and no more.
    pub fn state(&mut self) -> Result<State> {
        self.prune();
        let mut above = Vec::new();
        reserve(&mut above, self.above.len())?;
        above.extend(&self.above);
        let Scan { counts, min, max } = self.scan;
        let (floor, at_floor, bins) = (self.floor, self.at_floor, self.full_bins().collect());
        Ok(State { counts, min, max, above, floor, at_floor, bins })
    }

    /// The inverse of [`Self::state`].
    pub fn restore(state: State, k_max: usize, tail: Tail) -> Result<Self> {
        let State { counts, min, max, above, floor, at_floor, bins } = state;
        let binned = bins.iter().try_fold(0_usize, |total, bin| total.checked_add(bin.1));
        let kept = above.len().saturating_add(if floor > 0.0 { at_floor } else { 0 });
        let sound = binned == Some(counts.valid)
            && bins
                .iter()
                .all(|&(index, _)| index < BINS && (bin(min)..=bin(max)).contains(&index))
            && (counts.valid == 0 || (min.is_finite() && max.is_finite()))
            && above.iter().all(|&x| x > floor && x <= max)
            && (floor == 0.0 && kept == counts.positive || floor > 0.0 && kept > k_max)
            && (kept..=counts.valid).contains(&counts.positive);
        if !sound {
            return Err(Error::Data("the stored summary is damaged; make it again".into()));
        }
        let scan = Scan { counts, min, max };
        let mut summary = Self { scan, above, floor, at_floor, ..Self::new(k_max, tail) };
        bins.into_iter().for_each(|(index, count)| summary.histogram[index] += count);
        Ok(summary)
    }

    pub fn into_ordered(mut self, context: Context) -> Result<Ordered> {
        self.prune();
        let (mut sorted, _) = sort::descending(&self.above, Tail::Upper, context)?;
        // The floor is known exactly, whether it is the last value kept or still zero.
        let mut outline = vec![Step { value: self.floor, above: sorted.len() }];
        let mut cut_off = 0;
        if self.floor > 0.0 {
            let ties = self.at_floor.min((self.k_max - sorted.len()).saturating_add(1));
            cut_off = self.at_floor - ties;
            reserve(&mut sorted, ties)?;
            sorted.extend(std::iter::repeat_n(self.floor, ties));
        }
        let mut above = 0;
        for (index, count) in self.full_bins().rev() {
            // Both edges, since the bins between two full ones may be empty. A bin holds its
            // lower edge and not its upper one, so each step sits just below an edge.
            for (edge, above) in [(index + 1, above), (index, above + count)] {
                let value = just_below(edge);
                if value < self.floor && value > self.scan.min {
                    outline.push(Step { value, above });
                }
            }
            above += count;
        }
        outline.retain(|step| step.value > self.scan.min);
        outline.push(Step { value: self.scan.min, above });
        Ok(Ordered { tail: self.tail, counts: self.scan.counts, sorted, outline, cut_off })
    }
}

#[inline(always)]
pub(super) fn bin(value: f64) -> usize {
    ((key(value) ^ i64::MIN) as u64 >> BIN_SHIFT) as usize
}

/// The largest value of the bin before `bin`.
pub(super) fn just_below(bin: usize) -> f64 {
    from_key((((bin as u64) << BIN_SHIFT) - 1) as i64 ^ i64::MIN) + 0.0
}

/// `0..count` in bit-reversed order, so that the floor rises as fast on sorted input as on random.
fn scattered(count: usize) -> impl Iterator<Item = usize> {
    let bits = count.next_power_of_two().ilog2().max(1);
    (0..1_usize << bits)
        .map(move |i| i.reverse_bits() >> (usize::BITS - bits))
        .filter(move |&i| i < count)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scattered_visits_every_block_once() {
        for count in 0..70 {
            let mut blocks: Vec<_> = scattered(count).collect();
            blocks.sort_unstable();
            assert_eq!(blocks, (0..count).collect::<Vec<_>>());
        }
    }

    #[test]
    fn a_bin_begins_just_past_its_lower_edge() {
        for x in [-1e300, -3.7, -1.0, 1e-300, 1.0, 2.5, f64::MAX] {
            assert!(just_below(bin(x)) < x && x <= just_below(bin(x) + 1));
            assert_eq!(bin(just_below(bin(x))), bin(x) - 1);
        }
    }
}
