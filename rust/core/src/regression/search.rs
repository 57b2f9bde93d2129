//! Fisher scoring, with terms offered, smoothed and dropped on the way.

use super::basis::{Basis, has_many_labels};
use super::grid::{Design, Grid};
use super::joint::{Block, Joint};
use super::labels::Labels;
use super::pairs::Pair;
use super::{Additive, Response, memory};
use crate::context::PIECE;
use crate::numeric::real;
use crate::{Context, Result};

/// Pairs are sought among so many covariates, and so many of them get an exact look in one turn.
const PAIRED: usize = 24;
const SHORTLIST: usize = 4;
/// No pair enters a fit that has this many coefficients.
const MOST_COEFFICIENTS: usize = 600;
/// Whole steps would swing where the weights understate the information.
const DAMPING: f64 = 0.8;
/// A term stays while it gains this share of what it took to enter.
const LENIENCY: f64 = 0.6;
const MOST_LEVERAGE: f64 = 0.5;
const SMALL_LEVERAGE: f64 = 0.03;

/// What a fit may use, and how hard it looks.
#[derive(Clone, Copy)]
pub struct Search<'a> {
    pub design: &'a Design<'a>,
    /// The least gain in log marginal likelihood at which a term in each variable enters.
    pub bars: &'a [f64],
    /// Only the variables before this one form pairs.
    pub paired: usize,
    /// Whether the rows are in the order of time.
    pub in_time: bool,
    pub turns: usize,
}

pub struct Fitted {
    pub additive: Additive,
    /// About what each row's prediction would be had it been left out.
    pub left_out: Vec<f64>,
    pub predictions: Vec<f64>,
    /// For use as a covariate in another fit to the same rows. Predictions would give away a row's
    /// own value where its leverage is high. Left-out ones would where it is low, since within a
    /// large group they fall exactly as the value rises. So only the excess leverage is taken out.
    pub outputs: Vec<f64>,
}

struct State<'a> {
    search: Search<'a>,
    context: Context<'a>,
    weights: Vec<f64>,
    joint: Joint,
    labels: Vec<Labels>,
    pairs: Option<Vec<Pair>>,
    intercept: f64,
    predictions: Vec<f64>,
    /// The working response: an earlier prediction and its step.
    aims: Vec<f64>,
    information: f64,
    /// For each variable, what dependence does to a variance.
    memories: Vec<f64>,
}

impl<'a> Search<'a> {
    /// From the predictions of an earlier fit, or from a constant.
    pub fn fit(
        self,
        response: &dyn Response,
        start: &[f64],
        context: Context<'a>,
    ) -> Result<Fitted> {
        let is_warm = start.iter().any(|&x| x != start[0]);
        let mut state = State::new(self, response.weights(), context)?;
        state.aim(response, Some(start), 0)?;
        let mut seeks_pairs = true;
        for turn in 0..self.turns {
            // What an earlier fit had found is found again before the rows are asked anew.
            let is_repeat = turn == 0 || (is_warm && turn == 1);
            if !is_repeat {
                state.aim(response, None, turn)?;
            }
            let (before, members) = (state.predictions.clone(), state.joint.members());
            let (scores, offers) = (state.scores(), turn + 2 < self.turns);
            if offers {
                state.remember(&scores)?;
                state.offer_singles(&scores)?;
            }
            if offers && turn % 2 == 1 && seeks_pairs {
                seeks_pairs = state.offer_pairs(&scores)? || (turn == 1 && !members.is_empty());
            }
            let share = if is_repeat { 1.0 } else { DAMPING };
            state.update(&scores, if turn + 1 < self.turns { LENIENCY } else { 0.0 }, share)?;
            if turn > 0 {
                state.update_labels(offers, share);
            }
            if turn >= 3 && members == state.joint.members() && state.has_settled(&before) {
                break;
            }
        }
        state.finish(response)
    }
}

impl<'a> State<'a> {
    fn new(search: Search<'a>, weights: Vec<f64>, context: Context<'a>) -> Result<Self> {
        let design = search.design;
        let axes = || design.axes.iter().take(design.places.len()).enumerate();
        let singles = context.map(axes(), |(at, axis)| {
            let bases = Basis::singles(at, axis);
            let cross =
                bases.first().map(|x| x.grid.cross(&x.grid, &weights, design)).unwrap_or_default();
            Ok(Vec::from_iter(bases.iter().map(|basis| Block::new(basis, search.bars[at], &cross))))
        })?;
        let mut joint = Joint::default();
        joint.blocks.extend(singles.into_iter().flatten());
        let many = axes().filter(|(_, axis)| has_many_labels(axis));
        Ok(Self {
            labels: many.map(|(at, _)| Labels::new(at, &weights, design)).collect(),
            predictions: vec![0.0; weights.len()],
            memories: vec![1.0; design.places.len()],
            pairs: None,
            aims: Vec::new(),
            intercept: 0.0,
            information: 1.0,
            search,
            context,
            weights,
            joint,
        })
    }

