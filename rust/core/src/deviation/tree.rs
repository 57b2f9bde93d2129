//! The binary tree of blocks: sources go up it, and fields come down.
//!
//! Block `index` of `level` covers `leaf << level` points. It takes its parent's field, and adds
//! the blocks two and three places back that the parent was too close to.

use pulp::{Simd, WithSimd};

use super::bend::Bend;
use super::expansion::{Field, Sources};
use super::near::Near;
use super::plan::{LEAF, NODES, Plan, Row, STEPS};
use super::terms::{Cursor, Terms};
use crate::numeric::real;
use crate::simd::{apart, arch};

#[derive(Default)]
pub struct Chunk {
    terms: Terms,
    /// The full blocks of each level, up to the whole chunk.
    levels: Vec<Vec<Sources>>,
}

impl Chunk {
    /// V − H at each point.
    pub fn gap(&self) -> &[f64] {
        &self.terms.gap
    }
}

pub struct Tree<'a> {
    plan: &'a Plan,
    bend: Option<Bend>,
    /// The first chunk, the current wave and the chunk before it; the others are dropped.
    chunks: Vec<Option<Chunk>>,
    /// The full blocks from the level of a chunk upward.
    upper: Vec<Vec<Sources>>,
}

impl<'a> Tree<'a> {
    pub fn new(plan: &'a Plan, bend: Option<Bend>) -> Self {
        Self { plan, bend, chunks: Vec::new(), upper: Vec::new() }
    }

    /// The terms and sources of the chunk that begins at `start`, in the `room` of an old one.
    pub fn gather(&self, hill: &[f64], start: Cursor, room: Option<Chunk>) -> Chunk {
        arch().dispatch(Gather { plan: self.plan, hill, start, room: room.unwrap_or_default() })
    }

    /// Moves on to the next wave, and returns the chunks that are no longer needed.
    pub fn advance(&mut self, wave: Vec<Chunk>) -> Vec<Chunk> {
        let done = self.chunks.iter_mut().skip(1).rev().skip(1);
        let done = done.map_while(Option::take).collect();
        for chunk in wave {
            let mut carry = chunk.levels[self.plan.depth].first().cloned();
            let mut level = 0;
            while let Some(block) = carry.take() {
                if level == self.upper.len() {
                    self.upper.push(Vec::new());
                }
                let blocks = &mut self.upper[level];
                if let [.., left] = &blocks[..]
                    && !blocks.len().is_multiple_of(2)
                {
                    carry = Some(Sources::parent(pulp::Scalar, self.plan, left, &block));
                }
                blocks.push(block);
                level += 1;
            }
            self.chunks.push(Some(chunk));
        }
        done
    }

    /// Writes E² from the start of leaf `first` on, within one chunk of the current wave.
    pub fn evaluate(&self, first: usize, out: &mut [f64]) {
        arch().dispatch(Evaluate { tree: self, first, out });
    }

    fn chunk(&self, index: usize) -> &Chunk {
        self.chunks[index].as_ref().expect("a chunk outlives its successor's wave")
    }

    /// The terms of a leaf's chunk, and its place there.
    fn leaf(&self, index: usize) -> (&Terms, usize) {
        (&self.chunk(index >> self.plan.depth).terms, index % (1 << self.plan.depth))
    }

    fn block(&self, level: usize, index: usize) -> &Sources {
        match self.plan.depth.checked_sub(level) {
            Some(shift @ 1..) => &self.chunk(index >> shift).levels[level][index % (1 << shift)],
            _ => &self.upper[level - self.plan.depth][index],
        }
    }

    /// Adds to `field`, which lives on `targets`, the blocks that `(level, index)` sees first.
    #[inline(always)]
    fn add_far<S: Simd>(
        &self,
        simd: S,
        field: &mut Field,
        targets: &Row<NODES>,
        level: usize,
        index: usize,
    ) {
        for back in 2..=(2 + index % 2).min(index) {
            let table = self.plan.far.get(level).map(|tables| &tables[back - 2][..]);
            // δ_ρ is singular at k = 0, so the first block is taken in ever smaller halves.
            let graded = back == index && self.bend.is_some();
            let blocks = if graded { 0..level } else { level..level + 1 };
            for level in blocks {
                let (index, table) = if graded { (1, None) } else { (index - back, table) };
                let (sources, at) = (self.block(level, index), self.plan.positions(level, index));
                self.add_sources(simd, field, targets, sources, &at.0, table);
            }
            if graded {
                let sources = Sources::of_leaf(&self.chunk(0).terms, 0, self.plan.leaf);
                let points = Row::<LEAF>::from_fn(|i| real(i + 1));
                self.add_sources(simd, field, targets, &sources, &points.0[..self.plan.leaf], None);
            }
        }
    }

