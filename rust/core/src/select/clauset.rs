//! Clauset, Shalizi and Newman (2009): the x_min whose Pareto law lies closest to the data.

use serde::Deserialize;

use super::Select;
use crate::closest::{Distance, Steps};
use crate::memory::zeros;
use crate::notes::{Detail, Notes};
use crate::numeric::real;
use crate::path::Path;
use crate::{Context, Result};

/// The relative accuracy of the distances that are only plotted.
const PLOTTED: f64 = 0.05;

#[derive(Debug, Clone, Deserialize)]
pub struct Clauset {
    pub distance: Distance,
}

/// For each distinct value, largest first: the logarithm of the maximum over it, and how many
/// observations lie above it. The second ends with their total.
fn levels(path: &Path, context: Context) -> Result<(Vec<f64>, Vec<usize>)> {
    let (values, mut depths) = (path.values(), path.depths(context)?);
    let mut above = zeros(values.len() + 1)?;
    let mut distinct = 0;
    context.walk(0..values.len(), |i| {
        if i == 0 || values[i] < values[i - 1] {
            (depths[distinct], above[distinct]) = (depths[i], i);
            distinct += 1;
        }
    })?;
    above[distinct] = values.len();
    depths.truncate(distinct);
    above.truncate(distinct + 1);
    Ok((depths, above))
}

impl Select for Clauset {
    fn select(&self, path: &Path, notes: &mut Notes, context: Context) -> Result<usize> {
        let (depths, above) = levels(path, context)?;
        let (depths, last) = (&depths[..], depths.len() - 1);
        let steps = Steps { above: &above, distance: self.distance };
        let k_of = |level: usize| above[level + 1] - 1;
        let exponent = |k: usize| real(k + 1) / (real(k) * path.at(k));
        let law_from = |start: usize| {
            let exponent = exponent(k_of(start));
            move |level: usize| [(exponent * (depths[level] - depths[start])).exp(); 2]
        };
        let (best, least) = steps.closest(law_from, None, context)?;

        let k = k_of(best);
        notes.detail("x_min", Detail::Real(path.ordered.tail.orient(path.values()[k])));
        notes.detail("exponent", Detail::Real(exponent(k)));
        notes.place("n_tail", k + 1);
        notes.detail("distance", Detail::Real(least));
        let distance = |k: usize| {
            let level = (above[..=last].partition_point(|&above| above <= k) - 1).max(1);
            steps.distance_of(level, law_from(level), PLOTTED, context)
        };
        notes.curve(
            "clauset",
            k_of(1)..=k_of(last),
            k,
            |at| if at == k { least } else { distance(at) },
        );
        context.check()?;
        notes.choice(k, k_of(1)..=k_of(last));
        Ok(k)
    }
}
