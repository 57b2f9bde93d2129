//! The fitted distribution: Pareto pieces beyond the threshold (one, but for the averaged method),
//! and straight lines through a table of the sample's quantiles before it.

use crate::memory::zeros;
use crate::order::Tail;
use crate::path::log_ratio;
use crate::{Context, Error, Result};

#[derive(Debug, Clone)]
pub struct Law {
    pub tail: Tail,
    /// From the threshold outward. The last has the fit's γ, and no end.
    pieces: Vec<Piece>,
    /// Oriented values, strictly descending from the threshold.
    pub values: Vec<f64>,
    /// The chance of passing each, strictly ascending to one.
    pub chances: Vec<f64>,
    guide: Guide,
}

/// A Pareto law from an oriented value on.
#[derive(Debug, Clone, Copy)]
struct Piece {
    value: f64,
    chance: f64,
    gamma: f64,
}

impl Piece {
    fn quantile(self, p: f64) -> f64 {
        // In two halves, since the growth can overflow where the result does not.
        let half = (0.5 * self.gamma * log_ratio(self.chance, p)).exp();
        self.value * half * half
    }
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
        let pieces = vec![Piece { value: values[0], chance: chances[0], gamma }];
        Ok(Self { tail, pieces, guide: Guide::new(&values), values, chances })
    }

    /// Bends the tail through oriented values with their chances, from the threshold outward.
    pub fn with_far_knots(mut self, knots: &[(f64, f64)]) -> Result<Self> {
        for &(value, chance) in knots {
            let index = self.pieces.len() - 1;
            let last = self.pieces[index];
            if !(value > last.value && value.is_finite() && chance < last.chance && chance > 0.0) {
                return Err(Error::Data("the knots of the tail are not a distribution".into()));
            }
            self.pieces[index].gamma =
                log_ratio(value, last.value) / log_ratio(last.chance, chance);
            self.pieces.push(Piece { value, chance, gamma: last.gamma });
        }
        Ok(self)
    }

    pub fn far_knots(&self) -> Vec<(f64, f64)> {
        self.pieces[1..].iter().map(|piece| (piece.value, piece.chance)).collect()
    }

    /// The chance of a value more extreme than `value`. NaN gives NaN.
    #[inline(always)]
    pub fn probability(&self, value: f64) -> f64 {
        let x = self.tail.orient(value);
        match self.guide.place(&self.values, x) {
            0 if x.is_nan() => x,
            0 => {
                let index = self.pieces[1..].partition_point(|piece| piece.value <= x);
                let (piece, least) = (
                    self.pieces[index],
                    self.pieces.get(index + 1).map_or(0.0, |next| next.chance),
                );
                (piece.chance * (-log_ratio(x, piece.value) / piece.gamma).exp()).max(least)
            }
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
                let index = self.pieces[1..].partition_point(|piece| piece.chance >= p);
                let most = self.pieces.get(index + 1).map_or(f64::INFINITY, |next| next.value);
                self.pieces[index].quantile(p).min(most)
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
        if self.pieces[self.pieces.len() - 1].gamma >= 1.0 {
            return self.tail.orient(f64::INFINITY);
        }
        let in_tail = p.min(self.chances[0]);
        let mut mean = 0.0;
        for (index, piece) in self.pieces.iter().enumerate() {
            let (start, end) = (
                in_tail.min(piece.chance),
                self.pieces.get(index + 1).map_or(0.0, |next| next.chance),
            );
            if start > end {
                // The mean over the piece, as a multiple of its first quantile.
                let (span, slack) = ((start / end).ln(), 1.0 - piece.gamma);
                let factor = if slack == 0.0 { span } else { -(-slack * span).exp_m1() / slack };
                mean += start / in_tail * piece.quantile(start) * factor;
            }
        }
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
