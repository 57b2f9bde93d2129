//! tailcut's own method for a tail of any weight.
//!
//! With s = −log P(X > x) and a(s) = dx/ds, a generalised Pareto tail is a straight line log a(s)
//! of slope γ. The gaps of a [`Ladder`] of order statistics observe log a, and a mixture of Gaussian
//! priors says how it may bend. Some classes put the same curve on log x, which keeps the Hill
//! estimator's low variance where the tail is a power law from zero.

mod ladder;
mod posterior;
mod prior;
mod track;

pub use ladder::Ladder;
pub use posterior::Posterior;

use serde::Deserialize;

use super::{Estimate, Evidence, Model, views};
use crate::doubt::{Doubt, FEW};
use crate::law::{Beyond, Curve, Family, Point};
use crate::notes::{Detail, Notes};
use crate::numeric::real;
use crate::path::{Groups, Ties};
use crate::sample::Sample;
use crate::series::Dependence;
use crate::{Context, Error, Result};
use ladder::LEAST_RUNGS;

/// More than this share at zero or at the minimum, such as dry days, is no part of the tail's law.
const MASS: f64 = 0.05;
const LEAST_VALUES: usize = 20;

#[derive(Debug, Clone, Deserialize)]
pub struct Auto {}

/// Reads the prior now, so that no later `fork` can catch a thread reading it.
pub fn prepare() {
    std::sync::LazyLock::force(&prior::PRIOR);
}

/// How many values lie above any mass at zero or at the minimum.
fn size_of(sample: &Sample, groups: &Groups) -> usize {
    let (ordered, values) = (&sample.ordered, groups.values);
    let (valid, positive, least) = (ordered.counts.valid, ordered.counts.positive, ordered.least());
    let above_mass = |level: f64| {
        let above = values.partition_point(|&x| x > level);
        let count = values[above..].partition_point(|&x| x == level) + groups.cut_off;
        (above < values.len() && count > 1 && real(count) > MASS * real(valid)).then_some(above)
    };
    if sample.k_max.is_some() && least <= 0.0 {
        // A summary does not tell zeros from negative values unless there are none of those.
        return if least == 0.0 { positive } else { valid };
    }
    // Among rounded values of both signs, zero is only one of the steps.
    let stands_out = |&above: &usize| {
        let zeros = groups.around(above);
        above >= LEAST_VALUES && zeros.len() > 3 * groups.around(above - 1).len()
    };
    above_mass(0.0).filter(stands_out).or_else(|| above_mass(least)).unwrap_or(valid)
}

/// The sample's ladder, which starts below any pile at a cap.
pub fn ladder_of(sample: &Sample) -> Result<Ladder> {
    let groups = sample.groups()?;
    let (valid, size) = (sample.ordered.counts.valid, size_of(sample, &groups));
    let usable = size.min(groups.values.len());
    let censored = groups.pile().filter(|_| sample.ties == Ties::Auto).unwrap_or(0);
    let ranks = ladder::ranks(size, censored + 1, usable);
    let distinct = Groups { values: &groups.values[..usable], cut_off: 0 }.has_distinct(3);
    if ranks.len() < LEAST_RUNGS || !distinct {
        let place = match (size < valid, censored > 0) {
            (_, true) => format!(", of which {censored} are piled at a cap"),
            (true, _) => format!(" above the {} at the bottom", valid - size),
            _ => String::new(),
        };
        return Err(Error::Data(if usable < size {
            format!(
                "auto needs more distinct values than the {usable} that k_max keeps; raise it, or leave it out"
            )
        } else {
            format!(
                "too few distinct values: auto needs about 15 values, three of them different, and there are {size}{place}"
            )
        }));
    }
    let at = |&rank: &usize| {
        if sample.ties == Ties::Keep { groups.values[rank - 1] } else { groups.member(rank - 1) }
    };
    let ladder = Ladder {
        dependence: Dependence::default(),
        valid,
        size,
        values: ranks.iter().map(at).collect(),
        ranks,
    };
    if !ladder.is_sound() {
        return Err(Error::Data(
            "the values are nearly all equal, or span more than a float can hold".into(),
        ));
    }
    Ok(ladder)
}

/// The law through those of the posterior's knots that keep rising.
fn curve(posterior: &Posterior, start: Point) -> Result<Curve> {
    let mut knots: Vec<Point> = Vec::new();
    for knot in posterior.knots() {
        let last = knots.last().unwrap_or(&start);
        if (knot.value - last.value).is_normal()
            && knot.value > last.value
            && knot.chance < last.chance
        {
            knots.push(knot);
        }
    }
    let gamma = posterior.gamma();
    let open = Curve::new(start, &knots, gamma.max(0.0), f64::INFINITY)?;
    if gamma >= 0.0 {
        return Ok(open);
    }
    // Where the tail would end if it kept the shape that it has at the edge of the data.
    let edge = real(posterior.ladder.ranks[0]) / real(posterior.ladder.valid);
    let [near, far] =
        [edge, edge / std::f64::consts::E].map(|p| open.quantile(p.min(start.chance)));
    let endpoint = (near - (far - near) / gamma.exp_m1()).min(f64::MAX);
    Curve::new(start, &knots, gamma, endpoint.max(posterior.ladder.values[0]))
}

impl Model for Auto {
    fn estimate<'a>(
        &self,
        sample: &'a Sample,
        notes: &mut Notes,
        _: Context,
    ) -> Result<Estimate<'a>> {
        let (posterior, groups) = (Posterior::new(ladder_of(sample)?)?, sample.groups()?);
        let Ladder { valid, size, ref ranks, ref values, .. } = posterior.ladder;
        let (k, censored) = (ranks[posterior.end] - 1, ranks[0] - 1);
        let start = Point { value: values[posterior.end], chance: real(k) / real(valid) };
        let family = Family::Curve(curve(&posterior, start)?);

        notes.detail("shape", Detail::Chances(posterior.kinds()));
        if let Some(k_max) = sample.k_max.filter(|_| k + 1 == groups.values.len()) {
            notes.doubts.push(Doubt::KMaxBinds { k_max });
        }
        notes
            .doubts
            .extend((k - censored < FEW).then_some(Doubt::FewExceedances { count: k - censored }));
        if censored > 0 {
            notes.capped(censored, sample.ordered.tail.orient(groups.values[censored - 1]));
        }
        let spreads = sample.ties != Ties::Keep;
        if let Some(step) =
            groups.step(k).filter(|_| spreads && groups.around(k).len() >= k.isqrt().max(5))
        {
            notes.detail("rounding", Detail::Real(step));
        }
        views::of_values(groups.values, k, notes);
        let usable = size.min(groups.values.len());
        let spread = move |rank: usize| (spreads && rank < usable).then(|| groups.member(rank));
        let evidence = Evidence::Ladder(posterior.ladder);
        Ok(Estimate { k, censored, family, evidence, spread: Box::new(spread) })
    }

    fn effort(&self, points: usize) -> usize {
        points + 2000
    }
}
