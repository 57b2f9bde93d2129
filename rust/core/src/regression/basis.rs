//! The shapes that an effect may take: lines, curves, cycles, labels, and pairs of them.

use std::f64::consts::PI;

use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

use super::axis::Axis;
use super::grid::{Grid, Side};
use crate::numeric::real;

const CURVE_WAVES: usize = 16;
const TREND_WAVES: usize = 8;
const CYCLE_WAVES: usize = 24;
/// More labels than this are fitted one by one, outside the joint equations, and join no pair.
const FEW_LABELS: usize = 32;
/// About the most coefficients that a pair has.
const PAIR_SIZE: usize = 96;
const PAIR_WAVES: usize = 8;
const LEAST_TURNS: f64 = 20.0;
/// A wave's prior deviation falls as its frequency to one of these powers.
const DECAYS: [f64; 2] = [2.0, 1.0];

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Form {
    Line,
    Curve,
    Cycle,
    Labels,
    Pair,
}

/// The functions of which an effect is a sum.
#[derive(Debug, Clone)]
pub struct Basis {
    pub form: Form,
    pub grid: Grid,
    /// A row for each cell of the grid, and a column for each function.
    pub functions: DMatrix<f64>,
    /// Of each function; zero for a label.
    frequencies: Vec<f64>,
}

pub fn has_many_labels(axis: &Axis) -> bool {
    axis.has_labels() && axis.last() >= FEW_LABELS
}

/// Whether a trend spans too few turns of a cycle to show how that changes. Their pair would stand
/// for single days, and be carried into the future.
fn is_brief(trend: &Axis, cycle: &Axis) -> bool {
    match (trend, cycle) {
        (Axis::Trend([low, high]), Axis::Cycle(period)) => high - low < LEAST_TURNS * period,
        (Axis::Trend([low, high]), Axis::Weekday) => high - low < LEAST_TURNS * 7.0,
        _ => false,
    }
}

impl Basis {
    /// All that one covariate offers alone, unless it has many labels.
    pub fn singles(variable: usize, axis: &Axis) -> Vec<Self> {
        let last = axis.last();
        let side = Side { variable, last };
        let line = |at: &dyn Fn(usize) -> f64| Self::new(Form::Line, side, vec![1.0], |i, _| at(i));
        match axis {
            _ if last == 0 || has_many_labels(axis) => vec![],
            Axis::Number(knots) => {
                let mut all = vec![line(&|i| (knots[i] - knots[0]) / (knots[last] - knots[0]))];
                if last > 1 {
                    // Sizes often act through their logarithm.
                    if knots[0] > 0.0 && knots[last] > 4.0 * knots[0] {
                        all.push(line(&|i| knots[i].ln()));
                    }
                    all.push(Self::waves(side, axis, CURVE_WAVES));
                }
                all
            }
            Axis::Trend(_) => {
                // Only the line goes on past the record, so the curve must leave the slope to it.
                let (line, mut curve) = (line(&real), Self::waves(side, axis, TREND_WAVES));
                let slope = line.centred(&vec![1.0; side.cells()]).functions.normalize();
                curve.functions -= &slope * slope.tr_mul(&curve.functions);
                vec![line, curve]
            }
            _ => vec![Self::waves(side, axis, CYCLE_WAVES)],
        }
    }

    /// The two sides of a pair, of which `product` makes it.
    pub fn sides(variables: [usize; 2], axes: &[Axis]) -> Option<[Self; 2]> {
        let [a, b] = variables.map(|variable| &axes[variable]);
        let side = |variable: usize, other: &Axis| {
            let axis = &axes[variable];
            let room = if other.has_labels() { PAIR_SIZE / (other.last() + 1) } else { PAIR_WAVES };
            let count = if other.last() < 3 { CURVE_WAVES } else { room.min(CURVE_WAVES) };
            let intervals = if count > PAIR_WAVES { 24 } else { 12 };
            let last = if axis.has_labels() { axis.last() } else { axis.last().min(intervals) };
            Self::waves(Side { variable, last }, axis, count)
        };
        let usable = |axis: &Axis| axis.last() > 0 && !has_many_labels(axis);
        let labels = |axis: &Axis| if axis.has_labels() { axis.last() + 1 } else { 1 };
        (usable(a)
            && usable(b)
            && !is_brief(a, b)
            && !is_brief(b, a)
            && labels(a) * labels(b) <= PAIR_SIZE)
            .then(|| [side(variables[0], b), side(variables[1], a)])
    }

