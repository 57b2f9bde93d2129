//! The intervals of any fit of a power law from zero.

use std::sync::OnceLock;

use super::{Bins, Posterior};
use crate::Result;
use crate::interval::{Intervals, Kind, Level};
use crate::law::Family;
use crate::numeric::real;

const KINDS: [Kind; 2] = [Kind::Honest, Kind::Asymptotic];

pub struct PowerIntervals {
    bins: Bins,
    family: Family,
    k: usize,
    posterior: OnceLock<Posterior>,
}

impl PowerIntervals {
    pub fn new(bins: Bins, family: Family, k: usize) -> Self {
        Self { bins, family, k, posterior: OnceLock::new() }
    }

    fn posterior(&self) -> &Posterior {
        self.posterior.get().unwrap_or_else(|| {
            // Made outside the lock, which a `fork` could otherwise leave held.
            let posterior = Posterior::for_intervals(self.bins.clone());
            self.posterior.get_or_init(|| posterior)
        })
    }

    /// The exceedances that say something about γ: a pile at a cap counts once.
    fn informative(&self) -> f64 {
        let plain = self.k.saturating_sub(self.bins.edges[0]).max(1);
        real(self.bins.standing.as_ref().map_or(plain, |standing| standing.events))
    }
}

impl Intervals for PowerIntervals {
    fn gamma(&self, kind: Kind, level: Level) -> Result<[f64; 2]> {
        if kind.among(&KINDS)? == Kind::Honest {
            return Ok(self.posterior().gamma_interval(level.coverage));
        }
        let gamma = self.family.gamma();
        let reach = gamma * level.z / self.informative().sqrt();
        Ok([gamma - reach, gamma + reach])
    }

    fn quantile(&self, p: f64, kind: Kind, level: Level) -> Result<Option<[f64; 2]>> {
        if kind.among(&KINDS)? == Kind::Honest {
            return Ok(self.posterior().quantile_interval(p, level.coverage));
        }
        let n = real(self.bins.valid);
        let (k, variance) = match &self.bins.standing {
            Some(standing) => (n * self.family.start().chance, standing.variance),
            None => (real(self.k), 1.0 / real(self.k)),
        };
        let reach = (k / n).ln() - p.ln();
        let sd = self.family.gamma() * (variance + reach * reach / self.informative()).sqrt();
        let ends = |z: f64| self.family.quantile(p.min(k / n)) * (z * sd).exp();
        Ok((p * n <= k).then(|| [-level.z, level.z].map(ends)))
    }
}
