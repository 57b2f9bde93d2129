//! The law of a window whose top values are tied: a ceiling, a few counts, or a constant.
//!
//! A value scores the share of the window at or beyond it, so none that is common can alarm. One
//! beyond them all is rarer than one in the window.

use super::withheld::by_chance;
use crate::Result;
use crate::law::{Body, Family, Gpd, Law, Point};
use crate::numeric::real;
use crate::order::{Digest, Tail};

/// Beyond the top the chance falls as a mild power, so that scores stay apart however far out.
const SHAPE: f64 = 0.1;
/// A scale is at least this share of the top value.
const FINEST: f64 = 1e-6;

/// Whether a method's law will not do. It takes values that are `censored` at a cap to lie beyond
/// it, and it spreads equal ones, which can put a common value beyond its level.
pub fn is_needed(digest: &Digest, law: &Law, censored: usize, p: f64) -> bool {
    let (level, expected) = (law.tail.orient(law.quantile(p)), p * real(digest.count()));
    (censored > 0 && real(censored) >= expected)
        || digest.count_where(|x| x > level) > by_chance(expected)
}

pub fn law(digest: &Digest, tail: Tail) -> Result<Law> {
    let (points, count) = (digest.points(), real(digest.count()));
    let (top, tied) = points.first().copied().unwrap_or_default();
    let start = Point { value: top.next_up().min(f64::MAX), chance: 0.5 / (count + 1.0) };
    let (mut values, mut chances, mut reaching) = (vec![start.value], vec![start.chance], 0);
    for &(value, times) in points {
        reaching += times;
        if value < values[values.len() - 1] {
            values.push(value);
            chances.push(real(reaching) / count);
        }
    }
    // The chance goes on falling as it did over the last step.
    let step = points.get(1).map_or(0.0, |&(next, times)| {
        (0.5 * top - 0.5 * next) / (0.5 * (real(times + tied) / real(tied)).ln()).max(1.0)
    });
    let least = if top == 0.0 && step == 0.0 { FINEST } else { f64::MIN_POSITIVE };
    let family = Family::Gpd(Gpd::new(start, step.max(FINEST * top.abs()).max(least), SHAPE)?);
    Ok(Law::new(tail, Body::new(values, chances)?, family))
}
