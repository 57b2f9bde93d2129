//! The expected quantile discrepancy of Murphy, Tawn and Varty: the threshold above which
//! resamples of the excesses lie closest to their own fitted law.

use serde::Deserialize;

use super::excesses::{COARSE, FINE, Mass, compressed};
use super::likelihood::Maximum;
use super::{above, shares, values_of};
use crate::doubt::Doubt;
use crate::law::growth;
use crate::memory::reserve;
use crate::model::{Estimate, Model};
use crate::notes::{Curve, Detail, Notes};
use crate::numeric::{Lowest, real};
use crate::order::Floor;
use crate::resample::Draws;
use crate::sample::Sample;
use crate::{Context, Error, Result};

/// A candidate needs more excesses than this.
const TOO_FEW: usize = 10;
/// The quantiles are compared at the levels j/(LEVELS + 1).
const LEVELS: usize = 500;
/// A longer resample is fitted in its compressed form, which moves γ by about 1e-6.
const MOST_EXACT: usize = 1000;

#[derive(Debug, Clone, Deserialize)]
pub struct Eqd {
    /// Levels of the sample's quantiles, ascending. By default 0, 5%, …, 95%.
    pub candidates: Option<Vec<f64>>,
    pub resamples: usize,
    pub seed: u64,
}

impl Eqd {
    fn levels(&self) -> Vec<f64> {
        self.candidates.clone().unwrap_or_else(|| (0..20).map(|i| f64::from(i) / 20.0).collect())
    }

    /// The distinct candidates that can be fitted, ascending, with their numbers of excesses.
    fn thresholds(&self, values: &[f64], dust: Option<Floor>) -> Vec<(f64, usize)> {
        let last = values.len() - 1;
        let quantile = |level: f64| {
            // The nudge keeps a level that falls on a value from landing just below it.
            let place = level * real(last) * (1.0 + 2.0 * f64::EPSILON);
            let below = (place as usize).min(last - 1);
            let (low, high) = (values[last - below], values[last - below - 1]);
            let threshold = low + (place - real(below)) * (high - low);
            let k = values.partition_point(|&x| x > threshold);
            // Dust is all one value, so no threshold parts it.
            match dust.filter(|dust| (dust.above + 1..dust.above + dust.count).contains(&k)) {
                Some(Floor { above, .. }) if above <= last => (values[above], above),
                _ => (threshold, k),
            }
        };
        let mut found: Vec<_> = self.levels().into_iter().map(quantile).collect();
        found.retain(|&(_, k)| k > TOO_FEW && values[0] > values[k - 1]);
        found.dedup();
        found
    }

    /// One resample's mean distance from its fitted law, as a share of the largest excess. `falls`
    /// is −log(1 − level).
    fn distance(
        &self,
        values: &[f64],
        threshold: f64,
        number: usize,
        falls: &[f64],
    ) -> Result<f64> {
        let k = values.len();
        let mut draws = Draws::new(self.seed, k, k, number);
        let counts = std::iter::repeat_with(|| draws.next_stretch()).flatten();
        let mut masses: Vec<Mass> = Vec::new();
        reserve(&mut masses, k)?;
        let drawn = shares(values, threshold).zip(counts).filter(|(_, count)| *count > 0);
        masses.extend(drawn.map(|((share, _), count)| (share, f64::from(count))));
        let top = masses[0].0;
        masses.iter_mut().for_each(|mass| mass.0 /= top);

        let fine =
            (masses.len() > MOST_EXACT).then(|| compressed(masses.iter().copied(), real(k), FINE));
        let fitted = fine.as_deref().unwrap_or(&masses).iter().copied();
        let best = Maximum::of(fitted.clone(), &compressed(fitted, real(k), COARSE), 1e-5);

        // Upward through the resample, whose value at `index` has the ranks up to `reached`.
        let (mut index, mut total) = (masses.len() - 1, 0.0);
        let mut reached = masses[index].1 - 1.0;
        for (j, &fall) in falls.iter().enumerate() {
            let place = real((j + 1) * (k - 1)) / real(LEVELS + 1);
            while reached + 1.0 <= place {
                index -= 1;
                reached += masses[index].1;
            }
            let (low, high) = (masses[index].0, masses[index.saturating_sub(1)].0);
            let own = low + (place - reached).max(0.0) * (high - low);
            total += (best.scale * growth(best.gamma, fall) - own).abs();
        }
        Ok(total / real(LEVELS) * top)
    }
}

impl Model for Eqd {
    fn estimate<'a>(
        &self,
        sample: &'a Sample,
        notes: &mut Notes,
        context: Context,
    ) -> Result<Estimate<'a>> {
        let values = values_of(sample, context)?;
        if !(values[0] - values[values.len() - 1]).is_finite() {
            return Err(Error::Data(
                "the excesses are too large for a float; rescale the data".into(),
            ));
        }
        let candidates = self.thresholds(&values, sample.ordered.dust_at(0.0));
        if candidates.is_empty() {
            return Err(Error::Data(format!(
                "too few distinct values: EQD needs a candidate threshold with more than {TOO_FEW} excesses that are not all equal, and {} values give none",
                values.len()
            )));
        }
        let falls: Vec<f64> =
            (1..=LEVELS).map(|j| -(-real(j) / real(LEVELS + 1)).ln_1p()).collect();
        let (mut judged, mut distances) = (Vec::new(), Vec::new());
        for (threshold, k) in candidates {
            let mut total = 0.0;
            for first in (0..self.resamples).step_by(1024) {
                let numbers = first..self.resamples.min(first + 1024);
                let each = context.map(numbers, |number| {
                    self.distance(&values[..k], threshold, number, &falls)
                })?;
                total += each.iter().sum::<f64>();
            }
            // The quantiles of an absurdly heavy fit overflow.
            let distance = total / real(self.resamples) * (values[0] - threshold);
            if distance.is_finite() {
                judged.push((threshold, k));
                distances.push(distance);
            }
        }
        if judged.is_empty() {
            return Err(Error::Data(
                "the fitted quantiles are too large for a float at every candidate threshold; rescale the data, or fit its logarithm".into(),
            ));
        }
        let lowest =
            Lowest::of_all(distances.iter().enumerate().map(|(at, &value)| Lowest { at, value }));
        let (threshold, k) = judged[lowest.at];
        if let Some(k_max) =
            sample.k_max.filter(|_| lowest.at == 0 && values.len() < sample.ordered.counts.positive)
        {
            notes.doubts.push(Doubt::KMaxBinds { k_max });
        } else if lowest.at > 0 && lowest.at + 1 == judged.len() {
            notes.doubts.push(Doubt::LowerEdge { k });
        }
        notes.detail("discrepancy", Detail::Real(lowest.value));
        notes.detail("candidates", Detail::Count(judged.len()));
        let (k, curve) = judged.iter().map(|candidate| candidate.1).zip(distances).rev().unzip();
        notes.curves.push(Curve { name: "eqd", k, values: curve });
        let mut estimate = above(threshold, sample, values, notes)?;
        estimate.evidence.allow_for_bends(sample);
        Ok(estimate)
    }

    fn effort(&self, points: usize) -> usize {
        (points + 4 * LEVELS).saturating_mul(self.resamples).saturating_mul(self.levels().len())
    }
}
