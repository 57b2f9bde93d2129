//! tailcut's own method for a tail of any weight.
//!
//! With s = −log P(X > x) and a(s) = dx/ds, a generalised Pareto tail is a straight line log a(s)
//! of slope γ. The gaps of a [`Ladder`] of order statistics observe log a, and a mixture of Gaussian
//! priors says how it may bend. Some classes put the same curve on log x, which keeps the Hill
//! estimator's low variance where the tail is a power law from zero.

mod columns;
mod filter;
mod ladder;
mod part;
mod posterior;
mod prior;
mod rises;

pub use ladder::Ladder;
pub use posterior::Posterior;

use serde::Deserialize;

use super::{Estimate, Evidence, Model, views};
use crate::doubt::{Doubt, FEW};
use crate::law::{Beyond, Curve, Family, Point};
use crate::notes::{Detail, Notes};
use crate::numeric::real;
use crate::path::Ties;
use crate::sample::Sample;
use crate::{Context, Result};
use part::Usable;

/// A mode's curve is drawn in from about this rank on, to no less than this share of its height.
const DRAWN_FROM: usize = 10;
const LEAST_DRAWN: f64 = 0.5;
/// From this γ on, the largest value says too little for that.
const HEAVY: f64 = 0.3;

#[derive(Debug, Clone, Deserialize)]
pub struct Auto {
    /// The curve is fitted to no more than so many of the top values.
    pub most: Option<usize>,
}

/// Reads the prior now, so that no later `fork` can catch a thread reading it.
pub fn prepare() {
    std::sync::LazyLock::force(&prior::PRIOR);
}

/// A posterior, with its law beyond the `k`-th value.
struct Fitted {
    posterior: Posterior,
    family: Family,
    k: usize,
    /// The threshold's place among the values that were fitted: `k`, unless those are events.
    place: usize,
    /// How many of the top values it is of, if they were fitted as a sample of their own.
    top: Option<usize>,
}

/// The posterior that this method would reach on a sample.
pub fn posterior_of(sample: &Sample) -> Result<Posterior> {
    Ok(Usable::of(sample, None)?.fit()?.posterior)
}

/// The law through those of the posterior's knots that keep rising. It does not end below `top`.
fn curve(posterior: &Posterior, start: Point, is_mode: bool, top: f64) -> Result<Curve> {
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
    let through = |knots: &[Point]| Curve::new(start, knots, gamma.max(0.0), f64::INFINITY);
    let mut open = through(&knots)?;
    if is_mode && gamma < HEAVY {
        let lower = drawn_in(&knots, &open, posterior);
        if let Ok(curve) = through(&lower) {
            (knots, open) = (lower, curve);
        }
    }
    if gamma >= 0.0 {
        return Ok(open);
    }
    // Where the tail would end if it kept the shape that it has at the edge of the data.
    let edge = posterior.ladder.top();
    let [near, far] =
        [edge, edge / std::f64::consts::E].map(|p| open.quantile(p.min(start.chance)));
    let endpoint = (near - (far - near) / gamma.exp_m1()).min(f64::MAX);
    Curve::new(start, &knots, gamma, endpoint.max(top))
}

/// A mode often ends more sharply than the prior believes of so few values. These are the knots
/// with the far ones drawn in, so that the value passed once in n is not beyond the largest.
fn drawn_in(knots: &[Point], curve: &Curve, posterior: &Posterior) -> Vec<Point> {
    let Ladder { valid, ref ranks, ref values, .. } = posterior.ladder;
    let base = values[ranks.partition_point(|&rank| rank < DRAWN_FROM).min(posterior.end)];
    let reach = curve.quantile(real(valid).recip()) - base;
    let share = ((values[0] - base) / reach).max(LEAST_DRAWN);
    let draw = |&knot: &Point| match knot.value - base {
        height if height > 0.0 && reach > values[0] - base => {
            Point { value: base + share * height, ..knot }
        }
        _ => knot,
    };
    knots.iter().map(draw).collect()
}

impl Model for Auto {
    fn estimate<'a>(
        &self,
        sample: &'a Sample,
        notes: &mut Notes,
        _: Context,
    ) -> Result<Estimate<'a>> {
        let usable = Usable::of(sample, self.most)?;
        let Fitted { posterior, family, k, place, top } = usable.fit()?;
        let (groups, censored, kept) = (usable.groups, usable.censored, usable.kept());

        notes.detail("shape", Detail::Chances(posterior.kinds()));
        if let Some(count) = top {
            notes.detail("top_values", Detail::Count(count));
        }
        if let Some(k_max) = sample.k_max.filter(|_| k + 1 == groups.values.len()) {
            notes.doubts.push(Doubt::KMaxBinds { k_max });
        }
        notes.doubts.extend(
            (place - censored < FEW).then_some(Doubt::FewExceedances { count: place - censored }),
        );
        if censored > 0 {
            notes.capped(censored, sample.ordered.tail.orient(groups.values[censored - 1]));
        }
        let spreads = sample.ties != Ties::Keep;
        if let Some(step) = groups
            .step(place)
            .filter(|_| spreads && groups.around(place).len() >= place.isqrt().max(5))
        {
            notes.detail("rounding", Detail::Real(step));
        }
        views::of_values(sample.groups()?.values, k, notes);
        let spread = move |rank: usize| (spreads && rank < kept).then(|| groups.member(rank));
        let evidence = Evidence::Ladder(posterior.ladder);
        Ok(Estimate { k, censored, family, evidence, spread: Box::new(spread) })
    }

    fn effort(&self, points: usize) -> usize {
        points + 2000
    }
}