    pub fn product([a, b]: &[Self; 2]) -> Self {
        Self {
            form: Form::Pair,
            grid: Grid(vec![a.grid.0[0], b.grid.0[0]]),
            functions: a.functions.kronecker(&b.functions),
            frequencies: a.crossed(b).collect(),
        }
    }

    /// One prior for the `product`, between those that it would offer.
    pub fn rough_prior([a, b]: &[Self; 2]) -> DVector<f64> {
        DVector::from_vec(a.crossed(b).map(|x| x.max(1.0).powf(-1.5)).collect())
    }

    fn crossed(&self, other: &Self) -> impl Iterator<Item = f64> {
        self.frequencies.iter().flat_map(|&x| other.frequencies.iter().map(move |y| x.hypot(*y)))
    }

    /// One function for each label, or else about `count` ever faster ones.
    fn waves(side: Side, axis: &Axis, count: usize) -> Self {
        let along = |i: usize| real(i) / real(side.last);
        if axis.has_labels() {
            return Self::new(Form::Labels, side, vec![0.0; side.last + 1], |i, j| {
                f64::from(i == j)
            });
        }
        if let Axis::Cycle(_) = axis {
            let turns = |j: usize| real(j / 2 + 1);
            let frequencies = (0..count.next_multiple_of(2)).map(turns).collect();
            return Self::new(Form::Cycle, side, frequencies, |i, j| {
                (PI * (2.0 * turns(j) * along(i) - 0.5 * real(j % 2))).cos()
            });
        }
        // Cosines are flat at both ends, so a line comes first.
        let frequencies = (0..count.min(side.last + 1)).map(|j| real(j.max(1))).collect();
        Self::new(Form::Curve, side, frequencies, |i, j| match j {
            0 => 2.5 * along(i),
            _ => (PI * real(j) * along(i)).cos(),
        })
    }

    fn new(
        form: Form,
        side: Side,
        frequencies: Vec<f64>,
        at: impl Fn(usize, usize) -> f64,
    ) -> Self {
        let value = |i, j| if i <= side.last { at(i, j) } else { 0.0 };
        let functions = DMatrix::from_fn(side.cells(), frequencies.len(), value);
        Self { form, grid: Grid(vec![side]), functions, frequencies }
    }

    /// With a mean of zero over the rows, given those in each cell. A blank then gets the mean.
    pub fn centred(&self, rows: &[f64]) -> Self {
        let known = DVector::from_fn(rows.len(), |cell, _| f64::from(self.grid.is_known(cell)));
        let rows = known.component_mul(&DVector::from_column_slice(rows));
        let means = rows.tr_mul(&self.functions) / rows.sum().max(f64::MIN_POSITIVE);
        Self { functions: &self.functions - known * means, ..self.clone() }
    }

    /// The coefficients' prior deviations, up to a factor, in each of the ways on offer.
    pub fn priors(&self) -> Vec<DVector<f64>> {
        let ways = if self.frequencies.iter().any(|&x| x > 2.0) { DECAYS.len() } else { 1 };
        let deviations = |decay: &f64| {
            DVector::from_fn(self.frequencies.len(), |j, _| {
                self.frequencies[j].max(1.0).powf(-decay)
            })
        };
        DECAYS[..ways].iter().map(deviations).collect()
    }
}
