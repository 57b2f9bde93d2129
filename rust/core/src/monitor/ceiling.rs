//! A top value that the stream reaches again and again, such as 100% or a timeout. No single value
//! there is rare, but a long run of them is.

use serde::{Deserialize, Serialize};

use super::Settings;
use crate::numeric::real;

/// A top is a ceiling once the stream has arrived at it so often.
const ARRIVALS: f64 = 8.0;
/// A value is at the top within this share of the top's height above the mean, for jitter.
const JITTER: f64 = 1e-3;
/// A ceiling stands while at most this share as many values pass it as arrive.
const STRAYS: f64 = 0.1;
/// A top that no value reaches in a quarter of the history is given up, within these bounds.
const FORGOTTEN: [f64; 2] = [500.0, 5.0];
/// Whole numbers below this are counts, which have a largest value so far and no ceiling.
const COUNTS: f64 = 20.0;
/// Repeats come in runs, so at a new top each counts for only this share of its surprise.
const NEW: f64 = 0.25;
/// Values are summed at this scale, at which huge ones stay finite.
const SMALL: f64 = 1.0 / (1u64 << 62) as f64;

fn is_fraction(x: f64) -> bool {
    x != x as i64 as f64
}

/// Its values are oriented, and its counts are those since the top was found.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Ceiling {
    /// When the user was told, the top, and the share of the values at it.
    pub told: Option<(usize, f64, f64)>,
    top: f64,
    jitter: f64,
    sum: f64,
    values: f64,
    arrivals: f64,
    /// The values at the top that followed another, in runs that have ended.
    stays: f64,
    strays: f64,
    has_fractions: bool,
    /// The latest value, and how many in all the stream were equal to the one before.
    last: f64,
    repeats: f64,
    /// The values since the last one at the top, and after how many the top is given up.
    away: f64,
    wait: f64,
    /// The present run's length, the chance of so long a one, and its alarms.
    run: f64,
    chance: f64,
    alarms: f64,
}

impl Ceiling {
    pub fn is_sound(&self) -> bool {
        let Self { jitter, values, arrivals, stays, strays, away, run, chance, alarms, .. } = *self;
        [jitter, values, arrivals, stays, strays, away, run, chance, alarms]
            .iter()
            .all(|&x| x >= 0.0)
    }

    fn is_at_top(&self, x: f64) -> bool {
        (x - self.top).abs() <= self.jitter
    }

    fn is_untold(&self) -> bool {
        self.told.is_none_or(|told| !self.is_at_top(told.1))
            && (self.has_fractions || self.top.abs() >= COUNTS)
    }

    /// Whether the present run has raised alarms.
    pub fn is_alarming(&self) -> bool {
        self.alarms > 0.0
    }

    pub fn may_tell(&self, x: f64) -> bool {
        self.is_at_top(x) && self.run == 0.0 && self.arrivals + 1.0 >= ARRIVALS && self.is_untold()
    }

    /// Takes the first values that lie well below the top and raise no alarm, and counts them. It
    /// is a quick way to what [`Self::step`] would do.
    pub fn pass(&mut self, settings: &Settings, values: &[f64], scores: &[f64]) -> usize {
        let room = if self.run > 0.0 { 0 } else { (self.wait - self.away) as usize };
        let (tail, edge, mut sum, mut count) = (settings.tail, self.top - self.jitter, self.sum, 0);
        let (mut last, mut repeats) = (self.last, 0);
        for (x, &score) in values.iter().map(|&x| tail.orient(x)).zip(scores).take(room) {
            if x.is_nan()
                || x >= edge
                || score < settings.p
                || !self.has_fractions && is_fraction(x)
            {
                break;
            }
            (sum, count) = (sum + SMALL * x, count + 1);
            (last, repeats) = (x, repeats + usize::from(x == last));
        }
        (self.sum, self.values, self.away) =
            (sum, self.values + real(count), self.away + real(count));
        (self.last, self.repeats) = (last, self.repeats + real(repeats));
        count
    }

    /// Takes the value after `seen` others, and lowers its score if it prolongs a run.
    pub fn step(&mut self, settings: &Settings, seen: usize, x: f64, score: &mut f64) {
        self.has_fractions |= is_fraction(x);
        (self.sum, self.values) = (self.sum + SMALL * x, self.values + 1.0);
        if x < self.top - self.jitter && self.run == 0.0 && self.away + 1.0 <= self.wait {
            self.away += 1.0;
        } else if self.is_at_top(x) && self.arrivals > 0.0 {
            self.reach(settings, seen, x, score);
        } else {
            self.leave(settings, seen, x);
        }
        (self.last, self.repeats) = (x, self.repeats + f64::from(x == self.last));
    }

    fn leave(&mut self, settings: &Settings, seen: usize, x: f64) {
        // An alarming run teaches only that runs twice as long as were allowed can happen.
        self.stays += (self.run - 1.0).min(2.0 * (self.run - self.alarms)).max(0.0);
        (self.run, self.alarms, self.away) = (0.0, 0.0, self.away + 1.0);
        self.strays += f64::from(x > self.top);
        self.wait = (0.25 * real(seen)).min(FORGOTTEN[1] / settings.p).max(FORGOTTEN[0]).floor();
        let is_passed = self.arrivals < ARRIVALS || self.strays > STRAYS * self.arrivals;
        if (x > self.top && is_passed) || self.away > self.wait || self.arrivals == 0.0 {
            let mean = self.sum / self.values;
            *self = Self {
                told: self.told,
                last: self.last,
                repeats: self.repeats,
                has_fractions: self.has_fractions,
                top: x,
                jitter: (SMALL * x - mean).max(0.0) * (JITTER / SMALL),
                sum: mean,
                values: 1.0,
                arrivals: 1.0,
                run: 1.0,
                chance: 1.0,
                ..Self::default()
            };
        }
    }

    fn reach(&mut self, settings: &Settings, seen: usize, x: f64, score: &mut f64) {
        let may_tell = self.may_tell(x);
        (self.run, self.away) = (self.run + 1.0, 0.0);
        if self.run == 1.0 {
            if self.values > real(settings.window) && self.arrivals >= 2.0 * ARRIVALS {
                let Self { sum, arrivals, stays, strays, .. } = self;
                [sum, arrivals, stays, strays].into_iter().for_each(|count| *count *= 0.5);
                self.values = (0.5 * self.values).ceil();
            }
            self.arrivals += 1.0;
            self.chance = (self.arrivals + self.stays) / self.values;
            if may_tell && score.min(self.chance) >= settings.p {
                self.told = Some((seen + 1, self.top, self.chance));
            }
            return;
        }
        // The chance of staying once more, given all earlier stays and departures. A top that is
        // new has too few of those, and goes by how often the stream repeats a value.
        let (stays, is_known) = (self.stays + self.run - 1.0, self.arrivals >= ARRIVALS);
        let staying = match is_known {
            true => stays / (stays + self.arrivals),
            false if x == self.last => {
                ((self.repeats + 1.0) / real(seen.max(1))).powf(NEW).min(1.0)
            }
            false => 1.0,
        };
        self.chance = (self.chance * staying).max(f64::MIN_POSITIVE);
        let is_patient =
            self.alarms < real(settings.patience(seen.saturating_sub(self.run as usize)));
        if (is_known || staying < 0.5) && is_patient && self.chance < *score {
            *score = self.chance;
            self.alarms += f64::from(self.chance < settings.p);
        }
    }
}
