//! What a batch keeps of one fit.

use std::sync::OnceLock;

use crate::Result;
use crate::bounds::Bounds;
use crate::law::{Body, Family, Law};
use crate::model::{Estimate, Evidence};
use crate::order::{Counts, Ordered, body_ranks};

/// All that scores, quantiles and intervals need. The table of the body is as large as a short
/// series and a good part of the cost of its fit, so it can wait until it is asked for.
pub struct Member {
    pub k: usize,
    pub counts: Counts,
    pub evidence: Evidence,
    /// The step to which the fit took the values to be rounded.
    pub rounding: Option<f64>,
    pub(super) family: Family,
    /// Ascending ranks of the body at which the model spread ties, and the values that it gave them.
    spread: Box<[(usize, f64)]>,
    law: OnceLock<Box<Law>>,
}

impl Member {
    /// It has no law until [`Self::complete`].
    pub fn of_estimate(estimate: Estimate, counts: Counts, rounding: Option<f64>) -> Self {
        let Estimate { k, family, evidence, spread, .. } = estimate;
        let spread = body_ranks(k, counts.valid).filter_map(|rank| Some((rank, spread(rank)?)));
        Self {
            k,
            counts,
            evidence,
            rounding,
            family,
            spread: spread.collect(),
            law: OnceLock::new(),
        }
    }

    pub fn of_law(
        law: Law,
        evidence: Evidence,
        k: usize,
        counts: Counts,
        rounding: Option<f64>,
    ) -> Self {
        let family = law.family.clone();
        Self {
            k,
            counts,
            evidence,
            rounding,
            family,
            spread: Box::default(),
            law: Box::new(law).into(),
        }
    }

    /// Puts the tail on top of the body of the sample that it was fitted to.
    pub fn complete(&self, ordered: &Ordered) -> Result<()> {
        let spread = |rank: usize| {
            self.spread.binary_search_by_key(&rank, |pair| pair.0).ok().map(|at| self.spread[at].1)
        };
        let (family, steps) = (self.family.clone(), ordered.steps_below(self.k, spread));
        let body =
            Body::unguided_through(family.start(), &steps, self.counts.valid, family.origin())?;
        _ = self.law.set(Box::new(Law::new(ordered.tail, body, family)));
        Ok(())
    }

    #[inline(always)]
    pub fn law(&self) -> Option<&Law> {
        self.law.get().map(|law| &**law)
    }

    pub fn bounds(&self) -> Result<Bounds> {
        Bounds::new(self.evidence.clone(), &self.family, self.k)
    }
}
