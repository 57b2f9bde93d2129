//! Additive fits that choose and smooth their own terms. They know nothing of tails.
//!
//! Every effect is a table over one covariate or two. Its coefficients have a normal prior with a
//! variance of their own, and it enters only if that raises the marginal likelihood enough.

mod axis;
mod basis;
mod evidence;
mod grid;
mod joint;
mod labels;
mod memory;
mod pairs;
mod responses;
mod search;

pub use axis::{Axis, BLANK, range};
pub use basis::{Form, has_many_labels};
pub use grid::Design;
pub use responses::{Chance, Location, Response, Size};
pub use search::{Fitted, Search};

use serde::{Deserialize, Serialize};

use crate::numeric::real;
use grid::Grid;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Term {
    pub form: Form,
    pub grid: Grid,
    pub effects: Vec<f64>,
    /// What the term adds to the variance of a prediction, in each cell.
    pub variances: Vec<f64>,
    /// The variance of its own effect is so many times that, since others could stand in for it.
    pub inflation: f64,
    pub freedom: f64,
    /// What it adds to the log marginal likelihood.
    pub gain: f64,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Additive {
    pub intercept: f64,
    pub terms: Vec<Term>,
}

impl Additive {
    pub fn predict(&self, design: &Design, sums: &mut [f64]) {
        sums.fill(self.intercept);
        self.terms.iter().for_each(|term| term.grid.read(&term.effects, design, sums));
    }

    /// Adds what the line of a trend gains past the record.
    pub fn extend(&self, variable: usize, overshoots: &[f64], sums: &mut [f64]) {
        for term in self.alone(variable).filter(|term| term.form == Form::Line) {
            let slope = term.effects[1] - term.effects[0];
            sums.iter_mut().zip(overshoots).for_each(|(sum, past)| *sum += slope * past);
        }
    }

    /// Adds the variance of each prediction, or else that of the effect of `only` one variable.
    pub fn variances(&self, design: &Design, only: Option<usize>, sums: &mut [f64]) {
        for term in &self.terms {
            if only.is_none() {
                term.grid.read(&term.variances, design, sums);
            } else if term.grid.variables().any(|variable| Some(variable) == only) {
                let own: Vec<_> = term.variances.iter().map(|x| x * term.inflation).collect();
                term.grid.read(&own, design, sums);
            }
        }
    }

    /// Adds what that variance gains past the record: the error of the slope, and in time as much
    /// wander as the curve has shown.
    pub fn extend_variances(&self, variable: usize, overshoots: &[f64], sums: &mut [f64]) {
        for term in self.alone(variable) {
            let last = term.grid.0[0].last;
            let ends = term.variances[0].sqrt() + term.variances[last].sqrt();
            let wander = 2.0 * term.effects.iter().map(|x| x * x).sum::<f64>() / real(last);
            for (sum, &past) in sums.iter_mut().zip(overshoots) {
                let (end, records) = (if past > 0.0 { last } else { 0 }, past.abs() / real(last));
                *sum += match term.form {
                    Form::Line => {
                        let more = ends * records;
                        more * (more + 2.0 * term.variances[end].sqrt())
                    }
                    _ => wander * (4.0 * records).min(1.0),
                };
            }
        }
    }

    fn alone(&self, variable: usize) -> impl Iterator<Item = &Term> {
        self.terms.iter().filter(move |term| term.grid.variables().eq([variable]))
    }

    pub fn variables(&self) -> impl Iterator<Item = usize> {
        self.terms.iter().flat_map(|term| term.grid.variables())
    }

    /// Whether it can be read along these axes.
    pub fn is_sound(&self, axes: &[Axis]) -> bool {
        self.terms.iter().all(|Term { grid, effects, variances, inflation, .. }| {
            let fits = |variable: usize, last| {
                axes.get(variable).is_some_and(|axis| (1..=axis.last()).contains(&last))
            };
            (1..=2).contains(&grid.0.len())
                && grid.0.iter().all(|side| fits(side.variable, side.last))
                && effects.len() == grid.cells()
                && variances.len() == grid.cells()
                && variances.iter().chain([inflation]).all(|&x| x >= 0.0)
        })
    }
}
