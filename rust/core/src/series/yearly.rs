//! A record year by year. Whole years hold each season once and few clusters span two, so their
//! maxima test a return level and show a trend with no model of either.

use super::level;
use crate::Result;
use crate::numeric::{binomial_tail, quantile, real};
use crate::order::Tail;
use crate::simd::vectorized;

/// A year is whole with this share of the usual number of values.
pub(super) const WHOLE: f64 = 0.8;
/// A year's high level is passed by one in so many of its values.
const HIGH: usize = 20;
pub(super) const LEAST_YEARS: usize = 6;
/// Longer records are taken in groups of years, as the slope looks at every pair.
pub(super) const MOST_YEARS: usize = 400;
/// Each of the two tests of a trend rejects at 2%.
pub(super) const SIGNIFICANT: f64 = 2.326;
/// Over the record, a trend must move its level by this share of the maxima's interquartile range.
const MATTERS: f64 = 0.25;
/// A count contradicts a level if it is off by this factor, and this unlikely.
const OFF: f64 = 1.3;
const UNLIKELY: f64 = 0.01;
const PERIODS: [f64; 6] = [1.0, 2.0, 5.0, 10.0, 20.0, 50.0];

/// Its values are oriented.
#[derive(Debug, Clone, Copy)]
pub struct Year {
    pub number: f64,
    pub maximum: f64,
    pub high: f64,
}

/// The whole years, by a `clock` that gives each value's time in years from zero. In a list of
/// events the counts vary by chance, and only the last year can be short.
pub fn whole_years(values: &[f64], clock: &[f64], tail: Tail, events: bool) -> Result<Vec<Year>> {
    if let Some(years) = one_a_year(values, clock, tail).filter(|_| !events) {
        return Ok(years);
    }
    let mut start = 0;
    let spans: Vec<_> = (clock.chunk_by(|a, b| *b < a.floor() + 1.0))
        .map(|times| {
            start += times.len();
            (&values[start - times.len()..start], times)
        })
        .collect();
    let usual = quantile(spans.iter().map(|span| real(span.0.len())).collect(), 0.5);
    let end = clock.last().copied().unwrap_or(0.0);
    let is_whole = |(values, times): &&(&[f64], &[f64])| match events {
        true => times[0].floor() + WHOLE <= end,
        false => real(values.len()) >= WHOLE * usual,
    };
    let year = |(values, times): &(&[f64], &[f64])| {
        let maximum = values.iter().map(|&x| tail.orient(x)).fold(f64::MIN, f64::max);
        let count = values.len() / HIGH;
        let high = if count == 0 { maximum } else { level(values, tail, count)? };
        Ok(Year { number: times[0].floor(), maximum, high })
    };
    spans.iter().filter(is_whole).map(year).collect()
}

/// The years of a record that has no two values in one. A grid of maxima asks this of every cell.
fn one_a_year(values: &[f64], clock: &[f64], tail: Tail) -> Option<Vec<Year>> {
    if real(clock.len()) > clock.last()? + 1.0 {
        return None;
    }
    let mut years = vec![Year { number: 0.0, maximum: 0.0, high: 0.0 }; clock.len()];
    vectorized(
        #[inline(always)]
        || {
            for ((year, &value), time) in years.iter_mut().zip(values).zip(clock) {
                let maximum = tail.orient(value);
                *year = Year { number: time.floor(), maximum, high: maximum };
            }
        },
    );
    years.is_sorted_by(|a, b| a.number < b.number).then_some(years)
}

#[derive(Debug, Clone, Copy)]
pub struct Trend {
    /// In the oriented unit, a year.
    pub slope: f64,
    /// Whether the maxima show it, or only the steadier high levels.
    pub in_maxima: bool,
}

pub fn trend(years: &[Year]) -> Option<Trend> {
    if years.len() < LEAST_YEARS {
        return None;
    }
    let maxima = || years.iter().map(|year| year.maximum).collect();
    let spread = || quantile(maxima(), 0.75) - quantile(maxima(), 0.25);
    let span = years[years.len() - 1].number - years[0].number;
    let differ = years.iter().any(|year| year.high != year.maximum);
    [true, false].into_iter().filter(|&in_maxima| in_maxima || differ).find_map(|in_maxima| {
        let level = |year: &Year| if in_maxima { year.maximum } else { year.high };
        let point = |group: &[Year]| {
            (group[group.len() / 2].number, quantile(group.iter().map(level).collect(), 0.5))
        };
        let points: Vec<_> = match years.len().div_ceil(MOST_YEARS) {
            1 => years.iter().map(|year| (year.number, level(year))).collect(),
            size => years.chunks(size).map(point).collect(),
        };
        let (slope, z) = kendall(&points)?;
        (z > SIGNIFICANT && slope.abs() * span > MATTERS * spread())
            .then_some(Trend { slope, in_maxima })
    })
}

