//! A power law from zero: one Pareto piece, or several through knots.

use super::{Beyond, Gpd, Point};
use crate::numeric::log_ratio;
use crate::{Error, Result};

#[derive(Debug, Clone)]
pub struct Pareto {
    /// From the threshold outward. The last has the fit's γ, and no end.
    pieces: Vec<Piece>,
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

impl Pareto {
    /// The tail bends through `knots`, from the threshold outward, and then has the index `gamma`.
    pub fn new(start: Point, gamma: f64, knots: &[Point]) -> Result<Self> {
        if !(gamma > 0.0 && gamma.is_finite()) {
            return Err(Error::Data(format!("gamma must be positive and finite, not {gamma}")));
        }
        if start.value <= 0.0 {
            return Err(Error::Data("the quantile table is not a distribution".into()));
        }
        let mut pieces = vec![Piece { value: start.value, chance: start.chance, gamma }];
        for (index, &Point { value, chance }) in knots.iter().enumerate() {
            let last = pieces[index];
            if !(value > last.value && value.is_finite() && chance < last.chance && chance > 0.0) {
                return Err(Error::Data("the knots of the tail are not a distribution".into()));
            }
            pieces[index].gamma = log_ratio(value, last.value) / log_ratio(last.chance, chance);
            pieces.push(Piece { value, chance, gamma });
        }
        Ok(Self { pieces })
    }

    pub fn knots(&self) -> Vec<(f64, f64)> {
        self.pieces[1..].iter().map(|piece| (piece.value, piece.chance)).collect()
    }
}

impl Beyond for Pareto {
    fn start(&self) -> Point {
        Point { value: self.pieces[0].value, chance: self.pieces[0].chance }
    }

    fn gamma(&self) -> f64 {
        self.pieces[self.pieces.len() - 1].gamma
    }

    fn scale(&self) -> f64 {
        self.pieces[0].gamma * self.pieces[0].value
    }

    fn endpoint(&self) -> f64 {
        f64::INFINITY
    }

    fn pieces(&self) -> Vec<Gpd> {
        let general = |&Piece { value, chance, gamma }: &Piece| Gpd {
            start: Point { value, chance },
            scale: gamma * value,
            gamma,
        };
        self.pieces.iter().map(general).collect()
    }

    fn origin(&self) -> f64 {
        self.pieces[0].value * self.pieces[0].chance.powf(self.gamma())
    }

    fn warm(&self) {
        super::touch(&self.pieces, |piece| piece.value);
    }

    #[inline(always)]
    fn probability(&self, x: f64) -> f64 {
        let index = self.pieces[1..].partition_point(|piece| piece.value <= x);
        let (piece, least) =
            (self.pieces[index], self.pieces.get(index + 1).map_or(0.0, |next| next.chance));
        (piece.chance * (-log_ratio(x, piece.value) / piece.gamma).exp()).max(least)
    }

    fn quantile(&self, p: f64) -> f64 {
        let index = self.pieces[1..].partition_point(|piece| piece.chance >= p);
        let most = self.pieces.get(index + 1).map_or(f64::INFINITY, |next| next.value);
        self.pieces[index].quantile(p).min(most)
    }

    fn shortfall(&self, p: f64) -> f64 {
        let mut mean = 0.0;
        for (index, piece) in self.pieces.iter().enumerate() {
            let (start, end) =
                (p.min(piece.chance), self.pieces.get(index + 1).map_or(0.0, |next| next.chance));
            if start > end {
                // The mean over the piece, as a multiple of its first quantile.
                let (span, slack) = ((start / end).ln(), 1.0 - piece.gamma);
                let factor = if slack == 0.0 { span } else { -(-slack * span).exp_m1() / slack };
                mean += start / p * piece.quantile(start) * factor;
            }
        }
        mean
    }
}
