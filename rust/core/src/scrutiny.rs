//! Checks of a finished estimate: against the sample's own top values, and against another model.

use crate::doubt::Doubt;
use crate::interval::{Intervals, Kind, Level};
use crate::model::Estimate;
use crate::model::auto::{Ladder, Posterior, ladder_of};
use crate::numeric::real;
use crate::path::Groups;
use crate::sample::Sample;
use crate::series::Dependence;

/// From this many values on, a fit of a power law gets a second opinion unless told otherwise.
pub const SECOND_OPINION_FROM: usize = 50_000;
/// The counts beyond these ranks are checked.
const RANKS: [usize; 7] = [1, 2, 4, 8, 16, 32, 64];
/// A count contradicts a fit if it is off by a factor of two and this unlikely: when it is too
/// small, and when it is too large. One stray value can make it too large, so that takes more.
const UNLIKELY: [f64; 2] = [4e-3, 5e-4];
/// A second opinion disagrees if the quantile lies outside its interval of this level.
const AGREEMENT: Level = Level { coverage: 0.95, z: 1.959_963_984_540_054 };
/// With fewer values on the tail's side of zero, it would be that of its prior.
const LEAST_FOR_OPINION: usize = 40;

/// The chance that a Poisson count with this mean is below `count`, and that it is not.
fn poisson(count: usize, mean: f64) -> [f64; 2] {
    let terms = std::iter::successors(Some((1.0, (-mean).exp())), |&(j, term)| {
        Some((j + 1.0, term * mean / j))
    });
    let below: f64 = terms.take(count).map(|(_, term)| term).sum();
    [below, 1.0 - below]
}

/// The count among the top values that the fit explains worst, if it is beyond belief.
pub fn contradiction(
    sample: &Sample,
    estimate: &Estimate,
    is_auto: bool,
    dependence: Dependence,
) -> Option<Doubt> {
    let groups: Groups = sample.groups().ok()?;
    let (valid, tail) = (real(sample.ordered.counts.valid), sample.ordered.tail);
    // In clusters of c, a count is about as unlikely as one c times smaller would be alone.
    let clustered = |chance: f64| chance.powf(dependence.count.recip());
    let chance = |rank: usize| {
        let index = estimate.censored + rank - 1;
        let group = (2 * index < estimate.k).then(|| groups.around(index))?;
        // Rounding may have moved a value either way, and only what it cannot explain counts.
        let (value, half) = (groups.values[index], 0.5 * groups.step(index).unwrap_or(0.0));
        let beyond =
            |x: f64| valid * estimate.family.probability(x.max(estimate.family.start().value));
        let (expected, observed) = (beyond(value), group.end);
        let chance = if observed > 200 {
            return None;
        } else if expected > 2.0 * real(observed) {
            clustered(
                poisson(group.start + 1, beyond(value + half))[0]
                    .max(poisson(observed, expected)[0]),
            ) / UNLIKELY[0]
        } else if expected < 0.5 * real(observed) {
            clustered(poisson(group.start + 1, beyond(value - half))[1]) / UNLIKELY[1]
        } else {
            return None;
        };
        Some((
            chance,
            Doubt::Contradicted { value: tail.orient(value), expected, observed, is_auto },
        ))
    };
    let worst = RANKS.into_iter().filter_map(chance).min_by(|a, b| a.0.total_cmp(&b.0));
    worst.filter(|worst| worst.0 < 1.0).map(|worst| worst.1)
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
    let other = Posterior::new(Ladder { dependence, ..ladder_of(sample).ok()? }).ok()?;
    let p = 0.1 / real(sample.ordered.counts.valid);
    let (ours, tail) = (estimate.family.quantile(p), sample.ordered.tail);
    let ends = other.quantile(p, Kind::Honest, AGREEMENT).ok().flatten()?;
    if (ends[0]..=ends[1]).contains(&ours) {
        return None;
    }
    let [ours, theirs] = [ours, other.far_quantile(p)?].map(|x| tail.orient(x));
    Some(Doubt::SecondOpinion { p, ours, theirs, ends: ends.map(|x| tail.orient(x)) })
}
