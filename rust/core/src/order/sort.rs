//! A distribution sort on the bits of the floats.
//!
//! One parallel pass deals the values into buckets that fit in cache. Each bucket is dealt again
//! into about one bin a value, which leaves next to nothing for an insertion sort. Every round
//! uses up key bits, so no input takes more than a dozen rounds.

use super::scan::{Scan, key};
use super::{Counts, Tail};
use crate::context::PIECE;
use crate::memory::zeros;
use crate::simd::vectorized;
use crate::{Context, Result};

/// Runs up to this long are left to the insertion sort.
const SHORT: usize = 24;
/// Buckets up to this long are dealt straight into their final bins.
const IN_CACHE: usize = 1 << 14;
/// More write streams than this thrash the cache.
const MOST_BUCKETS: usize = 1024;

/// An allocator may reuse the room for this many values, and would clear it on one thread.
const RECYCLED: usize = 1 << 22;

/// Bins are worked out for this many values at a time, in vector code.
const BLOCK: usize = 512;
/// Bins are numbered in 16 bits, with one to spare for missing values.
const MOST_BITS: u32 = 15;

/// The oriented values without the missing ones, largest first.
pub fn descending(values: &[f64], tail: Tail, context: Context) -> Result<(Vec<f64>, Counts)> {
    let scans = context.map(values.chunks(PIECE), |piece| Scan::of(piece, tail))?;
    let scan = scans.into_iter().fold(Scan::EMPTY, Scan::join);
    let valid = scan.counts.valid;
    let mut sorted =
        if valid <= RECYCLED { context.filled(valid, |_, _| ()) } else { zeros(valid) }?;
    if sorted.len() <= IN_CACHE {
        let copy = |(slot, &x): (&mut f64, &f64)| *slot = tail.orient(x);
        if scan.counts.missing == 0 {
            sorted.iter_mut().zip(values).for_each(copy);
        } else {
            sorted.iter_mut().zip(values.iter().filter(|x| !x.is_nan())).for_each(copy);
        }
        Scratch::default().sort(&mut sorted, context)?;
    } else {
        let bins = Bins::spanning(key(scan.min), key(scan.max), MOST_BITS);
        let mut buckets = deal(values, tail, bins, &mut sorted, context)?;
        context.map(buckets.chunks_mut(4), |buckets| {
            let mut scratch = Scratch::default();
            buckets.iter_mut().try_for_each(|bucket| scratch.sort(bucket, context.serial()))
        })?;
    }
    Ok((sorted, scan.counts))
}

/// Equal stretches of keys, numbered from the largest value down.
#[derive(Clone, Copy)]
struct Bins {
    high: i64,
    shift: u32,
    count: usize,
}

impl Bins {
    /// At most `2^bits` bins, and more than half as many if the range has that many keys.
    fn spanning(low: i64, high: i64, bits: u32) -> Self {
        let range = high.abs_diff(low);
        let shift = (u64::BITS - range.leading_zeros()).saturating_sub(bits);
        Self { high, shift, count: (range >> shift) as usize + 1 }
    }

    /// Writes the bin of each value once it is oriented, and `count` for a missing one.
    fn assign(self, values: &[f64], tail: Tail, bins: &mut [u16]) {
        vectorized(
            #[inline(always)]
            move || {
                for (bin, &value) in bins.iter_mut().zip(values) {
                    let depth = self.high.wrapping_sub(key(tail.orient(value))) as u64;
                    *bin = if value.is_nan() {
                        self.count as u16
                    } else {
                        (depth >> self.shift) as u16
                    };
                }
            },
        );
    }

    /// Calls `visit(bin, value)` for each of `values`.
    #[inline(always)]
    fn visit(
        self,
        values: &[f64],
        tail: Tail,
        context: Context,
        mut visit: impl FnMut(usize, f64),
    ) -> Result<()> {
        let mut bins = [0; BLOCK];
        for block in values.chunks(BLOCK) {
            context.check()?;
            self.assign(block, tail, &mut bins);
            bins.iter().zip(block).for_each(|(&bin, &x)| visit(usize::from(bin), x));
        }
        Ok(())
    }
}

