//! The recent centre and spread. Each is several exponentially weighted means side by side, and the
//! one that has lately foreseen the values best is used, so no weight needs tuning.

use serde::{Deserialize, Serialize};

use super::{CLIP, greater, lesser};
use crate::monitor::Settings;
use crate::numeric::Lowest;

const CENTRE_WEIGHTS: [f64; 5] = [0.001, 0.02, 0.1, 0.35, 1.0];
const CENTRES: usize = 2 * CENTRE_WEIGHTS.len();
const SPREAD_WEIGHTS: [f64; 4] = [0.0, 0.03, 0.04, 0.15];
/// Each recent spread is drawn toward the long-run one by its share. The first is that one alone.
const LONG_RUN: [f64; 4] = [1.0, 0.04, 0.25, 0.25];
/// The forecasts are judged over about so many values, and the best is chosen after every so many.
const JUDGED: f64 = 2000.0;
const CHOSEN: u64 = 8;
/// After so many outliers in a row on one side, the centre has jumped.
const JUMP: i32 = 3;

fn best_of(losses: &[f64]) -> usize {
    Lowest::of_all(losses.iter().enumerate().map(|(at, &value)| Lowest { at, value })).at
}

/// First those of the values as they are, and then of the values less their cycles, which may
/// foresee nothing.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Centres {
    means: [f64; CENTRES],
    losses: [f64; CENTRES],
    best: usize,
    /// The outliers in a row, negative if they are low.
    outliers: i32,
}

impl Centres {
    pub fn at(x: f64) -> Self {
        Self {
            means: std::array::from_fn(|at| if at < CENTRES / 2 { x } else { 0.0 }),
            ..Self::default()
        }
    }

    pub fn is_sound(&self) -> bool {
        self.best < CENTRES && self.outliers.unsigned_abs() < JUMP.unsigned_abs()
    }

    #[inline(always)]
    pub fn forecast(&self, offset: f64) -> f64 {
        self.means[self.best] + if self.best < CENTRES / 2 { 0.0 } else { offset }
    }

    /// Takes a value that missed the forecast by `error`, of which `reach` is no outlier.
    #[inline(always)]
    pub fn learn(
        &mut self,
        settings: &Settings,
        x: f64,
        offset: f64,
        count: f64,
        error: f64,
        reach: f64,
    ) {
        let side = i32::from(error > reach) - i32::from(error < -reach);
        self.outliers = if side == self.outliers.signum() { self.outliers + side } else { side };
        let has_jumped = self.outliers.abs() == JUMP;
        self.outliers *= i32::from(!has_jumped);
        let (young, steady) = (count.recip(), settings.window as f64);
        let least = match settings.follow {
            true if has_jumped => 1.0,
            true => young,
            false => lesser(count, steady).recip(),
        };
        let ordinary = greater(lesser(error, reach), -reach);
        let unexpected = if has_jumped && settings.follow { 0.0 } else { error - ordinary };
        let (judged, worst) = (greater(young, JUDGED.recip()), ordinary.abs() + 3.0 * reach);
        let follows = f64::from(settings.follow);
        for at in 0..CENTRES {
            let own = x - self.means[at] - if at < CENTRES / 2 { 0.0 } else { offset };
            self.losses[at] += judged * (lesser(own.abs(), worst) - self.losses[at]);
            // A forecast that is only worse than the best is not missing an outlier.
            let taught = own - lesser(greater(unexpected, lesser(own, 0.0)), greater(own, 0.0));
            self.means[at] += greater(follows * CENTRE_WEIGHTS[at % (CENTRES / 2)], least) * taught;
        }
        if (count as u64).is_multiple_of(CHOSEN) {
            self.best = best_of(&self.losses);
        }
    }
}

/// Mean absolute errors: in the long run, and of late.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Spreads {
    long_run: f64,
    /// The errors since the first that was not zero.
    count: f64,
    /// The largest error that the long run has learnt lately.
    largest: f64,
    recent: [f64; 4],
    losses: [f64; 4],
    best: usize,
}

impl Spreads {
    /// As if `count` errors had been of this size.
    pub fn at(spread: f64, count: f64) -> Self {
        let count = if spread > 0.0 { count } else { 0.0 };
        Self { long_run: spread, largest: spread, count, recent: [spread; 4], ..Self::default() }
    }

    pub fn is_sound(&self) -> bool {
        self.best < self.losses.len()
    }

    #[inline(always)]
    fn of(&self, at: usize) -> f64 {
        self.recent[at] + LONG_RUN[at] * (self.long_run - self.recent[at])
    }

    #[inline(always)]
    pub fn forecast(&self) -> f64 {
        self.of(self.best)
    }

    #[inline(always)]
    pub fn learn(&mut self, settings: &Settings, error: f64) {
        self.count += f64::from(self.count > 0.0 || error > 0.0);
        let (used, young) = (self.forecast(), greater(self.count, 1.0).recip());
        let is_new = used < 1e-140;
        let clipped = if is_new { error } else { lesser(error, CLIP * used) };
        let slow =
            greater(young, if settings.follow { JUDGED } else { settings.window as f64 }.recip());
        if settings.follow {
            // Misses in units of the spread in use, so that calm and wild times count alike.
            let unit = if is_new { 0.0 } else { used.recip() };
            for at in 0..self.losses.len() {
                let miss = lesser(((clipped - self.of(at)) * unit).abs(), 2.0 * CLIP);
                self.losses[at] += slow * (miss * miss - self.losses[at]);
            }
            if (self.count as u64).is_multiple_of(CHOSEN) {
                self.best = best_of(&self.losses);
            }
            for (recent, weight) in self.recent.iter_mut().zip(SPREAD_WEIGHTS) {
                *recent += greater(weight, young) * (clipped - *recent);
            }
        }
        // Spikes that recur are part of the spread, so each lets in one several times its size.
        let taught = greater(clipped, lesser(error, 4.0 * self.largest));
        self.largest = greater(taught, self.largest * (1.0 - 1.0 / JUDGED));
        self.long_run += slow * (taught - self.long_run);
    }
}
