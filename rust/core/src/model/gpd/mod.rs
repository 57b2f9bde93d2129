//! The generalised Pareto law by maximum likelihood, above a given threshold or a chosen one.

mod eqd;
mod excesses;
mod intervals;
mod likelihood;

pub use eqd::Eqd;
pub use excesses::Excesses;
pub use intervals::LikelihoodIntervals;

use std::borrow::Cow;

use serde::Deserialize;

use super::{Estimate, Evidence, Model, views};
use crate::doubt::{Doubt, FEW};
use crate::law::{self, Family, Point};
use crate::notes::{Detail, Notes};
use crate::numeric::real;
use crate::path::{Groups, Ties};
use crate::sample::Sample;
use crate::series::Dependence;
use crate::{Context, Error, Result};
use excesses::{Exposed, FINE, Mass, compressed};
use likelihood::{Maximum, PLACES};

/// Two parameters need more than two excesses.
const LEAST: usize = 3;

/// Above the (k + 1)-th value, or above a threshold in the user's sign.
#[derive(Debug, Clone, Deserialize)]
pub struct Gpd {
    pub k: Option<usize>,
    pub threshold: Option<f64>,
}

impl Model for Gpd {
    fn estimate<'a>(
        &self,
        sample: &'a Sample,
        notes: &mut Notes,
        context: Context,
    ) -> Result<Estimate<'a>> {
        let values = values_of(sample, context)?;
        let threshold = match (self.threshold, self.k.unwrap_or(0)) {
            (Some(threshold), _) => sample.ordered.tail.orient(threshold),
            (None, k) if k < values.len() => values[k],
            (None, k) => {
                let (need, have) = (k.saturating_add(1), sample.ordered.counts.valid);
                return Err(if k < have {
                    out_of_reach(sample)
                } else {
                    Error::Data(format!(
                        "too few values: k = {k} needs {need}, and there are {have}"
                    ))
                });
            }
        };
        if let Some(least) = sample.deductible.filter(|&least| threshold < least) {
            let [threshold, least] = [threshold, least].map(|x| sample.ordered.tail.orient(x));
            return Err(Error::Data(format!(
                "the threshold {threshold} lies short of the least deductible, {least}, where no value is reported; choose one from there on"
            )));
        }
        let values = match &sample.risk {
            Some(risk) => {
                spread(Groups { values: risk.events.values(), cut_off: 0 }, sample, context)?
            }
            None => values,
        };
        above(threshold, sample, values, notes)
    }
}

/// Ties stay as they are unless the user asks otherwise, as in every other tool for this fit.
fn values_of<'a>(sample: &'a Sample, context: Context) -> Result<Cow<'a, [f64]>> {
    spread(sample.groups()?, sample, context)
}

fn spread<'a>(groups: Groups<'a>, sample: &Sample, context: Context) -> Result<Cow<'a, [f64]>> {
    Ok(if sample.ties == Ties::Spread {
        groups.members(context)?.into()
    } else {
        groups.values.into()
    })
}

fn out_of_reach(sample: &Sample) -> Error {
    let (side, positive) = (sample.ordered.tail.side(), sample.ordered.counts.positive);
    Error::Data(if sample.k_max.is_some_and(|k_max| k_max + 1 < positive) {
        "more than k_max values lie beyond the threshold; raise k_max".into()
    } else {
        format!("k_max keeps only {side} values, and the threshold lies past them; leave k_max out")
    })
}

/// The excesses of descending values over `threshold`, as shares of the largest.
fn shares(values: &[f64], threshold: f64) -> impl Iterator<Item = Mass> + Clone {
    let unit = values[0] - threshold;
    values.iter().map(move |value| ((value - threshold) / unit, 1.0))
}

