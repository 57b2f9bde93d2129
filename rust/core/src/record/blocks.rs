//! A record cut into years, and the most extreme value of each. The cut rests on the times alone,
//! so the cells of a grid share one.

use std::ops::Range;

use super::DAY;
use super::calendar::{GREGORIAN, days_before};
use super::exposure::longest_quiet;
use super::steps::{gaps_of, usual_steps};
use crate::memory::collected;
use crate::numeric::{quantile, real};
use crate::order::Tail;
use crate::{Error, Result};

/// A year is left out with less than this share of a usual year's time,
const LEAST_SHARE: f64 = 0.5;
/// or if it was observed on less than this share of the dates of the whole years' maxima.
const LEAST_IN_SEASON: f64 = 1.0 / 3.0;
const WHOLE: f64 = 0.9;
const LEAST_WHOLE_YEARS: usize = 8;
/// A hole of this length hides no season, and a weekend is shorter.
const NEAR: f64 = 4.0 * DAY;

/// How the time between the rows counts.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Between {
    /// Gaps and missing values are time not observed.
    Unobserved,
    /// A list of events. Unless the user `told` so, a very long gap is a hole.
    Observed { told: bool },
}

#[derive(Debug, Clone)]
struct Block {
    number: i64,
    rows: Range<usize>,
    /// In a list of events, the share of the year that the list spans.
    spanned: Option<f64>,
}

/// Every year from the first row's to the last row's.
#[derive(Debug, Clone)]
pub struct Blocks {
    blocks: Vec<Block>,
    times: Vec<f64>,
    /// The time that each row of a regular record stands for.
    lengths: Vec<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct YearMaximum {
    /// The calendar year in which it begins. Years that were counted out begin at 1.
    pub number: i64,
    /// That of its most extreme value. A kept year without one had no event.
    pub row: Option<usize>,
    /// How much of a usual year was observed, up to 1.
    pub share: f64,
    pub kept: bool,
}

impl Blocks {
    /// `months` count from January 1970 by the record's own calendar and clock, one for each of
    /// the ascending `times`. Years begin in `first_month`, from 1 to 12.
    pub fn dated(times: &[f64], months: &[i64], first_month: u8, between: Between) -> Result<Self> {
        if !(1..=12).contains(&first_month) || months.len() != times.len() {
            return Err(Error::Data("years need a first month, and a month for each time".into()));
        }
        let year = |&month: &i64| 1970 + (month + 1 - i64::from(first_month)).div_euclid(12);
        let mut cut = Self::new(times, &collected(months.iter().map(year))?)?;
        if let Between::Observed { told } = between {
            cut.span(days_before(first_month) * DAY, told)?;
        }
        Ok(cut)
    }

    /// Of a record without dates, whose first row begins a year.
    pub fn counted(rows: usize, per_year: f64) -> Result<Self> {
        let clock = || (0..rows).map(|row| (real(row) + 0.5) / per_year);
        let times = collected(clock().map(|years| years * GREGORIAN))?;
        Self::new(&times, &collected(clock().map(|years| years as i64 + 1))?)
    }

    fn new(times: &[f64], years: &[i64]) -> Result<Self> {
        let distinct = distinct(times);
        if distinct.len() < 2 {
            return Err(Error::Data("the times do not vary, so they hold no years".into()));
        }
        let gaps = gaps_of(&distinct)?;
        let steps = usual_steps(&gaps)?;
        let mut at = 0;
        let lengths = collected(times.iter().map(|&time| {
            at += usize::from(time > distinct[at]);
            let step = steps[at.min(steps.len() - 1)];
            // The usual step lags behind a change of resolution, where a run of equal gaps does not.
            let in_run = |gap| at > 0 && gaps[at - 1] == gap && gaps.get(at + 1) == Some(&gap);
            gaps.get(at).copied().filter(|&gap| gap < 1.5 * step || in_run(gap)).unwrap_or(step)
        }))?;
        let mut end = 0;
        let blocks = (years[0]..=years[years.len() - 1]).map(|number| {
            let start = end;
            end += years[start..].iter().take_while(|&&year| year <= number).count();
            Block { number, rows: start..end, spanned: None }
        });
        Ok(Self { blocks: blocks.collect(), times: times.to_vec(), lengths })
    }

