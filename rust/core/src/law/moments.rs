//! The moments of a law beyond its threshold, piece by piece.

use super::{Beyond, Family, Gpd, growth};
use crate::numeric::{log_ratio, real};

/// The nodes and weights of the three-point Gauss rule on the unit interval.
const RULE: [(f64, f64); 3] = [
    (0.112_701_665_379_258_3, 5.0 / 18.0),
    (0.5, 8.0 / 18.0),
    (0.887_298_334_620_741_7, 5.0 / 18.0),
];
/// The rule is applied this often while the integrand changes by a factor of e.
const STEPS: f64 = 12.0;
const MOST_STEPS: usize = 100_000;

impl Family {
    /// The mean of ((X − `about`)/`unit`) to the power `order`, for an oriented X beyond the
    /// threshold. Infinite if it does not exist, which the last piece alone decides.
    pub fn moment(&self, order: u16, about: f64, unit: f64) -> f64 {
        if let Self::Gev(law) = self {
            return law.moment(order, about, unit);
        }
        let pieces = self.pieces();
        let part = |(index, piece): (usize, &Gpd)| {
            let (start, scale) = ((piece.start.value - about) / unit, piece.scale / unit);
            let mean = match pieces.get(index + 1) {
                Some(next) => {
                    let length = log_ratio(piece.start.chance, next.start.chance);
                    partial(order, start, scale, piece.gamma(), length)
                }
                None => whole(order, start, scale, piece.gamma()),
            };
            piece.start.chance / pieces[0].start.chance * mean
        };
        pieces.iter().enumerate().map(part).sum()
    }
}

/// The moment of a generalised Pareto law. That of order j of its excess is j!·σ^j/∏(1 − iγ) over
/// i = 1 … j.
pub(super) fn whole(order: u16, start: f64, scale: f64, gamma: f64) -> f64 {
    if f64::from(order) * gamma >= 1.0 {
        return f64::INFINITY;
    }
    let (mut factor, mut total) = (1.0, 1.0);
    for j in 1..=order {
        factor *= f64::from(order - j + 1) * scale / (1.0 - f64::from(j) * gamma);
        total = total * start + factor;
    }
    total
}

/// The part of that moment from the first `length` of −log p.
fn partial(order: u16, start: f64, scale: f64, gamma: f64, length: f64) -> f64 {
    let rate = 1.0 + f64::from(order) * (gamma.abs() + length.recip());
    integral(|s| (start + scale * growth(gamma, s)).powi(order.into()) * (-s).exp(), length, rate)
}

/// From zero to `length`, of a function whose logarithm changes at about this rate.
pub(super) fn integral(at: impl Fn(f64) -> f64, length: f64, rate: f64) -> f64 {
    let steps = ((STEPS * rate * length).ceil() as usize).clamp(1, MOST_STEPS);
    let width = length / real(steps);
    let at = &at;
    let step =
        |i: usize| RULE.iter().map(move |(node, weight)| weight * at((real(i) + node) * width));
    width * (0..steps).flat_map(step).sum::<f64>()
}
