//! Beirlant, Dierckx, Guillou and Stărică (2002): the median of many plug-in estimates of k.

use serde::Deserialize;

use super::{Select, within_range};
use crate::notes::Notes;
use crate::numeric::real;
use crate::path::Path;
use crate::{Context, Result};

const NAME: &str = "Beirlant's method";

#[derive(Debug, Clone, Deserialize)]
pub struct Beirlant {
    pub rho: f64,
}

impl Beirlant {
    /// For k₀ = 1 … `upto`, the mean over i ≤ k₀ of ((i/(k₀ + 1))^a − 1/(1 + a))·Z_i.
    fn slopes(&self, path: &Path, upto: usize, context: Context) -> Result<Vec<f64>> {
        let a = -self.rho;
        if a == 1.0 {
            return path.lewis(upto, context);
        }
        let (mut weighted, mut previous) = (0.0, 0.0);
        path.derive(upto, context, |k, hill| {
            let total = k * hill;
            weighted += k.powf(a) * (total - std::mem::replace(&mut previous, total));
            weighted / (k * (k + 1.0).powf(a)) - hill / (1.0 + a)
        })
    }
}

impl Select for Beirlant {
    fn select(&self, path: &Path, notes: &mut Notes, context: Context) -> Result<usize> {
        let (a, first) = (-self.rho, path.first.max(3));
        path.require(2 * first - 1, NAME)?;
        let last = path.last().div_ceil(2);
        let mut slopes = self.slopes(path, last, context)?;

        // k(k₀) grows with |γ/b|·k₀^a, so only the middle ones need the costly power.
        let scale = (1.0 + a).powi(2) * (1.0 + 2.0 * a) / (a * a);
        let ratios = &mut slopes[first - 1..];
        context.fill(ratios, |start, piece| {
            for (k, slot) in (first + start..).zip(piece) {
                let b = scale * *slot;
                let growth = if a == 1.0 { real(k) } else { real(k).powf(a) };
                *slot = ((path.at(k) / b - 1.0 / (1.0 + a)) * growth).abs();
            }
        })?;
        let estimate =
            |ratio: f64| (ratio * (1.0 + a) / (2.0 * a).sqrt()).powf(2.0 / (1.0 + 2.0 * a));
        notes.curve("beirlant", first..=last, first, |k| estimate(ratios[k - first]));

        let even = ratios.len().is_multiple_of(2);
        let (below, &mut upper, _) =
            ratios.select_nth_unstable_by_key(ratios.len() / 2, |x| x.to_bits());
        let lower = if even { below.iter().copied().fold(0.0, f64::max) } else { upper };
        within_range(0.5 * (estimate(lower) + estimate(upper)), NAME, path, notes)
    }
}
