//! What every model keeps, notes and checks for rows with limits and deductibles.

use serde::{Deserialize, Serialize};

use super::Evidence;
use super::top_counts::poisson;
use crate::doubt::Doubt;
use crate::law::Family;
use crate::notes::{Curve, Detail, Notes};
use crate::numeric::real;
use crate::path::Groups;
use crate::risk::Risk;
use crate::sample::Sample;

/// A count of events contradicts a fit if it is off by a factor of two and this unlikely.
const UNLIKELY: f64 = 5e-4;

/// A model's own evidence, with the precision of the product-limit estimate.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Limited {
    pub own: Evidence,
    /// Ascending chances, each with the size of a plain sample that knows it as well.
    pub sizes: Vec<(f64, f64)>,
}

impl Limited {
    pub fn new(own: Evidence, risk: &Risk) -> Self {
        let size = risk.size();
        let next = |&above: &usize| Some(above + (above.min(size - above) / 3).max(1));
        let size_at = |above: usize| {
            let tally = risk.tally(above);
            (
                tally.chance,
                ((1.0 - tally.chance) / (tally.chance * tally.variance)).clamp(1.0, 1e18),
            )
        };
        let ranks = std::iter::successors(Some(1), next).take_while(|&above| above < size);
        Self { own, sizes: ranks.map(size_at).collect() }
    }

    /// Whether a fit could have kept the sizes.
    pub fn is_sound(&self) -> bool {
        (1..400).contains(&self.sizes.len())
            && self.sizes.is_sorted_by(|a, b| a.0 <= b.0)
            && self
                .sizes
                .iter()
                .all(|&(p, n)| (0.0..=1.0).contains(&p) && (1.0..=1e18).contains(&n))
    }
}

/// The details of the rows, and the curves that the plots need. `k` rows exceed the threshold.
pub fn note(sample: &Sample, k: usize, notes: &mut Notes) {
    let orient = |x: f64| sample.ordered.tail.orient(x);
    if let Some(least) = sample.deductible {
        notes.detail("deductible", Detail::Real(orient(least)));
    }
    let Some(risk) = &sample.risk else { return };
    notes.details.retain(|detail| !["censored", "cap"].contains(&detail.0));
    notes.doubts.retain(|doubt| !matches!(doubt, Doubt::Capped { .. }));
    notes.detail("censored", Detail::Count(risk.censored.len()));
    if sample.cap.is_some() {
        notes.detail("cap", Detail::Real(orient(risk.censored[0])));
        let silent = risk.censored_beyond().map(|top| Doubt::CensoredApart { top: orient(top) });
        notes.doubts.extend(silent);
    }
    if let Some((count, cap)) = sample.pile {
        notes.doubts.push(Doubt::Capped { count, cap: orient(cap) });
    }
    notes.doubts.extend(risk.thin());
    if !notes.are_wanted() {
        return;
    }
    let (values, censored) = (risk.rows.values(), &risk.censored);
    // The chance of reaching a row, which is its rank over n in a plain sample. Among equal values
    // the censored ones come first.
    let reached = |rank: usize| {
        let value = values[rank - 1];
        let behind = values.partition_point(|&x| x >= value) - rank;
        let events = risk.events.values().partition_point(|&x| x >= value);
        risk.tally(events.saturating_sub(behind).max(risk.events_beyond(value))).chance
    };
    let shown = notes.curves.iter().find(|curve| curve.name == "value");
    let ranks = shown.map_or_else(|| vec![k.max(1)], |curve| curve.k.clone());
    let chances = ranks.iter().map(|&rank| reached(rank)).collect();
    notes.curves.push(Curve { name: "product_limit", k: ranks, values: chances });
    if !censored.is_empty() {
        let own = notes.points(1..=censored.len()).to_vec();
        let place = |&own: &usize| {
            let above = |list: &[f64]| list.partition_point(|&x| x > censored[own - 1]);
            (above(values) + own - above(censored), censored[own - 1])
        };
        let (k, values) = own.iter().map(place).unzip();
        notes.curves.push(Curve { name: "censored", k, values });
    }
}

/// The count among the top events that the law explains worst, with its chance over the least that
/// is believed. Under the law, the hazard that the rows went through beyond a value is about the
/// number of events there. `cluster` is as for the counts of a plain sample.
pub fn misfit(risk: &Risk, family: &Family, cluster: f64) -> Option<(f64, Doubt)> {
    let groups = Groups { values: risk.events.values(), cut_off: 0 };
    let (start, within) = (family.start().value, risk.events_beyond(family.start().value));
    let fall = |x: f64| -family.probability(x.max(start)).max(1e-300).ln();
    let misfit = |rank: usize| {
        // Whole groups of equal values, each spread over its cell.
        let observed = (2 * rank <= within).then(|| groups.around(rank - 1).end)?;
        let level = (observed < within.min(200)).then(|| groups.member(observed))?;
        let events = (0..observed).map(|index| (groups.member(index), 1.0));
        let all = events.chain(risk.marks_beyond(level).iter().copied());
        let expected: f64 = all.map(|(x, weight)| weight * (fall(x) - fall(level))).sum();
        let chance = if expected > 2.0 * real(observed) {
            poisson(observed + 1, expected)[0]
        } else if expected < 0.5 * real(observed) {
            poisson(observed, expected.max(0.0))[1]
        } else {
            return None;
        };
        let value = risk.rows.tail.orient(groups.values[observed]);
        Some((
            chance.max(0.0).powf(cluster.recip()) / UNLIKELY,
            Doubt::Ending { value, expected, observed },
        ))
    };
    [1, 2, 4, 8, 16, 32, 64].into_iter().filter_map(misfit).min_by(|a, b| a.0.total_cmp(&b.0))
}
