//! The Hill estimator for every k, and the other paths, which all follow from it.
//!
//! In every vector here, element k − 1 belongs to k.

mod ties;
mod valley;

pub use ties::{Groups, Ties};

use std::sync::Arc;

use crate::context::PIECE;
use crate::memory::zeros;
use crate::numeric::{log_ratio, real, sum_of};
use crate::order::Ordered;
use crate::risk::Risk;
use crate::simd::vectorized;
use crate::{Context, Error, Result};

/// Under a cap, the path is that of the spacings below the pile, which are distributed as if there
/// were no cap. Its own k then counts `censored` fewer than the exceedances, and no selector needs
/// to know. With limits and deductibles by row it is the path of the events, and its k counts those.
pub struct Path {
    pub ordered: Arc<Ordered>,
    /// H_k for k = 1 … `last()`.
    pub hill: Vec<f64>,
    /// The first k with H_k > 0, which is how often the largest value occurs (t).
    pub first: usize,
    /// How many values of a pile at the cap are left out: all but one.
    pub censored: usize,
    /// How many positive values are dust at zero, and are left out as zeros are.
    pub dust: usize,
    pub risk: Option<Arc<Risk>>,
    /// The values, if their ties were spread.
    spread: Option<Vec<f64>>,
}

impl Path {
    pub fn new(
        ordered: Arc<Ordered>,
        k_max: Option<usize>,
        ties: Ties,
        context: Context,
    ) -> Result<Self> {
        Self::capped(ordered, k_max, ties, None, context)
    }

    /// `cap` is how many of the top values are known to be censored.
    pub fn capped(
        ordered: Arc<Ordered>,
        k_max: Option<usize>,
        ties: Ties,
        cap: Option<usize>,
        context: Context,
    ) -> Result<Self> {
        let mut path = Self::of_spacings(ordered, k_max, ties, cap, context)?;
        let (mut k, mut total, pile) = (0.0, 0.0, real(path.censored));
        for piece in path.hill.chunks_mut(PIECE) {
            context.check()?;
            for slot in piece {
                k += 1.0;
                total += (k + pile) * *slot;
                *slot = total / k;
            }
        }
        Ok(path)
    }

    pub fn of_events(risk: Arc<Risk>, ties: Ties, context: Context) -> Result<Self> {
        let mut path = Self::of_spacings(risk.events.clone(), None, ties, Some(0), context)?;
        let mut hill = std::mem::take(&mut path.hill);
        risk.hill(path.spread.as_deref().unwrap_or(risk.events.values()), &mut hill, context)?;
        let first = path.first.max(1 + hill.iter().take_while(|&&h| h <= 0.0).count());
        if first > hill.len() {
            return Err(Error::Data(
                "no row was at risk between the exact values; add rows".into(),
            ));
        }
        Ok(Self { hill, first, risk: Some(risk), ..path })
    }

    /// With the log-spacings in place of the Hill estimator.
    fn of_spacings(
        ordered: Arc<Ordered>,
        k_max: Option<usize>,
        ties: Ties,
        cap: Option<usize>,
        context: Context,
    ) -> Result<Self> {
        let top = ordered.top(k_max)?;
        let dust = if ties == Ties::Keep { 0 } else { ordered.positive_dust() };
        let clear = &top[..top.len().min(ordered.counts.positive - dust)];
        // Without a spacing above it, the dust is all the tail that there is.
        let (top, dust) = if clear.first() > clear.last() { (clear, dust) } else { (top, 0) };
        let groups = Groups { values: top, cut_off: ordered.cut_off(top.len()) };
        let pile = cap.or_else(|| groups.pile().filter(|_| ties == Ties::Auto));
        let censored = pile.unwrap_or(0).saturating_sub(1);
        let spreads = ties == Ties::Spread || (ties == Ties::Auto && groups.is_coarse());
        let spread = spreads.then(|| groups.spread(censored, context)).transpose()?;
        let values = spread.as_deref().unwrap_or(&top[censored..]);
        let first = values.partition_point(|&x| x == values[0]);
        let mut hill = spacings(values, context)?;
        hill.pop();
        Ok(Self { ordered, hill, first, censored, dust, risk: None, spread })
    }

    /// The largest k on the path.
    pub fn last(&self) -> usize {
        self.hill.len()
    }

    /// The number of positive values (m), with any that `k_max` left out and without dust.
    pub fn positive(&self) -> usize {
        self.ordered.counts.positive - self.dust
    }

    /// That number less `censored`.
    pub fn size(&self) -> usize {
        self.positive() - self.censored
    }