    /// `table` is 1/(K − k + 1) from `positions` to `targets`, if the plan has it.
    #[inline(always)]
    fn add_sources<S: Simd, const N: usize>(
        &self,
        simd: S,
        field: &mut Field,
        targets: &Row<NODES>,
        sources: &Sources<N>,
        positions: &[f64],
        table: Option<&[Row<NODES>]>,
    ) {
        let (mut plain, mut bent);
        let mut kernel = if let Some(table) = table {
            table
        } else {
            plain = [Row::ZERO; N];
            for (row, k) in plain.iter_mut().zip(positions) {
                *row = Row::from_fn(|j| 1.0 / (targets.0[j] - k + 1.0));
            }
            &plain[..positions.len()]
        };
        if let Some(bend) = &self.bend {
            bent = [Row::ZERO; N];
            bend.apply(simd, positions, targets, kernel, &mut bent);
            kernel = &bent[..positions.len()];
        }
        field.add(simd, sources, kernel);
    }
}

struct Gather<'a> {
    plan: &'a Plan,
    hill: &'a [f64],
    start: Cursor,
    room: Chunk,
}

impl WithSimd for Gather<'_> {
    type Output = Chunk;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Chunk {
        let Self { plan, hill, start, room: Chunk { mut terms, mut levels } } = self;
        terms.load(hill, plan.leaf, start);
        levels.resize_with(plan.depth + 1, Vec::new);
        for level in 0..=plan.depth {
            let count = hill.len() / (plan.leaf << level);
            let (lower, blocks) = levels.split_at_mut(level);
            let blocks = &mut blocks[0];
            blocks.clear();
            blocks.reserve(count);
            for i in 0..count {
                blocks.push(match lower.last() {
                    None => Sources::of_leaf(&terms, i, plan.leaf).at_nodes(simd, plan),
                    Some(below) => Sources::parent(simd, plan, &below[2 * i], &below[2 * i + 1]),
                });
            }
        }
        Chunk { terms, levels }
    }
}

struct Evaluate<'a> {
    tree: &'a Tree<'a>,
    first: usize,
    out: &'a mut [f64],
}

impl WithSimd for Evaluate<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { tree, first, out } = self;
        let (plan, terms) = (tree.plan, tree.leaf(first).0);
        // fields[level] belongs to the current leaf's ancestor. The first two blocks of a level
        // have nothing far behind them, and no field.
        let mut fields: Vec<Option<Field>> = (0..plan.depth + 2).map(|_| None).collect();
        let mut near = Near::new();
        for (leaf, out) in (first..).zip(out.chunks_mut(plan.leaf)) {
            let local = leaf % (1 << plan.depth);
            let highest = if leaf == first { plan.depth } else { local.trailing_zeros() as usize };
            for level in (0..=highest).rev() {
                let index = leaf >> level;
                if index < 2 {
                    continue;
                }
                // From the start of the block: a later centre would let values past K, which
                // may be far larger, into the rounding error of E²(K).
                let centre = terms.centres[local >> level << level];
                let mut field = match &fields[level + 1] {
                    Some(parent) => parent.child(simd, plan, index % 2, centre),
                    None => Field::empty(centre),
                };
                // A chunk takes its ancestors' far blocks directly, so chunks share no field.
                let targets = plan.positions(level, index);
                let ancestors = if level == plan.depth { index.ilog2() as usize } else { 1 };
                for up in (0..ancestors).rev() {
                    tree.add_far(simd, &mut field, &targets, level + up, index >> up);
                }
                fields[level] = Some(field);
            }
            let mut t = Row::<LEAF>::ZERO;
            t.0[..out.len()].copy_from_slice(&terms.mean[local * plan.leaf..][..out.len()]);
            let mut sums = match &fields[0] {
                Some(field) => field.at_points(simd, plan, &t),
                None => Row::ZERO,
            };
            near.load(plan, tree.leaf(leaf.saturating_sub(1)), tree.leaf(leaf), out.len());
            apart(
                simd,
                #[inline(always)]
                || near.add(simd, plan, tree.bend.as_ref(), &t, &mut sums),
            );
            let first = real(leaf * plan.leaf + 1);
            for ((out, sum), step) in out.iter_mut().zip(&sums.0).zip(&STEPS) {
                *out = sum.max(0.0) / (first + step);
            }
        }
    }
}
