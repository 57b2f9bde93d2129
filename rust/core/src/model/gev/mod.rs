//! The generalised extreme value law for maxima, by maximum likelihood or by L-moments.

mod intervals;
mod l_moments;
mod likelihood;
mod profile;
mod regression;

pub use intervals::Maxima;
pub use l_moments::by_l_moments;
pub use regression::regress;

use serde::Deserialize;

use super::{Estimate, Evidence, Model, views};
use crate::doubt::Doubt;
use crate::law::{self, Beyond, Family, growth};
use crate::notes::{Detail, Notes};
use crate::numeric::real;
use crate::path::Ties;
use crate::sample::Sample;
use crate::series::Dependence;
use crate::{Context, Error, Result};
use intervals::Kept;
use l_moments::Bootstrap;
use likelihood::{Mass, Surface, share};
use profile::{Peak, Profile, Target};

/// Three parameters need more values than that.
const LEAST: usize = 5;
const FEW: usize = 20;
/// More distinct values than this are kept in groups.
const MOST_MASSES: usize = 600;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Estimator {
    #[default]
    Likelihood,
    LMoments,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(default)]
pub struct Gev {
    pub estimator: Estimator,
    pub resamples: usize,
    pub seed: u64,
}

impl Default for Gev {
    fn default() -> Self {
        Self { estimator: Estimator::Likelihood, resamples: 1000, seed: 0 }
    }
}

impl Model for Gev {
    fn estimate<'a>(
        &self,
        sample: &'a Sample,
        notes: &mut Notes,
        context: Context,
    ) -> Result<Estimate<'a>> {
        let (valid, tail) = (sample.ordered.counts.valid, sample.ordered.tail);
        if sample.k_max.is_some() || sample.ordered.values().len() < valid {
            return Err(Error::Data(
                "gev fits all the maxima, so it cannot take k_max or a summary; pass the maxima themselves".into(),
            ));
        }
        let groups = sample.groups()?;
        let spread = (sample.ties == Ties::Spread).then(|| groups.members(context)).transpose()?;
        let values = spread.as_deref().unwrap_or(groups.values);
        let (law, kept) = self.fit(values, notes)?;
        notes.detail("location", Detail::Real(tail.orient(law.location)));
        notes.detail("scale", Detail::Real(law.scale));
        if notes.are_wanted() {
            describe(values, &law, &kept, notes);
        }
        if let Some(count) = groups.pile().filter(|_| sample.ties == Ties::Auto) {
            notes.doubts.push(Doubt::PileKept { count, cap: tail.orient(values[count - 1]) });
        }
        if self.estimator == Estimator::LMoments {
            let outside =
                [values[0], values[valid - 1]].into_iter().find(|&x| law.reduce(x).is_infinite());
            notes.doubts.extend(outside.map(|x| Doubt::OutsideLaw {
                value: tail.orient(x),
                end: tail.orient(law.location - law.scale / law.gamma),
            }));
        }
        notes.doubts.extend(doubts(law.gamma, valid, self.estimator));
        views::of_values(groups.values, valid, notes);
        Ok(Estimate {
            k: valid,
            censored: 0,
            family: Family::Gev(law),
            evidence: Evidence::Maxima(Maxima { valid, dependence: Dependence::default(), kept }),
            spread: Box::new(|_| None),
        })
    }

    fn effort(&self, points: usize) -> usize {
        points * if self.estimator == Estimator::Likelihood { 20 } else { 1 }
    }
}

fn doubts(gamma: f64, count: usize, estimator: Estimator) -> impl Iterator<Item = Doubt> {
    let is_likelihood = estimator == Estimator::Likelihood;
    let doubts = [
        (is_likelihood && gamma == -1.0).then_some(Doubt::AtLargest),
        (gamma > if is_likelihood { 1.0 } else { 0.7 }).then_some(Doubt::WildMaxima { gamma }),
        (count < FEW).then_some(Doubt::FewMaxima { count }),
    ];
    doubts.into_iter().flatten()
}

impl Gev {
    fn fit(&self, values: &[f64], notes: &mut Notes) -> Result<(law::Gev, Kept)> {
        let count = values.len();
        if count < LEAST {
            return Err(Error::Data(format!(
                "too few values: gev needs {LEAST} maxima, and there are {count}"
            )));
        }
        if !(values[0] - values[count - 1]).is_finite() {
            return Err(Error::Data(
                "the maxima are too far apart for a float; rescale the data".into(),
            ));
        }
        if values.chunk_by(|a, b| a == b).nth(2).is_none() {
            return Err(Error::Data("the maxima take only two values, and gev has three parameters; use more exact values".into()));
        }
        if self.estimator == Estimator::Likelihood {
            notes.detail("estimator", Detail::Word("likelihood"));
            return by_likelihood(values).map(|(law, peak)| (law, Kept::Likelihood(peak)));
        }
        notes.detail("estimator", Detail::Word("l_moments"));
        let (law, moments) = by_l_moments(values)?;
        Ok((law, Kept::LMoments(Bootstrap { moments, resamples: self.resamples, seed: self.seed })))
    }
}

