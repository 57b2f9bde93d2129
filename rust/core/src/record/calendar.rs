//! A record against the calendar: one value a year, or the same season of each year.

use std::array;

use super::steps::usual_count;
use super::{DAY, YEAR};
use crate::numeric::{median, real};

const DAYS: usize = 365;
const LEAST_CLOSED: usize = 14;
/// The calendar's own mean year, in which a season stays in place for centuries.
pub(super) const GREGORIAN: f64 = 365.2425 * DAY;
/// Counted from 0, and tried in this order: the calendar year, the usual water years, and the rest.
const FIRST_MONTHS: [u8; 12] = [0, 9, 10, 8, 6, 3, 1, 2, 4, 5, 7, 11];
/// Values are annual if chance would put at least so many in a year that is taken, and it does not.
const LEAST_SHARED: f64 = 3.0;
/// Each with the days before it in a common year.
const MONTHS: [(&str, usize); 12] = [
    ("January", 0),
    ("February", 31),
    ("March", 59),
    ("April", 90),
    ("May", 120),
    ("June", 151),
    ("July", 181),
    ("August", 212),
    ("September", 243),
    ("October", 273),
    ("November", 304),
    ("December", 334),
];

pub(super) struct Annual {
    /// The year of each valid value, counted from the first.
    pub years: Vec<f64>,
    /// The month in which years begin, unless that is January.
    pub start: Option<&'static str>,
}

/// Recognises one value a year, whichever month the year begins in. `valid` are the times that
/// have a value, and `span` is that of all times.
pub(super) fn annual(valid: &[f64], span: f64) -> Option<Annual> {
    let count = real(valid.len());
    if span / (300.0 * DAY) < count - 2.0 {
        return None;
    }
    let months: Vec<i64> = valid.iter().map(|&time| month_of(time)).collect();
    let year = |month: i64, first: u8| (month - i64::from(first)).div_euclid(12);
    let gaps = |first| months.windows(2).map(move |x| year(x[1], first) - year(x[0], first));
    let doubled = |&first: &u8| gaps(first).filter(|&gap| gap == 0).count();
    let first = FIRST_MONTHS.into_iter().min_by_key(doubled)?;
    let (usual, doubled) = (median(gaps(first).map(|gap| gap as f64).collect()), doubled(&first));
    if !(usual > 0.0 && usual <= 2.0) || doubled > valid.len() / 20 {
        return None;
    }
    // Events at random times would share a year about this often. A long hole is no part of that.
    let years = gaps(first).map(|gap| (gap as f64).min(3.0 * usual)).sum::<f64>() + 1.0;
    let shared = count + years * (-count / years).exp_m1();
    (shared >= LEAST_SHARED * real(1 + doubled)).then(|| Annual {
        years: months.iter().map(|&x| (year(x, first) - year(months[0], first)) as f64).collect(),
        start: (first > 0).then_some(MONTHS[usize::from(first)].0),
    })
}

/// In a common year, for a month from 1 to 12.
pub(super) fn days_before(month: u8) -> f64 {
    real(MONTHS[usize::from(month) - 1].1)
}

/// Months since January 1970.
fn month_of(time: f64) -> i64 {
    let day = (time as i64).div_euclid(DAY as i64);
    let leap_days = |year: i64| year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400);
    let first_day = |month: i64| {
        let (year, month) = (month.div_euclid(12), month.rem_euclid(12) as usize);
        let leaps = leap_days(1969 + year + i64::from(month >= 2)) - leap_days(1969);
        365 * year + leaps + MONTHS[month].1 as i64
    };
    // Months of the mean length are never a whole one off.
    let near = (12.0 * time / GREGORIAN).floor() as i64;
    near - i64::from(day < first_day(near)) + i64::from(day >= first_day(near + 1))
}

pub(super) enum Season {
    AllYear,
    /// The `days` that a record keeps to, their `share` of the year, and in how many `years` a
    /// usual one of them was observed.
    Part {
        days: String,
        share: f64,
        years: f64,
    },
    /// Some `days` were observed in far fewer years than the others.
    Uneven {
        days: String,
    },
}

