//! What a fit to maxima keeps, and its intervals.

use serde::{Deserialize, Serialize};

use super::l_moments::{Bootstrap, Resampled};
use super::profile::{Peak, Profile, Target};
use crate::interval::{Intervals, Kind, Level};
use crate::law::{Beyond, Family, Gev, growth, reduced};
use crate::series::Dependence;
use crate::{Error, Result};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Maxima {
    pub valid: usize,
    #[serde(default, skip_serializing_if = "Dependence::is_none")]
    pub dependence: Dependence,
    pub kept: Kept,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kept {
    Likelihood(Peak),
    LMoments(Bootstrap),
}

impl Maxima {
    pub fn is_sound(&self) -> bool {
        self.valid >= super::LEAST
            && match &self.kept {
                Kept::Likelihood(peak) => peak.is_sound(),
                Kept::LMoments(bootstrap) => bootstrap.is_sound(),
            }
    }

    pub fn intervals(self, family: &Family) -> Result<Box<dyn Intervals>> {
        let &Family::Gev(law) = family else {
            return Err(Error::Data("its evidence is not that of its law".into()));
        };
        let widening = self.dependence.shape.max(self.dependence.count).sqrt();
        Ok(match self.kept {
            Kept::Likelihood(peak) => {
                Box::new(ByLikelihood { profile: Profile::new(peak), law, widening })
            }
            Kept::LMoments(kept) => {
                Box::new(ByBootstrap { laws: kept.run(self.valid), law, widening })
            }
        })
    }
}

struct ByLikelihood {
    profile: Profile,
    law: Gev,
    /// What clusters do to a standard error.
    widening: f64,
}

impl ByLikelihood {
    fn range(&self, target: Target, estimate: f64, kind: Kind, z: f64) -> Result<[f64; 2]> {
        Ok(match kind {
            Kind::Honest => self.profile.range(target, z * self.widening),
            Kind::Profile => self.profile.range(target, z),
            Kind::Asymptotic => {
                let reach = z * self.profile.error(target)?;
                [estimate - reach, estimate + reach]
            }
        })
    }
}

impl Intervals for ByLikelihood {
    fn gamma(&self, kind: Kind, level: Level) -> Result<[f64; 2]> {
        self.range(Target::Gamma, self.law.gamma, kind, level.z)
    }

    fn quantile(&self, p: f64, kind: Kind, level: Level) -> Result<Option<[f64; 2]>> {
        let Peak { least, unit, .. } = self.profile.peak;
        let estimate = (self.law.quantile(p) - least) / unit;
        let shares = self.range(Target::Level(reduced(p)), estimate, kind, level.z)?;
        Ok(Some(shares.map(|share| least + unit * share)))
    }
}

struct ByBootstrap {
    laws: Resampled,
    law: Gev,
    widening: f64,
}

impl ByBootstrap {
    fn range(
        &self,
        function: impl Fn([f64; 3]) -> f64,
        kind: Kind,
        level: Level,
    ) -> Result<[f64; 2]> {
        if kind != Kind::Honest {
            return Err(Error::Setting(
                "a fit by L-moments has only its bootstrap's intervals; use kind='honest', or fit by likelihood".into(),
            ));
        }
        let estimate = function([self.law.location, self.law.scale, self.law.gamma]);
        let factor = self.widening * self.laws.shrink;
        Ok(self
            .laws
            .range(function, level.coverage)
            .map(|end| estimate + factor * (end - estimate)))
    }
}

impl Intervals for ByBootstrap {
    fn gamma(&self, kind: Kind, level: Level) -> Result<[f64; 2]> {
        self.range(|law| law[2], kind, level)
    }

    fn quantile(&self, p: f64, kind: Kind, level: Level) -> Result<Option<[f64; 2]>> {
        let s = reduced(p);
        self.range(|[location, scale, gamma]| location + scale * growth(gamma, s), kind, level)
            .map(Some)
    }
}
