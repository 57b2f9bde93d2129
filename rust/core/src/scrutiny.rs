//! Checks of a finished estimate: against the sample's own top values, and against another model.

use crate::doubt::Doubt;
use crate::interval::{Intervals, Kind, Level};
use crate::model::Estimate;
use crate::model::auto::{Ladder, Posterior, posterior_of};
use crate::model::top_counts::{Misfit, TopCounts};
use crate::numeric::real;
use crate::sample::Sample;
use crate::series::Dependence;

/// From this many values on, a fit of a power law gets a second opinion unless told otherwise.
pub const SECOND_OPINION_FROM: usize = 50_000;
/// A second opinion disagrees if the quantile lies outside its interval of this level.
const AGREEMENT: Level = Level { coverage: 0.95, z: 1.959_963_984_540_054 };
/// With fewer values on the tail's side of zero, it would be that of its prior.
const LEAST_FOR_OPINION: usize = 40;

/// The count among the top values that the fit explains worst, if it is beyond belief, or else a
/// level far beyond them all.
pub fn contradiction(
    sample: &Sample,
    estimate: &Estimate,
    is_auto: bool,
    dependence: Dependence,
) -> Option<Doubt> {
    let (ordered, groups) = (&sample.ordered, sample.groups().ok()?);
    let Estimate { ref family, k, censored, .. } = *estimate;
    let counts = TopCounts { groups, family, k, censored, valid: ordered.counts.valid };
    let worst = counts.misfits(dependence.count).min_by(|a, b| a.belief.total_cmp(&b.belief));
    let Some(Misfit { value, expected, observed, .. }) = worst.filter(|worst| worst.belief < 1.0)
    else {
        let [level, top] =
            [counts.overshoot(dependence.count)?, groups.values[0]].map(|x| ordered.tail.orient(x));
        return Some(Doubt::Overshoots { level, top, is_auto });
    };
    Some(Doubt::Contradicted { value: ordered.tail.orient(value), expected, observed, is_auto })
}

/// Holds the quantile at a tenth of 1/n against that of the method "auto".
pub fn second_opinion(
    sample: &Sample,
    estimate: &Estimate,
    dependence: Dependence,
) -> Option<Doubt> {
    if sample.ordered.counts.positive < LEAST_FOR_OPINION {
        return None;
    }
    let mut other = posterior_of(sample).ok()?;
    if !dependence.is_none() {
        other = Posterior::new(Ladder { dependence, ..other.ladder }).ok()?;
    }
    let p = 0.1 / real(sample.ordered.counts.valid);
    let (ours, tail) = (estimate.family.quantile(p), sample.ordered.tail);
    let ends = other.quantile(p, Kind::Honest, AGREEMENT).ok().flatten()?;
    if (ends[0]..=ends[1]).contains(&ours) {
        return None;
    }
    let [ours, theirs] = [ours, other.far_quantile(p)?].map(|x| tail.orient(x));
    Some(Doubt::SecondOpinion { p, ours, theirs, ends: ends.map(|x| tail.orient(x)) })
}
