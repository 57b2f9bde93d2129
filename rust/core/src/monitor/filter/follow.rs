//! The recent centre and spread. Each is several exponentially weighted means side by side, and the
//! one that has lately foreseen the values best is used, so no weight needs tuning.

use serde::{Deserialize, Serialize};

use super::CLIP;
use crate::monitor::Settings;
use crate::numeric::Lowest;

const CENTRE_WEIGHTS: [f64; 5] = [0.001, 0.02, 0.1, 0.35, 1.0];
const SPREAD_WEIGHTS: [f64; 3] = [0.015, 0.05, 0.15];
/// A recent spread is drawn toward the long-run one by this share.
const LONG_RUN: f64 = 0.25;
/// The forecasts are judged over about so many values.
const JUDGED: f64 = 2000.0;
/// After so many outliers in a row on one side, the centre has jumped.
const JUMP: i32 = 3;

/// Of the values as they are, and of those less their cycles, which may foresee nothing.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Centres {
    means: [[f64; 5]; 2],
    losses: [[f64; 5]; 2],
    best: (usize, usize),
    /// The outliers in a row, negative if they are low.
    outliers: i32,
}

impl Centres {
    pub fn at(x: f64) -> Self {
        Self { means: [[x; 5], [0.0; 5]], ..Self::default() }
    }

    pub fn is_sound(&self) -> bool {
        self.best.0 < 2 && self.best.1 < CENTRE_WEIGHTS.len() && self.outliers.unsigned_abs() < 3
    }

    pub fn forecast(&self, offset: f64) -> f64 {
        self.means[self.best.0][self.best.1] + if self.best.0 == 1 { offset } else { 0.0 }
    }

    /// Takes a value that missed the forecast by `error`, of which `reach` is no outlier.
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
        let kinds = if settings.cycles.is_empty() { 1 } else { 2 };
        let weights =
            if settings.follow { &CENTRE_WEIGHTS[..] } else { &[1.0 / settings.window as f64] };
        let (young, judged, mut best) =
            (count.recip(), count.min(JUDGED).recip(), Lowest::default());
        for (kind, x) in [x, x - offset].into_iter().enumerate().take(kinds) {
            for (at, &weight) in weights.iter().enumerate() {
                let (mean, loss) = (&mut self.means[kind][at], &mut self.losses[kind][at]);
                let own = x - *mean;
                *loss += judged * (own.abs().min(error.abs().min(reach) + 3.0 * reach) - *loss);
                // A forecast that is only worse than the best is not missing an outlier.
                let unexpected = error - error.clamp(-reach, reach);
                let taught = own - unexpected.clamp(own.min(0.0), own.max(0.0));
                *mean +=
                    if has_jumped && settings.follow { own } else { weight.max(young) * taught };
                best.offer(5 * kind + at, *loss);
            }
        }
        self.best = (best.at / 5, best.at % 5);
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
    recent: [f64; 3],
    /// That of the long run alone comes last.
    losses: [f64; 4],
    best: usize,
}

impl Spreads {
    pub fn is_sound(&self) -> bool {
        self.best < self.losses.len()
    }

    fn of(&self, at: usize) -> f64 {
        let recent = self.recent.get(at).unwrap_or(&self.long_run);
        recent + LONG_RUN * (self.long_run - recent)
    }

    pub fn forecast(&self) -> f64 {
        self.of(self.best)
    }

    pub fn learn(&mut self, settings: &Settings, error: f64) {
        self.count += f64::from(self.count > 0.0 || error > 0.0);
        let count = self.count.max(1.0);
        let (used, is_new) = (self.forecast(), count <= super::FIRST || self.long_run == 0.0);
        let clipped = if is_new { error } else { error.min(CLIP * used) };
        self.best = SPREAD_WEIGHTS.len();
        if settings.follow {
            let (judged, mut best) = (count.min(JUDGED).recip(), Lowest::default());
            for at in (0..self.losses.len()).rev() {
                // Laplace's log likelihood, against that of the spread in use.
                let ratio = if is_new { 1.0 } else { (self.of(at) / used).clamp(1e-3, 1e3) };
                let loss = ratio.ln() + if is_new { 0.0 } else { clipped / used / ratio };
                self.losses[at] += judged * (loss.min(100.0) - self.losses[at]);
                best.offer(at, self.losses[at]);
            }
            self.best = best.at;
            for (recent, weight) in self.recent.iter_mut().zip(SPREAD_WEIGHTS) {
                *recent += weight.max(count.recip()) * (clipped - *recent);
            }
        }
        // Spikes that recur are part of the spread, so each lets in one several times its size.
        let taught = clipped.max(error.min(4.0 * self.largest));
        self.largest = taught.max(self.largest * (1.0 - 1.0 / JUDGED));
        let slow = count.min(if settings.follow { JUDGED } else { settings.window as f64 }).recip();
        self.long_run = (self.long_run + slow * (taught - self.long_run)).max(0.0);
    }
}