    /// The `last() + 1` values of the path, descending. Element k is the threshold for k.
    pub fn values(&self) -> &[f64] {
        self.spread.as_deref().unwrap_or(&self.raw_values()[self.censored..])
    }

    /// The values as they were given, with the whole pile.
    pub fn raw_values(&self) -> &[f64] {
        &self.ordered.positives()[..=self.censored + self.last()]
    }

    /// The value with `rank` others above it, if it is on the path and ties were spread.
    pub(crate) fn spread_value(&self, rank: usize) -> Option<f64> {
        self.spread.as_ref()?.get(rank.checked_sub(self.censored)?).copied()
    }

    /// The width of the rounding cell at the threshold for k, if ties were spread.
    pub fn cell(&self, k: usize) -> Option<f64> {
        let groups = Groups { values: self.raw_values(), cut_off: 0 };
        self.spread.as_ref().map(|_| groups.cell(self.censored + k))
    }

    /// H_k.
    #[inline(always)]
    pub fn at(&self, k: usize) -> f64 {
        self.hill[k - 1]
    }

    /// Fails unless the path reaches `k`.
    pub fn require(&self, k: usize, method: &str) -> Result<()> {
        if k <= self.last() {
            return Ok(());
        }
        let (k, have, side) =
            (k.saturating_add(self.censored), self.positive(), self.ordered.tail.side());
        let ties = match self.first + self.censored {
            1 => String::new(),
            t => format!(", as the most extreme one occurs {t} times"),
        };
        Err(Error::Data(if k < have {
            format!("{method} needs k_max of at least {k}{ties}; raise it")
        } else {
            let need = k.saturating_add(1);
            format!(
                "too few distinct {side} values: {method} needs {need} {side} values{ties}, and there are {have}"
            )
        }))
    }

    /// The de Vries estimator V_k.
    pub fn de_vries(&self, context: Context) -> Result<Vec<f64>> {
        let mut squares = 0.0;
        self.derive(self.last(), context, |k, hill| {
            let gap = de_vries_gap(k, hill, squares);
            squares += square_term(k, hill);
            hill + gap
        })
    }

    /// The generalised jackknife estimator 2V_k − H_k.
    pub fn jackknife(&self, context: Context) -> Result<Vec<f64>> {
        let mut path = self.de_vries(context)?;
        context.walk(0..path.len(), |i| path[i] = 2.0 * path[i] - self.hill[i])?;
        Ok(path)
    }

    /// The jackknife estimator at one k.
    pub fn jackknife_at(&self, k: usize, context: Context) -> Result<f64> {
        let squares = self.sum(k - 1, square_term, context)?;
        Ok(self.at(k) + 2.0 * de_vries_gap(real(k), self.at(k), squares))
    }

    /// The mean of H_1 … H_k (γ̄_k).
    pub fn lower_mean(&self, context: Context) -> Result<Vec<f64>> {
        let mut total = 0.0;
        self.derive(self.last(), context, |k, hill| {
            total += hill;
            total / k
        })
    }

    /// The mean of H_k … H_K (γ̄_up,K,k), for k = 1 … K.
    pub fn upper_mean(&self, upper: usize, context: Context) -> Result<Vec<f64>> {
        if !(1..=self.last()).contains(&upper) {
            return Err(Error::Setting(format!(
                "K must lie between 1 and {}, not {upper}",
                self.last()
            )));
        }
        let mut means = zeros(upper)?;
        // Summing the small differences from H_K keeps the digits that the bias needs.
        let (anchor, mut total) = (self.at(upper), 0.0);
        context.walk(0..upper, |back| {
            total += self.at(upper - back) - anchor;
            means[upper - back - 1] = anchor + total / real(back + 1);
        })?;
        Ok(means)
    }

    /// The bias estimator (b̄_up,K,k): the upper mean less the mean of H_1 … H_K.
    pub fn bias(&self, upper: usize, context: Context) -> Result<Vec<f64>> {
        let mut bias = self.upper_mean(upper, context)?;
        let overall = bias[0];
        context.fill(&mut bias, |_, piece| piece.iter_mut().for_each(|b| *b -= overall))?;
        Ok(bias)
    }

    /// The Lewis statistic T_k, for k = 1 … `upto`.
    pub fn lewis(&self, upto: usize, context: Context) -> Result<Vec<f64>> {
        let mut lewis = Lewis::default();
        self.derive(upto, context, |k, hill| lewis.next(k, hill))
    }

    /// The Lewis statistic at one k.
    pub fn lewis_at(&self, k: usize, context: Context) -> Result<f64> {
        let total = self.sum(k - 1, |k, hill| k * hill, context)?;
        Ok(Lewis { total }.next(real(k), self.at(k)))
    }

