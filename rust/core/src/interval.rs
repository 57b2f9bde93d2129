//! What every model's confidence intervals have in common.

use crate::{Error, Result};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// Allows for bias, and for the threshold having been chosen from the data.
    Honest,
    /// The textbook's normal approximation.
    Asymptotic,
    /// From the profile likelihood, with the threshold and its chance taken as known.
    Profile,
}

impl Kind {
    /// Itself, if it is one of those that a model has.
    pub fn among(self, kinds: &[Self]) -> Result<Self> {
        let refusal = "kind='profile' needs a fit by maximum likelihood, such as 'eqd' or Gpd; use 'honest' or 'asymptotic'";
        kinds.contains(&self).then_some(self).ok_or_else(|| Error::Setting(refusal.into()))
    }
}

impl std::str::FromStr for Kind {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match name {
            "honest" => Ok(Self::Honest),
            "asymptotic" => Ok(Self::Asymptotic),
            "profile" => Ok(Self::Profile),
            _ => Err(Error::Setting(format!("unknown kind of interval: {name}"))),
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Level {
    pub coverage: f64,
    /// The standard normal law has that much of its mass within this of zero.
    pub z: f64,
}

pub trait Intervals: Send + Sync {
    fn gamma(&self, kind: Kind, level: Level) -> Result<[f64; 2]>;

    /// For the oriented value passed with chance `p`, or `None` in the body, which needs no model.
    fn quantile(&self, p: f64, kind: Kind, level: Level) -> Result<Option<[f64; 2]>>;

    /// The greatest chance with a quantile's interval, if that lies so far out in the sample that
    /// the binomial intervals before it are much wider, and should be eased into it.
    fn joint(&self, _: Kind) -> Option<f64> {
        None
    }
}

/// A model's own intervals, with the honest ones stretched over those of a model that allows for
/// more.
pub struct Hull {
    pub own: Box<dyn Intervals>,
    pub other: Box<dyn Intervals>,
}

fn hull(a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
    [a[0].min(b[0]), a[1].max(b[1])]
}

impl Intervals for Hull {
    fn gamma(&self, kind: Kind, level: Level) -> Result<[f64; 2]> {
        let own = self.own.gamma(kind, level)?;
        Ok(if kind == Kind::Honest { hull(own, self.other.gamma(kind, level)?) } else { own })
    }

    fn quantile(&self, p: f64, kind: Kind, level: Level) -> Result<Option<[f64; 2]>> {
        let own = self.own.quantile(p, kind, level)?;
        if kind != Kind::Honest {
            return Ok(own);
        }
        let other = self.other.quantile(p, kind, level)?;
        Ok(other.map(|other| own.map_or(other, |own| hull(own, other))))
    }

    fn joint(&self, kind: Kind) -> Option<f64> {
        if kind == Kind::Honest { self.other.joint(kind) } else { self.own.joint(kind) }
    }
}
