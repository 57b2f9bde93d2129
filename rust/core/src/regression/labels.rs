//! The effects of many labels, each drawn toward their mean. The cost is linear in their number.

use super::Term;
use super::basis::Form;
use super::evidence::Gain;
use super::grid::{Design, Grid, Side};
use crate::numeric::real;

/// Their variance is judged by so many labels at most.
const SAMPLED: usize = 4096;
/// A label more than so many deviations from the mean is not one of a kind with the others.
const APART: f64 = 3.0;

pub struct Labels {
    pub grid: Grid,
    pub effects: Vec<f64>,
    pub is_active: bool,
    weights: Vec<f64>,
    variances: Vec<f64>,
    freedom: f64,
    gain: f64,
}

impl Labels {
    pub fn new(variable: usize, weights: &[f64], design: &Design) -> Self {
        let grid = Grid(vec![Side { variable, last: design.axes[variable].last() }]);
        let (weights, effects) = (grid.gather(weights, design), vec![0.0; grid.cells()]);
        Self {
            variances: effects.clone(),
            grid,
            effects,
            is_active: false,
            weights,
            freedom: 0.0,
            gain: 0.0,
        }
    }

    /// Moves a share of the way to the best effects for these weighted residuals, or to none if
    /// they gain less than `bar`. Returns the change in each cell.
    pub fn update(
        &mut self,
        scores: &[f64],
        design: &Design,
        precision: f64,
        (bar, share): (f64, f64),
    ) -> Vec<f64> {
        let (gathered, count) = (self.grid.gather(scores, design), self.effects.len() - 2);
        let label = |at: usize| {
            let weight = self.weights[at];
            (precision * weight, precision * (gathered[at] + weight * self.effects[at]))
        };
        let labels: Vec<_> = (0..count).map(label).collect();
        let seen = || labels.iter().copied().filter(|label| label.0 > 0.0);
        let stride = seen().count() / SAMPLED + 1;
        let Gain { gain, variance } = Gain::of(&seen().step_by(stride).collect::<Vec<_>>());
        // Or else one label alone may stand out from all the others.
        let squares = seen().map(|(information, score)| score * score / information);
        let alone = 0.5 * squares.fold(0.0, f64::max) - real(count).ln() - 6.0;
        self.gain = alone.max(gain * real(stride));
        self.is_active = self.gain > bar;
        // The intercept moves slowly while the labels can stand in for it, so it is taken out here.
        let trust = |information: f64| (1.0 + variance * information).recip();
        let mean = seen().map(|(information, score)| score * trust(information)).sum::<f64>()
            / seen().map(|(information, _)| information * trust(information)).sum::<f64>();
        let mut changes = vec![0.0; self.effects.len()];
        self.freedom = 0.0;
        for (at, &(information, score)) in labels.iter().enumerate() {
            let score = score - mean * information;
            let square = if information > 0.0 { (score / information).powi(2) } else { 0.0 };
            let own = variance.max(square / (APART * APART) - information.recip());
            self.variances[at] = own / (1.0 + own * information);
            self.freedom += self.variances[at] * information;
            changes[at] = match self.is_active {
                true => share * (score * self.variances[at] - self.effects[at]),
                false => -self.effects[at],
            };
            self.effects[at] += changes[at];
        }
        changes
    }

    pub fn term(&self) -> Term {
        Term {
            form: Form::Labels,
            grid: self.grid.clone(),
            effects: self.effects.clone(),
            variances: self.variances.clone(),
            inflation: 1.0,
            freedom: self.freedom,
            gain: self.gain,
        }
    }
}
