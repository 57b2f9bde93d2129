//! Scores each value of a stream from those before it.
//!
//! A [filter] may first take out a cycle and the recent centre and spread. The [window] scores what
//! is left. Beside them, a monitor watches for runs at a [ceiling] and for a [rhythm] that it was
//! not told of, gathers its alarms into [incidents], and keeps a [tally] of them. Each part depends
//! on the stream alone, and not on how it is cut into calls.

mod ceiling;
mod filter;
mod incidents;
mod rhythm;
mod tally;
mod window;

pub use filter::Cycle;
pub use incidents::Incident;
pub use tally::Excess;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::context::Job;
use crate::memory::room;
use crate::model::Method;
use crate::numeric::real;
use crate::order::Tail;
use crate::{Context, Error, Result};
use ceiling::Ceiling;
use filter::{Filter, Filtered, Forecast};
use incidents::Incidents;
use rhythm::Rhythm;
use tally::Tally;
use window::Window;

/// The least number of alarms that can be kept from the fit, and its share of the history in a new
/// and in a full window.
const LEAST_PATIENCE: f64 = 16.0;
const PATIENCE: [f64; 2] = [0.008, 0.15];
const STRETCH: usize = 20_000;

#[derive(Debug, Clone)]
pub struct Settings {
    pub p: f64,
    pub window: usize,
    pub warm_up: usize,
    pub tail: Tail,
    pub method: Method,
    pub cycles: Vec<Cycle>,
    pub follow: bool,
}

impl Settings {
    fn is_filtered(&self) -> bool {
        self.follow || !self.cycles.is_empty()
    }

    /// After how many alarms an incident is taken for the new normal. A young monitor knows little
    /// of what is normal, and gives way sooner.
    fn patience(&self, seen: usize) -> usize {
        let history = real(seen.min(self.window));
        let age = (history / real(self.window)).powi(2);
        (history * (PATIENCE[0] + age * (PATIENCE[1] - PATIENCE[0]))).max(LEAST_PATIENCE) as usize
    }
}

/// What a monitor keeps beside its window. A state of format 1 has none of it.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
struct Beside {
    filter: Option<Filter>,
    ceiling: Ceiling,
    rhythm: Rhythm,
    incidents: Incidents,
    tally: Tally,
}

#[derive(Serialize)]
struct Stored<'a> {
    #[serde(flatten)]
    window: &'a window::State,
    #[serde(flatten)]
    beside: &'a Beside,
}

/// What a monitor has to say, with the count of values at which it found it.
#[derive(Debug, Clone, Copy, Default)]
pub struct Notices {
    /// With the alarms over those promised.
    pub flood: Option<(usize, f64)>,
    /// The same over many windows. Only the later of the two is given.
    pub excess: Option<Excess>,
    /// With the value, in the user's sign, and the share of the values at it.
    pub ceiling: Option<(usize, f64, f64)>,
    /// With its length in values.
    pub cycle: Option<(usize, usize)>,
}

#[derive(Clone)]
pub struct Monitor {
    settings: Arc<Settings>,
    pub window: Window,
    beside: Beside,
}

impl Monitor {
    /// Goes on from a stored state, or starts afresh.
    pub fn new(settings: Settings, stored: Option<&str>, context: Context) -> Result<Self> {
        let damaged = || Error::Data("its window is not that of any stream".into());
        let (state, mut beside) = match stored {
            None => (
                Default::default(),
                Beside { filter: Filter::new(&settings), ..Default::default() },
            ),
            Some(text) => (
                serde_json::from_str(text).map_err(|_| damaged())?,
                serde_json::from_str::<Beside>(text).map_err(|_| damaged())?,
            ),
        };
        let settings = Arc::new(settings);
        let window = Window::new(settings.clone(), state, context)?.ok_or_else(damaged)?;
        beside.tally.begin(&settings, window.state.seen);
        let is_sound = beside.rhythm.is_sound()
            && beside.tally.is_sound(window.state.seen)
            && beside.ceiling.is_sound()
            && beside.incidents.is_sound(window.state.seen)
            && match (&beside.filter, Filter::new(&settings)) {
                (Some(filter), Some(fresh)) => filter.is_shaped_as(&fresh),
                (filter, fresh) => filter.is_none() && fresh.is_none(),
            };
        is_sound.then_some(Self { settings, window, beside }).ok_or_else(damaged)
    }

    pub fn to_json(&self) -> String {
        let stored = Stored { window: &self.window.state, beside: &self.beside };
        serde_json::to_string(&stored).unwrap_or_default()
    }

    pub fn incidents(&self) -> impl Iterator<Item = (Incident, bool)> {
        self.beside.incidents.with_open(self.window.state.seen)
    }

    pub fn notices(&self) -> Notices {
        let (Beside { ceiling, rhythm, tally, .. }, tail) = (&self.beside, self.settings.tail);
        let ceiling = ceiling.told.map(|(at, value, share)| (at, tail.orient(value), share));
        let flood = self.window.state.pressure.flood;
        let excess = tally.found.filter(|x| flood.is_none_or(|(at, _)| at <= x.found_at));
        Notices { flood: flood.filter(|_| excess.is_none()), excess, ceiling, cycle: rhythm.found }
    }

