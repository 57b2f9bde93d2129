//! The families of laws beyond a threshold, and how each is stored. Nothing else lists them.

use std::ops::Deref;

use serde::{Deserialize, Serialize};

use super::{Beyond, Curve, Gev, Gpd, Pareto, Point};
use crate::{Error, Result};

#[derive(Debug, Clone)]
pub enum Family {
    Pareto(Pareto),
    Gpd(Gpd),
    Curve(Curve),
    Gev(Gev),
}

/// A family's parameters, less the start, which is the body's first row. Values are oriented.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Stored {
    Pareto { gamma: f64, knots: Vec<(f64, f64)> },
    Gpd { gamma: f64, scale: f64 },
    Gev { gamma: f64, location: f64, scale: f64 },
    Curve { gamma: f64, endpoint: Option<f64>, knots: Vec<(f64, f64)> },
}

impl Family {
    pub fn to_json(&self) -> String {
        let stored = match self {
            Self::Pareto(law) => Stored::Pareto { gamma: law.gamma(), knots: law.knots() },
            Self::Gpd(law) => Stored::Gpd { gamma: law.gamma(), scale: law.scale() },
            Self::Gev(law) => {
                Stored::Gev { gamma: law.gamma, location: law.location, scale: law.scale }
            }
            Self::Curve(law) => Stored::Curve {
                gamma: law.gamma(),
                endpoint: Some(law.endpoint()).filter(|x| x.is_finite()),
                knots: law.knots(),
            },
        };
        serde_json::to_string(&stored).unwrap_or_default()
    }

    pub fn from_json(text: &str, start: Point) -> Result<Self> {
        let unusable = |_| Error::Data("the law of the tail is unusable".into());
        let points = |knots: Vec<(f64, f64)>| -> Vec<Point> {
            knots.into_iter().map(|(value, chance)| Point { value, chance }).collect()
        };
        match serde_json::from_str(text).map_err(unusable)? {
            Stored::Pareto { gamma, knots } => {
                Pareto::new(start, gamma, &points(knots)).map(Self::Pareto)
            }
            Stored::Gpd { gamma, scale } => Gpd::new(start, scale, gamma).map(Self::Gpd),
            Stored::Gev { gamma, location, scale } => {
                Gev::new(location, scale, gamma)?.starting(start).map(Self::Gev)
            }
            Stored::Curve { gamma, endpoint, knots } => {
                Curve::new(start, &points(knots), gamma, endpoint.unwrap_or(f64::INFINITY))
                    .map(Self::Curve)
            }
        }
    }
}

impl Deref for Family {
    type Target = dyn Beyond;

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        match self {
            Self::Pareto(law) => law,
            Self::Gpd(law) => law,
            Self::Curve(law) => law,
            Self::Gev(law) => law,
        }
    }
}
