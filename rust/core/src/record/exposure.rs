//! How many years a record observed, which is not the time from its first row to its last.

use super::calendar::{self, Annual, Season};
use super::steps::{gaps_of, keep_step, share_of_week, usual_steps};
use super::words::{grouped, percent, span_text};
use super::{DAY, YEAR};
use crate::memory::collected;
use crate::numeric::{median, real};
use crate::{Error, Result};

const MOST_REPEATED: f64 = 0.1;
/// In a list of events, a gap of this many mean ones is no chance.
const HOLE: f64 = 30.0;
/// Times that all lie farther apart than this name months or years.
const MONTHLY: f64 = 27.0 * DAY;
const AS_EVENTS: &str = "set record to \"events\".";

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    /// Gaps and missing values are time not observed.
    Regular,
    /// Regular, with one value a year.
    Annual,
    /// The time between the rows was observed.
    Events,
}

/// The `years` observed, and the reading of the record that gave them.
#[derive(Debug, Clone)]
pub struct Exposure {
    pub years: f64,
    pub kind: Kind,
    pub reading: String,
    /// The time of each valid value, in years from the first.
    pub clock: Vec<f64>,
    pub doubt: Option<String>,
}

impl Exposure {
    /// Of values that may be NaN, and are known to come at this rate. It needs no words.
    pub fn counted(values: &[f64], per_year: f64) -> Result<Self> {
        let rows = (0..values.len()).filter(|&row| !values[row].is_nan());
        let clock = collected(rows.map(|row| (real(row) + 0.5) / per_year))?;
        let kind = if per_year == 1.0 { Kind::Annual } else { Kind::Regular };
        let years = real(clock.len()) / per_year;
        Ok(Self { years, kind, reading: String::new(), clock, doubt: None })
    }
}

/// A record by its distinct times.
struct Record<'a> {
    /// The rows at which they begin, and then the number of rows.
    edges: Vec<usize>,
    times: Vec<f64>,
    gaps: Vec<f64>,
    steps: Vec<f64>,
    /// One for each row.
    values: &'a [f64],
    /// Whether the user said what kind of record it is.
    told: bool,
}

/// Reads a record whose values may be NaN, as the kind that it is `told` to be or else seems to be.
/// `elapsed` are the rows' times in a model's own calendar, if they have one.
pub fn exposure(
    times: &[f64],
    values: &[f64],
    elapsed: Option<&[f64]>,
    told: Option<Kind>,
) -> Result<Exposure> {
    let rows = times.len();
    let edges =
        collected((0..=rows).filter(|&at| at == 0 || at == rows || times[at] != times[at - 1]))?;
    if edges.len() < 3 {
        let remedy = "pass the number of values a year as per_year";
        return Err(Error::Data(format!("the times do not vary; {remedy}")));
    }
    let mut clock = collected(times.iter().zip(values).filter(|x| !x.1.is_nan()).map(|x| *x.0))?;
    if told != Some(Kind::Events)
        && let Some(annual) = calendar::annual(&clock, times[rows - 1] - times[0])
    {
        return Ok(of_annual(annual));
    }
    let times = distinct(times, &edges)?;
    let gaps = gaps_of(&times)?;
    // Leap days must not move a date into the year before.
    let lead = if least(&gaps) > MONTHLY { 3.0 * DAY / YEAR } else { 0.0 };
    let first = clock.first().copied().unwrap_or(0.0);
    clock.iter_mut().for_each(|time| *time = (*time - first) / YEAR + lead);
    let steps = usual_steps(&gaps)?;
    let record = Record { edges, times, gaps, steps, values, told: told.is_some() };
    let listed = match told {
        Some(kind) => kind == Kind::Events,
        None => !keep_step(&record.gaps, &record.steps) || record.repeats_unevenly()?,
    };
    if listed { record.of_events(clock) } else { record.of_regular(clock, elapsed) }
}

fn distinct(times: &[f64], edges: &[usize]) -> Result<Vec<f64>> {
    collected(edges[..edges.len() - 1].iter().map(|&row| times[row]))
}

fn least(gaps: &[f64]) -> f64 {
    gaps.iter().copied().fold(f64::INFINITY, f64::min)
}

fn longest(gaps: &[f64]) -> f64 {
    gaps.iter().copied().fold(0.0, f64::max)
}

/// The longest gap that chance explains in a list of events: any, if the user `told` that it is one.
pub(super) fn longest_quiet(gaps: &[f64], told: bool) -> Result<f64> {
    let longest = longest(gaps);
    let mean = gaps.iter().filter(|&&gap| gap < longest).sum::<f64>() / real(gaps.len());
    Ok(if told { f64::INFINITY } else { HOLE * mean.max(median(collected(gaps.iter().copied())?)) })
}

fn left_out(span: f64) -> String {
    format!("; gaps of {} in all do not count", span_text(span))
}

fn of_annual(Annual { years, start }: Annual) -> Exposure {
    let gaps = || years.windows(2).map(|pair| pair[1] - pair[0]);
    let mut reading = String::from("regular, a value every 1 year");
    if let Some(month) = start {
        reading += &format!(", in years that begin in {month}");
    }
    let missing: f64 = gaps().map(|gap| (gap - 1.0).max(0.0)).sum();
    if missing > 0.0 {
        reading += &left_out(missing * YEAR);
    }
    let doubled = gaps().filter(|&gap| gap == 0.0).count();
    let doubt = if 4 * gaps().filter(|&gap| gap > 1.0).count() > gaps().count() {
        Some(format!(
            "The values were taken as annual maxima, and the many years without one as not observed. If nothing happened in those years, {AS_EVENTS}"
        ))
    } else {
        (doubled > 0).then(|| format!(
            "The values were taken as annual maxima, but {} of them share their year with another. Each counts as a year; remove any that is no year's maximum.",
            grouped(doubled)
        ))
    };
    let clock = years.iter().map(|year| year + 0.5).collect();
    Exposure { years: real(years.len()), kind: Kind::Annual, reading, clock, doubt }
}

