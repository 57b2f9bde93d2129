//! Each year's share of the record's extremes, once a trial trend is taken out of them.
//!
//! Under the right trend the shares do not depend on time. They go by rank, so they need no law,
//! and one wild value moves them no more than any other large one.

use super::{Course, unrounded};
use crate::numeric::{median, real};
use crate::order::Tail;
use crate::{Context, Result};

/// A year offers so many values: the maxima of equal parts of it, or its largest events.
const OFFERED: usize = 16;
/// So many values a year count as extremes, on average.
const EXTREMES: usize = 4;
/// A year is whole if it has values in this share of the usual number of half months.
const WHOLE: f64 = 0.8;
/// A list of events has a hole where a gap is this many mean gaps, and over a year.
const HOLE: f64 = 30.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    Annual,
    Regular,
    /// With the number of years observed.
    Events(f64),
}

/// The oriented values that each whole year offers.
pub struct Years {
    /// From the middle.
    pub times: Vec<f64>,
    pub middle: f64,
    /// Each with the place of its year.
    pub offered: Vec<(f64, usize)>,
    /// The least value of a list, short of which events may have gone unrecorded.
    floor: Option<f64>,
    annual: bool,
    extremes: usize,
}

impl Years {
    /// `clock` parts the values into years, and `times` says when they were.
    pub fn of(
        values: &[f64],
        clock: &[f64],
        times: &[f64],
        tail: Tail,
        kind: Kind,
        context: Context,
    ) -> Result<Self> {
        let oriented = |rows: std::ops::Range<usize>| values[rows].iter().map(|&x| tail.orient(x));
        let years: Vec<(f64, Vec<f64>)> = match kind {
            Kind::Annual => {
                times.iter().zip(values).map(|(&t, &x)| (t, vec![tail.orient(x)])).collect()
            }
            Kind::Regular => (whole_years(clock).into_iter())
                .map(|rows| {
                    let parts = OFFERED.min(rows.len());
                    let edge = |part: usize| rows.start + part * rows.len() / parts;
                    let top = |part| oriented(edge(part)..edge(part + 1)).fold(f64::MIN, f64::max);
                    (
                        times[rows.clone()].iter().sum::<f64>() / real(rows.len()),
                        (0..parts).map(top).collect(),
                    )
                })
                .collect(),
            Kind::Events(observed) => (listed_years(clock, observed).into_iter())
                .map(|year| {
                    let from = |edge: f64| clock.partition_point(|&time| time < edge);
                    let mut top: Vec<f64> = oriented(from(year)..from(year + 1.0)).collect();
                    top.sort_unstable_by(|a, b| b.total_cmp(a));
                    top.truncate(OFFERED);
                    // Dates that give only the year stand for its middle already.
                    let within =
                        if clock.iter().take(999).all(|x| x.fract() < 0.02) { 0.0 } else { 0.5 };
                    (times[0] + year + within, top)
                })
                .collect(),
        };
        let middle = years.iter().map(|year| year.0).sum::<f64>() / real(years.len());
        let placed =
            years.iter().enumerate().flat_map(|(at, year)| year.1.iter().map(move |&x| (x, at)));
        let mut offered: Vec<_> = placed.collect();
        let listed = matches!(kind, Kind::Events(_));
        let annual = !listed && offered.len() == years.len();
        let most = if annual || listed { offered.len() } else { offered.len() / 2 };
        let least = oriented(0..values.len()).fold(f64::MAX, f64::min);
        // Dry spells say no more about the extremes than the time between a list's rows does.
        let dry = !listed && offered.iter().filter(|x| x.0 == least).count() > years.len();
        offered.retain(|x| !dry || x.0 > least);
        let (extremes, floor) =
            ((EXTREMES * years.len()).min(most), (listed || dry).then_some(least));
        let spread =
            unrounded(&offered.iter().map(|x| x.0).collect::<Vec<_>>(), Tail::Upper, context)?;
        offered.iter_mut().zip(spread).for_each(|(x, value)| x.0 = value);
        let times = years.iter().map(|year| year.0 - middle).collect();
        Ok(Self { times, middle, offered, floor, annual, extremes })
    }

