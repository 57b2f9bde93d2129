//! The models. Each turns a sample into a law, and keeps what its intervals will need.

pub mod auto;
mod averaged;
mod evidence;
pub mod gev;
pub mod gpd;
mod hill;
pub mod limited;
mod mixture;
mod power;
pub mod second_order;
pub mod top_counts;
mod views;

pub use evidence::Evidence;
pub use hill::Hill;

use serde::Deserialize;

use crate::law::Family;
use crate::notes::Notes;
use crate::risk::Risk;
use crate::sample::Sample;
use crate::{Context, Error, Result};

pub trait Model {
    fn estimate<'a>(
        &self,
        sample: &'a Sample,
        notes: &mut Notes,
        context: Context,
    ) -> Result<Estimate<'a>>;

    /// Roughly how many values a fit to `points` of them has to go through.
    fn effort(&self, points: usize) -> usize {
        points
    }
}

/// What a model makes of a sample.
pub struct Estimate<'a> {
    /// The number of exceedances.
    pub k: usize,
    /// How many values at a cap it took as censored.
    pub censored: usize,
    /// The law beyond the threshold.
    pub family: Family,
    pub evidence: Evidence,
    /// The value with this many others above it, where the model spread ties over their cells.
    pub spread: Box<dyn Fn(usize) -> Option<f64> + 'a>,
}

/// A model with its settings, read from JSON such as `{"name": "ihs", "bias": "auto"}`. The name
/// of a selector stands for the Hill estimator at its k.
#[derive(Debug, Clone, Deserialize)]
#[serde(tag = "name", rename_all = "snake_case")]
pub enum Method {
    Auto(auto::Auto),
    Averaged(averaged::Averaged),
    Eqd(gpd::Eqd),
    Gev(gev::Gev),
    Gpd(gpd::Gpd),
    #[serde(untagged)]
    Hill(Hill),
}

impl Method {
    pub fn from_json(text: &str) -> Result<Self> {
        serde_json::from_str(text)
            .map_err(|error| Error::Setting(format!("unusable method: {error}")))
    }

    pub fn model(&self) -> &dyn Model {
        match self {
            Self::Averaged(model) => model,
            Self::Auto(model) => model,
            Self::Eqd(model) => model,
            Self::Gev(model) => model,
            Self::Gpd(model) => model,
            Self::Hill(model) => model,
        }
    }

    /// The rows at risk that it goes by, if the sample has any. Fails if it would ignore them.
    pub fn risk<'a>(&self, sample: &'a Sample) -> Result<Option<&'a Risk>> {
        match (self, sample.risk.as_deref()) {
            (Self::Averaged(_) | Self::Eqd(_) | Self::Gev(_), Some(_)) => {
                Err(Error::Setting("this method cannot take limits or deductibles".into()))
            }
            (Self::Gpd(_), risk) => Ok(risk),
            (_, risk) => Ok(risk.filter(|_| sample.cap.is_none())),
        }
    }

    /// Whether it takes the tail for a power law from zero.
    pub fn assumes_power_law(&self) -> bool {
        matches!(self, Self::Averaged(_) | Self::Hill(_))
    }
}