    fn aim(&mut self, response: &dyn Response, start: Option<&[f64]>, turn: usize) -> Result<()> {
        let from = start.unwrap_or(&self.predictions);
        (self.aims, self.information) = response.steps(from, turn, self.context)?;
        self.aims.iter_mut().zip(from).for_each(|(aim, from)| *aim += from);
        Ok(())
    }

    fn residuals(&self) -> impl Iterator<Item = (f64, f64)> {
        let residuals = self.aims.iter().zip(&self.predictions).map(|(aim, x)| aim - x);
        self.weights.iter().copied().zip(residuals)
    }

    fn mean_residual(&self) -> f64 {
        let sums = self.residuals().fold((0.0, 0.0), |sums, (w, x)| (sums.0 + w * x, sums.1 + w));
        sums.0 / sums.1
    }

    /// The weighted residuals, centred.
    fn scores(&self) -> Vec<f64> {
        let mean = self.mean_residual();
        self.residuals().map(|(weight, x)| weight * (x - mean)).collect()
    }

    fn remember(&mut self, scores: &[f64]) -> Result<()> {
        if self.search.in_time {
            let Design { axes, places } = self.search.design;
            let factor = |(axis, places): (_, &&[f32])| Ok(memory::factor(axis, places, scores));
            self.memories = self.context.map(axes.iter().zip(places), factor)?;
        }
        Ok(())
    }

    /// A pair changes as fast as the faster of its two.
    fn precision(&self, grid: &Grid) -> f64 {
        self.information
            / grid.variables().map(|at| self.memories[at]).fold(f64::INFINITY, f64::min)
    }

    fn offer_singles(&mut self, scores: &[f64]) -> Result<bool> {
        let (members, blocks) = (self.joint.members(), &self.joint.blocks);
        let is_out = |at: &usize| blocks[*at].basis.grid.0.len() == 1 && !members.contains(at);
        self.admit((0..blocks.len()).filter(is_out).collect(), usize::MAX, scores)
    }

    fn offer_pairs(&mut self, scores: &[f64]) -> Result<bool> {
        let (Search { design, bars, paired, .. }, context) = (self.search, self.context);
        if self.joint.size() > MOST_COEFFICIENTS {
            return Ok(false);
        }
        let used: Vec<_> =
            self.joint.effects().flat_map(|(basis, _)| basis.grid.variables()).collect();
        if self.pairs.is_none() {
            let mut variables: Vec<_> = (0..paired).collect();
            variables.sort_by(|&a, &b| {
                used.contains(&b).cmp(&used.contains(&a)).then(bars[a].total_cmp(&bars[b]))
            });
            variables.truncate(PAIRED);
            self.pairs = Some(Pair::all(&variables, &self.weights, design, context)?);
        }
        let pairs = self.pairs.as_deref().unwrap_or_default();
        let (members, blocks) = (self.joint.members(), &self.joint.blocks);
        let block_of = |pair: &Pair| {
            let grid = pair.grid();
            blocks.iter().position(|block| block.basis.grid == grid)
        };
        let bar = |pair: &Pair| {
            0.5 * (pair.grid().variables().map(|at| bars[at]).sum::<f64>() + real(pairs.len()).ln())
        };
        let is_out = |pair: &&Pair| block_of(pair).is_none_or(|at| !members.contains(&at));
        let mut rough = context.map(pairs.iter().filter(is_out), |pair| {
            Ok((pair.rough_gain(scores, self.precision(&pair.grid())) - 0.5 * bar(pair), pair))
        })?;
        rough.sort_by(|a, b| b.0.total_cmp(&a.0));
        let best = || rough.iter().take(SHORTLIST).filter(|x| x.0 > 0.0).map(|x| x.1);
        let new = context.map(best().filter(|pair| block_of(pair).is_none()), |pair| {
            let basis = Basis::product(&pair.sides);
            Ok(Block::new(&basis, bar(pair), &basis.grid.cross(&basis.grid, &self.weights, design)))
        })?;
        let offered =
            best().filter_map(block_of).chain(blocks.len()..blocks.len() + new.len()).collect();
        self.joint.blocks.extend(new);
        self.admit(offered, SHORTLIST - 1, scores)
    }

