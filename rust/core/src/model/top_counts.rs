//! A law held against the counts of its sample's own top values.

use crate::law::Family;
use crate::numeric::real;
use crate::path::Groups;

/// The counts beyond these ranks are checked.
const RANKS: [usize; 7] = [1, 2, 4, 8, 16, 32, 64];
/// A count contradicts a fit if it is off by a factor of two and this unlikely: when it is too
/// small, and when it is too large. One stray value can make it too large, so that takes more.
const UNLIKELY: [f64; 2] = [4e-3, 5e-4];
/// A fit overshoots if the value that it expects once lies this many times as far beyond the
/// threshold as the largest does, and the top values are bunched as seldom as this. A very heavy
/// tail often does one of the two by chance.
const OVERSHOOT: f64 = 4.0;
const BUNCHED: f64 = 0.02;

/// A count that is off by a factor of two or more.
#[derive(Clone, Copy)]
pub struct Misfit {
    /// Oriented.
    pub value: f64,
    pub expected: f64,
    pub observed: usize,
    /// Its chance, over the least that is believed.
    pub belief: f64,
}

/// A law beyond the `k`-th of `valid` values, of which the top `censored` are piled at a cap.
pub struct TopCounts<'a> {
    pub groups: Groups<'a>,
    pub family: &'a Family,
    pub k: usize,
    pub censored: usize,
    pub valid: usize,
}

/// The chance that a Poisson count with this mean is below `count`, and that it is not.
pub(super) fn poisson(count: usize, mean: f64) -> [f64; 2] {
    let terms = std::iter::successors(Some((1.0, (-mean).exp())), |&(j, term)| {
        Some((j + 1.0, term * mean / j))
    });
    let below: f64 = terms.take(count).map(|(_, term)| term).sum();
    [below, 1.0 - below]
}

impl TopCounts<'_> {
    /// In clusters of `cluster` values, a count is about as unlikely as one that many times smaller
    /// would be alone.
    pub fn misfits(&self, cluster: f64) -> impl Iterator<Item = Misfit> {
        RANKS.into_iter().filter_map(move |rank| self.misfit(self.censored + rank - 1, cluster))
    }

    /// The value that the law expects to be passed once, if that is far beyond top values which
    /// are too close together for it. Their counts alone need not show this.
    pub fn overshoot(&self, cluster: f64) -> Option<f64> {
        let Self { groups, family, .. } = self;
        let start = family.start();
        let level = family.quantile(real(self.valid).recip().min(start.chance));
        if self.censored > 0 || level - start.value <= OVERSHOOT * (groups.values[0] - start.value)
        {
            return None;
        }
        // Under the law, a gap in −log p times its rank is a standard exponential.
        let fall = |index: usize| -family.probability(groups.member(index).max(start.value)).ln();
        let mut total = 0.0;
        let is_bunched = |rank: usize| {
            total += real(rank) * (fall(rank - 1) - fall(rank));
            rank > 1 && poisson(rank, total)[1].powf(cluster.recip()) < BUNCHED
        };
        (1..self.k.min(32)).any(is_bunched).then_some(level)
    }

    fn misfit(&self, index: usize, cluster: f64) -> Option<Misfit> {
        let Self { groups, family, .. } = self;
        let group = (2 * index < self.k).then(|| groups.around(index))?;
        // Rounding may have moved a value either way, and only what it cannot explain counts.
        let (value, half) = (groups.values[index], 0.5 * groups.step(index).unwrap_or(0.0));
        let beyond = |x: f64| real(self.valid) * family.probability(x.max(family.start().value));
        let (expected, observed) = (beyond(value), group.end);
        let (chance, unlikely) = if observed > 200 {
            return None;
        } else if expected > 2.0 * real(observed) {
            let past = poisson(group.start + 1, beyond(value + half))[0];
            (past.max(poisson(observed, expected)[0]), UNLIKELY[0])
        } else if expected < 0.5 * real(observed) {
            (poisson(group.start + 1, beyond(value - half))[1], UNLIKELY[1])
        } else {
            return None;
        };
        Some(Misfit { value, expected, observed, belief: chance.powf(cluster.recip()) / unlikely })
    }
}