/// The fit to the values strictly above an oriented threshold. With limits, `values` are the events.
fn above<'a>(
    threshold: f64,
    sample: &'a Sample,
    values: Cow<'a, [f64]>,
    notes: &mut Notes,
) -> Result<Estimate<'a>> {
    let (ordered, groups) = (&sample.ordered, sample.groups()?);
    let (k, valid) = (values.partition_point(|&x| x > threshold), ordered.counts.valid);
    let risk = sample.risk.as_deref();
    let marks = risk.map_or(&[][..], |risk| risk.marks_beyond(threshold));
    let top = marks.first().map_or(values[0], |mark| mark.0.max(values[0]));
    let (shown, unit) = (ordered.tail.orient(threshold), top - threshold);
    let whole = risk.is_some() || k == valid || (k == ordered.counts.positive && threshold >= 0.0);
    if k == values.len() && !whole {
        return Err(out_of_reach(sample));
    }
    let refusal = if k == 0 {
        let top = ordered.tail.orient(values[0]);
        Some(format!("no value lies beyond the threshold {shown}, as the most extreme is {top}"))
    } else if k < LEAST {
        Some(format!(
            "too few excesses: the fit needs {LEAST} {}values beyond the threshold {shown}, and finds {k}",
            if risk.is_some() { "uncensored " } else { "" }
        ))
    } else {
        (values[0] == values[k - 1])
            .then(|| format!("all {k} excesses over the threshold {shown} are equal"))
    };
    if let Some(cause) = refusal {
        return Err(Error::Data(format!(
            "{cause}; choose a less extreme threshold, or a larger k"
        )));
    }
    if !unit.is_finite() {
        return Err(Error::Data("the excesses are too large for a float; rescale the data".into()));
    }

    let exact = values[..k].iter().map(|value| ((value - threshold) / unit, 1.0));
    let marks: Vec<Mass> =
        marks.iter().map(|&(x, count)| ((x - threshold) / unit, count)).collect();
    let tally = risk.map(|risk| risk.tally(k));
    let excesses = Excesses {
        dependence: Dependence::default(),
        valid,
        unit,
        ladder: None,
        exposed: tally.map(|tally| Exposed::new(k, &marks, tally.variance)),
        masses: compressed(exact.clone(), real(k), FINE),
    };
    let best = Maximum::with_marks(exact, &excesses.masses, [&marks, excesses.marks()], 1e-11);
    if best.place >= PLACES[1] {
        return Err(Error::Data(
            "the excesses span a hundred orders of magnitude or more, so no maximum of the likelihood is in reach; look for stray values, or fit the data's logarithm".into(),
        ));
    }
    let start = Point {
        value: threshold,
        chance: tally.map_or(real(k) / real(valid), |tally| tally.chance),
    };
    notes.detail("log_likelihood", Detail::Real(-real(k) * (best.loss + unit.ln())));
    if notes.are_wanted()
        && let Ok([scale, gamma]) = LikelihoodIntervals::new(excesses.clone(), start, k).errors()
    {
        notes.detail("gamma_se", Detail::Real(gamma));
        notes.detail("scale_se", Detail::Real(scale));
    }
    if let (Cow::Owned(_), Some(step)) = (&values, groups.step(k - 1)) {
        notes.detail("rounding", Detail::Real(step));
    }
    if let Some(count) = groups.pile().filter(|_| sample.ties == Ties::Auto && risk.is_none()) {
        notes.doubts.push(Doubt::PileKept { count, cap: ordered.tail.orient(values[count - 1]) });
    }
    notes.doubts.extend((best.gamma == -1.0).then_some(Doubt::Uniform));
    notes.doubts.extend((k < FEW).then_some(Doubt::FewExceedances { count: k }));
    let k = k + risk.map_or(0, |risk| {
        groups.values.partition_point(|&x| x > threshold) - risk.events_beyond(threshold)
    });
    views::of_values(groups.values, k, notes);
    Ok(Estimate {
        k,
        censored: 0,
        family: Family::Gpd(law::Gpd::new(start, best.scale * unit, best.gamma)?),
        evidence: Evidence::Excesses(excesses),
        spread: Box::new(move |rank| match &values {
            Cow::Owned(spread) => spread.get(rank).copied(),
            Cow::Borrowed(_) => None,
        }),
    })
}

/// For a plot: γ by maximum likelihood above each of a few hundred order statistics, from those
/// alone, and the number of excesses there. `ranks` ascend from one, and `values` descend.
pub fn shapes(ranks: &[f64], values: &[f64]) -> Vec<(f64, f64)> {
    let shape = |end: usize| {
        let above = values[..end].partition_point(|&x| x > values[end]);
        if above < LEAST || values[0] == values[above - 1] {
            return (f64::NAN, 0.0);
        }
        // Each value stands for the ranks halfway to its neighbours. Those beside the threshold
        // lie a quarter of the way up its gap, and not at zero.
        let edge = |i: usize| if i == 0 { 0.5 } else { 0.5 * (ranks[i - 1] + ranks[i]) };
        let mut masses: Vec<Mass> = shares(&values[..above], values[end])
            .enumerate()
            .map(|(i, (y, _))| (y, edge(i + 1) - edge(i)))
            .collect();
        let beside = ranks[above] - 0.5 - edge(above);
        if beside > 0.0 {
            masses.push((0.25 * masses[above - 1].0, beside));
        }
        (Maximum::of(masses.iter().copied(), &masses, 1e-6).gamma, ranks[above] - 1.0)
    };
    (0..ranks.len().min(values.len())).map(shape).collect()
}
