//! The families of laws beyond a threshold, and how each is stored. Nothing else lists them.

use std::ops::Deref;

use serde::{Deserialize, Serialize};

use super::{Beyond, Pareto, Point};
use crate::{Error, Result};

#[derive(Debug, Clone)]
pub enum Family {
    Pareto(Pareto),
}

/// A family's parameters, less the start, which is the body's first row. Values are oriented.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Stored {
    Pareto { gamma: f64, knots: Vec<(f64, f64)> },
}

impl Family {
    pub fn to_json(&self) -> String {
        let stored = match self {
            Self::Pareto(law) => Stored::Pareto { gamma: law.gamma(), knots: law.knots() },
        };
        serde_json::to_string(&stored).unwrap_or_default()
    }

    pub fn from_json(text: &str, start: Point) -> Result<Self> {
        let unusable = |_| Error::Data("the law of the tail is unusable".into());
        match serde_json::from_str(text).map_err(unusable)? {
            Stored::Pareto { gamma, knots } => {
                let knots: Vec<_> =
                    knots.into_iter().map(|(value, chance)| Point { value, chance }).collect();
                Pareto::new(start, gamma, &knots).map(Self::Pareto)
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
        }
    }
}