/// Sen's slope, and the size of the Mann-Kendall statistic in standard errors. None if that falls
/// short even for independent years, which a count shows at a small part of the slope's cost.
pub(super) fn kendall(points: &[(f64, f64)]) -> Option<(f64, f64)> {
    let (sum, n) = (rises_less_falls(points) as f64, real(points.len()));
    let independent = n * (n - 1.0) * (2.0 * n + 5.0) / 18.0;
    if (sum.abs() - 1.0) / independent.sqrt() <= SIGNIFICANT {
        return None;
    }
    let pairs = (1..points.len()).flat_map(|j| (0..j).map(move |i| (points[i], points[j])));
    let mut slopes = Vec::with_capacity(points.len() * points.len() / 2);
    pairs.for_each(|(a, b)| slopes.push((b.1 - a.1) / (b.0 - a.0)));
    let slope = quantile(slopes, 0.5);
    // Runs of high and of low years mimic a trend, and multiply the variance as in an AR(1).
    let rest: Vec<f64> = points.iter().map(|(time, level)| level - slope * time).collect();
    let rank = |x: &f64| rest.iter().map(|y| f64::from(i8::from(x > y) - i8::from(x < y))).sum();
    let ranks: Vec<f64> = rest.iter().map(rank).collect();
    let lagged: f64 = ranks.windows(2).map(|pair| pair[0] * pair[1]).sum();
    let memory = (lagged / ranks.iter().map(|x| x * x).sum::<f64>().max(1.0)).clamp(0.0, 0.8);
    let variance = independent * (1.0 + memory) / (1.0 - memory);
    Some((slope, (sum.abs() - 1.0) / variance.sqrt()))
}

/// Over all pairs of points. Those past the end are NaN, which neither rises nor falls, so that
/// every comparison is of whole vectors.
fn rises_less_falls(points: &[(f64, f64)]) -> i64 {
    const LANES: usize = 8;
    let mut levels = vec![f64::NAN; points.len() + LANES];
    levels.iter_mut().zip(points).for_each(|(level, point)| *level = point.1);
    vectorized(
        #[inline(always)]
        || {
            let mut sums = [0; LANES];
            // By distance first, which makes a few long loops in place of many short ones.
            for skip in (1..points.len()).step_by(LANES) {
                for (later, &a) in levels[skip..].windows(LANES).zip(&levels) {
                    for lane in 0..LANES {
                        sums[lane] += i64::from(later[lane] > a) - i64::from(later[lane] < a);
                    }
                }
            }
            sums.iter().sum()
        },
    )
}

/// The return periods that so many `years` with peaks at this `rate` can test, each with the chance
/// that a year passes its level.
pub fn checked_periods(rate: f64, years: usize, annual: bool) -> Vec<(f64, f64)> {
    let periods =
        PERIODS.into_iter().filter(|&period| period * rate > 1.0 && period <= real(years));
    periods.map(|x| (x, if annual { 1.0 / x } else { -(-1.0 / x).exp_m1() })).collect()
}

/// Holds levels against the oriented maxima of so many `years`. Each level is oriented, and comes
/// with the chance that a year passes it. Returns the place of the one that the years explain
/// worst, if that is beyond belief, and how many pass it. Rounding may have moved a value across a
/// level by `slack`, and only what it cannot explain counts.
pub fn contradicted(
    maxima: &[f64],
    years: usize,
    levels: &[(f64, f64)],
    slack: f64,
) -> Option<(usize, usize)> {
    let doubtful = levels.iter().enumerate().filter_map(|(at, &(level, chance))| {
        let least = maxima.iter().filter(|&&x| x > level + slack).count();
        let most = maxima.iter().filter(|&&x| x >= level - slack).count();
        let expected = real(years) * chance;
        let count = if real(least) > expected { least } else { most };
        // Within two standard deviations no count is unlikely, and its chance is not worth finding.
        let is_far = (real(count) - expected).powi(2) > 4.0 * expected * (1.0 - chance);
        (is_far && (real(least) > OFF * real(years) * chance || OFF * real(most) < expected))
            .then(|| (binomial_tail(count, years, chance), at, count))
    });
    let (chance, at, count) = doubtful.min_by(|a, b| a.0.total_cmp(&b.0))?;
    (chance < UNLIKELY).then_some((at, count))
}
