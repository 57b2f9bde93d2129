//! The penalised least squares of the terms that have few coefficients, solved together.
//!
//! The weights stay as they are through a fit, so the rows are gone through once for each two
//! terms, and the intercept is taken out by centring.

use std::collections::{BTreeMap, BTreeSet};

use nalgebra::{Cholesky, DMatrix, DVector, Dyn};

use super::Term;
use super::basis::Basis;
use super::evidence::{Gain, Spectrum};
use super::grid::Design;
use crate::{Context, Result};

/// A term on offer.
pub struct Block {
    pub basis: Basis,
    /// The least gain at which it enters.
    pub bar: f64,
    /// The weight of the rows in each cell, and each function's weighted sum.
    weights: DVector<f64>,
    sums: DVector<f64>,
    gram: DMatrix<f64>,
    spectra: Vec<Spectrum>,
}

impl Block {
    /// `cross` is that of the basis's grid with itself.
    pub fn new(basis: &Basis, bar: f64, cross: &DMatrix<f64>) -> Self {
        // A row's shares add up to one.
        let weights = cross.column_sum();
        let basis = basis.centred(weights.as_slice());
        let (functions, sums) = (&basis.functions, basis.functions.tr_mul(&weights));
        let mut gram = functions.transpose() * (cross * functions);
        gram.ger(-1.0 / weights.sum(), &sums, &sums, 1.0);
        // A covariate that is constant among these rows leaves only rounding errors.
        if gram.trace() < 1e-12 * weights.sum() * functions.amax().powi(2) {
            gram.fill(0.0);
        }
        let spectra = basis.priors().into_iter().map(|prior| Spectrum::new(&gram, prior)).collect();
        Self { basis, bar, weights, sums, gram, spectra }
    }

    /// Under the prior that suits the scores best.
    pub fn gain(&self, scores: &DVector<f64>, precision: f64) -> (usize, Gain) {
        let gains = self.spectra.iter().map(|spectrum| spectrum.gain(scores, precision));
        gains.enumerate().max_by(|a, b| a.1.gain.total_cmp(&b.1.gain)).unwrap_or_default()
    }

    fn gram_with(&self, other: &Self, cross: &DMatrix<f64>) -> DMatrix<f64> {
        let mut gram = self.basis.functions.transpose() * (cross * &other.basis.functions);
        gram.ger(-1.0 / self.weights.sum(), &self.sums, &other.sums, 1.0);
        gram
    }
}

/// A term in the fit.
struct Member {
    block: usize,
    coefficients: DVector<f64>,
    penalties: DVector<f64>,
    precision: f64,
    gain: f64,
}

#[derive(Default)]
pub struct Joint {
    pub blocks: Vec<Block>,
    members: Vec<Member>,
    /// By two blocks, the earlier first.
    crosses: BTreeMap<(usize, usize), DMatrix<f64>>,
    factor: Option<Cholesky<f64, Dyn>>,
}

impl Joint {
    pub fn members(&self) -> Vec<usize> {
        self.members.iter().map(|member| member.block).collect()
    }

    pub fn size(&self) -> usize {
        self.members.iter().map(|member| member.coefficients.len()).sum()
    }

    /// The first block on the same grid. A line and its curve share one, and so their passes.
    fn first_on_grid(&self, block: usize) -> usize {
        let grid = &self.blocks[block].basis.grid;
        self.blocks.iter().position(|other| other.basis.grid == *grid).unwrap_or(block)
    }

    /// Those of some blocks, from weighted residuals whose sum is zero.
    pub fn scores(
        &self,
        blocks: &[usize],
        scores: &[f64],
        design: &Design,
        context: Context,
    ) -> Result<Vec<DVector<f64>>> {
        let grids: BTreeSet<_> = blocks.iter().map(|&at| self.first_on_grid(at)).collect();
        let gather =
            |at: usize| DVector::from_vec(self.blocks[at].basis.grid.gather(scores, design));
        let tables = BTreeMap::from_iter(context.map(grids, |at| Ok((at, gather(at))))?);
        let own =
            |&at: &usize| self.blocks[at].basis.functions.tr_mul(&tables[&self.first_on_grid(at)]);
        Ok(blocks.iter().map(own).collect())
    }

    pub fn admit(
        &mut self,
        blocks: &[usize],
        weights: &[f64],
        design: &Design,
        context: Context,
    ) -> Result<()> {
        let mut needed: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for &block in blocks {
            for key in self.members.iter().map(|x| (x.block.min(block), x.block.max(block))) {
                if !self.crosses.contains_key(&key) {
                    let grids = (self.first_on_grid(key.0), self.first_on_grid(key.1));
                    needed.entry(grids).or_default().push(key);
                }
            }
            let zeros = DVector::zeros(self.blocks[block].sums.len());
            self.members.push(Member {
                block,
                penalties: zeros.clone(),
                coefficients: zeros,
                precision: 1.0,
                gain: 0.0,
            });
        }
        let all = &self.blocks;
        let new = context.map(needed, |((a, b), keys)| {
            let cross = all[a].basis.grid.cross(&all[b].basis.grid, weights, design);
            Ok(Vec::from_iter(
                keys.into_iter().map(|(a, b)| ((a, b), all[a].gram_with(&all[b], &cross))),
            ))
        })?;
        self.crosses.extend(new.into_iter().flatten());
        Ok(())
    }