/// From the times with a value, each with the span that it stands for.
pub(super) fn season(spans: &[(f64, f64)]) -> Season {
    let raw = years_by_day(spans);
    // Over a week, weekends and closing hours even out.
    let week = (raw.iter().filter(|&&count| count != 0.0).count() / 3).clamp(1, 7);
    let counts: [f64; DAYS] = array::from_fn(|day| {
        (0..week).map(|back| raw[(DAYS + day + week / 2 - back) % DAYS]).sum::<f64>() / real(week)
    });
    let usual = usual_count(&counts);
    if usual.is_nan() || usual < 1.2 || spans[spans.len() - 1].0 - spans[0].0 <= YEAR {
        return Season::AllYear;
    }
    let full: Vec<f64> = counts.into_iter().filter(|&count| count >= 0.8 * usual).collect();
    let closed = counts.map(|count| count <= 0.05 * usual);
    let others = |marked: &[bool]| marked.iter().filter(|&&mark| !mark).count();
    if usual <= 2.0 && real(full.len()) <= 0.6 * real(others(&closed)) {
        return Season::AllYear;
    }
    if longest(&closed).1 >= LEAST_CLOSED {
        let rare = counts.map(|count| count < 0.5 * usual);
        let ((closes, length), open) = (longest(&rare), others(&rare));
        let breaks = if DAYS - length - open >= LEAST_CLOSED { " with breaks" } else { "" };
        let days = stretch(closes + length, DAYS - length) + breaks;
        return Season::Part { days, share: real(open) / real(DAYS), years: median(full) };
    }
    match longest(&counts.map(|count| count < 0.6 * usual)) {
        (start, length) if usual >= 4.0 && length >= 2 * LEAST_CLOSED => {
            Season::Uneven { days: stretch(start, length) }
        }
        _ => Season::AllYear,
    }
}

/// In how many years the record covers the middle of each day of the year.
fn years_by_day(spans: &[(f64, f64)]) -> [f64; DAYS] {
    let place = |time: f64| {
        let day = (time * (real(DAYS) / GREGORIAN) - 0.5).ceil() as i64;
        (day.div_euclid(DAYS as i64), day.rem_euclid(DAYS as i64) as usize)
    };
    let (mut changes, mut count) = ([0; DAYS], 0);
    for &(time, length) in spans {
        let (begin, end) = (place(time), place(time + length));
        changes[begin.1] += 1;
        changes[end.1] -= 1;
        count += end.0 - begin.0;
    }
    changes.map(|change| {
        count += change;
        count as f64
    })
}

/// The first day and the length of the longest marked stretch, which may pass New Year.
fn longest(marked: &[bool; DAYS]) -> (usize, usize) {
    let length = |start| (start..start + DAYS).take_while(|day| marked[day % DAYS]).count();
    let starts = (1..=DAYS).rev().filter(|day| !marked[day - 1]);
    starts.map(|start| (start, length(start))).max_by_key(|found| found.1).unwrap_or((0, DAYS))
}

fn stretch(start: usize, length: usize) -> String {
    let named = |day: usize| {
        let (month, before) = MONTHS[MONTHS.partition_point(|month| month.1 <= day % DAYS) - 1];
        format!("{} {month}", day % DAYS - before + 1)
    };
    format!("from about {} to {}", named(start), named(start + length - 1))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_day_of_eight_centuries_is_in_its_month() {
        // From 1 January 1570, one whole cycle of the calendar before 1970.
        let mut day = -146_097.0;
        for month in -4800_i64..4800 {
            let (year, at) = (1970 + month.div_euclid(12), month.rem_euclid(12) as usize);
            let leap = at == 1 && year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
            let next = MONTHS.get(at + 1).map_or(DAYS, |next| next.1);
            for _ in MONTHS[at].1..next + usize::from(leap) {
                assert_eq!([month_of(day * DAY), month_of((day + 0.999) * DAY)], [month; 2]);
                day += 1.0;
            }
        }
    }
}
