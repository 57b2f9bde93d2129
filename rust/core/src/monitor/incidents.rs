//! Alarms gathered into runs.

use std::collections::VecDeque;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::order::Tail;

/// An incident is over after so many values without an alarm.
const QUIET: usize = 10;
const KEPT: usize = 200;

/// Positions count valid values from zero, and `end` is that of the last alarm or of a run at a ceiling.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Incident {
    pub start: usize,
    pub end: usize,
    pub count: usize,
    /// The most extreme value, and the least score.
    pub peak: f64,
    pub score: f64,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Incidents(Arc<VecDeque<Incident>>);

impl Incidents {
    pub fn raise(&mut self, at: usize, value: f64, score: f64, tail: Tail) {
        let all = Arc::make_mut(&mut self.0);
        if let Some(last) = all.back_mut().filter(|last| at <= last.end + QUIET) {
            let peak = tail.orient(tail.orient(value).max(tail.orient(last.peak)));
            *last = Incident {
                end: at,
                count: last.count + 1,
                peak,
                score: score.min(last.score),
                ..*last
            };
            return;
        }
        if all.len() == KEPT {
            all.pop_front();
        }
        all.push_back(Incident { start: at, end: at, count: 1, peak: value, score });
    }

    /// A run at a ceiling lasts though its alarms have been accepted.
    pub fn prolong(&mut self, at: usize) {
        Arc::make_mut(&mut self.0).back_mut().into_iter().for_each(|last| last.end = at);
    }

    /// Each with whether an alarm could still join it, after `seen` values.
    pub fn with_open(&self, seen: usize) -> impl Iterator<Item = (Incident, bool)> {
        self.0.iter().map(move |&incident| (incident, seen <= incident.end + QUIET))
    }

    pub fn is_sound(&self, seen: usize) -> bool {
        let is_sound = |x: &Incident| x.start <= x.end && x.end < seen && x.count <= seen;
        self.0.len() <= KEPT && self.0.iter().all(is_sound)
    }
}