    /// The best of those that pass their bars. Returns whether there was one.
    fn admit(&mut self, offered: Vec<usize>, most: usize, scores: &[f64]) -> Result<bool> {
        let design = self.search.design;
        let scores = self.joint.scores(&offered, scores, design, self.context)?;
        let mut gains = self.context.map(offered.into_iter().zip(scores), |(at, scores)| {
            let block = &self.joint.blocks[at];
            let found = block.gain(&scores, self.precision(&block.basis.grid));
            Ok((found.1.gain - block.bar, at))
        })?;
        gains.retain(|gain| gain.0 > 0.0);
        gains.sort_by(|a, b| b.0.total_cmp(&a.0));
        // A variable's line goes before its curve, which then stays only for what is not straight.
        let block = |at: usize| &self.joint.blocks[at].basis;
        let first = |at| gains.iter().position(|x| block(x.1).grid == block(at).grid);
        let mut admitted: Vec<_> = gains.iter().take(most).map(|gain| gain.1).collect();
        admitted.sort_by_key(|&at| (first(at), block(at).functions.ncols()));
        self.joint.admit(&admitted, &self.weights, design, self.context)?;
        Ok(!gains.is_empty())
    }

    fn update(&mut self, scores: &[f64], leniency: f64, share: f64) -> Result<()> {
        let design = self.search.design;
        let blocks = || self.joint.members().into_iter().map(|at| &self.joint.blocks[at]);
        let precisions: Vec<_> = blocks().map(|block| self.precision(&block.basis.grid)).collect();
        let scores = self.joint.scores(&self.joint.members(), scores, design, self.context)?;
        self.joint.update(&scores, &precisions, leniency, share);

        // A covariate's line and curve share a grid, and are read as one.
        let mut tables: Vec<(&Grid, nalgebra::DVector<f64>)> = Vec::new();
        for (basis, effects) in self.joint.effects() {
            match tables.iter_mut().find(|table| *table.0 == basis.grid) {
                Some(table) => table.1 += effects,
                None => tables.push((&basis.grid, effects)),
            }
        }
        let labels = self.labels.iter().filter(|x| x.is_active).map(|x| (&x.grid, &x.effects[..]));
        let tables: Vec<_> = tables.iter().map(|x| (x.0, x.1.as_slice())).chain(labels).collect();
        let (size, intercept) = (PIECE / 16, self.intercept);
        self.context.map(self.predictions.chunks_mut(size).enumerate(), |(piece, sums)| {
            let rows = design.rows(piece * size..piece * size + sums.len());
            sums.fill(intercept);
            tables.iter().for_each(|(grid, effects)| grid.read(effects, &rows, sums));
            Ok(())
        })?;
        self.recentre();
        Ok(())
    }

    fn recentre(&mut self) {
        let shift = self.mean_residual();
        self.intercept += shift;
        self.predictions.iter_mut().for_each(|x| *x += shift);
    }

    fn update_labels(&mut self, offers: bool, share: f64) {
        let Search { design, bars, .. } = self.search;
        for at in 0..self.labels.len() {
            let Labels { grid, is_active, .. } = &self.labels[at];
            if *is_active || offers {
                let bar = bars[grid.0[0].variable];
                let rules = if *is_active { (LENIENCY * bar, share) } else { (bar, 1.0) };
                let (scores, precision) = (self.scores(), self.precision(grid));
                let changes = self.labels[at].update(&scores, design, precision, rules);
                self.labels[at].grid.read(&changes, design, &mut self.predictions);
                self.recentre();
            }
        }
    }

    /// Whether the last turn moved the fit by much less than its error.
    fn has_settled(&self, before: &[f64]) -> bool {
        let moves = self.predictions.iter().zip(before).zip(&self.weights);
        let moved: f64 = moves.map(|((a, b), weight)| weight * (a - b).powi(2)).sum();
        let labels = self.labels.iter().filter(|x| x.is_active).map(|x| x.effects.len());
        self.information * moved < 0.02 * real(10 + self.joint.size() + labels.sum::<usize>())
    }

    fn finish(mut self, response: &dyn Response) -> Result<Fitted> {
        let mut terms = self.joint.terms();
        terms.extend(self.labels.iter().filter(|x| x.is_active).map(Labels::term));
        let additive = Additive { intercept: self.intercept, terms };
        self.aim(response, None, usize::MAX)?;
        let mut variances = vec![0.0; self.weights.len()];
        additive.variances(self.search.design, None, &mut variances);
        let without = |kept: f64| {
            let rows = self.residuals().zip(&variances).zip(&self.predictions);
            let each = rows.map(|(((weight, step), variance), x)| {
                let leverage = (variance * weight * self.information).min(MOST_LEVERAGE);
                x - (leverage - kept).max(0.0) / (1.0 - leverage) * step
            });
            each.collect()
        };
        let (left_out, outputs) = (without(0.0), without(SMALL_LEVERAGE));
        Ok(Fitted { additive, left_out, outputs, predictions: self.predictions })
    }
}
