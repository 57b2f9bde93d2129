//! Bounds on the steps of E² over whole blocks of K, at ρ = −1, without evaluating it.
//!
//! With U_k the mean of H_k … H_K, a term of K·E²(K) is the square of r_k = d_k + U_k − g_K. From K
//! to K + 1, with h = H_{K+1}, it moves by
//!
//! ```text
//! δ_k = (h − U_k)/(K − k + 2) − (h − g_K)/(K + 1),   and so
//! (K + 1)·(E²(K + 1) − E²(K)) = (V_{K+1} − g_{K+1})² + Σ_{k≤K} (2r_k + δ_k)·δ_k − E²(K).
//! ```
//!
//! The right side is enclosed in interval arithmetic, for every K of a block at once. The sum runs
//! over a few hundred cells of k, of which only a few sums and ranges are known.

use pulp::Simd;

use super::span::Span;
use crate::Result;
use crate::memory::reserve;
use crate::numeric::real;
use crate::simd::vectorized;

/// The smallest cell has `2^GRAIN` leaves.
pub const GRAIN: usize = 2;
/// A cell is at most this many times shorter than its distance from the block, and than K. These
/// two set how tight the bound is; it holds for any.
const NEARNESS: usize = 4;
const FINENESS: usize = 128;
/// Halving a block seldom divides the radius of its bound by more than this.
const SHRINKS: f64 = 2.6;
/// The relative error allowed to a mean of H, whose terms have one sign. The longest chain of
/// additions, in scalar code, has under a thousand.
const MEAN_ROUNDING: f64 = 1e-12;
/// The error allowed to a computed step of E², relative to the squares that go into E². It is a
/// hundred times what the tests against extended precision accept.
const STEP_ROUNDING: f64 = 1e-10;

/// The least and the largest of some values.
#[derive(Clone, Copy)]
struct Range([f64; 2]);

impl Range {
    fn with(self, Self([low, high]): Self) -> Self {
        Self([self.0[0].min(low), self.0[1].max(high)])
    }

    fn span(self) -> Span {
        Span::between(self.0[0], self.0[1])
    }
}

/// What the bound needs of a stretch of k.
#[derive(Clone, Copy)]
pub struct Cell {
    /// ΣH, Σd and Σd².
    total: f64,
    gaps: f64,
    squares: f64,
    /// H and V, over the stretch and the point after it.
    hill: Range,
    de_vries: Range,
}

impl Cell {
    /// `next` is H and d at the point after.
    #[inline(always)]
    pub fn of<S: Simd>(simd: S, hill: &[f64], gap: &[f64], next: [f64; 2]) -> Self {
        let ((hill, hill_rest), (gap, gap_rest)) = (S::as_simd_f64s(hill), S::as_simd_f64s(gap));
        let mut sums = [simd.splat_f64s(0.0); 3];
        let mut ranges = [[simd.splat_f64s(next[0]); 2], [simd.splat_f64s(next[0] + next[1]); 2]];
        for (&hill, &gap) in hill.iter().zip(gap) {
            sums = [
                simd.add_f64s(sums[0], hill),
                simd.add_f64s(sums[1], gap),
                simd.mul_add_e_f64s(gap, gap, sums[2]),
            ];
            for (range, value) in ranges.iter_mut().zip([hill, simd.add_f64s(hill, gap)]) {
                *range = [simd.min_f64s(range[0], value), simd.max_f64s(range[1], value)];
            }
        }
        let [hill, de_vries] = ranges;
        let cell = Self {
            total: simd.reduce_sum_f64s(sums[0]),
            gaps: simd.reduce_sum_f64s(sums[1]),
            squares: simd.reduce_sum_f64s(sums[2]),
            hill: Range([simd.reduce_min_f64s(hill[0]), simd.reduce_max_f64s(hill[1])]),
            de_vries: Range([simd.reduce_min_f64s(de_vries[0]), simd.reduce_max_f64s(de_vries[1])]),
        };
        hill_rest.iter().zip(gap_rest).fold(cell, |cell, (&hill, &gap)| {
            cell.join(&Self {
                total: hill,
                gaps: gap,
                squares: gap * gap,
                hill: Range([hill; 2]),
                de_vries: Range([hill + gap; 2]),
            })
        })
    }

    fn join(&self, other: &Self) -> Self {
        Self {
            total: self.total + other.total,
            gaps: self.gaps + other.gaps,
            squares: self.squares + other.squares,
            hill: self.hill.with(other.hill),
            de_vries: self.de_vries.with(other.de_vries),
        }
    }
}