    /// What the filter expects of a value at `time`, or of the next one if that is NaN.
    fn forecast(&self, time: f64) -> Option<Forecast> {
        self.beside.filter.as_ref().map(|filter| filter.forecast(&self.settings, time))
    }

    /// The value beyond which the next one is an alarm.
    pub fn level(&self, time: f64) -> f64 {
        let level = if self.window.law.is_ok() { self.window.level() } else { f64::NAN };
        self.settings.tail.orient(self.forecast(time).map_or(level, |at| at.value(level)))
    }

    /// The scores that each of `values` would get as the next one, a run at a ceiling aside.
    pub fn scores(&self, values: &[f64], context: Context) -> Result<Vec<f64>> {
        let (forecast, tail) = (self.forecast(f64::NAN), self.settings.tail);
        let residual = |x: f64| forecast.map_or(x, |at| tail.orient(at.residual(tail.orient(x))));
        let scorer = self.window.scorer();
        context.filled(values.len(), |start, piece| {
            piece
                .iter_mut()
                .zip(&values[start..])
                .for_each(|(to, &x)| *to = scorer.score(residual(x)));
        })
    }

    /// Scores and keeps a value, unless it is infinite or could lead to a fit or a notice.
    pub fn step(&mut self, value: f64, time: f64) -> Option<f64> {
        let (settings, seen) = (&*self.settings, self.window.state.seen);
        let is_quiet = self.window.until_refit() > 1
            && !self.beside.rhythm.is_due(seen)
            && !self.beside.tally.may_tell(settings.p, seen)
            && !self.beside.ceiling.may_tell(settings.tail.orient(value));
        (is_quiet && !value.is_infinite()).then(|| {
            let filter = self.beside.filter.as_mut();
            let residual = filter.map_or(value, |filter| filter.step(settings, value, time).0);
            let mut score = [self.window.step(residual)];
            self.beside.follow(settings, seen, &[value], &mut score);
            score[0]
        })
    }

    /// The scores of `values`, and the monitor that has seen them. `times` are in microseconds on
    /// the local clock, and may be none. `levels` gets the level that each met, unless it is empty.
    pub fn after(
        &self,
        values: &[f64],
        times: &[f64],
        levels: &mut [f64],
        context: Context,
    ) -> Result<(Vec<f64>, Self)> {
        if let Some(at) = values.iter().position(|x| x.is_infinite()) {
            return Err(Error::Data(format!(
                "the value at position {at} is infinite; mark it as missing (NaN). The monitor has taken none of these values"
            )));
        }
        let mut next = self.clone();
        let Some(mut filter) = next.beside.filter.take() else {
            let mut scores = next.window.take(values, levels, context)?;
            next.beside.follow(&self.settings, self.window.state.seen, values, &mut scores);
            levels.iter_mut().for_each(|level| *level = self.settings.tail.orient(*level));
            return Ok((scores, next));
        };
        // One thread filters a stretch while another scores the stretch before it.
        let (settings, is_traced) = (&*self.settings, !levels.is_empty());
        let (mut scores, mut ready) = (room(values.len())?, Filtered::default());
        for start in (0..values.len() + STRETCH).step_by(STRETCH) {
            let [from, start, end] =
                [scores.len(), start, start + STRETCH].map(|at| at.min(values.len()));
            let (mut coming, own) =
                (Filtered::default(), levels.get_mut(from..start).unwrap_or_default());
            let jobs: [Job; 2] = [
                Box::new(|| {
                    let times = times.get(start..end).unwrap_or_default();
                    coming = filter.run(settings, &values[start..end], times, is_traced);
                    Ok(())
                }),
                Box::new(|| {
                    let seen = next.window.state.seen;
                    let mut found = next.window.take(&ready.residuals, own, context.serial())?;
                    next.beside.follow(settings, seen, &values[from..start], &mut found);
                    for (level, forecast) in own.iter_mut().zip(&ready.forecasts) {
                        *level = settings.tail.orient(forecast.value(*level));
                    }
                    scores.append(&mut found);
                    Ok(())
                }),
            ];
            context.all(jobs)?;
            ready = coming;
        }
        next.beside.filter = Some(filter);
        Ok((scores, next))
    }
}

impl Beside {
    /// Goes over values that come after `seen` others, and lowers the scores of a run at a ceiling.
    fn follow(&mut self, settings: &Settings, mut seen: usize, values: &[f64], scores: &mut [f64]) {
        let listens = !settings.is_filtered();
        let mut at = 0;
        while at < values.len() {
            let room = if listens { self.rhythm.until_next(seen) } else { usize::MAX };
            let end = values.len().min(at.saturating_add(room));
            let calm = self.ceiling.pass(settings, &values[at..end], &scores[at..end]);
            (at, seen) = (at + calm, seen + calm);
            if let Some(&value) = values.get(at).filter(|value| !value.is_nan()) {
                let (x, score) = (settings.tail.orient(value), &mut scores[at]);
                self.ceiling.step(settings, seen, x, score);
                if listens {
                    self.rhythm.step(seen, x, settings.window);
                }
                if *score < settings.p {
                    self.incidents.raise(seen, value, *score, settings.tail);
                    self.tally.raise(settings, seen);
                } else if self.ceiling.is_alarming() {
                    self.incidents.prolong(seen);
                }
                seen += 1;
            }
            at += 1;
        }
    }
}