impl Record<'_> {
    /// Events fall on one date by chance, where a record repeats all its times or few.
    fn repeats_unevenly(&self) -> Result<bool> {
        let rows = || self.edges.windows(2).map(|pair| real(pair[1] - pair[0]));
        let usual = median(collected(rows())?);
        let unusual = rows().filter(|&count| count != usual).count();
        Ok(real(unusual) / real(self.times.len()) > MOST_REPEATED)
    }

    fn of_regular(&self, clock: Vec<f64>, elapsed: Option<&[f64]>) -> Result<Exposure> {
        let Self { edges, times, gaps, steps, values, told } = self;
        let (step, last) = (median(collected(steps.iter().copied())?), steps[steps.len() - 1]);
        let pairs = || gaps.iter().copied().zip(steps.iter().copied());
        // Each time stands for the gap after it, or for one step where rows are absent.
        let lengths =
            || pairs().map(|(gap, step)| if gap < 1.5 * step { gap } else { step }).chain([last]);
        let share = share_of_week(times, step, lengths().sum());
        let has_value = edges.windows(2).map(|x| values[x[0]..x[1]].iter().any(|x| !x.is_nan()));
        let spans = times.iter().copied().zip(lengths()).zip(has_value);
        let spans = collected(spans.filter(|x| x.1).map(|x| x.0))?;
        let mut whole = times[times.len() - 1] - times[0] + last;
        let mut observed = (spans.iter().map(|span| span.1).sum::<f64>() / share).min(whole);

        let every = if 28.0 * DAY < step && step < 32.0 * DAY && longest(gaps) - least(gaps) >= DAY
        {
            "month".into()
        } else if let Some(elapsed) = elapsed {
            span_text(median(gaps_of(&distinct(elapsed, edges)?)?))
        } else {
            span_text(step)
        };
        let (mut reading, mut doubt) = (format!("regular, a value every {every}"), None);
        if share < 1.0 {
            reading += &format!(" in {} of each week", percent(share));
        }
        let mut closure = f64::INFINITY;
        if whole - observed > (0.001 * whole).max(0.5 * step) {
            match calendar::season(&spans) {
                Season::Part { days, share: of_year, years } => {
                    reading += &format!(", {days}; each such season counts as a year");
                    (observed, whole) = (years / share * YEAR, whole * of_year);
                    closure = 0.9 * (1.0 - of_year) * YEAR;
                }
                Season::Uneven { days } => {
                    reading += &left_out(whole - observed);
                    doubt = Some(format!(
                        "The days {days} were observed in far fewer years than the others, and the levels lean toward the seasons that were seen most. Keep to the season of the extremes, or to the years that are whole."
                    ));
                }
                Season::AllYear => reading += &left_out(whole - observed),
            }
        }
        let short =
            || pairs().filter(|&(gap, step)| gap >= 1.5 * step && gap < closure.min(HOLE * step));
        if !told && share == 1.0 && short().map(|(gap, step)| gap - step).sum::<f64>() > 0.2 * whole
        {
            doubt = Some(format!(
                "The record has {} short gaps, which were taken as time not observed. If its rows are the times when something happened, such as wet days, {AS_EVENTS}",
                grouped(short().count())
            ));
        } else if observed < 0.9 * whole && !keep_step(gaps, steps) {
            doubt = Some(format!(
                "The times keep to no regular step, so only {} of the record counts as observed. If all of it was, {AS_EVENTS}",
                percent(observed / whole)
            ));
        }
        Ok(Exposure { years: observed / YEAR, kind: Kind::Regular, reading, clock, doubt })
    }

    fn of_events(&self, clock: Vec<f64>) -> Result<Exposure> {
        let gaps = || self.gaps.iter().copied();
        let (whole, least, longest) = (gaps().sum::<f64>(), least(&self.gaps), longest(&self.gaps));
        let hole = longest_quiet(&self.gaps, self.told)?;
        let mut reading = String::from("a list of events, with the time between them observed");
        let mut doubt = None;
        // A shorter one may be a quiet season.
        let unseen: f64 = gaps().filter(|&gap| gap > hole.max(YEAR)).sum();
        if unseen > 0.0 {
            let span = span_text(unseen);
            reading += &format!("; gaps of {span} in all are too long for that, and do not count");
        } else if longest > hole.max(0.05 * whole) {
            doubt = Some(format!(
                "The longest gap between rows, {}, was taken as time without events. If nothing was recorded then, give the number of values a year as per_year.",
                span_text(longest)
            ));
        }
        let (rows, valid) = (self.values.len(), clock.len());
        if valid < rows {
            let empty = grouped(rows - valid);
            reading +=
                &format!("; {empty} rows without a value take their share of the time with them");
        }
        let observed = if least > MONTHLY && rows > 2 * self.gaps.len() {
            // The dates give only the month or the year, and the last lasts as long as the others.
            (whole - unseen + least) * real(valid) / real(rows)
        } else {
            // Each row stands for one mean gap, which allows for the time beyond both ends.
            (whole - unseen) * real(valid) / real(rows - 1)
        };
        Ok(Exposure { years: observed / YEAR, kind: Kind::Events, reading, clock, doubt })
    }
}
