//! A few dozen order statistics, and what the gaps between them observe.

use serde::{Deserialize, Serialize};

use crate::numeric::{polygamma, real};
use crate::risk::Risk;
use crate::series::Dependence;

/// The last rung lies at this share of the values.
const WIDEST: f64 = 0.9;
/// From rung to rung, the odds of the share above change by this factor.
const RATIO: f64 = 1.5;
const LEAST_APART: usize = 3;
pub const LEAST_RUNGS: usize = 4;
/// A bin's rate counts as at least this share of its neighbours'. A heap of equal values has a rate
/// near zero, whose logarithm would outweigh all the rest.
const FLOOR: f64 = 0.15;

/// The ranks for `size` values, ascending from `first` and at most `last`.
pub fn ranks(size: usize, first: usize, last: usize) -> Vec<usize> {
    ranks_by(|u| (u * real(size)) as usize, first, last)
}

/// `count` says how many values lie within a share from the top.
pub fn ranks_by(count: impl Fn(f64) -> usize, first: usize, last: usize) -> Vec<usize> {
    let shares = std::iter::successors(Some(WIDEST), |u| Some(u / (u + RATIO * (1.0 - u))));
    let wanted = shares.map(|u| count(u).min(last));
    let mut ranks: Vec<usize> = Vec::new();
    for rank in wanted.take_while(|&rank| rank >= first + LEAST_APART.max(first / 8)) {
        if ranks.last().is_none_or(|last| last - rank >= LEAST_APART.max(rank / 64)) {
            ranks.push(rank);
        }
    }
    ranks.push(first);
    ranks.reverse();
    ranks
}

/// All that the posterior needs of a sample.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Ladder {
    pub valid: usize,
    /// How many of the valid values lie above any mass at the bottom.
    pub size: usize,
    /// Counted from one at the top, ascending.
    pub ranks: Vec<usize>,
    /// The oriented value at each.
    pub values: Vec<f64>,
    #[serde(default, skip_serializing_if = "Dependence::is_none")]
    pub dependence: Dependence,
    /// With limits or deductibles. The rungs are then events, and their ranks count all rows.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub hazards: Option<Hazards>,
}

/// What takes the place of the ranks where the number of rows at risk is not the rank.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Hazards {
    /// The chance of passing the foot of the ladder's values, and of reaching its top rung.
    pub foot: f64,
    pub top: f64,
    /// For each rung, the cumulative hazard from the foot, and its variance.
    pub places: Vec<(f64, f64)>,
}

impl Hazards {
    /// For these ranks among the top `size` events.
    pub fn new(risk: &Risk, size: usize, ranks: &[usize]) -> Self {
        let foot = risk.tally(size);
        let place = |&rank: &usize| {
            let tally = risk.tally(rank - 1);
            (tally.hazard - foot.hazard, tally.scatter)
        };
        Self {
            foot: foot.chance,
            top: risk.tally(1).chance,
            places: ranks.iter().map(place).collect(),
        }
    }

    fn is_sound(&self, rungs: usize) -> bool {
        self.places.len() == rungs
            && self.places.is_sorted_by(|a, b| a.0 > b.0 && a.1 > b.1)
            && self
                .places
                .iter()
                .all(|&(s, doubt)| (0.0..700.0).contains(&s) && (0.0..700.0).contains(&doubt))
            && 0.0 < self.top
            && (self.top..=1.0).contains(&self.foot)
    }
}

/// The stretch from one rung down to the next.
pub struct Bin {
    /// Its length in s, and the s of its middle.
    pub width: f64,
    pub middle: f64,
    /// The variance of its true length.
    pub scatter: f64,
    /// An unbiased estimate of log a, with its variance.
    pub observed: f64,
    pub noise: f64,
    /// If its values are positive: the logarithms of a over the same rate for log x, and of the
    /// Jacobian between the two observations.
    pub on_log_x: Option<(f64, f64)>,
}

