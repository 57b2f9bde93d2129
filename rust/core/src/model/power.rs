//! What the models of a power law from zero share: their doubts, details and evidence.

use super::second_order::Bins;
use super::{Estimate, Evidence, views};
use crate::doubt::{Doubt, FEW};
use crate::law::{Family, Pareto, Point};
use crate::notes::{Detail, Notes};
use crate::numeric::real;
use crate::path::Path;
use crate::{Context, Result};

/// The point at which a tail that begins at place `k` of the path starts.
pub(super) fn start(path: &Path, k: usize) -> Point {
    let chance = real(k + path.censored) / real(path.ordered.counts.valid);
    Point { value: path.values()[k], chance }
}

/// Completes the estimate whose tail begins at place `k`. `binds` says whether `k_max` held k down.
pub(super) fn estimate<'a>(
    path: &'a Path,
    k: usize,
    tail: Pareto,
    binds: bool,
    notes: &mut Notes,
    context: Context,
) -> Result<Estimate<'a>> {
    if binds {
        notes.doubts.retain(|doubt| !matches!(doubt, Doubt::UpperEdge { .. }));
        notes.doubts.push(Doubt::KMaxBinds { k_max: path.censored + path.last() });
    }
    notes.doubts.extend(not_heavy(path, context)?);
    if k + 1 - path.first < FEW {
        notes.doubts.push(Doubt::FewExceedances { count: k + 1 - path.first });
    }
    if path.censored > 0 {
        notes.capped(path.censored + 1, path.ordered.tail.orient(path.raw_values()[path.censored]));
    }
    if let Some(cell) = path.cell(k) {
        notes.detail("rounding", Detail::Real(cell));
    }
    views::of_path(path, k, notes);
    Ok(Estimate {
        k: k + path.censored,
        censored: if path.censored > 0 { path.censored + 1 } else { 0 },
        family: Family::Pareto(tail),
        evidence: Evidence::Bins(
            path.risk
                .as_ref()
                .map_or_else(|| Bins::new(path), |risk| Bins::of_events(path, risk, k)),
        ),
        spread: Box::new(|rank| path.spread_value(rank)),
    })
}

/// Whether a larger `k_max` would probably have led to a larger k. It would if k is near the limit,
/// or if the kept values show no bias yet: at the best k, the bias is a fraction of its own noise.
pub(super) fn k_max_binds(path: &Path, k: usize, context: Context) -> Result<bool> {
    let last = path.last();
    if last + 1 == path.size() {
        return Ok(false);
    }
    // Standard normal under an exact Pareto law.
    let bias = (12.0 * real(last)).sqrt() * path.lewis_at(last, context)? / path.at(last);
    Ok(2 * k > last || bias.abs() < 2.5)
}

/// Compares the Hill estimator with the moment estimator of Dekkers, Einmahl and de Haan, which
/// also allows γ ≤ 0. The doubt needs a difference that is both significant and large.
fn not_heavy(path: &Path, context: Context) -> Result<Option<Doubt>> {
    // A tenth of 5000 values, and a falling share of more.
    let k = (real(path.size()).powf(0.73) as usize).clamp(path.first, path.last());
    let hill = path.at(k);
    let de_vries = 0.5 * (path.jackknife_at(k, context)? + hill);
    // Under a Pareto law V/H is 1, with a standard error of 1/√k.
    let shortfall = (1.0 - de_vries / hill) * real(k).sqrt();
    let shape = hill + 1.0 - de_vries / (2.0 * de_vries - hill);
    Ok((shortfall > 2.2 && shape < 0.5 * hill).then_some(Doubt::NotHeavy { shape, hill }))
}
