//! From a sample and a method to a fit.

use crate::doubt::Doubt;
use crate::law::{Body, Law};
use crate::model::limited::{self, Limited};
use crate::model::{Estimate, Evidence, Method};
use crate::notes::{Detail, Notes};
use crate::sample::Sample;
use crate::scrutiny::{SECOND_OPINION_FROM, contradiction, second_opinion};
use crate::series::Dependence;
use crate::text::codes;
use crate::{Context, Result, limit_piles};

/// What a row of a table says of a fit.
#[derive(Debug, Clone, PartialEq)]
pub struct Headline {
    pub k: usize,
    /// Oriented.
    pub threshold: f64,
    pub gamma: f64,
    pub doubts: Vec<Doubt>,
}

/// What a fit is told beside its sample and its method.
#[derive(Debug, Clone, Copy, Default)]
pub struct Options {
    /// Whether a power law gets a second opinion; by default only in a large sample.
    pub second_opinion: Option<bool>,
    /// It changes the intervals and the doubts, and no estimate.
    pub dependence: Dependence,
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
        options: Options,
        notes: &mut Notes,
        context: Context,
    ) -> Result<Self> {
        let risk = method.risk(sample)?;
        let mut estimate = method.model().estimate(sample, notes, context)?;
        let dependence = options.dependence;
        if !dependence.is_none() {
            *estimate.evidence.dependence() = dependence;
            // Clusters bend a tail, whoever chose the threshold.
            estimate.evidence.allow_for_bends(sample);
            notes.detail("shape_variance", Detail::Real(dependence.shape));
            notes.detail("count_variance", Detail::Real(dependence.count));
        }
        limited::note(sample, estimate.k, notes);
        if let Some(risk) = risk {
            let misfit = limited::misfit(risk, &estimate.family, dependence.count);
            notes.doubts.extend(misfit.filter(|misfit| misfit.0 < 1.0).map(|misfit| misfit.1));
            estimate.evidence = Evidence::Limited(Box::new(Limited::new(estimate.evidence, risk)));
        } else {
            let is_auto = matches!(method, Method::Auto(_));
            notes.doubts.extend(contradiction(sample, &estimate, is_auto, dependence));
        }
        let is_large = sample.ordered.counts.valid >= SECOND_OPINION_FROM;
        if method.assumes_power_law() && options.second_opinion.unwrap_or(is_large) {
            notes.doubts.extend(second_opinion(sample, &estimate, dependence));
        }
        // Whoever marked censored rows short of the top has named the limits already.
        let piled = sample.pile.map_or(0, |pile| pile.0);
        if sample.uneven().is_none_or(|risk| risk.censored.len() == piled) {
            limit_piles::doubt(&sample.ordered, &mut notes.doubts);
        }
        // A limit that the user gave is no code, whatever its digits.
        let exact = sample.risk.as_ref().filter(|_| sample.pile.is_none()).map(|risk| &risk.events);
        codes::doubt(exact.unwrap_or(&sample.ordered), &mut notes.doubts);
        let headline = Headline {
            k: estimate.k,
            threshold: estimate.family.start().value,
            gamma: estimate.family.gamma(),
            doubts: std::mem::take(&mut notes.doubts),
        };
        Ok(Self { headline, estimate, sample })
    }

    pub fn law(&self) -> Result<Law> {
        law_of(self.sample, &self.estimate)
    }
}

/// The estimated tail on top of the sample's own body.
pub fn law_of(sample: &Sample, estimate: &Estimate) -> Result<Law> {
    let (ordered, Estimate { k, family, spread, evidence, .. }) = (&sample.ordered, estimate);
    if let (Some(risk), Evidence::Limited(_)) = (&sample.risk, evidence) {
        let start = family.start();
        let steps = risk.events.steps_below(risk.events_within(start.chance), spread);
        let body =
            Body::by_chances(start, &steps, |above| risk.tally(above).chance, family.origin())?;
        return Ok(Law::new(ordered.tail, body.guided(), family.clone()));
    }
    let steps = ordered.steps_below(*k, spread);
    let body = Body::through(family.start(), &steps, ordered.counts.valid, family.origin())?;
    Ok(Law::new(ordered.tail, body, family.clone()))
}
