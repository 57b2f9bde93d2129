//! What a fit keeps of its sample, and the confidence intervals that come from that alone.

use serde::{Deserialize, Serialize};

use super::auto::{Ladder, Posterior, posterior_of};
use super::gev::Maxima;
use super::gpd::{Excesses, LikelihoodIntervals};
use super::limited::Limited;
use super::second_order::{Bins, PowerIntervals};
use crate::interval::{Hull, Intervals};
use crate::law::Family;
use crate::order::Counts;
use crate::sample::Sample;
use crate::series::Dependence;
use crate::{Error, Result};

/// A few kilobytes at any n.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Evidence {
    Bins(Bins),
    Excesses(Excesses),
    Ladder(Ladder),
    Maxima(Maxima),
    /// A kind of its own, so that a release which knows no limits refuses it.
    Limited(Box<Limited>),
}

impl Evidence {
    pub fn to_json(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }

    /// How the sample's clustering widens the honest intervals.
    pub fn dependence(&mut self) -> &mut Dependence {
        match self {
            Self::Bins(bins) => &mut bins.dependence,
            Self::Excesses(excesses) => &mut excesses.dependence,
            Self::Ladder(ladder) => &mut ladder.dependence,
            Self::Maxima(maxima) => &mut maxima.dependence,
            Self::Limited(limited) => limited.own.dependence(),
        }
    }

    /// Lets the honest intervals of a generalised Pareto fit allow for a tail that is none. Those
    /// of the other models always do.
    pub fn allow_for_bends(&mut self, sample: &Sample) {
        if let Self::Excesses(excesses) = self {
            excesses.ladder = posterior_of(sample).ok().map(|posterior| posterior.ladder);
        }
    }

    fn is_sound(&self) -> bool {
        match self {
            Self::Bins(bins) => bins.is_sound(),
            Self::Excesses(excesses) => excesses.is_sound(),
            Self::Ladder(ladder) => ladder.is_sound(),
            Self::Maxima(maxima) => maxima.is_sound(),
            Self::Limited(limited) => limited.is_sound() && limited.own.is_sound(),
        }
    }

    /// The model's own part of it.
    pub fn own(&self) -> &Self {
        if let Self::Limited(limited) = self { &limited.own } else { self }
    }

    /// Refuses what no fit could have kept.
    pub fn from_json(text: &str) -> Result<Self> {
        serde_json::from_str(text)
            .ok()
            .filter(Self::is_sound)
            .and_then(|mut evidence| evidence.dependence().is_sound().then_some(evidence))
            .ok_or_else(|| Error::Data("the bins behind its intervals are unusable".into()))
    }

    /// The number of valid values in the sample.
    pub fn valid(&self) -> usize {
        match self {
            Self::Bins(Bins { valid, .. })
            | Self::Excesses(Excesses { valid, .. })
            | Self::Maxima(Maxima { valid, .. })
            | Self::Ladder(Ladder { valid, .. }) => *valid,
            Self::Limited(limited) => limited.own.valid(),
        }
    }

    /// Whether it can be of a sample with these counts.
    pub fn matches(&self, counts: Counts) -> bool {
        match self {
            Self::Bins(bins) => (bins.valid, bins.positive) == (counts.valid, counts.positive),
            Self::Excesses(Excesses { valid, .. })
            | Self::Maxima(Maxima { valid, .. })
            | Self::Ladder(Ladder { valid, .. }) => *valid == counts.valid,
            Self::Limited(limited) => limited.own.matches(counts),
        }
    }

    /// The intervals of the fit that has this law beyond its `k`-th value.
    pub fn intervals(self, family: Family, k: usize) -> Result<Box<dyn Intervals>> {
        Ok(match self {
            Self::Bins(bins) => Box::new(PowerIntervals::new(bins, family, k)),
            Self::Excesses(mut excesses) => {
                let dependence = excesses.dependence;
                let ladder = excesses.ladder.take().map(|ladder| Ladder { dependence, ..ladder });
                let own = Box::new(LikelihoodIntervals::new(excesses, family.start(), k));
                match ladder.and_then(|ladder| of_ladder(ladder).ok()) {
                    Some(other) => Box::new(Hull { own, other }),
                    None => own,
                }
            }
            Self::Ladder(ladder) => of_ladder(ladder)?,
            Self::Maxima(maxima) => maxima.intervals(&family)?,
            Self::Limited(limited) => limited.own.intervals(family, k)?,
        })
    }
}

/// Clusters only ever widen an interval, though they also move the posterior.
fn of_ladder(ladder: Ladder) -> Result<Box<dyn Intervals>> {
    let plain = Ladder { dependence: Dependence::default(), ..ladder.clone() };
    let own = Box::new(Posterior::new(plain)?);
    if ladder.dependence.is_none() {
        return Ok(own);
    }
    Ok(Box::new(Hull { own, other: Box::new(Posterior::new(ladder)?) }))
}