    /// The extremes as heights above the pivot in the middle of the record, the highest first.
    pub fn extremes(&self, pivot: f64, course: Course) -> Vec<(f64, usize)> {
        let maps: Vec<_> =
            self.times.iter().map(|&t| (course.shift(t), course.factor(t))).collect();
        let back = |value: f64, year: usize| (value - pivot - maps[year].0) / maps[year].1;
        let mut heights: Vec<_> =
            self.offered.iter().map(|&(x, year)| (back(x, year), year)).collect();
        if let Some(floor) = self.floor {
            // Only what every year would have listed can be compared.
            let common = back(floor, 0).max(back(floor, maps.len() - 1));
            heights.retain(|height| height.0 >= common);
        }
        let order = |a: &(f64, usize), b: &(f64, usize)| b.0.total_cmp(&a.0);
        if heights.len() > self.extremes {
            heights.select_nth_unstable_by(self.extremes, order);
            heights.truncate(self.extremes);
        }
        heights.sort_unstable_by(order);
        heights
    }

    /// Each year's sum of a score of its extremes' ranks, less the mean. A rank is given as the
    /// share of the extremes that are higher.
    fn shares(&self, extremes: &[(f64, usize)], score: impl Fn(f64) -> f64) -> Vec<f64> {
        let mut sums = vec![0.0; self.times.len()];
        for (rank, &(_, year)) in extremes.iter().enumerate() {
            sums[year] += score((real(rank) + 0.5) / real(extremes.len()));
        }
        let mean = sums.iter().sum::<f64>() / real(sums.len());
        sums.iter().map(|sum| sum - mean).collect()
    }

    /// How high each year's extremes are.
    pub fn heights(&self, extremes: &[(f64, usize)]) -> Vec<f64> {
        self.shares(extremes, |above| 1.0 - above * above)
    }

    /// How far they spread. Maxima spread both ways, and the top of a record only upward.
    pub fn spreads(&self, extremes: &[(f64, usize)]) -> Vec<f64> {
        match self.annual {
            true => self.shares(extremes, |u| (1.0 - 2.0 * u) * ((1.0 - u) / u).ln()),
            false => self.shares(extremes, |above| -above.ln()),
        }
    }
}

/// The rows of each whole year. Time covered decides, since a record's step may change.
fn whole_years(clock: &[f64]) -> Vec<std::ops::Range<usize>> {
    let mut start = 0;
    let years: Vec<_> = (clock.chunk_by(|a, b| a.floor() == b.floor()))
        .map(|times| {
            start += times.len();
            let parts = times.chunk_by(|a, b| (24.0 * a).floor() == (24.0 * b).floor());
            (start - times.len()..start, real(parts.count()))
        })
        .collect();
    let covered = median(years.iter().map(|year| year.1).collect());
    let count = median(years.iter().map(|year| real(year.0.len())).collect());
    // A short season may touch one half month more or less from year to year.
    let whole = |(rows, parts): &(std::ops::Range<usize>, f64)| {
        *parts >= WHOLE * covered || (covered < 12.0 && real(rows.len()) >= WHOLE * count)
    };
    years.into_iter().filter(whole).map(|year| year.0).collect()
}

/// The years that a list observed, with or without events.
fn listed_years(clock: &[f64], observed: f64) -> Vec<f64> {
    let end = clock[clock.len() - 1];
    let longest = if observed < end - 1.0 { HOLE * observed / real(clock.len()) } else { f64::MAX };
    let holes: Vec<_> = clock.windows(2).filter(|x| x[1] - x[0] > longest.max(1.1)).collect();
    let unseen = |year: f64| -> f64 {
        holes.iter().map(|x| (x[1].min(year + 1.0) - x[0].max(year)).max(0.0)).sum()
    };
    let years = (0..=end as usize).map(real);
    years.filter(|&year| year + WHOLE <= end.max(observed) && unseen(year) < 1.0 - WHOLE).collect()
}
