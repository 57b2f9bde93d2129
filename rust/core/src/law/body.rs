//! The law before the threshold: straight lines through a table of the sample's quantiles.
//! A pile of equal values is a drop between two rows that are one float apart.

use super::Point;
use super::guide::Guide;
use crate::order::Step;
use crate::{Error, Result};

#[derive(Debug, Clone)]
pub struct Body {
    /// Oriented values, strictly descending from the threshold.
    pub values: Vec<f64>,
    /// The chance of passing each, strictly ascending to one.
    pub chances: Vec<f64>,
    guide: Guide,
}

impl Body {
    pub fn new(values: Vec<f64>, chances: Vec<f64>) -> Result<Self> {
        Self::unguided(values, chances).map(Self::guided)
    }

    /// The same scores, sooner, for several times the memory.
    pub fn guided(self) -> Self {
        Self { guide: Guide::new(&self.values), ..self }
    }

    pub fn unguided(values: Vec<f64>, chances: Vec<f64>) -> Result<Self> {
        let table_holds = !values.is_empty()
            && values.len() == chances.len()
            && values.iter().all(|x| x.is_finite())
            && values.is_sorted_by(|a, b| a > b)
            && chances.is_sorted_by(|a, b| a < b)
            && chances[0] > 0.0
            && chances.last() == Some(&1.0);
        if !table_holds {
            return Err(Error::Data("the quantile table is not a distribution".into()));
        }
        Ok(Self { guide: Guide::default(), values, chances })
    }

    /// From `start` down the `steps` of a sample of `n`. If none lies lower, the threshold is the
    /// minimum, and the table runs to `origin` unless that is a pile.
    pub fn through(start: Point, steps: &[Step], n: usize, origin: f64) -> Result<Self> {
        Self::unguided_through(start, steps, n, origin).map(Self::guided)
    }

    pub fn unguided_through(start: Point, steps: &[Step], n: usize, origin: f64) -> Result<Self> {
        Self::by_chances(start, steps, |above| above as f64 / n as f64, origin)
    }

    /// Unguided, with the chance of a step as a function of how many values lie above it.
    pub fn by_chances(
        start: Point,
        steps: &[Step],
        chance_of: impl Fn(usize) -> f64,
        origin: f64,
    ) -> Result<Self> {
        let (mut values, mut chances) = (vec![start.value], vec![start.chance]);
        let mut reached = start.chance;
        for (i, step) in steps.iter().enumerate() {
            let chance = if i + 1 == steps.len() { 1.0 } else { chance_of(step.above) };
            let (last, is_end) = (values.len() - 1, i + 1 == steps.len());
            // An empty stretch gets the least slope that keeps the table invertible.
            let risen = chance.max(chances[last] * (1.0 + 1e-12));
            if (risen < 1.0 || is_end) && step.value < values[last] && chance >= reached {
                reached = chance;
                values.push(step.value);
                chances.push(risen.min(1.0));
            }
        }
        if values.len() == 1 && start.chance < 1.0 {
            let is_pile = matches!(steps, [.., top, least]
                if least.value == start.value && top.value == start.value.next_up());
            let foot = start.value.next_down();
            values.push(if is_pile { foot } else { origin.min(foot) });
            chances.push(1.0);
        }
        values.shrink_to_fit();
        chances.shrink_to_fit();
        Self::unguided(values, chances)
    }

    /// Where the tail begins.
    pub fn start(&self) -> Point {
        Point { value: self.values[0], chance: self.chances[0] }
    }

    /// The chance of passing `x`, or `None` from the threshold on and for NaN.
    #[inline(always)]
    pub(super) fn probability(&self, x: f64) -> Option<f64> {
        let (values, chances) = (&self.values, &self.chances);
        match self.guide.place(values, x) {
            0 => None,
            i if i == values.len() => Some(1.0),
            i => Some(line(x, [values[i], values[i - 1]], [chances[i], chances[i - 1]])),
        }
    }

    /// The value passed with chance `p`, or `None` from the threshold on.
    #[inline]
    pub(super) fn quantile(&self, p: f64) -> Option<f64> {
        let (values, chances) = (&self.values, &self.chances);
        let i = chances.partition_point(|&knot| knot < p).min(chances.len() - 1);
        if i > 0 && values[i] == values[i - 1].next_down() {
            // A pile's own value is its upper row, except at the minimum.
            return Some(values[if i > 1 && i + 1 == values.len() { i } else { i - 1 }]);
        }
        (i > 0).then(|| line(p, [chances[i], chances[i - 1]], [values[i], values[i - 1]]))
    }

    /// The mean beyond the quantile at a `p` in the body, given the mean beyond the threshold.
    pub(super) fn shortfall(&self, p: f64, of_tail: f64) -> f64 {
        let mut mean = of_tail * (self.chances[0] / p);
        for i in (1..self.values.len()).take_while(|&i| self.chances[i - 1] < p) {
            let end = p.min(self.chances[i]);
            let middle = 0.5 * self.values[i - 1] + 0.5 * self.quantile(end).unwrap_or(f64::NAN);
            mean += (end - self.chances[i - 1]) / p * middle;
        }
        mean
    }
}

/// The straight line through two points: exact at the first, and never beyond the second.
#[inline(always)]
fn line(x: f64, [x0, x1]: [f64; 2], [y0, y1]: [f64; 2]) -> f64 {
    let y = if (x1 - x0).abs() + (y1 - y0).abs() < f64::INFINITY {
        y0 + (x - x0) / (x1 - x0) * (y1 - y0)
    } else {
        // Halving keeps the distance between huge values of either sign finite.
        let share = (0.5 * x - 0.5 * x0) / (0.5 * x1 - 0.5 * x0);
        2.0 * (0.5 * y0 + share * (0.5 * y1 - 0.5 * y0))
    };
    if (y0 < y1) == (y < y1) { y } else { y1 }
}