    /// Σ `term(k, H_k)` for k = 1 … `upto`.
    fn sum(
        &self,
        upto: usize,
        term: impl Fn(f64, f64) -> f64 + Sync + Copy,
        context: Context,
    ) -> Result<f64> {
        let pieces = self.hill[..upto].chunks(PIECE).enumerate();
        Ok(context.map(pieces, |(i, hill)| Ok(sum_of(hill, i * PIECE + 1, term)))?.iter().sum())
    }

    /// log(x₁/x_i) for each of `values()`: zero first, then ascending. Under limits, those of
    /// the plain sample that has this Hill path.
    pub(crate) fn depths(&self, context: Context) -> Result<Vec<f64>> {
        let mut depths = spacings(self.values(), context)?;
        let mut depth = 0.0;
        if self.risk.is_some() {
            let total = |k: usize| if k == 0 { 0.0 } else { real(k) * self.at(k) };
            context.walk(1..depths.len(), |k| {
                depth += (total(k) - total(k - 1)).max(0.0) / real(k);
                depths[k] = depth;
            })?;
            depths[0] = 0.0;
            return Ok(depths);
        }
        context.walk(0..depths.len(), |i| {
            depth += (real(i + 1 + self.censored) / real(i + 1))
                * std::mem::replace(&mut depths[i], depth)
        })?;
        Ok(depths)
    }

    /// A new path from `step(k, H_k)`, called for k = 1 … `upto` in order.
    #[inline(always)]
    pub(crate) fn derive(
        &self,
        upto: usize,
        context: Context,
        mut step: impl FnMut(f64, f64) -> f64,
    ) -> Result<Vec<f64>> {
        let mut path = zeros(upto)?;
        context.walk(0..upto, |i| path[i] = step(real(i + 1), self.hill[i]))?;
        Ok(path)
    }
}

/// The running Lewis statistic. Summing by parts, T_k = H_k/2 − Σ_{j≤k} j·H_j/(k(k + 1)).
#[derive(Default)]
pub(crate) struct Lewis {
    total: f64,
}

impl Lewis {
    #[inline(always)]
    pub fn next(&mut self, k: f64, hill: f64) -> f64 {
        self.total += k * hill;
        0.5 * hill - self.total / (k * (k + 1.0))
    }
}

/// What H_k adds to the sum in k·M_k = k·H_k² + Σ_{j<k} H_j²·j/(j + 1), where nothing cancels.
#[inline(always)]
pub(crate) fn square_term(k: f64, hill: f64) -> f64 {
    hill * hill * k / (k + 1.0)
}

/// V_k − H_k, from the sum of [`square_term`] over j < k. Zero inside a tie at the top.
#[inline(always)]
pub(crate) fn de_vries_gap(k: f64, hill: f64, squares: f64) -> f64 {
    if hill > 0.0 { 0.5 * (squares / (k * hill) - hill) } else { 0.0 }
}

/// The log-spacings s_i of descending positive values, and a zero for the last value.
///
/// A difference of logarithms would lose the digits of a small spacing, and most are tiny. With
/// z = (a − b)/(a + b), log(a/b) = 2·atanh z, whose series is both exact and quick there.
pub(crate) fn spacings(values: &[f64], context: Context) -> Result<Vec<f64>> {
    const SERIES_HOLDS: f64 = 1.0 / 16.0;
    context.filled(values.len(), |start, piece| {
        let pairs = || values[start..].iter().zip(&values[start + 1..]);
        vectorized(
            #[inline(always)]
            || {
                for (spacing, (a, b)) in piece.iter_mut().zip(pairs()) {
                    let z = (a - b) / (a + b);
                    let w = z * z;
                    let high = 1.0 / 7.0 + w * (1.0 / 9.0 + w * (1.0 / 11.0));
                    *spacing = 2.0 * z * (1.0 + w * (1.0 / 3.0 + w * (1.0 / 5.0 + w * high)));
                }
            },
        );
        // The values descend, so no sum overflows unless the first does.
        let is_wide = vectorized(
            #[inline(always)]
            || piece.iter().fold(false, |any, &spacing| any | (spacing > SERIES_HOLDS)),
        );
        if !is_wide && values[start] <= f64::MAX / 2.0 {
            return;
        }
        for (spacing, (&a, &b)) in piece.iter_mut().zip(pairs()) {
            if *spacing > SERIES_HOLDS || a > f64::MAX / 2.0 {
                *spacing = log_ratio(a, b);
            }
        }
    })
}
