//! Exceedances gathered into events.

use super::beyond;
use crate::numeric::real;
use crate::order::Tail;

/// The positions of an event's first, most extreme and last exceedance, and how many it has.
#[derive(Debug, Clone, Copy)]
pub struct Event {
    pub start: usize,
    pub peak: usize,
    pub end: usize,
    pub exceedances: usize,
}

/// A gap of more than `run` starts a new event. It is measured in `times`, or else in observations.
pub fn events(
    values: &[f64],
    times: Option<&[f64]>,
    tail: Tail,
    threshold: f64,
    run: f64,
) -> Vec<Event> {
    let gap =
        |from: usize, to: usize| times.map_or(real(to - from), |times| times[to] - times[from]);
    let mut events: Vec<Event> = Vec::new();
    for at in beyond(values, tail, threshold) {
        match events.last_mut().filter(|event| gap(event.end, at) <= run) {
            Some(event) => {
                if tail.orient(values[at]) > tail.orient(values[event.peak]) {
                    event.peak = at;
                }
                (event.end, event.exceedances) = (at, event.exceedances + 1);
            }
            None => events.push(Event { start: at, peak: at, end: at, exceedances: 1 }),
        }
    }
    events
}
