//! Takes out of each value what could be foreseen: its place in a cycle, and the recent centre and
//! spread. The residual is the rest, in spreads. All values here are oriented.

mod cycle;
mod follow;

pub use cycle::Cycle;

use serde::{Deserialize, Serialize};

use super::Settings;
use crate::numeric::real;
use crate::simd::vectorized;
use cycle::{Season, Seasons};
use follow::{Centres, Spreads};

/// Values and residuals are held within these, so that every sum stays finite.
const LARGEST: [f64; 2] = [1e150, 1e12];
/// So many values are only gathered. The filter starts from their median, and from their spread
/// without the farthest few.
const FIRST: usize = 21;
const STRAYS: usize = 3;
/// A spread is at least this share of the values' own, which a stream without noise needs.
const LEAST_SPREAD: f64 = 0.01;
/// Nothing learns from a value as if it lay more than so many long-run deviations from the mean.
const WILD: f64 = 100.0;
/// An error teaches no more than one of this many spreads.
const CLIP: f64 = 6.0;

/// Of numbers that are not NaN, in one instruction where `min` and `max` take several.
#[inline(always)]
fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline(always)]
fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[derive(Debug, Clone, Copy)]
pub struct Forecast {
    centre: f64,
    scale: f64,
}

impl Forecast {
    pub fn residual(self, x: f64) -> f64 {
        ((x - self.centre) / self.scale).clamp(-LARGEST[1], LARGEST[1])
    }

    pub fn value(self, residual: f64) -> f64 {
        self.centre + self.scale * residual
    }
}

/// Residuals in the user's sign, and if they were asked for, the forecasts behind them.
#[derive(Default)]
pub struct Filtered {
    pub residuals: Vec<f64>,
    pub forecasts: Vec<Forecast>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Filter {
    /// The rows so far, and those of them that had a value.
    rows: f64,
    count: f64,
    /// The latest time, and the usual step from one to the next.
    time: f64,
    step: f64,
    /// The long-run mean of the values, and of their distances from it.
    mean: f64,
    deviation: f64,
    first: Vec<f64>,
    seasons: Vec<Seasons>,
    centres: Centres,
    spreads: Spreads,
}

impl Filter {
    pub fn new(settings: &Settings) -> Option<Self> {
        settings.is_filtered().then(|| Self {
            rows: 0.0,
            count: 0.0,
            time: 0.0,
            step: 0.0,
            mean: 0.0,
            deviation: 0.0,
            first: Vec::new(),
            seasons: settings.cycles.iter().map(Seasons::new).collect(),
            centres: Centres::default(),
            spreads: Spreads::default(),
        })
    }

    pub fn is_shaped_as(&self, fresh: &Self) -> bool {
        self.seasons.len() == fresh.seasons.len()
            && self.seasons.iter().zip(&fresh.seasons).all(|(a, b)| a.is_shaped_as(b))
            && self.count >= 0.0
            && self.first.len() < FIRST
            && self.centres.is_sound()
            && self.spreads.is_sound()
    }

    /// A value without a time is taken to follow the one before by the usual step.
    fn time_of(&self, time: f64) -> f64 {
        if time.is_nan() { self.time + self.step } else { time }
    }

    #[inline(always)]
    fn forecast_in(&self, season: Season) -> Forecast {
        let centre = self.centres.forecast(season.offset);
        let least = greater(greater(LEAST_SPREAD * self.deviation, 1e-9 * centre.abs()), 1e-140);
        Forecast { centre, scale: greater(self.spreads.forecast() * season.factor, least) }
    }

    pub fn forecast(&self, settings: &Settings, time: f64) -> Forecast {
        let mut next = self.clone();
        next.step(settings, f64::NAN, time).1
    }

    /// Takes each of `values` in turn. There may be no `times`.
    pub fn run(
        &mut self,
        settings: &Settings,
        values: &[f64],
        times: &[f64],
        is_traced: bool,
    ) -> Filtered {
        let mut found = Filtered { residuals: vec![0.0; values.len()], forecasts: Vec::new() };
        vectorized(
            #[inline(always)]
            || {
                for (at, (residual, &value)) in found.residuals.iter_mut().zip(values).enumerate() {
                    let forecast;
                    let time = times.get(at).copied().unwrap_or(f64::NAN);
                    (*residual, forecast) = self.step(settings, value, time);
                    if is_traced {
                        found.forecasts.push(forecast);
                    }
                }
            },
        );
        found
    }

    /// The residual of a value, both in the user's sign, and what was expected of it. A missing one
    /// still moves a cycle on.
    #[inline(always)]
    pub fn step(&mut self, settings: &Settings, value: f64, time: f64) -> (f64, Forecast) {
        let time = self.time_of(time);
        let x = settings.tail.orient(value).clamp(-LARGEST[0], LARGEST[0]);
        let mut season = Season::NONE;
        for (at, (seasons, cycle)) in self.seasons.iter_mut().zip(&settings.cycles).enumerate() {
            season = season.and(seasons.move_to(cycle.position(self.rows, time), at == 0));
        }
        let forecast = self.forecast_in(season);
        let residual = match x.is_nan() {
            true => x,
            false if self.count == 0.0 => self.gather(x),
            false => self.learn(settings, x, season, forecast),
        };
        let step = time - self.time;
        if self.rows > 0.0 && step > 0.0 {
            // A gap moves the usual step by a hundredth, at most.
            let is_known = self.step > 0.0 && self.count > 0.0;
            self.step = match is_known {
                true => lesser(greater(step, 0.99 * self.step), 1.01 * self.step),
                false if self.step > 0.0 => step.min(self.step),
                false => step,
            };
        }
        (self.rows, self.time) = (self.rows + 1.0, time);
        (settings.tail.orient(residual), forecast)
    }

    /// Keeps one of the first values, whose residual is none.
    #[inline(never)]
    fn gather(&mut self, x: f64) -> f64 {
        self.first.push(x);
        if self.first.len() == FIRST {
            let mut values = std::mem::take(&mut self.first);
            values.sort_unstable_by(f64::total_cmp);
            let median = values[FIRST / 2];
            values.iter_mut().for_each(|x| *x = (*x - median).abs());
            values.sort_unstable_by(f64::total_cmp);
            let spread = values[..FIRST - STRAYS].iter().sum::<f64>() / real(FIRST - STRAYS);
            (self.count, self.mean, self.deviation) = (real(FIRST), median, spread);
            (self.centres, self.spreads) = (Centres::at(median), Spreads::at(spread, self.count));
            self.seasons.iter_mut().take(1).for_each(|first| first.begin_at(median));
        }
        0.0
    }

    #[inline(always)]
    fn learn(&mut self, settings: &Settings, x: f64, season: Season, forecast: Forecast) -> f64 {
        let (residual, error) = (forecast.residual(x), x - forecast.centre);
        self.count += 1.0;
        // A stream that has been constant has no measure of what is far.
        let reach = if self.deviation > 0.0 { CLIP * forecast.scale } else { LARGEST[0] };
        let (slow, wild) =
            (lesser(self.count, settings.window as f64).recip(), reach + WILD * self.deviation);
        let away = lesser(greater(x - self.mean, -wild), wild);

        // Each cycle learns what the shorter ones leave.
        let mut rest = self.mean + away;
        for seasons in &mut self.seasons {
            rest = seasons.learn(rest, residual, reach);
        }
        self.centres.learn(settings, x, season.offset, self.count, error, reach);
        self.spreads.learn(settings, error.abs() / season.factor);
        self.deviation += slow * (away.abs() - self.deviation);
        self.mean += slow * away;
        residual
    }
}
