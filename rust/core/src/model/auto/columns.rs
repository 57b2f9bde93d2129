//! The classes side by side. Each number has an array over the classes, so that a loop over those
//! vectorises.

use super::prior::CURVES;
use crate::model::mixture::Belief;

/// The most classes that the prior may have: a whole number of the widest vectors.
pub const CLASSES: usize = 40;
/// One number for each class.
pub type Each = [f64; CLASSES];

/// A class's unknowns are the curve's level, the factors, and the anchor's drift.
pub const UNKNOWNS: usize = CURVES + 1;
pub const DRIFT: usize = UNKNOWNS - 1;
pub type Vector = [f64; UNKNOWNS];

/// `number` of each item, and zeros in the room that is left.
pub fn each<T>(items: &[T], number: impl Fn(&T) -> f64) -> Each {
    assert!(items.len() <= CLASSES, "the prior has more classes than CLASSES");
    let mut column = [0.0; CLASSES];
    column.iter_mut().zip(items).for_each(|(entry, item)| *entry = number(item));
    column
}

#[derive(Clone)]
#[repr(align(64))]
pub struct Beliefs {
    means: [Each; UNKNOWNS],
    /// The lower triangle, row by row.
    covariances: [Each; UNKNOWNS * (UNKNOWNS + 1) / 2],
}

#[inline(always)]
fn in_triangle(i: usize, j: usize) -> usize {
    i.max(j) * (i.max(j) + 1) / 2 + i.min(j)
}

impl Beliefs {
    pub const ZERO: Self = Self {
        means: [[0.0; CLASSES]; UNKNOWNS],
        covariances: [[0.0; CLASSES]; UNKNOWNS * (UNKNOWNS + 1) / 2],
    };

    #[inline(always)]
    pub fn get(&self, class: usize) -> Belief<UNKNOWNS> {
        let mut belief = Belief::ZERO;
        for i in 0..UNKNOWNS {
            belief.mean[i] = self.means[i][class];
            for j in 0..UNKNOWNS {
                belief.covariance[i][j] = self.covariances[in_triangle(i, j)][class];
            }
        }
        belief
    }

    #[inline(always)]
    pub fn set(&mut self, class: usize, belief: &Belief<UNKNOWNS>) {
        for i in 0..UNKNOWNS {
            self.means[i][class] = belief.mean[i];
            for j in 0..UNKNOWNS {
                if j <= i {
                    self.covariances[in_triangle(i, j)][class] = belief.covariance[i][j];
                }
            }
        }
    }

    /// For each class, the belief with the mean and covariance of a mixture of `parts`. Its
    /// `shares` add up to one, and a part without any may hold anything.
    #[inline(always)]
    pub fn merged(parts: &[Self], shares: &[Each]) -> Self {
        let mut whole = Self::ZERO;
        let present = || parts.iter().zip(shares).filter(|(_, shares)| **shares != [0.0; CLASSES]);
        for (part, shares) in present() {
            for (sums, means) in whole.means.iter_mut().zip(&part.means) {
                for c in 0..CLASSES {
                    sums[c] += if shares[c] > 0.0 { shares[c] * means[c] } else { 0.0 };
                }
            }
        }
        for (part, shares) in present() {
            for i in 0..UNKNOWNS {
                for j in 0..=i {
                    let at = in_triangle(i, j);
                    for (c, &share) in shares.iter().enumerate() {
                        let apart = |k: usize| part.means[k][c] - whole.means[k][c];
                        let term = share * (part.covariances[at][c] + apart(i) * apart(j));
                        whole.covariances[at][c] += if share > 0.0 { term } else { 0.0 };
                    }
                }
            }
        }
        whole
    }
}