    /// The Gram matrix of blocks `a` and `b`, times coefficients of `b`.
    fn times(&self, a: usize, b: usize, coefficients: &DVector<f64>) -> DVector<f64> {
        match a.cmp(&b) {
            std::cmp::Ordering::Less => &self.crosses[&(a, b)] * coefficients,
            std::cmp::Ordering::Equal => &self.blocks[a].gram * coefficients,
            std::cmp::Ordering::Greater => self.crosses[&(b, a)].tr_mul(coefficients),
        }
    }

    /// Gives each member in turn its best variance with the others held, drops those that gain
    /// less than `leniency` times their bar, and moves a `share` of the way to the joint solution.
    /// `scores` and `precisions` are the members'.
    pub fn update(
        &mut self,
        scores: &[DVector<f64>],
        precisions: &[f64],
        leniency: f64,
        share: f64,
    ) {
        let blocks = self.members();
        let mut now: Vec<_> =
            self.members.iter().map(|member| member.coefficients.clone()).collect();
        let sum = |at: usize, all: &[DVector<f64>], start: &DVector<f64>, sign: f64| {
            let parts = blocks.iter().zip(all).map(|(&b, each)| self.times(blocks[at], b, each));
            parts.fold(start.clone(), |sum, part| sum + sign * part)
        };
        let rights: Vec<_> = (0..now.len()).map(|at| sum(at, &now, &scores[at], 1.0)).collect();
        let (mut penalties, mut gains) = (vec![None; now.len()], vec![0.0; now.len()]);
        for at in (0..3).flat_map(|_| 0..blocks.len()) {
            now[at].fill(0.0);
            let (block, own) = (&self.blocks[blocks[at]], sum(at, &now, &rights[at], -1.0));
            let (prior, Gain { gain, variance }) = block.gain(&own, precisions[at]);
            gains[at] = gain;
            penalties[at] = (gain > leniency * block.bar && variance > 0.0).then(|| {
                let (spectrum, ridge) =
                    (&block.spectra[prior], (variance * precisions[at]).recip());
                now[at] = spectrum.solve(&own, ridge);
                spectrum.deviations.map(|deviation| ridge / (deviation * deviation))
            });
        }
        let mut right = Vec::new();
        for (at, member) in std::mem::take(&mut self.members).into_iter().enumerate() {
            if let Some(penalties) = penalties[at].take() {
                right.extend(&rights[at]);
                self.members.push(Member {
                    penalties,
                    precision: precisions[at],
                    gain: gains[at],
                    ..member
                });
            }
        }
        self.factor = self.penalised().cholesky();
        if let Some(factor) = &self.factor {
            let best = factor.solve(&DVector::from_vec(right));
            let coefficients = self.members.iter_mut().flat_map(|member| &mut member.coefficients);
            coefficients.zip(&best).for_each(|(x, best)| *x += share * (best - *x));
        }
    }

    /// Each member with the position of its first coefficient.
    fn placed(&self) -> impl Iterator<Item = (usize, &Member)> {
        self.members.iter().scan(0, |end, member| {
            *end += member.coefficients.len();
            Some((*end - member.coefficients.len(), member))
        })
    }

    fn penalised(&self) -> DMatrix<f64> {
        let mut matrix = DMatrix::zeros(self.size(), self.size());
        for (i, a) in self.placed() {
            for (j, b) in self.placed().filter(|(_, b)| a.block < b.block) {
                let cross = &self.crosses[&(a.block, b.block)];
                matrix.view_mut((i, j), cross.shape()).copy_from(cross);
                matrix.view_mut((j, i), (cross.ncols(), cross.nrows())).tr_copy_from(cross);
            }
            // Terms may repeat each other, and rounding must not make the matrix singular.
            let gram = &self.blocks[a.block].gram;
            let own = gram + DMatrix::from_diagonal(&(&a.penalties + 1e-10 * gram.diagonal()));
            matrix.view_mut((i, i), own.shape()).copy_from(&own);
        }
        matrix
    }

    /// The members' grids, with their effects in each cell.
    pub fn effects(&self) -> impl Iterator<Item = (&Basis, DVector<f64>)> {
        self.members.iter().map(|member| {
            let basis = &self.blocks[member.block].basis;
            (basis, &basis.functions * &member.coefficients)
        })
    }

    pub fn terms(&self) -> Vec<Term> {
        let size = self.size();
        let root = self.factor.as_ref().map(|factor| factor.l_dirty());
        let term =
            |((start, member), (basis, effects)): ((usize, &Member), (&Basis, DVector<f64>))| {
                // A block of the inverse needs only the factor from that block on.
                let (rest, size) = (size - start, member.penalties.len());
                let mut solved = DMatrix::identity(rest, size);
                if let Some(root) = root {
                    root.view((start, start), (rest, rest))
                        .solve_lower_triangular_unchecked_mut(&mut solved);
                }
                let own = solved.transpose() * &solved;
                let freedom =
                    (size as f64 - own.diagonal().dot(&member.penalties)).clamp(0.0, size as f64);
                let shape = (&basis.functions * own).component_mul(&basis.functions).column_sum();
                // The leverages that the term gives the rows add up to its degrees of freedom.
                let inflation =
                    (shape.dot(&self.blocks[member.block].weights) / freedom.max(1e-9)).max(1.0);
                Term {
                    form: basis.form,
                    grid: basis.grid.clone(),
                    effects: effects.data.into(),
                    variances: shape
                        .iter()
                        .map(|x| x.max(0.0) / (inflation * member.precision))
                        .collect(),
                    inflation,
                    freedom,
                    gain: member.gain,
                }
            };
        self.placed().zip(self.effects()).map(term).collect()
    }
}
