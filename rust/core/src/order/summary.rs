//! The largest values of a stream and a histogram of all of it, in bounded memory.

use super::scan::{Scan, from_key, key};
use super::{Ordered, Step, Tail, sort};
use crate::memory::reserve;
use crate::{Context, Result};

/// A bin is a sign, an exponent and five bits of mantissa: 32 bins to a doubling.
const BIN_SHIFT: u32 = 47;
const BINS: usize = 1 << (64 - BIN_SHIFT);
/// Values are read in blocks that stay in the first-level cache.
const BLOCK: usize = 2048;

/// What it holds depends on the values alone, never on their order or on how they were split.
#[derive(Clone)]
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

impl Summary {
    pub fn new(k_max: usize, tail: Tail) -> Self {
        let (above, histogram) = (Vec::new(), vec![0; BINS]);
        Self { k_max, tail, scan: Scan::EMPTY, above, floor: 0.0, at_floor: 0, histogram }
    }

    /// Whether summarising `len` values is quicker than sorting them.
    pub(super) fn pays_off(len: usize, k_max: usize) -> bool {
        len >= BINS && k_max < len / 8
    }

    /// Adds values, of which NaN counts as missing. After an error nothing has changed.
    pub fn update(&mut self, values: &[f64], context: Context) -> Result<()> {
        let share = values.len().div_ceil(context.threads()).max(BINS);
        let mut parts = context.map(values.chunks(share), |share| {
            let mut part = Self { floor: self.floor, ..Self::new(self.k_max, self.tail) };
            for block in scattered(share.len().div_ceil(BLOCK)) {
                context.check()?;
                part.absorb(&share[block * BLOCK..share.len().min((block + 1) * BLOCK)])?;
            }
            Ok(part)
        })?;
        let Some(mut whole) = parts.pop() else { return Ok(()) };
        parts.iter().try_for_each(|part| whole.merge(part))?;
        self.merge(&whole)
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
        if self.above.len() / 2 > self.k_max {
            self.prune();
        }
        Ok(())
    }

    /// Adds what `other` has seen. Both must have the same `k_max` and tail.
    pub fn merge(&mut self, other: &Self) -> Result<()> {
        reserve(&mut self.above, other.above.len())?;
        self.above.extend(&other.above);
        if other.floor > self.floor {
            (self.floor, self.at_floor) = (other.floor, other.at_floor);
        } else if other.floor == self.floor {
            self.at_floor += other.at_floor;
        }
        self.drop_to_floor();
        self.prune();
        self.scan = self.scan.join(other.scan);
        for (mine, &theirs) in self.histogram.iter_mut().zip(&other.histogram) {
            // Most pages of a histogram are never written, and so never take up memory.
            if theirs > 0 {
                *mine += theirs;
            }
        }
        Ok(())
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

    pub fn ordered(&self, context: Context) -> Result<Ordered> {
        let (mut sorted, _) = sort::descending(&self.above, Tail::Upper, context)?;
        // The floor is known exactly, whether it is the last value kept or still zero.
        let mut outline = vec![Step { value: self.floor, above: sorted.len() }];
        if self.floor > 0.0 {
            let ties = self.at_floor.min((self.k_max - sorted.len()).saturating_add(1));
            reserve(&mut sorted, ties)?;
            sorted.extend(std::iter::repeat_n(self.floor, ties));
        }
        let mut above = 0;
        for (index, &count) in self.histogram.iter().enumerate().rev().filter(|bin| *bin.1 > 0) {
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
        Ok(Ordered { tail: self.tail, counts: self.scan.counts, sorted, outline })
    }
}

#[inline(always)]
fn bin(value: f64) -> usize {
    ((key(value) ^ i64::MIN) as u64 >> BIN_SHIFT) as usize
}

/// The largest value of the bin before `bin`.
fn just_below(bin: usize) -> f64 {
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