    /// Each stretch of a list reaches one mean gap beyond its ends.
    fn span(&mut self, offset: f64, told: bool) -> Result<()> {
        let times = distinct(&self.times);
        let quiet = longest_quiet(&gaps_of(&times)?, told)?.max(GREGORIAN);
        let stretches: Vec<_> =
            times.chunk_by(|a, b| b - a <= quiet).map(|x| (x[0], x[x.len() - 1])).collect();
        let gap = stretches.iter().map(|x| x.1 - x.0).sum::<f64>()
            / real((times.len() - stretches.len()).max(1));
        for block in &mut self.blocks {
            let start = (block.number - 1970) as f64 * GREGORIAN + offset;
            let inside = |&(from, to): &(f64, f64)| {
                ((to + gap).min(start + GREGORIAN) - (from - gap).max(start)).max(0.0)
            };
            block.spanned = Some(stretches.iter().map(inside).sum::<f64>() / GREGORIAN);
        }
        Ok(())
    }

    /// Every year, for one value or NaN at each time. A season counts as a whole year.
    pub fn maxima(&self, values: &[f64], tail: Tail) -> Vec<YearMaximum> {
        let mut years: Vec<_> = self.blocks.iter().map(|x| self.scan(x, values, tail)).collect();
        let listed = self.blocks.iter().any(|block| block.spanned.is_some());
        let shares: Vec<f64> = years.iter().map(|year| year.share).filter(|&x| x > 0.0).collect();
        let usual = if listed || shares.is_empty() { 1.0 } else { quantile(shares, 0.75) };
        for (year, block) in years.iter_mut().zip(&self.blocks) {
            year.share = (year.share / usual).min(1.0);
            // Events without a value still happened.
            year.kept = year.share >= LEAST_SHARE && (year.row.is_some() || block.rows.is_empty());
        }
        if !listed {
            self.leave_out_of_season(&mut years, values);
        }
        years
    }

    fn scan(&self, block: &Block, values: &[f64], tail: Tail) -> YearMaximum {
        let (mut row, mut most, mut covered, mut last) = (None, f64::NEG_INFINITY, 0.0, f64::NAN);
        for at in block.rows.clone().filter(|&at| !values[at].is_nan()) {
            if tail.orient(values[at]) > most {
                (row, most) = (Some(at), tail.orient(values[at]));
            }
            if self.times[at] != last {
                (covered, last) = (covered + self.lengths[at], self.times[at]);
            }
        }
        let share = block.spanned.unwrap_or(covered / GREGORIAN);
        YearMaximum { number: block.number, row, share, kept: true }
    }

    /// The hottest day of a year without its summer is no annual maximum.
    fn leave_out_of_season(&self, years: &mut [YearMaximum], values: &[f64]) {
        let whole = years.iter().filter(|year| year.share >= WHOLE);
        let dates: Vec<f64> = whole
            .filter_map(|year| Some(self.times[year.row?] - year.number as f64 * GREGORIAN))
            .collect();
        if dates.len() < LEAST_WHOLE_YEARS {
            return;
        }
        for year in years.iter_mut().filter(|year| year.kept && year.share < WHOLE) {
            let reach = year.row.map_or(NEAR, |row| self.lengths[row].max(NEAR));
            let is_seen = |&&date: &&f64| {
                let time = date + year.number as f64 * GREGORIAN;
                let from = self.times.partition_point(|&x| x < time - reach);
                let mut near =
                    (from..values.len()).take_while(|&at| self.times[at] <= time + reach);
                near.any(|at| !values[at].is_nan())
            };
            let seen = dates.iter().filter(is_seen).count();
            year.kept = real(seen) >= LEAST_IN_SEASON * real(dates.len());
        }
    }
}

fn distinct(times: &[f64]) -> Vec<f64> {
    times.chunk_by(|a, b| a == b).map(|same| same[0]).collect()
}
