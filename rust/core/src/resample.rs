//! The bootstrap mean of (M_k − 2H_k²)² for every k.
//!
//! A resample is drawn as a count for each of the ordered values, so it never needs sorting.

use std::ops::Range;

use pulp::{Simd, WithSimd};
use rand_distr::{Binomial, Distribution};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use crate::context::PIECE;
use crate::memory::zeros;
use crate::numeric::real;
use crate::simd::arch;
use crate::{Context, Result};

/// So many resamples go down the values side by side, and reach each k together.
const LANES: usize = 8;
/// Resamples are summed in groups of this many, whatever the number of threads.
const GROUP: usize = 4 * LANES;
/// So many k are taken at a time, which keeps their draws in cache.
const TILE: usize = 384;
/// The values are drawn in stretches of this many.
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
    /// Those of the stretch that it is in.
    counts: [u8; STRETCH],
    /// The next block to lay out, and how many of its draws are waiting in the tile.
    block: usize,
    ready: usize,
}

/// The depths of the next draws: a row for each k, and a lane for each resample.
type Tile = Vec<[f64; LANES]>;

impl Resampling<'_> {
    /// The mean for k = 1 … `last`, which must be below `size`. No resample is drawn further.
    pub fn mean_squares(&self, size: usize, last: usize, context: Context) -> Result<Vec<f64>> {
        let (mut means, weight) = (zeros(last)?, 1.0 / real(self.count));
        // Fresh memory is slow to touch, so each wave of groups takes the room of the last.
        let wave = context.threads() * (5 * PIECE / (last + 1)).clamp(1, 8);
        let wave = wave.min(self.count.div_ceil(GROUP));
        let mut rooms = (0..wave).map(|_| zeros(last + 1)).collect::<Result<Vec<Vec<f64>>>>()?;
        for start in (0..self.count).step_by(wave * GROUP) {
            let firsts = (start..self.count).step_by(GROUP);
            let done = context.map(rooms.iter_mut().zip(firsts), |(squares, first)| {
                squares.fill(0.0);
                let end = self.count.min(first + GROUP);
                (first..end).step_by(LANES).try_for_each(|first| {
                    self.add_squares(first..end.min(first + LANES), size, squares, context)
                })
            })?;
            context.fill(&mut means, |at, piece| {
                for squares in &rooms[..done.len()] {
                    let own = piece.iter_mut().zip(&squares[at + 1..]);
                    own.for_each(|(mean, square)| *mean += weight * square);
                }
            })?;
        }
        Ok(means)
    }

    /// Adds the terms of up to [`LANES`] resamples, for each k from zero.
    fn add_squares(
        &self,
        numbers: Range<usize>,
        size: usize,
        squares: &mut [f64],
        context: Context,
    ) -> Result<()> {
        let begin = |number| {
            let draws = Draws::new(self.seed, self.depths.len(), size, number);
            Resample { draws, counts: [0; STRETCH], block: 0, ready: 0 }
        };
        let mut resamples: Vec<_> = numbers.map(begin).collect();
        let (mut tile, mut picks) = (vec![[0.0; LANES]; TILE], vec![0; MOST_PICKS]);
        let mut sums = [[0.0; LANES]; 2];
        for (start, squares) in (0..).step_by(TILE).zip(squares.chunks_mut(TILE)) {
            context.check()?;
            let rows = squares.len();
            for (lane, resample) in resamples.iter_mut().enumerate() {
                while resample.ready < rows {
                    self.draw_block(resample, lane, &mut picks, &mut tile);
                }
                resample.ready -= rows;
            }
            let (draws, sums) = (&tile[..rows], &mut sums);
            arch().dispatch(Terms { start, draws, sums, squares });
            let left = resamples.iter().map(|resample| resample.ready).fold(0, usize::max);
            tile.copy_within(rows..rows + left, 0);
        }
        Ok(())
    }

    /// Writes the depths of a resample's draws from its next block of values to its lane.
    fn draw_block(&self, resample: &mut Resample, lane: usize, picks: &mut [u8], tile: &mut Tile) {
        let (first, mut padded) = (resample.block * BLOCK, None);
        if first % STRETCH == 0 {
            resample.counts = resample.draws.next_stretch();
        }
        let depths: &[f64; BLOCK] = self.depths[first..].first_chunk().unwrap_or_else(|| {
            padded.insert(std::array::from_fn(|i| *self.depths.get(first + i).unwrap_or(&0.0)))
        });
        let drawn = lay_out(&resample.counts.as_chunks().0[first % STRETCH / BLOCK], picks);
        // Whole runs of eight. The surplus is overwritten by the next block.
        let rows = resample.ready..resample.ready + drawn.next_multiple_of(8);
        tile.resize(tile.len().max(rows.end), [0.0; LANES]);
        (resample.block, resample.ready) = (resample.block + 1, resample.ready + drawn);
        for (rows, &picks) in
            tile[rows].as_chunks_mut::<8>().0.iter_mut().zip(picks.as_chunks::<8>().0)
        {
            let picked = picks.map(|pick| depths[usize::from(pick)]);
            rows.iter_mut().zip(picked).for_each(|(row, depth)| row[lane % LANES] = depth);
        }
    }
}

