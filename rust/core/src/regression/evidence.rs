//! How strongly the data ask for a block of coefficients, by their marginal likelihood.

use nalgebra::{DMatrix, DVector};

use crate::numeric::real;

/// The prior variance at which a block adds most to the log marginal likelihood, and how much.
#[derive(Debug, Clone, Copy, Default)]
pub struct Gain {
    pub gain: f64,
    pub variance: f64,
}

impl Gain {
    /// For independent coefficients, each given as its information and its score.
    pub fn of(coefficients: &[(f64, f64)]) -> Self {
        let most = coefficients.iter().fold(0.0, |most, pair| pair.0.max(most));
        if !(most > 1e-200 && most.is_finite()) {
            return Self::default();
        }
        let at = |log_ratio: f64| {
            let variance = log_ratio.exp() / most;
            let part = |&(information, score): &(f64, f64)| {
                let ratio = variance * information;
                score * score * variance / (1.0 + ratio) - ratio.ln_1p()
            };
            (log_ratio, Self { gain: 0.5 * coefficients.iter().map(part).sum::<f64>(), variance })
        };
        let better = |a: (f64, Self), b: (f64, Self)| if b.1.gain > a.1.gain { b } else { a };
        let mut best = (0..14).map(|i| at(2.0 * real(i) - 3.0)).fold(at(-5.0), better);
        for step in [1.0, 0.5, 0.25, 0.125] {
            best = [at(best.0 - step), at(best.0 + step)].into_iter().fold(best, better);
        }
        best.1
    }
}

/// A block's coefficients under one prior, turned so that they are independent.
pub struct Spectrum {
    pub deviations: DVector<f64>,
    /// From the turned coefficients, whose prior is standard, to the block's own.
    turn: DMatrix<f64>,
    information: DVector<f64>,
}

impl Spectrum {
    pub fn new(gram: &DMatrix<f64>, deviations: DVector<f64>) -> Self {
        let scaled = gram.component_mul(&(&deviations * deviations.transpose()));
        let size = deviations.len();
        let (turn, information) = match scaled.try_symmetric_eigen(1e-13, 100 * size) {
            Some(eigen) => {
                (DMatrix::from_diagonal(&deviations) * eigen.eigenvectors, eigen.eigenvalues)
            }
            None => (DMatrix::zeros(size, size), DVector::zeros(size)),
        };
        Self { deviations, turn, information: information.map(|x| x.max(0.0)) }
    }

    /// `precision` multiplies the scores and the Gram matrix alike.
    pub fn gain(&self, scores: &DVector<f64>, precision: f64) -> Gain {
        let turned = self.turn.tr_mul(scores);
        let pairs = self.information.iter().zip(&turned);
        Gain::of(&pairs.map(|(a, b)| (precision * a, precision * b)).collect::<Vec<_>>())
    }

    /// The coefficients under the penalty `ridge`, with all other blocks held.
    pub fn solve(&self, scores: &DVector<f64>, ridge: f64) -> DVector<f64> {
        &self.turn * self.turn.tr_mul(scores).component_div(&self.information.add_scalar(ridge))
    }
}