/// The highest peak of the likelihood with γ ≥ −1, for oriented values that descend.
fn by_likelihood(values: &[f64]) -> Result<(law::Gev, Peak)> {
    let (least, unit) = (values[values.len() - 1], values[0] - values[values.len() - 1]);
    let mut masses: Vec<Mass> = Vec::with_capacity(values.len());
    masses.extend(
        values.chunk_by(|a, b| a == b).map(|tied| ((tied[0] - least) / unit, real(tied.len()))),
    );
    let exact = (masses.len() > MOST_MASSES).then(|| {
        let groups = grouped(&masses);
        std::mem::replace(&mut masses, groups)
    });
    let mut surface = Surface::new(&masses);
    let ((mean, edge), (peaks, near_zero)) = (surface.edge(), surface.peaks());
    let (law, place, lead) = match peaks.first() {
        Some(best) if best.height > edge => {
            let place =
                exact.map_or(best.place, |exact| Surface::new(&exact).polish(best.place).place);
            let gamma = place.z / place.y;
            let scale = (gamma * place.x).exp() / (place.y * growth(place.z, 1.0));
            let law = law::Gev::new(least + unit * share(&place, 0.0), unit * scale, gamma)?;
            let next = peaks.get(1).map_or(edge, |next| next.height.max(edge));
            (law, Some(place.into()), best.height - next)
        }
        None if near_zero > edge => {
            return Err(Error::Data(
                "the likelihood of these maxima has no peak: it grows without bound as the law narrows onto the least extreme value, which happens with few maxima or many equal ones; use Gev(estimator=\"l_moments\"), or more maxima".into(),
            ));
        }
        _ => {
            let location = least + unit * mean;
            (law::Gev::new(location, (values[0] - location).next_up(), -1.0)?, None, 0.0)
        }
    };
    Ok((law, Peak { least, unit, masses, place, lead }))
}

/// A few hundred masses. Those near either end stay, and each group between them becomes two with
/// its mean and variance.
fn grouped(masses: &[Mass]) -> Vec<Mass> {
    let (mut kept, mut at) = (Vec::new(), 0);
    while at < masses.len() {
        let group = &masses[at..at + (at.min(masses.len() - at) / 8).max(1)];
        at += group.len();
        if group.len() <= 2 {
            kept.extend(group);
            continue;
        }
        let weight: f64 = group.iter().map(|mass| mass.1).sum();
        let mean = group.iter().map(|(y, own)| y * own).sum::<f64>() / weight;
        let variance = group.iter().map(|(y, own)| (y - mean).powi(2) * own).sum::<f64>() / weight;
        // As far toward each end of the group, so that both stay inside it.
        let (up, down) = (group[0].0 - mean, mean - group[group.len() - 1].0);
        if up * down > 0.0 {
            let part = (variance / (up * down)).sqrt().min(1.0);
            kept.push((mean + part * up, weight * down / (up + down)));
            kept.push((mean - part * down, weight * up / (up + down)));
        } else {
            kept.push((mean, weight));
        }
    }
    kept
}

/// Notes the log likelihood, unless a value is outside the law's range, and any standard errors.
fn describe(values: &[f64], law: &law::Gev, kept: &Kept, notes: &mut Notes) {
    let density = |&x: &f64| {
        let s = law.reduce(x);
        -(-s).exp() - if law.gamma == -1.0 { 0.0 } else { (1.0 + law.gamma) * s }
    };
    let height = values.iter().map(density).sum::<f64>() - real(values.len()) * law.scale().ln();
    if height.is_finite() {
        notes.detail("log_likelihood", Detail::Real(height));
    }
    if let Kept::Likelihood(peak) = kept {
        let profile = Profile::new(peak.clone());
        let errors = [
            ("location_se", profile.error(Target::Level(0.0)).map(|error| error * peak.unit)),
            ("scale_se", profile.scale_error().map(|error| error * law.scale)),
            ("gamma_se", profile.error(Target::Gamma)),
        ];
        for (name, error) in errors {
            if let Some(error) = error.ok().filter(|error| error.is_finite()) {
                notes.detail(name, Detail::Real(error));
            }
        }
    }
}