/// The most that rounding leaves of an M_k − 2H_k² that is zero, as a share of the squared depth of
/// its threshold. Ties make such zeros: when all k values equal the threshold, or half of them do
/// and the rest equal each other.
fn rounding(k: usize) -> f64 {
    2.0 * f64::EPSILON * real(k + 8)
}

/// Room for the most that a block's counts can be, and for the surplus of the last run.
const MOST_PICKS: usize = BLOCK * u8::MAX as usize + RUN;

/// Writes each place as often as it was drawn, and returns how many draws that makes.
#[inline(never)]
fn lay_out(counts: &[u8; BLOCK], picks: &mut [u8]) -> usize {
    let (picks, mut at, mut first) = (&mut picks[..MOST_PICKS], 0, 0_u64);
    // Eight counts a read, since on some CPUs no read may pass a write whose place is unknown.
    for eight in counts.as_chunks().0.iter().map(|&eight| u64::from_le_bytes(eight)) {
        for word in [eight as u32, (eight >> 32) as u32] {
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
                for (place, count) in (0..4).zip(word.to_le_bytes()) {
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
    }
    at
}

/// Adds to `squares` the terms of the k from `start` on, whose thresholds are `draws`.
/// `sums` are of the depths before, and of their squares, and are carried on.
struct Terms<'a> {
    start: usize,
    draws: &'a [[f64; LANES]],
    sums: &'a mut [[f64; LANES]; 2],
    squares: &'a mut [f64],
}

impl WithSimd for Terms<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { start, draws, sums: [firsts, seconds], squares } = self;
        let mut shares = [0.0; TILE];
        for (step, share) in (0_i32..).zip(&mut shares) {
            *share = (real(start) + f64::from(step)).max(1.0).recip();
        }
        let (rounding, zero) = (simd.splat_f64s(rounding(start + TILE)), simd.splat_f64s(0.0));
        let sums = S::as_mut_simd_f64s(firsts).0.iter_mut().zip(S::as_mut_simd_f64s(seconds).0);
        for (column, (firsts, seconds)) in sums.enumerate() {
            let (mut first, mut second) = (*firsts, *seconds);
            for ((row, &share), total) in draws.iter().zip(&shares).zip(&mut *squares) {
                let value = S::as_simd_f64s(row).0[column];
                let square = simd.mul_f64s(value, value);
                // M_k − 2H_k² is the variance of the top k logarithms, less H_k².
                let share = simd.splat_f64s(share);
                let mean = simd.mul_f64s(first, share);
                let hill = simd.sub_f64s(value, mean);
                let variance =
                    simd.sub_f64s(simd.mul_f64s(second, share), simd.mul_f64s(mean, mean));
                let term = simd.sub_f64s(variance, simd.mul_f64s(hill, hill));
                let is_real =
                    simd.greater_than_f64s(simd.abs_f64s(term), simd.mul_f64s(rounding, square));
                *total += simd.reduce_sum_f64s(simd.select_f64s(
                    is_real,
                    simd.mul_f64s(term, term),
                    zero,
                ));
                (first, second) = (simd.add_f64s(first, value), simd.add_f64s(second, square));
            }
            (*firsts, *seconds) = (first, second);
        }
    }
}
