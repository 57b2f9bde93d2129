//! The bootstrap mean of (M_k − 2H_k²)² for every k.
//!
//! A resample is drawn as a count for each of the ordered values, so it never needs sorting.

use rand_distr::{Binomial, Distribution};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use crate::context::PIECE;
use crate::memory::zeros;
use crate::numeric::real;
use crate::simd::vectorized;
use crate::{Context, Result};

/// Resamples are summed in groups of this many, whatever the number of threads.
const GROUP: usize = 25;
/// A group goes through the values in stretches of this many, which stay in cache for all of it.
const STRETCH: usize = 4096;
/// A stretch is laid out in blocks, so that a place fits 8 bits.
const BLOCK: usize = 256;
const RUN: usize = 16;
/// For four counts of two bits each, the places 0 to 3, each as often as its count says.
static RUNS: [[u8; RUN]; 256] = {
    let (mut runs, mut counts) = ([[0; RUN]; 256], 0);
    while counts < 256 {
        let (mut at, mut slot) = (0, 0);
        while slot < 12 {
            let (place, copy) = (slot / 3, slot % 3);
            if copy < (counts >> (2 * place)) & 3 {
                runs[counts][at] = place as u8;
                at += 1;
            }
            slot += 1;
        }
        counts += 1;
    }
    runs
};

/// The draws of one resample, stretch by stretch from the largest value down. Each resample has a
/// stream of its own, so that no thread depends on another.
pub struct Draws {
    generator: Xoshiro256PlusPlus,
    values_left: usize,
    draws_left: usize,
}

impl Draws {
    /// Resample `number`, of `size` draws from `values` values; `size` must be the smaller.
    pub fn new(seed: u64, values: usize, size: usize, number: usize) -> Self {
        let mix =
            |key: u64, part: usize| Xoshiro256PlusPlus::seed_from_u64(key).next_u64() ^ part as u64;
        let generator = Xoshiro256PlusPlus::seed_from_u64(mix(mix(seed, size), number));
        Self { generator, values_left: values, draws_left: size }
    }

    /// How often each value of the next stretch is drawn. Its total is binomial, and within a
    /// full stretch one random word makes five draws.
    pub fn next_stretch(&mut self) -> [u8; STRETCH] {
        const BITS: u32 = STRETCH.ilog2();
        const IN_WORD: u32 = u64::BITS / BITS;
        let len = self.values_left.min(STRETCH);
        let total = Binomial::new(self.draws_left as u64, real(len) / real(self.values_left));
        let drawn = total.map_or(0, |law| law.sample(&mut self.generator) as usize);
        self.values_left -= len;
        self.draws_left -= drawn;

        let (mut counts, mut generator) = ([0_u8; STRETCH], self.generator.clone());
        // A count averages less than one, and reaches 255 with a chance below 1e-500.
        let mut take = |bits: u64| {
            let count = &mut counts[bits as usize % STRETCH];
            *count = count.wrapping_add(1);
        };
        let words = if len == STRETCH { drawn / IN_WORD as usize } else { 0 };
        for _ in 0..words {
            let word = generator.next_u64();
            (0..IN_WORD).for_each(|i| take(word >> (i * BITS)));
        }
        for _ in words * IN_WORD as usize..drawn {
            take(((u128::from(generator.next_u64()) * len as u128) >> 64) as u64);
        }
        self.generator = generator;
        counts
    }
}

pub struct Resampling<'a> {
    /// The logarithm of the maximum over each value, ascending.
    pub depths: &'a [f64],
    pub count: usize,
    pub seed: u64,
}

/// One resample, part of the way down the values.
struct Resample {
    draws: Draws,
    /// How many of its values have been passed, their sum, and that of their squares.
    passed: usize,
    sums: [f64; 2],
}

impl Resampling<'_> {
    /// The mean for k = 1 … `last`, which must be below `size`. No resample is drawn further.
    pub fn mean_squares(&self, size: usize, last: usize, context: Context) -> Result<Vec<f64>> {
        let mut shares = zeros(last + 1)?;
        context.fill(&mut shares, |start, piece| {
            (start..).zip(piece).for_each(|(k, share)| *share = 1.0 / real(k.max(1)));
        })?;
        let mut means: Vec<f64> = zeros(last)?;
        let wave = GROUP * context.threads() * (16 * PIECE / shares.len()).clamp(1, 10);
        let weight = 1.0 / real(self.count);
        for start in (0..self.count).step_by(wave) {
            let end = self.count.min(start + wave);
            let groups = (start..end).step_by(GROUP).map(|first| first..end.min(first + GROUP));
            let group = |numbers| self.group(numbers, size, &shares, context);
            for squares in context.map(groups, group)? {
                context.fill(&mut means, |at, piece| {
                    piece
                        .iter_mut()
                        .zip(&squares[at + 1..])
                        .for_each(|(mean, x)| *mean += weight * x);
                })?;
            }
        }
        Ok(means)
    }

    /// The sum over some resamples, for each k from zero that has a share.
    fn group(
        &self,
        numbers: std::ops::Range<usize>,
        size: usize,
        shares: &[f64],
        context: Context,
    ) -> Result<Vec<f64>> {
        let begin = |number| {
            let draws = Draws::new(self.seed, self.depths.len(), size, number);
            Resample { draws, passed: 0, sums: [0.0; 2] }
        };
        let mut resamples: Vec<_> = numbers.map(begin).collect();
        let mut squares = zeros(shares.len())?;
        let mut room = Room::default();
        let mut powers = vec![[[0.0; 2]; BLOCK]; self.depths.len().min(STRETCH).div_ceil(BLOCK)];
        for depths in self.depths.chunks(STRETCH) {
            context.check()?;
            resamples.retain(|resample| resample.passed < shares.len());
            if resamples.is_empty() {
                break;
            }
            powers
                .as_flattened_mut()
                .iter_mut()
                .zip(depths)
                .for_each(|(powers, x)| *powers = [*x, x * x]);
            for resample in &mut resamples {
                let counts = resample.draws.next_stretch();
                for (counts, powers) in counts.as_chunks().0.iter().zip(&powers) {
                    let passed = resample.passed + room.lay_out(counts);
                    let ks = resample.passed..passed.min(shares.len());
                    resample.passed = ks.end;
                    resample.sums = room.add_terms(
                        powers,
                        resample.sums,
                        rounding(passed),
                        &shares[ks.clone()],
                        &mut squares[ks],
                    );
                }
            }
        }
        Ok(squares)
    }
}

