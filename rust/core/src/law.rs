//! The fitted distribution: a Pareto tail beyond the threshold, and straight lines through a
//! table of the sample's quantiles before it.

use crate::memory::zeros;
use crate::order::Tail;
use crate::path::log_ratio;
use crate::{Context, Error, Result};

#[derive(Debug, Clone)]
pub struct Law {
    pub tail: Tail,
    pub gamma: f64,
    /// Oriented values, strictly descending from the threshold.
    pub values: Vec<f64>,
    /// The chance of passing each, strictly ascending to one.
    pub chances: Vec<f64>,
    guide: Guide,
}

/// For equal stretches of bits below the threshold, how many of the values lie before each. It
/// narrows nearly every search of the table to one comparison.
#[derive(Debug, Clone)]
struct Guide {
    top: u64,
    shift: u32,
    before: Vec<usize>,
}

impl Guide {
    const BITS: u32 = 11;

    fn new(values: &[f64]) -> Self {
        let top = values[0].to_bits();
        let range = top - values[values.len() - 1].max(values[0] / 1024.0).to_bits();
        let shift = (u64::BITS - range.leading_zeros()).saturating_sub(Self::BITS);
        let mut passed = 0;
        let before = (0..=range >> shift).map(|stretch| {
            let edge = f64::from_bits(top - (stretch << shift));
            passed += values[passed..].iter().take_while(|&&value| value > edge).count();
            passed
        });
        Self { top, shift, before: before.collect() }
    }

    /// How many of `values` exceed `x`.
    #[inline(always)]
    fn place(&self, values: &[f64], x: f64) -> usize {
        let stretch = (self.top.wrapping_sub(x.to_bits()) >> self.shift) as usize;
        match self.before.get(stretch..) {
            Some(&[from, to, ..]) if to - from <= 1 => from + usize::from(values[from] > x),
            _ if x > values[0] => 0,
            _ => values.partition_point(|&value| value > x),
        }
    }
}

impl Law {
    pub fn new(tail: Tail, gamma: f64, values: Vec<f64>, chances: Vec<f64>) -> Result<Self> {
        let table_holds = values.len() >= 2
            && values.len() == chances.len()
            && values.iter().all(|x| x.is_finite())
            && values.is_sorted_by(|a, b| a > b)
            && chances.is_sorted_by(|a, b| a < b)
            && values[0] > 0.0
            && chances[0] > 0.0
            && chances.last() == Some(&1.0);
        if !(gamma > 0.0 && gamma.is_finite()) {
            return Err(Error::Data(format!("gamma must be positive and finite, not {gamma}")));
        }
        if !table_holds {
            return Err(Error::Data("the quantile table is not a distribution".into()));
        }
        Ok(Self { tail, gamma, guide: Guide::new(&values), values, chances })
    }

    /// The chance of a value more extreme than `value`. NaN gives NaN.
    #[inline(always)]
    pub fn probability(&self, value: f64) -> f64 {
        let x = self.tail.orient(value);
        match self.guide.place(&self.values, x) {
            0 if x.is_nan() => x,
            0 => self.chances[0] * (-log_ratio(x, self.values[0]) / self.gamma).exp(),
            i if i == self.values.len() => 1.0,
            i => line(
                x,
                [self.values[i], self.values[i - 1]],
                [self.chances[i], self.chances[i - 1]],
            ),
        }
    }

    /// The value passed with chance `p`, in [0, 1].
    #[inline]
    pub fn quantile(&self, p: f64) -> f64 {
        self.tail.orient(self.oriented_quantile(p))
    }

    fn oriented_quantile(&self, p: f64) -> f64 {
        match self.chances.partition_point(|&knot| knot < p).min(self.chances.len() - 1) {
            0 => {
                // In two halves, since the growth can overflow where the result does not.
                let half = (0.5 * self.gamma * log_ratio(self.chances[0], p)).exp();
                self.values[0] * half * half
            }
            i => line(
                p,
                [self.chances[i], self.chances[i - 1]],
                [self.values[i], self.values[i - 1]],
            ),
        }
    }

    /// The mean of the values beyond the quantile at `p`. Infinite if γ ≥ 1.
    pub fn shortfall(&self, p: f64) -> f64 {
        if self.gamma >= 1.0 {
            return self.tail.orient(f64::INFINITY);
        }
        let in_tail = p.min(self.chances[0]);
        let mut mean = self.oriented_quantile(in_tail) / (1.0 - self.gamma);
        if p > in_tail {
            mean *= in_tail / p;
            for i in (1..self.values.len()).take_while(|&i| self.chances[i - 1] < p) {
                let end = p.min(self.chances[i]);
                let middle = 0.5 * self.values[i - 1] + 0.5 * self.oriented_quantile(end);
                mean += (end - self.chances[i - 1]) / p * middle;
            }
        }
        self.tail.orient(mean)
    }

    /// One of the functions above, for each of `inputs`.
    pub fn each(
        &self,
        function: impl Fn(&Self, f64) -> f64 + Sync,
        inputs: &[f64],
        context: Context,
    ) -> Result<Vec<f64>> {
        let mut results = zeros(inputs.len())?;
        context.fill(&mut results, |start, piece| {
            piece.iter_mut().zip(&inputs[start..]).for_each(|(out, &x)| *out = function(self, x));
        })?;
        Ok(results)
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
