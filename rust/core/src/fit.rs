//! From a sample and a method to a fit.

use crate::doubt::Doubt;
use crate::law::{Body, Law};
use crate::model::{Estimate, Method};
use crate::notes::Notes;
use crate::sample::Sample;
use crate::{Context, Result};

/// What a row of a table says of a fit.
#[derive(Debug, Clone, PartialEq)]
pub struct Headline {
    pub k: usize,
    /// Oriented.
    pub threshold: f64,
    pub gamma: f64,
    pub doubts: Vec<Doubt>,
}

pub struct Fit<'a> {
    pub headline: Headline,
    pub estimate: Estimate<'a>,
    sample: &'a Sample,
}

impl<'a> Fit<'a> {
    pub fn new(
        sample: &'a Sample,
        method: &Method,
        notes: &mut Notes,
        context: Context,
    ) -> Result<Self> {
        let estimate = method.model().estimate(sample, notes, context)?;
        let headline = Headline {
            k: estimate.k,
            threshold: estimate.family.start().value,
            gamma: estimate.family.gamma(),
            doubts: std::mem::take(&mut notes.doubts),
        };
        Ok(Self { headline, estimate, sample })
    }

    /// The fitted tail on top of the sample's own body.
    pub fn law(&self) -> Result<Law> {
        let (ordered, Estimate { k, family, spread, .. }) = (&self.sample.ordered, &self.estimate);
        let steps = ordered.steps_below(*k, spread);
        let body = Body::through(family.start(), &steps, ordered.counts.valid, family.origin())?;
        Ok(Law::new(ordered.tail, body, family.clone()))
    }
}
