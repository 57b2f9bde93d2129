//! Where a covariate's value lies among a few knots, or among its labels.

use serde::{Deserialize, Serialize};

use crate::numeric::real;
use crate::{Error, Result};

/// The place of a value that is missing, or of a label that was never seen.
pub const BLANK: f32 = f32::INFINITY;
const INTERVALS: usize = 32;
const CYCLE_INTERVALS: usize = 48;
/// Knots are laid by so many rows at most.
const SAMPLED: usize = 20_000;
/// The share of the knots that follows the rows. The others follow the range.
const BY_RANK: f64 = 0.5;
/// Places are single precision, which counts exactly up to here.
const MOST_LABELS: usize = 1 << 24;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Axis {
    Number(Vec<f64>),
    /// Its knots are evenly spaced, and its line goes on past them.
    Trend([f64; 2]),
    Cycle(f64),
    Label(usize),
    /// Of days since 1970.
    Weekday,
    /// Whether the value is missing.
    Missing,
}

impl Axis {
    /// `size` is a cycle's period or the number of labels.
    pub fn new(kind: &str, size: f64, column: &[f64]) -> Result<Self> {
        let axis = match kind {
            "number" => Self::number(column),
            "trend" => match range(column) {
                [low, high] if low < high => Self::Trend([low, high]),
                _ => Self::Number(vec![0.0]),
            },
            "cycle" => Self::Cycle(size),
            "label" => Self::Label(size as usize),
            "weekday" => Self::Weekday,
            "missing" => Self::Missing,
            _ => return Err(Error::Setting(format!("unknown kind of covariate: {kind}"))),
        };
        let refusal = "a cycle needs a period above zero, and labels must number 1 to 16,777,216";
        if axis.is_sound() { Ok(axis) } else { Err(Error::Setting(refusal.into())) }
    }

    pub fn number(column: &[f64]) -> Self {
        let known = column.iter().copied().filter(|x| x.is_finite());
        let mut sorted: Vec<_> = known.step_by(column.len() / SAMPLED + 1).collect();
        if sorted.is_empty() {
            return Self::Number(vec![0.0]);
        }
        sorted.extend(range(column));
        sorted.sort_unstable_by(f64::total_cmp);
        let runs: Vec<_> = sorted.chunk_by(|a, b| a == b).collect();
        if runs.len() <= INTERVALS + 1 {
            return Self::Number(runs.iter().map(|run| run[0]).collect());
        }
        // Far from the middle, as in sizes and sums of money, the knots grow geometrically.
        let [first, middle, third] = [1, 2, 3].map(|quarter| runs[quarter * runs.len() / 4][0]);
        let (low, high) = (sorted[0], sorted[sorted.len() - 1]);
        let skewed = low > 0.0 && high - middle > 3.0 * (middle - low);
        let warp =
            |x: f64| if skewed { x.ln() } else { (0.5 * (x - middle) / (third - first)).asinh() };
        let (mut knots, mut below, mut next) = (vec![low], 0.0, 1.0);
        for run in &runs[1..runs.len() - 1] {
            // A value that many rows share needs one knot only.
            below += real(run.len());
            let rank = below / real(sorted.len() - runs[0].len());
            let reach = (warp(run[0]) - warp(low)) / (warp(high) - warp(low));
            let place = real(INTERVALS) * (BY_RANK * rank + (1.0 - BY_RANK) * reach);
            if place >= next && knots.len() < INTERVALS {
                knots.push(run[0]);
                next = place.floor() + 1.0;
            }
        }
        knots.push(high);
        Self::Number(knots)
    }

    pub fn is_sound(&self) -> bool {
        let rises = |knots: &[f64]| knots.is_sorted_by(|a, b| a < b && (b - a).is_finite());
        match self {
            Self::Number(knots) => !knots.is_empty() && rises(knots),
            Self::Trend(ends) => rises(ends),
            Self::Cycle(period) => *period > 0.0 && period.is_finite(),
            Self::Label(count) => (1..=MOST_LABELS).contains(count),
            Self::Weekday | Self::Missing => true,
        }
    }

    /// Places run from zero to this.
    pub fn last(&self) -> usize {
        match self {
            Self::Number(knots) => knots.len() - 1,
            Self::Trend(_) => INTERVALS,
            Self::Cycle(_) => CYCLE_INTERVALS,
            Self::Label(count) => count - 1,
            Self::Weekday => 6,
            Self::Missing => 1,
        }
    }

    pub fn has_labels(&self) -> bool {
        matches!(self, Self::Label(_) | Self::Weekday | Self::Missing)
    }

    /// Beyond its knots, a number is at the nearest one.
    pub fn places(&self, column: &[f64]) -> Vec<f32> {
        fn each(column: &[f64], place: impl Fn(f64) -> f64) -> Vec<f32> {
            let known = |place: f64| if place.is_nan() { BLANK } else { place as f32 };
            column.iter().map(|&x| known(place(x))).collect()
        }
        let last = real(self.last());
        match self {
            Self::Number(knots) if knots.len() == 1 => vec![0.0; column.len()],
            Self::Number(knots) => each(column, |x| {
                let at = knots[1..knots.len() - 1].partition_point(|&knot| knot <= x);
                real(at) + ((x - knots[at]) / (knots[at + 1] - knots[at])).clamp(0.0, 1.0)
            }),
            Self::Trend([low, high]) => {
                each(column, |x| last * ((x - low) / (high - low)).clamp(0.0, 1.0))
            }
            Self::Cycle(period) => each(column, |x| last * (x / period - (x / period).floor())),
            Self::Label(_) => {
                each(column, |x| if (0.0..=last).contains(&x) { x } else { f64::NAN })
            }
            Self::Weekday => each(column, |x| x.floor().rem_euclid(7.0)),
            Self::Missing => each(column, |x| f64::from(x.is_nan())),
        }
    }

    /// How many intervals each value lies past the end of a trend; before its start, negative.
    pub fn overshoots(&self, column: &[f64]) -> Option<Vec<f64>> {
        let &Self::Trend([low, high]) = self else { return None };
        let past = |x: f64| real(INTERVALS) * (x - x.clamp(low, high)) / (high - low);
        Some(column.iter().map(|&x| if x.is_finite() { past(x) } else { 0.0 }).collect())
    }
}

/// Of the finite values.
pub fn range(column: &[f64]) -> [f64; 2] {
    let known = column.iter().filter(|x| x.is_finite());
    known.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], &x| [low.min(x), high.max(x)])
}