/// How large the steps of a block must be to rule it out: `step`, or this `share` of their middle.
#[derive(Clone, Copy)]
pub struct Bar {
    pub step: f64,
    pub share: f64,
}

/// The cells so far. Cell `index` of `level` covers `grain << level` points.
pub struct Screen {
    grain: usize,
    levels: Vec<Vec<Cell>>,
}

impl Screen {
    pub fn new(leaf: usize) -> Self {
        Self { grain: leaf << GRAIN, levels: Vec::new() }
    }

    /// Appends a cell of the smallest size.
    pub fn push(&mut self, mut cell: Cell) -> Result<()> {
        for level in 0.. {
            if level == self.levels.len() {
                self.levels.push(Vec::new());
            }
            let cells = &mut self.levels[level];
            reserve(cells, 1)?;
            cells.push(cell);
            if !cells.len().is_multiple_of(2) {
                break;
            }
            cell = cells[cells.len() - 2].join(&cell);
        }
        Ok(())
    }

    /// Clears `live`, which has a flag for each leaf of a block, wherever every step of E² to or
    /// from a point of the leaf is larger than `bar` asks. Returns the least that such a step can be.
    pub fn rule_out(&self, level: usize, index: usize, bar: Bar, live: &mut [bool]) -> f64 {
        let mut smaller = level.checked_sub(1);
        if let Some(steps) = self.steps(level, index) {
            let step = bar.step.min(bar.share * steps.middle.abs());
            if steps.least() > step {
                live.fill(false);
                return steps.least();
            }
            let room = |to: usize| (steps.middle.abs() - step) * SHRINKS.powi((level - to) as i32);
            smaller = (0..level).rfind(|&to| steps.radius < room(to));
        }
        let Some(to) = smaller else { return f64::INFINITY };
        let parts = live.chunks_mut(1 << (to + GRAIN)).zip(index << (level - to)..);
        parts.map(|(live, index)| self.rule_out(to, index, bar, live)).fold(f64::INFINITY, f64::min)
    }

    /// Holds the computed E²(K + 1) − E²(K) for each K of a block, and for the K before it.
    pub fn steps(&self, level: usize, index: usize) -> Option<Span> {
        let cells = self.levels.get(level).filter(|_| index >= 2)?;
        let (own, previous) = (cells.get(index)?, &cells[index - 1]);
        let size = real(self.grain << level);
        // K runs from `start` to `start + size`, so K + 1 is up to `reach` past the start.
        let (start, reach) = (real(index) * size, size + 1.0);
        let earlier = (0..=index.ilog2() as usize).filter(|up| (index >> up) % 2 == 1);
        let total: f64 = earlier.map(|up| self.levels[level + up][(index >> up) - 1].total).sum();
        let (h, g) = (own.hill.span(), rounded(total / start));
        let g = g + (h - g).up_to(reach / (start + reach));
        let per_point = Span::between(1.0 / (start + reach), 1.0 / (start + 1.0));
        let drift = (h - g) * per_point;

        // In this block and the one before, h and U share one range of H, and K − k + 2 runs from
        // two up, so its reciprocals sum to less than a logarithm.
        let range = 2.0 * own.hill.with(previous.hill).span().radius;
        let largest = (own.de_vries.with(previous.de_vries).span() - g).most() + range;
        let moves = range * (2.0 * size + 1.0).ln() + 2.0 * size * drift.most();
        let mut sums = self.far_sums(level, index, Block { h, g, drift, reach });
        sums.add(Sums {
            change: Span::around(0.0, largest * moves),
            squares: Span::between(0.0, 2.0 * size * largest * largest),
            gaps: own.squares + previous.squares,
        });
        let Sums { change, squares, gaps } = sums;

        let newest = own.de_vries.span() - g;
        let deviation = squares * Span::between(1.0 / (start + size), 1.0 / start);
        let steps = (newest * newest + change + change - deviation) * per_point;
        let scale = deviation.most() + gaps / start + ((h - g).most() + largest).powi(2);
        Some(steps + Span::around(0.0, STEP_ROUNDING * scale))
    }

