//! The fit of one sample, cut down to what a map shows.

use std::sync::Arc;

use crate::fit::{Fit, Options};
use crate::law::Law;
use crate::model::auto::Auto;
use crate::model::gpd::Gpd;
use crate::model::{Evidence, Hill, Method};
use crate::notes::Notes;
use crate::order::{Ordered, Tail};
use crate::path::Ties;
use crate::sample::Sample;
use crate::select::Selector;
use crate::select::rules::Fixed;
use crate::series::{Dependence, most_peaks};
use crate::{Context, Result};

pub struct Fitted {
    pub law: Law,
    pub evidence: Evidence,
    pub k: usize,
    /// The step to which the values seem rounded, or zero.
    pub rounding: f64,
    pub doubtful: bool,
}

/// Fits values by a method that the core cannot run alone.
pub type Foreign<'a> = &'a (dyn Fn(&[f64]) -> Result<Fitted> + Sync);

pub struct Fitter<'a> {
    pub method: Method,
    /// It takes the place of `method`.
    pub foreign: Option<Foreign<'a>>,
    pub tail: Tail,
    pub k_max: Option<usize>,
    pub ties: Ties,
    pub second_opinion: Option<bool>,
}

impl Fitter<'_> {
    /// Of values in the order of time.
    pub(super) fn fit(&self, values: &[f64], method: &Method, context: Context) -> Result<Fitted> {
        if let Some(foreign) = self.foreign {
            return foreign(values);
        }
        let ordered = Ordered::new(values, self.tail, self.k_max, context)?;
        let sample = Sample::new(Arc::new(ordered), self.k_max, self.ties);
        let dependence = Dependence::of(values, self.tail, 1, context)?;
        let options = Options { second_opinion: self.second_opinion, dependence };
        let mut notes = Notes::brief();
        let fit = Fit::new(&sample, method, options, &mut notes, context)?;
        Ok(Fitted {
            law: fit.law()?,
            k: fit.headline.k,
            rounding: notes.rounding().unwrap_or(0.0),
            doubtful: !fit.headline.doubts.is_empty(),
            evidence: fit.estimate.evidence,
        })
    }

    pub(super) fn needs_maxima(&self) -> bool {
        matches!(self.method, Method::Gev(_))
    }

    /// Whether the method was given its threshold or its k.
    pub(super) fn is_given(&self) -> bool {
        matches!(self.method, Method::Gpd(_) | Method::Hill(Hill(Selector::Fixed(_))))
    }

    /// The method for the peaks of so many years. It keeps to a `given` oriented threshold.
    pub(super) fn for_peaks(&self, peaks: &[f64], years: f64, given: Option<f64>) -> Method {
        match (&self.method, given) {
            (Method::Auto(_), _) => Method::Auto(Auto { most: Some(most_peaks(years)) }),
            (Method::Gpd(_), Some(level)) => {
                Method::Gpd(Gpd { k: None, threshold: Some(self.tail.orient(level)) })
            }
            (_, Some(level)) => {
                let count = peaks.iter().filter(|&&x| self.tail.orient(x) > level).count();
                // Hill's threshold must be one of the peaks.
                let k = Some(count.min(peaks.len().saturating_sub(1)).max(1));
                Method::Hill(Hill(Selector::Fixed(Fixed { k, threshold: None })))
            }
            (method, None) => method.clone(),
        }
    }
}