/// Copies the values into `out`, grouped into the returned buckets of similar size.
fn deal<'a>(
    values: &[f64],
    tail: Tail,
    bins: Bins,
    mut out: &'a mut [f64],
    context: Context,
) -> Result<Vec<&'a mut [f64]>> {
    let shares = values.chunks(values.len().div_ceil(context.threads()).max(PIECE));
    let tallies = context.map(shares.clone(), |share| {
        let mut tally = vec![0_usize; bins.count + 1];
        bins.visit(share, tail, context, |bin, _| tally[bin] += 1)?;
        Ok(tally)
    })?;

    // sizes[bucket][share]. A bin that fills a bucket alone gets its own: it is often one value.
    let target = (out.len() / MOST_BUCKETS).max(IN_CACHE / 8);
    let mut bucket_of = vec![0_u16; bins.count];
    let mut sizes = vec![vec![0; tallies.len()]];
    let mut filled = 0;
    for (bin, bucket) in bucket_of.iter_mut().enumerate() {
        let count: usize = tallies.iter().map(|tally| tally[bin]).sum();
        if filled > 0 && count > 0 && filled + count > target {
            sizes.push(vec![0; tallies.len()]);
            filled = 0;
        }
        filled += count;
        let last = sizes.len() - 1;
        *bucket = last as u16;
        sizes[last].iter_mut().zip(&tallies).for_each(|(size, tally)| *size += tally[bin]);
    }

    let mut slots: Vec<Vec<_>> = tallies.iter().map(|_| Vec::new()).collect();
    let mut rest = &mut *out;
    for bucket in &sizes {
        for (share, &size) in slots.iter_mut().zip(bucket) {
            share.push(take(&mut rest, size).iter_mut());
        }
    }
    context.map(shares.zip(slots), |(share, mut slots)| {
        let (bucket_of, slots) = (&bucket_of[..], &mut slots[..]);
        bins.visit(share, tail, context, |bin, x| {
            if let Some(slot) = bucket_of.get(bin).and_then(|&b| slots[usize::from(b)].next()) {
                *slot = tail.orient(x);
            }
        })
    })?;
    Ok(sizes.iter().map(|bucket| take(&mut out, bucket.iter().sum())).collect())
}

fn take<'a>(rest: &mut &'a mut [f64], len: usize) -> &'a mut [f64] {
    let (front, back) = std::mem::take(rest).split_at_mut(len);
    *rest = back;
    front
}

/// Room that one bucket after another is sorted in.
#[derive(Default)]
struct Scratch {
    copy: Vec<f64>,
    bins: Vec<u16>,
    next: Vec<u16>,
}

impl Scratch {
    fn sort(&mut self, values: &mut [f64], context: Context) -> Result<()> {
        if values.len() <= SHORT {
            insertion_sort(values);
            return Ok(());
        }
        context.check()?;
        let (low, high) = vectorized(
            #[inline(always)]
            || {
                values
                    .iter()
                    .fold((i64::MAX, i64::MIN), |(a, b), &x| (a.min(key(x)), b.max(key(x))))
            },
        );
        if low == high {
            return Ok(());
        }
        if values.len() > IN_CACHE {
            let mut copy = zeros(values.len())?;
            context
                .fill(&mut copy, |at, piece| piece.copy_from_slice(&values[at..][..piece.len()]))?;
            let bins = Bins::spanning(low, high, (values.len().ilog2() - 7).min(MOST_BITS));
            let buckets = deal(&copy, Tail::Upper, bins, values, context)?;
            drop(copy);
            return buckets.into_iter().try_for_each(|bucket| self.sort(bucket, context));
        }

        let bins = Bins::spanning(low, high, (2 * values.len() - 1).ilog2());
        self.copy.clear();
        self.copy.extend_from_slice(values);
        self.bins.resize(values.len(), 0);
        bins.assign(values, Tail::Upper, &mut self.bins);
        self.next.clear();
        self.next.resize(bins.count, 0);
        let next = &mut self.next[..];
        self.bins.iter().for_each(|&bin| next[usize::from(bin)] += 1);
        let crowded = usize::from(next.iter().fold(0, |most, &count| count.max(most))) > SHORT;
        let mut start = 0;
        next.iter_mut().for_each(|slot| start += std::mem::replace(slot, start));
        for (&bin, &x) in self.bins.iter().zip(&self.copy) {
            let slot = &mut next[usize::from(bin)];
            values[usize::from(*slot)] = x;
            *slot += 1;
        }
        if crowded {
            let ends = || next.iter().map(|&end| usize::from(end));
            let ranges = std::iter::once(0).chain(ends()).zip(ends());
            for (start, end) in
                ranges.filter(|(start, end)| end - start > SHORT).collect::<Vec<_>>()
            {
                self.sort(&mut values[start..end], context)?;
            }
        }
        insertion_sort(values);
        Ok(())
    }
}

/// The two smallest values so far stay in registers, so a value that moves at most two places
/// costs no unpredictable branch.
fn insertion_sort(values: &mut [f64]) {
    let larger = |a: f64, b: f64| if a > b { a } else { b };
    let smaller = |a: f64, b: f64| if a < b { a } else { b };
    let &mut [first, second, ..] = values else { return };
    let (mut upper, mut lower) = (larger(first, second), smaller(first, second));
    for i in 2..values.len() {
        let x = values[i];
        let settled = larger(upper, x);
        (upper, lower) = (larger(lower, smaller(upper, x)), smaller(lower, x));
        let mut at = i - 2;
        while at > 0 && values[at - 1] < settled {
            values[at] = values[at - 1];
            at -= 1;
        }
        values[at] = settled;
    }
    let len = values.len();
    values[len - 2..].copy_from_slice(&[upper, lower]);
}