impl Ladder {
    /// Whether a fit could have kept this.
    pub fn is_sound(&self) -> bool {
        let count = self.ranks.len();
        (LEAST_RUNGS..200).contains(&count)
            && self.values.len() == count
            && self.ranks[0] >= 1
            && self.ranks.is_sorted_by(|a, b| a < b)
            && self.ranks[count - 1] <= self.size
            && (self.size..1 << 53).contains(&self.valid)
            && self.values.is_sorted_by(|a, b| a >= b)
            && (self.values[0] - self.values[count - 1]).is_normal()
            && self.hazards.iter().all(|hazards| hazards.is_sound(count))
    }

    /// The chance of a value among its `size`.
    pub fn foot(&self) -> f64 {
        self.hazards.as_ref().map_or(real(self.size) / real(self.valid), |hazards| hazards.foot)
    }

    /// The chance of reaching the top rung.
    pub fn top(&self) -> f64 {
        self.hazards.as_ref().map_or(real(self.ranks[0]) / real(self.valid), |hazards| hazards.top)
    }

    /// The s at which the data end.
    pub fn edge(&self) -> f64 {
        match &self.hazards {
            Some(hazards) => (hazards.foot / hazards.top).ln(),
            None => (self.effective(self.size) / self.effective(self.ranks[0])).ln(),
        }
    }

    /// In clusters, so many values say as much as this many independent ones.
    pub fn effective(&self, rank: usize) -> f64 {
        1.0 + real(rank - 1) / self.dependence.shape
    }

    /// Without the rungs that clusters leave too close to the one above.
    pub fn thinned(mut self) -> Self {
        let mut kept = vec![0];
        for rung in 1..self.ranks.len() {
            let apart = real(self.ranks[rung] - self.ranks[kept[kept.len() - 1]]);
            if apart >= 2.0 * self.dependence.shape
                || kept.len() + self.ranks.len() - rung <= LEAST_RUNGS
            {
                kept.push(rung);
            }
        }
        if !self.dependence.is_none() {
            (self.ranks, self.values) =
                kept.iter().map(|&i| (self.ranks[i], self.values[i])).unzip();
            if let Some(hazards) = &mut self.hazards {
                hazards.places = kept.iter().map(|&i| hazards.places[i]).collect();
            }
        }
        self
    }

    /// For each rung, the mean and the variance of its true s.
    pub fn places(&self) -> Vec<(f64, f64)> {
        if let Some(Hazards { places, .. }) = &self.hazards {
            return places.iter().map(|&(s, doubt)| (s, doubt * self.dependence.shape)).collect();
        }
        let whole = polygamma(self.effective(self.size + 1));
        let place = |&rank: &usize| {
            let (digamma, trigamma) = polygamma(self.effective(rank));
            (whole.0 - digamma, trigamma - whole.1)
        };
        self.ranks.iter().map(place).collect()
    }

    pub fn bins(&self, places: &[(f64, f64)]) -> Vec<Bin> {
        let width = |bin: usize| places[bin].0 - places[bin + 1].0;
        let gap = |bin: usize| self.values[bin] - self.values[bin + 1];
        let rates: Vec<f64> = (0..places.len() - 1).map(|bin| gap(bin) / width(bin)).collect();
        let least = rates.iter().copied().filter(|&rate| rate > 0.0).fold(f64::INFINITY, f64::min);
        let bin = |bin: usize| {
            let beside = |other: usize| rates.get(other).copied().unwrap_or(f64::INFINITY);
            let floor = FLOOR * beside(bin.wrapping_sub(1)).min(beside(bin + 1));
            let (width, scatter) = (width(bin), places[bin].1 - places[bin + 1].1);
            // The gap is nearly a sum of this many equal exponentials.
            let count = width * width / scatter;
            let (digamma, noise) = polygamma(count);
            let low = self.values[bin + 1];
            let ratio = (gap(bin) / low).max(1e-12);
            let on_log_x = (low > 0.0 && ratio.is_finite()).then(|| {
                let factor = low.ln() + (ratio / ratio.ln_1p()).ln();
                (factor, factor - self.values[bin].ln())
            });
            let observed = rates[bin].max(floor).max(least).ln() + count.ln() - digamma;
            Bin {
                width,
                middle: places[bin + 1].0 + 0.5 * width,
                scatter,
                observed,
                noise,
                on_log_x,
            }
        };
        (0..rates.len()).map(bin).collect()
    }
}