/// The most that rounding leaves of an M_k − 2H_k² that is zero, as a share of the squared depth of
/// its threshold. Ties make such zeros: when all k values equal the threshold, or half of them do
/// and the rest equal each other.
fn rounding(k: usize) -> f64 {
    2.0 * f64::EPSILON * real(k + 8)
}

/// Room for the part of one resample that is drawn from one block.
#[derive(Default)]
struct Room {
    /// For each draw in order: its place in the block, the sums before it, and its depth.
    picks: Vec<u8>,
    columns: [Vec<f64>; 3],
}

impl Room {
    /// Writes each place as often as it was drawn, and returns how many draws that makes.
    #[inline(never)]
    fn lay_out(&mut self, counts: &[u8; BLOCK]) -> usize {
        // Room for the most that the counts can be, and for the surplus of the last run.
        self.picks.resize(BLOCK * usize::from(u8::MAX) + RUN, 0);
        let (picks, mut at, mut first) = (&mut self.picks[..], 0, 0_u64);
        for counts in counts.as_chunks::<4>().0 {
            let word = u32::from_le_bytes(*counts);
            if word & 0xfcfc_fcfc == 0 {
                // A whole run, whose surplus is overwritten: a loop for each would mispredict.
                // One product packs the four counts into the top byte, and the other sums them.
                let run = &RUNS[(word.wrapping_mul(0x0104_1040) >> 24) as usize];
                let halves = run.as_chunks().0;
                let run = [0, 1].map(|half| u64::from_ne_bytes(halves[half]) + first);
                // SAFETY: `at` is a partial sum of `counts`, so `at + RUN` lies within `picks`.
                unsafe { picks.as_mut_ptr().add(at).cast::<[u64; 2]>().write_unaligned(run) };
                at += (word.wrapping_mul(0x0101_0101) >> 24) as usize;
            } else {
                for (place, &count) in (0..4).zip(counts) {
                    picks[at..at + RUN].fill(first as u8 + place);
                    if usize::from(count) > RUN {
                        picks[at..at + usize::from(count)].fill(first as u8 + place);
                    }
                    at += usize::from(count);
                }
            }
            // Each byte holds the first place of the next four.
            first = first.wrapping_add(u64::from_ne_bytes([4; 8]));
        }
        if self.columns[0].len() < at {
            self.columns.iter_mut().for_each(|column| column.resize(at, 0.0));
        }
        at
    }

    /// Adds the terms of the k whose thresholds were just laid out, and carries `sums` on.
    /// `powers` holds each depth of the block and its square.
    fn add_terms(
        &mut self,
        powers: &[[f64; 2]; BLOCK],
        mut sums: [f64; 2],
        rounding: f64,
        shares: &[f64],
        squares: &mut [f64],
    ) -> [f64; 2] {
        let plus = |a: [f64; 2], b: [f64; 2]| [a[0] + b[0], a[1] + b[1]];
        // Two draws a step, which halves the chain of additions that wait for each other.
        let (picks, odd) = self.picks[..shares.len()].as_chunks::<2>();
        let [firsts, seconds, values] = self.columns.each_mut().map(|all| &mut all[..shares.len()]);
        let pairs = firsts.as_chunks_mut().0.iter_mut().zip(seconds.as_chunks_mut().0);
        for (((first, second), values), &[a, b]) in pairs.zip(values.as_chunks_mut().0).zip(picks) {
            let (a, b) = (powers[usize::from(a)], powers[usize::from(b)]);
            let next = plus(sums, a);
            (*first, *second, *values) = ([sums[0], next[0]], [sums[1], next[1]], [a[0], b[0]]);
            sums = plus(sums, plus(a, b));
        }
        if let &[pick] = odd {
            let (last, at) = (powers[usize::from(pick)], 2 * picks.len());
            (firsts[at], seconds[at], values[at]) = (sums[0], sums[1], last[0]);
            sums = plus(sums, last);
        }
        vectorized(
            #[inline(always)]
            move || add_squares(squares, shares, [firsts, seconds, values], rounding),
        );
        sums
    }
}

/// M_k − 2H_k² is the variance of the top k logarithms, less H_k².
#[inline(always)]
fn add_squares(squares: &mut [f64], shares: &[f64], columns: [&[f64]; 3], rounding: f64) {
    let [firsts, seconds, values] = columns;
    let draws = firsts.iter().zip(seconds).zip(values);
    for ((total, share), ((first, second), value)) in squares.iter_mut().zip(shares).zip(draws) {
        let mean = first * share;
        let term = second * share - mean * mean - (value - mean).powi(2);
        *total += if term.abs() > rounding * value * value { term * term } else { 0.0 };
    }
}
