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
const IN_CACHE: usize = 1 << 13;
/// More write streams than this thrash the cache.
const MOST_BUCKETS: usize = 1024;

/// The oriented values without the missing ones, largest first.
pub fn descending(values: &[f64], tail: Tail, context: Context) -> Result<(Vec<f64>, Counts)> {
    let scans = context.map(values.chunks(PIECE), |piece| Scan::of(piece, tail))?;
    let scan = scans.into_iter().fold(Scan::EMPTY, Scan::join);
    let mut sorted = zeros(scan.counts.valid)?;
    if sorted.len() <= 2 * IN_CACHE {
        sorted.iter_mut().zip(valid(values, tail)).for_each(|(slot, x)| *slot = x);
        sort_bucket(&mut sorted, context)?;
    } else {
        let bins = Bins::spanning(key(scan.min), key(scan.max), 15);
        let buckets = deal(values, tail, bins, &mut sorted, context)?;
        context.map(buckets, |bucket| sort_bucket(bucket, context))?;
    }
    Ok((sorted, scan.counts))
}

fn valid(values: &[f64], tail: Tail) -> impl Iterator<Item = f64> {
    values.iter().filter(|x| !x.is_nan()).map(move |&x| tail.orient(x))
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

    #[inline(always)]
    fn of(self, value: f64) -> usize {
        (self.high.wrapping_sub(key(value)) as u64 >> self.shift) as usize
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
        let mut tally = vec![0_usize; bins.count];
        for piece in share.chunks(PIECE) {
            context.check()?;
            valid(piece, tail).for_each(|x| tally[bins.of(x)] += 1);
        }
        Ok(tally)
    })?;

    // sizes[bucket][share]. A bin that fills a bucket alone gets its own: it is often one value.
    let target = (out.len() / MOST_BUCKETS).max(IN_CACHE / 2);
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
        for piece in share.chunks(PIECE) {
            context.check()?;
            for x in valid(piece, tail) {
                if let Some(slot) = slots[usize::from(bucket_of[bins.of(x)])].next() {
                    *slot = x;
                }
            }
        }
        Ok(())
    })?;
    Ok(sizes.iter().map(|bucket| take(&mut out, bucket.iter().sum())).collect())
}

fn take<'a>(rest: &mut &'a mut [f64], len: usize) -> &'a mut [f64] {
    let (front, back) = std::mem::take(rest).split_at_mut(len);
    *rest = back;
    front
}

fn sort_bucket(values: &mut [f64], context: Context) -> Result<()> {
    if values.len() <= SHORT {
        insertion_sort(values);
        return Ok(());
    }
    context.check()?;
    let (low, high) = vectorized(
        #[inline(always)]
        || values.iter().fold((i64::MAX, i64::MIN), |(a, b), &x| (a.min(key(x)), b.max(key(x)))),
    );
    if low == high {
        return Ok(());
    }
    let digits = values.len().ilog2();
    let last_round = values.len() <= 2 * IN_CACHE;
    let bins =
        Bins::spanning(low, high, if last_round { digits + 2 } else { (digits - 8).min(11) });

    let mut copy = zeros(values.len())?;
    copy.copy_from_slice(values);
    let mut next = vec![0_usize; bins.count];
    context.walk(0..copy.len(), |i| next[bins.of(copy[i])] += 1)?;
    let mut crowded = Vec::new();
    let mut start = 0;
    for slot in &mut next {
        let count = std::mem::replace(slot, start);
        if count > SHORT {
            crowded.push(start..start + count);
        }
        start += count;
    }
    context.walk(0..copy.len(), |i| {
        let slot = &mut next[bins.of(copy[i])];
        values[*slot] = copy[i];
        *slot += 1;
    })?;
    drop(copy);
    for range in crowded {
        sort_bucket(&mut values[range], context)?;
    }
    insertion_sort(values);
    Ok(())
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
