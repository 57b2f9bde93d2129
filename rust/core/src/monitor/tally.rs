//! Whether the alarms of many windows run far above the promise.
//!
//! A river's droughts each fill only a few blocks, and so each looks like one incident to the
//! window. Only a longer count shows that they keep coming.

use serde::{Deserialize, Serialize};

use super::Settings;
use crate::numeric::real;

/// Alarms are too many at this many times the promise and so many more, the two largest bursts aside.
const EXCESS: [f64; 2] = [2.0, 15.0];
/// A count starts anew once it has promised so many, so that a long calm hides no later trouble.
const SPAN: f64 = 200.0;
/// An incident may flicker, so a burst ends only after a calm in which this many alarms are promised.
/// That calm is at most a share of the window, and at least a number of values.
const CALM: [f64; 3] = [0.1, 0.05, 10.0];

/// The `alarms` of the values from position `since` up to `found_at`.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Excess {
    pub since: usize,
    pub found_at: usize,
    pub alarms: usize,
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Tally {
    /// The latest, of which each count finds at most one.
    pub found: Option<Excess>,
    /// The position of the first value counted, and of the latest alarm.
    since: usize,
    last: usize,
    alarms: usize,
    /// The alarms of the latest burst, and of the two largest before it.
    bursts: [usize; 3],
}

impl Tally {
    /// Starts after the warm-up, or now if the state was stored without a count.
    pub fn begin(&mut self, settings: &Settings, seen: usize) {
        if self.since == 0 {
            self.since = seen.max(settings.warm_up);
        }
    }

    pub fn is_sound(&self, seen: usize) -> bool {
        let in_bursts = self.bursts.iter().fold(0, |sum: usize, &x| sum.saturating_add(x));
        (in_bursts..=seen).contains(&self.alarms)
            && self.found.is_none_or(|x| x.since < x.found_at && x.found_at <= seen)
    }

    /// Whether an alarm at position `at` could be one too many.
    pub fn may_tell(&self, p: f64, at: usize) -> bool {
        self.is_news(self.recurring() + 1, p, at)
    }

    pub fn raise(&mut self, settings: &Settings, at: usize) {
        let (p, span) = (settings.p, (SPAN / settings.p) as usize);
        let age = at.saturating_sub(self.since);
        if age >= span {
            *self = Self { found: self.found, since: at - age % span, ..Self::default() };
        }
        let calm = (CALM[0] / p).min(CALM[1] * real(at.min(settings.window))).max(CALM[2]);
        if real(at.saturating_sub(self.last)) > calm {
            self.bursts.sort_unstable();
            self.bursts[0] = 0;
        }
        (self.last, self.alarms, self.bursts[0]) = (at, self.alarms + 1, self.bursts[0] + 1);
        if self.is_news(self.recurring(), p, at) {
            self.found = Some(Excess { since: self.since, found_at: at + 1, alarms: self.alarms });
        }
    }

    /// The alarms outside the two largest bursts.
    fn recurring(&self) -> usize {
        let [a, b, c] = self.bursts;
        self.alarms - (a + b + c - a.min(b).min(c))
    }

    fn is_news(&self, recurring: usize, p: f64, at: usize) -> bool {
        at >= self.since
            && real(recurring) > EXCESS[0] * p * real(at + 1 - self.since) + EXCESS[1]
            && self.found.is_none_or(|found| found.since != self.since)
    }
}
