//! The default way from a record to its peaks, which one series and each cell of a grid share.

use super::{Event, Index, events, extremal_index, level, peaks, usual_level};
use crate::numeric::real;
use crate::order::Tail;
use crate::{Error, Result};

/// Return levels need so many annual maxima, or else so many values with so many events.
pub const LEAST_ANNUAL: usize = 15;
pub const LEAST_VALUES: usize = 20;
pub const LEAST_EVENTS: usize = 5;
const FEW_EVENTS: usize = 20;
/// "auto" fits so many of the highest peaks. Lesser ones are of calm weather or the tide, and where
/// they give way to storms the tail bends in a way that says nothing of what lies beyond.
const PEAKS_A_YEAR: f64 = 5.0;
const LEAST_PEAKS: usize = 150;
/// A peak that passes the median by less than this share of the way to the events is dust on it.
const DUST: f64 = 1e-4;

/// The events beyond the usual threshold, which is oriented.
pub struct Extremes {
    pub threshold: f64,
    pub index: Index,
    pub events: Vec<Event>,
}

impl Extremes {
    /// There must be a value.
    pub fn of(values: &[f64], tail: Tail) -> Result<Self> {
        let threshold = usual_level(values, tail)?;
        let index = extremal_index(values, tail, threshold, None)?;
        let within = |run: usize| events(values, None, tail, threshold, real(run));
        // One unbroken burst has no gap for the estimator to go by, and is one event.
        let burst = (index.run == 0 && 2 * index.exceedances < values.len()).then(|| within(2));
        let events = burst.filter(|bursts| bursts.len() == 1).unwrap_or_else(|| within(index.run));
        Ok(Self { threshold, index, events })
    }
}

/// Whether so many events, at this extremal index, are too few to trust.
pub fn are_few(events: usize, theta: f64) -> bool {
    events < FEW_EVENTS && theta < 0.5
}

/// How many of the highest peaks "auto" fits.
pub fn most_peaks(years: f64) -> usize {
    ((PEAKS_A_YEAR * years).round_ties_even() as usize).max(LEAST_PEAKS)
}

/// The search for peaks that a method can fit.
pub struct Thinning<'a> {
    pub values: &'a [f64],
    pub tail: Tail,
    /// That of the events, oriented, and how many they are.
    pub threshold: f64,
    pub events: usize,
    /// The first one tried; see [`super::window`].
    pub window: usize,
    /// The oriented threshold of a method that was given one.
    pub given: Option<f64>,
}

pub struct Thinned<T> {
    /// None if every value is a peak. The window is then zero.
    pub fit: Option<T>,
    pub window: usize,
    /// Whether the window shrank so far that one event has several peaks.
    pub splits_events: bool,
    /// That of the logarithm of the rate: where one event ends is itself an estimate.
    pub rate_error: f64,
}

impl Thinning<'_> {
    /// Halves the window until `fit` makes something of the peaks at these places. `breaks` are
    /// those of the record for a window.
    pub fn fit<T>(
        &self,
        breaks: impl Fn(usize) -> Vec<usize>,
        mut fit: impl FnMut(Vec<usize>) -> Result<T>,
    ) -> Result<Thinned<T>> {
        let Self { values, tail, threshold, .. } = *self;
        // Beyond a low threshold events lie close together, and a longer window would join them.
        let run = self.given.and_then(|given| extremal_index(values, tail, given, None).ok());
        let wanted = run.map_or(self.window, |index| self.window.min(index.run.max(1)));
        let (mut window, mut found) = (wanted, None);
        if window > 0 {
            let median = level(values, tail, values.len() / 2)?;
            let floor = median + DUST * (threshold - median);
            while window > 0 && found.is_none() {
                match fit(peaks(values, &breaks(window), tail, window, floor)) {
                    Err(Error::Data(_) | Error::Undecided(_)) => window /= 2,
                    other => found = Some(other?),
                }
            }
        }
        let rate_error = if window > 0 { real(self.events).powf(-0.5) } else { 0.0 };
        Ok(Thinned { fit: found, window, splits_events: 2 * window < wanted, rate_error })
    }
}