    /// The sums over every k before the block that precedes this one.
    fn far_sums(&self, level: usize, index: usize, block: Block) -> Sums {
        // Backward. `end` and `between` count cells of the smallest size.
        let (mut end, mut between) = ((index - 1) << level, 1 << level);
        let mut total = self.levels[level][index - 1].total;
        let (widest, mut batch) = ((index << level) / FINENESS, Batch::default());
        while end > 0 {
            let wanted = (between / NEARNESS).min(widest).max(1 << level).min(end / 2).max(1);
            let level = wanted.ilog2().min(end.trailing_zeros()) as usize;
            // Once cells have their full size, they keep it until they near the first point.
            let is_full = between / NEARNESS >= widest && level == wanted.ilog2() as usize;
            let cells = &self.levels[level][..end >> level];
            let from = if is_full { (cells.len() - 1).min(1) } else { cells.len() - 1 };
            let (count, mut lag) = (real(self.grain << level), real(self.grain * between));
            for cell in cells[from..].iter().rev() {
                batch.push(cell, count, lag, total, block);
                (lag, total) = (lag + count, total + cell.total);
            }
            (end, between) = (from << level, between + end - (from << level));
        }
        batch.finish(block)
    }
}

#[inline(always)]
fn rounded(mean: f64) -> Span {
    Span::around(mean, MEAN_ROUNDING * mean)
}

/// H, g and (h − g)/(K + 1) over a block, and how far K + 1 gets past the point before it.
#[derive(Clone, Copy)]
struct Block {
    h: Span,
    g: Span,
    drift: Span,
    reach: f64,
}

/// Σ (r + δ/2)·δ, Σ r² and Σ d².
#[derive(Clone, Copy, Default)]
struct Sums {
    change: Span,
    squares: Span,
    gaps: f64,
}

impl Sums {
    #[inline(always)]
    fn add(&mut self, other: Self) {
        self.change = self.change + other.change;
        self.squares = self.squares + other.squares;
        self.gaps += other.gaps;
    }

    /// Of a cell of `count` points. Between it and the block lie `lag` more, whose H sum to `total`.
    #[inline(always)]
    fn of([count, lag, total, low, high, gaps, squares]: [f64; 7], block: Block) -> Self {
        let Block { h, g, drift, reach } = block;
        // U is a weighted mean of the points between, some of the cell and some of the block.
        let per_point = 1.0 / lag;
        let mean = rounded(total * per_point);
        let upper = mean
            + (Span::between(low, high) - mean).up_to(count * per_point)
            + (h - mean).up_to(reach * per_point);
        let weight = Span::between(1.0 / (count + lag + reach), per_point);
        let (delta, bias) = ((h - upper) * weight - drift, upper - g);
        // Σ r and Σ r² with the bias at its middle. Cauchy and Schwarz then bound Σ |r|.
        let sum = gaps + count * bias.middle;
        let square = squares + bias.middle * (gaps + sum);
        let rounding = MEAN_ROUNDING * (squares + count * bias.middle * bias.middle);
        let (absolute, play) = ((count * (square + rounding)).sqrt(), count * bias.radius);
        let radius = play * delta.middle.abs() + (absolute + play) * delta.radius;
        Self {
            change: Span::around(sum * delta.middle, radius),
            squares: Span::around(square, (2.0 * absolute + play) * bias.radius),
            gaps: squares,
        }
    }
}

const BATCH: usize = 32;

/// Cells on their way into [`Sums`], a column each, so that they are worked on in vector code.
#[derive(Default)]
struct Batch {
    len: usize,
    cells: [[f64; BATCH]; 7],
    sums: [[f64; BATCH]; 5],
}

impl Batch {
    #[inline(always)]
    fn push(&mut self, cell: &Cell, count: f64, lag: f64, total: f64, block: Block) {
        let Range([low, high]) = cell.hill;
        let column = [count, lag, total, low, high, cell.gaps, cell.squares];
        self.cells.iter_mut().zip(column).for_each(|(row, value)| row[self.len % BATCH] = value);
        self.len += 1;
        if self.len == BATCH {
            self.flush(block);
        }
    }

    fn flush(&mut self, block: Block) {
        let len = std::mem::take(&mut self.len);
        // Cells of no points add nothing.
        for (row, blank) in self.cells.iter_mut().zip([0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0]) {
            row[len..].fill(blank);
        }
        vectorized(
            #[inline(always)]
            move || {
                let Self { cells: [a, b, c, d, e, f, g], sums, .. } = self;
                for i in 0..BATCH {
                    let Sums { change, squares, gaps } =
                        Sums::of([a[i], b[i], c[i], d[i], e[i], f[i], g[i]], block);
                    sums[0][i] += change.middle;
                    sums[1][i] += change.radius;
                    sums[2][i] += squares.middle;
                    sums[3][i] += squares.radius;
                    sums[4][i] += gaps;
                }
            },
        );
    }

    fn finish(mut self, block: Block) -> Sums {
        self.flush(block);
        let [a, b, c, d, gaps] = self.sums.each_ref().map(|row| row.iter().sum());
        Sums { change: Span::around(a, b), squares: Span::around(c, d), gaps }
    }
}
