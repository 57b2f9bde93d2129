//! What a monitor does when alarms go on though their values are accepted, as on a ramp, where each
//! value is a record. It lifts its law ahead of the stream, and says so if that is not enough.

use serde::{Deserialize, Serialize};

use super::cuts::BLOCKS;
use crate::numeric::real;

/// Alarms are a flood at this many times the promise and so many more, the worst blocks aside.
const FLOOD: [f64; 2] = [5.0, 20.0];
const WORST_BLOCKS: usize = 4;
/// The lift is this many times what was last needed, and at least this share of what it was.
const AHEAD: f64 = 2.0;
const FADES: f64 = 0.5;
/// It is dropped after so many turns that needed none.
const CALM: usize = 3;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Pressure {
    /// How far the law is moved outward.
    pub lift: f64,
    calm: usize,
    /// The values and the alarms of the latest blocks, forgotten or not.
    recent: Vec<[u32; 2]>,
    /// When alarms were last found to run far above the promise, and by what factor.
    pub flood: Option<(usize, f64)>,
}

impl Pressure {
    pub fn is_sound(&self, seen: usize) -> bool {
        self.lift >= 0.0
            && self.calm < CALM
            && self.recent.len() <= BLOCKS
            && self.flood.is_none_or(|flood| flood.0 <= seen)
    }

    /// Notes that a lift of `needed` would have left only the alarms due to chance. One `starts`
    /// only when accepting the alarms has not stopped them.
    pub fn adjust(&mut self, needed: f64, starts: bool) {
        if self.lift > 0.0 || starts {
            self.calm = if needed > 0.0 { 0 } else { self.calm + 1 };
            self.lift = (AHEAD * needed).max(FADES * self.lift).min(f64::MAX);
        }
        if self.calm == CALM || self.lift == 0.0 {
            (self.lift, self.calm) = (0.0, 0);
        }
    }

    pub fn count(&mut self, values: usize, alarms: usize, opens: bool) {
        if opens || self.recent.is_empty() {
            self.recent.drain(..self.recent.len().saturating_sub(BLOCKS - 1));
            self.recent.push([0; 2]);
        }
        for (sum, count) in self.recent.last_mut().into_iter().flatten().zip([values, alarms]) {
            *sum = sum.saturating_add(count as u32);
        }
    }

    /// Once for each span of the latest blocks, at most.
    pub fn look_for_flood(&mut self, seen: usize, p: f64) {
        let span: usize = self.recent.iter().map(|block| block[0] as usize).sum();
        let mut alarms: Vec<f64> = self.recent.iter().map(|block| f64::from(block[1])).collect();
        alarms.sort_unstable_by(|a, b| b.total_cmp(a));
        let (lasting, promised) = (alarms.iter().skip(WORST_BLOCKS).sum::<f64>(), p * real(span));
        if lasting > FLOOD[0] * promised + FLOOD[1] && self.flood.is_none_or(|x| x.0 + span <= seen)
        {
            self.flood = Some((seen, alarms.iter().sum::<f64>() / promised));
        }
    }
}
