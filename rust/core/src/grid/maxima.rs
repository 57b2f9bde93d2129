//! A cell cut down to the most extreme value of each year.

use super::status::{self, flag};
use super::times::Times;
use crate::numeric::{quantile, real};
use crate::order::Tail;
use crate::record::{Blocks, Exposure, Kind};

const WHOLE: f64 = 0.9;
/// Maxima of two years within ten days are of one event, and chance gives few such pairs.
const ONE_EVENT: f64 = 8.64e11;
const FEW_PAIRS: f64 = 0.05;

pub(super) struct Maxima {
    pub values: Vec<f64>,
    /// As an annual record. Its years include those without an event.
    pub exposure: Exposure,
    /// The binomial error of the logarithm of the share of years with an event.
    pub rate_error: f64,
    pub status: u16,
}

impl Maxima {
    /// `values` has one or NaN for each time, and `seen` is their reading.
    pub fn of(values: &[f64], tail: Tail, blocks: &Blocks, times: &Times, seen: &Exposure) -> Self {
        let years = blocks.maxima(values, tail);
        let used = || years.iter().filter(|year| year.kept).filter_map(|x| Some((x, x.row?)));
        let maxima: Vec<f64> = used().map(|x| values[x.1]).collect();
        let (count, kept) = (real(maxima.len()), real(years.iter().filter(|x| x.kept).count()));

        let mut share = used().map(|x| x.0.share).sum::<f64>() / count;
        if seen.kind != Kind::Events {
            // A usual year may itself have holes, which only the time observed shows.
            share *= (seen.years / years.iter().map(|year| year.share).sum::<f64>()).min(1.0);
        }
        // A flood may be what stopped the gauge.
        let high = quantile(maxima.iter().map(|&x| tail.orient(x)).collect(), 0.9);
        let mut left_out = years.iter().filter(|year| !year.kept).filter_map(|year| year.row);
        let is_lost = left_out.any(|row| tail.orient(values[row]) > high);
        let pairs = times.dates.map_or(0, |dates| {
            let pairs = used().zip(used().skip(1));
            pairs.filter(|(a, b)| dates[b.1] - dates[a.1] <= ONE_EVENT).count()
        });

        let first = used().next().map_or(0, |x| x.0.number);
        let clock = used().map(|x| (x.0.number - first) as f64 + 0.5).collect();
        let reading = String::new();
        Self {
            values: maxima,
            exposure: Exposure { years: kept, kind: Kind::Annual, reading, clock, doubt: None },
            rate_error: ((kept - count) / kept / count).sqrt(),
            status: flag(status::UNEVEN_RECORD, share < WHOLE || is_lost)
                | flag(status::EVENTS_SPAN_YEARS, real(pairs) >= (FEW_PAIRS * count).max(2.0)),
        }
    }
}
