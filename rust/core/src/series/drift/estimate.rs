//! Finds the trend that leaves early and late years an equal share of the extremes.
//!
//! Each form has one slope that does so. What it leaves in the spread and in the bend of the
//! years' extremes then weighs the forms against each other.

use super::ranks::{Kind, Years};
use super::residuals::{Misfit, beyond_line, dot, evidence, misfit, runs, without};
use super::{Course, Drift, Form, REACH, Rival};
use crate::numeric::{median, quantile, real};
use crate::order::Tail;
use crate::{Context, Error, Result};

const LEAST_YEARS: usize = 10;
const LEAST_EXTREMES: usize = 10;
/// The prior weights of the forms. Of a shift and growth in proportion, the latter is the likelier
/// where the extremes' quartiles differ by this share of their size, as for claims and floods.
const LIKELIER: f64 = 0.45;
const OTHER: f64 = 0.15;
const WIDE: f64 = 0.25;
const BOTH: f64 = 0.4;
/// Under both, the logarithm of the spread's growth over the record is normal with this standard
/// deviation, and is tried in so many steps of this size to either side.
const GROWTH: f64 = 0.7;
const STEPS: i32 = 12;
const STEP: f64 = 0.2;
/// The most that proportional growth can be over the record, as a logarithm.
const MOST_GROWTH: f64 = 30.0;
const NEGLIGIBLE: f64 = 1e-4;

pub struct Found {
    pub drift: Drift,
    /// The whole years used.
    pub years: usize,
    /// Whether the record shows any trend beyond doubt.
    pub clear: bool,
    pub misfit: Option<Misfit>,
}

struct Search<'a> {
    years: &'a Years,
    pivot: f64,
    /// A slope that would just show.
    step: f64,
    span: f64,
}

/// A course for each slope.
#[derive(Clone, Copy)]
enum Family {
    Growing(f64),
    Proportional,
}

struct Trial {
    family: Family,
    prior: f64,
    course: Course,
    heights: Vec<f64>,
    /// The squared evidence of a trend in the spread, and of a bend.
    left: [f64; 2],
}

impl Search<'_> {
    fn course(&self, family: Family, slope: f64) -> Course {
        match family {
            Family::Growing(growth) => Course { slope, growth, bend: 0.0 },
            Family::Proportional => {
                let most = MOST_GROWTH / self.span;
                let growth = (slope / self.pivot).clamp(-most, most);
                Course { slope: growth * self.pivot, growth, bend: growth }
            }
        }
    }

    /// How much more than their share the late years hold. It falls as the slope rises.
    fn lead(&self, family: Family, slope: f64) -> f64 {
        let extremes = self.years.extremes(self.pivot, self.course(family, slope));
        let heights = self.years.heights(&extremes);
        // A list keeps fewer extremes under a steep trend, which must not pass for a better fit.
        dot(&heights, &self.years.times) / real(extremes.len().max(1)).sqrt()
    }

    /// The slope at which the lead is `target`, by steps that double and then halve.
    fn solve(&self, family: Family, target: f64, mut from: f64) -> Option<f64> {
        let short = |slope: f64| self.lead(family, slope) > target;
        let side = short(from);
        let mut step = if side { self.step } else { -self.step };
        (0..40).find(|_| {
            let passed = short(from + step) != side;
            if !passed {
                (from, step) = (from + step, 2.0 * step);
            }
            passed
        })?;
        while step.abs() > self.step / 100.0 && from + step != from {
            step /= 2.0;
            if short(from + step) == side {
                from += step;
            }
        }
        Some(from + step / 2.0)
    }

    fn trial(&self, family: Family, prior: f64, from: f64) -> Option<Trial> {
        let course = self.course(family, self.solve(family, 0.0, from)?);
        let (extremes, times) = (self.years.extremes(self.pivot, course), &self.years.times);
        let heights = self.years.heights(&extremes);
        let spreads = without(&self.years.spreads(&extremes), &heights);
        let bend = beyond_line(times, |time| time * time);
        let left = [evidence(&spreads, times).powi(2), evidence(&heights, &bend).powi(2)];
        (extremes.len() >= LEAST_EXTREMES).then_some(Trial { family, prior, course, heights, left })
    }

    /// The standard error of a trial's course, from the slopes that the lead's own error allows.
    fn error(&self, trial: &Trial, runs: f64) -> Option<Course> {
        let (times, slope) = (&self.years.times, trial.course.slope);
        let count = real(self.years.extremes(self.pivot, trial.course).len());
        // Years at the ends have the most say, so they count for more if they vary more.
        let own: f64 = trial.heights.iter().zip(times).map(|(x, t)| (x * t).powi(2)).sum();
        let pooled = dot(&trial.heights, &trial.heights) * dot(times, times) / real(times.len());
        let lead = (own.max(pooled) / count).sqrt();
        let ends = [lead, -lead].map(|lead| self.solve(trial.family, REACH * lead, slope));
        let width = match ends {
            [Some(low), Some(high)] => (high - low) / 2.0,
            [low, high] => low.or(high)? - slope,
        };
        // Student's point over the normal one, for the years that are as good as independent.
        let student = 1.0 + 1.2 / (real(times.len()) / runs - 2.0).max(2.0);
        let error = width.abs() / REACH * runs.sqrt() * student;
        Some(match trial.family {
            Family::Growing(_) => Course { slope: error, ..Course::default() },
            Family::Proportional => {
                Course { slope: error, growth: error / self.pivot, bend: error / self.pivot }
            }
        })
    }

    fn trials(&self, from: f64, context: Context) -> Result<Vec<(Form, Trial)>> {
        let mut trials = Vec::new();
        let mut add = |form, trial: Option<Trial>| trials.extend(trial.map(|trial| (form, trial)));
        let extremes = self.years.extremes(self.pivot, self.course(Family::Growing(0.0), from));
        let signs = extremes.iter().map(|x| ((x.0 + self.pivot) * self.pivot).signum());
        let offered = self.years.offered.iter().map(|x| (x.0 * self.pivot).signum());
        // Growth in proportion means nothing for extremes on both sides of zero.
        let sized = self.pivot != 0.0
            && (signs.sum::<f64>() > 0.9 * real(extremes.len())
                || offered.sum::<f64>() > 0.9 * real(self.years.offered.len()));
        let quartile = |share| quantile(extremes.iter().map(|x| x.0).collect(), share);
        let wide = sized && quartile(0.75) - quartile(0.25) > WIDE * self.pivot.abs();
        let (shift, scale) = if wide { (OTHER, LIKELIER) } else { (LIKELIER, OTHER) };
        add(Form::Shift, self.trial(Family::Growing(0.0), shift, from));
        if sized {
            add(Form::Scale, self.trial(Family::Proportional, scale, 0.0));
        }
        for growth in (-STEPS..=STEPS).map(|step| STEP * f64::from(step)) {
            context.check()?;
            let density = (-0.5 * (growth / GROWTH).powi(2)).exp() / std::f64::consts::TAU.sqrt();
            let prior = BOTH * density * STEP / GROWTH;
            add(Form::Both, self.trial(Family::Growing(growth / self.span), prior, from));
        }
        Ok(trials)
    }
}

/// `clock` parts the values into years from zero, and `times` says when they were. Both ascend.
pub fn estimate(
    values: &[f64],
    [clock, times]: [&[f64]; 2],
    tail: Tail,
    kind: Kind,
    context: Context,
) -> Result<Found> {
    let years = Years::of(values, clock, times, tail, kind, context)?;
    let count = years.times.len();
    if count < LEAST_YEARS {
        return Err(Error::Data(format!(
            "a trend needs {LEAST_YEARS} whole years, and the record has {count}; give a longer record, or leave trend=True out"
        )));
    }
    let found = search(&years, context)?.ok_or_else(|| {
        Error::Data("the extremes are too few or too alike to show a trend; give a longer record, or leave trend=True out".into())
    })?;
    Ok(found.oriented(tail))
}

fn search(years: &Years, context: Context) -> Result<Option<Found>> {
    let (times, count) = (&years.times, years.times.len());
    let span = times[count - 1] - times[0];
    let top = |course| -> Vec<f64> { years.extremes(0.0, course).iter().map(|x| x.0).collect() };
    let step = |course| {
        let spread =
            [0.25, 0.1, 0.0].map(|x| quantile(top(course), 1.0 - x) - quantile(top(course), x));
        spread.into_iter().find(|&x| x > 0.0).map(|x| x / span / real(count).sqrt())
    };
    let Some(rough) = step(Course::default()) else { return Ok(None) };
    let first = Search { years, pivot: 0.0, step: rough, span };
    let Some(slope) = first.solve(Family::Growing(0.0), 0.0, 0.0) else { return Ok(None) };
    let shift = Course { slope, ..Course::default() };
    let search = Search { pivot: median(top(shift)), step: step(shift).unwrap_or(rough), ..first };
    let trials = search.trials(slope, context)?;

    // A wrong form leaves runs of its own, which must not excuse it.
    let runs_of = |trial: &Trial| runs(&without(&trial.heights, times));
    let simple = trials.iter().filter(|x| x.0 != Form::Both);
    let least_runs = simple.map(|x| runs_of(&x.1)).reduce(f64::min).unwrap_or(1.0);
    let misfit_of = |trial: &Trial| trial.left[0] + trial.left[1] / least_runs;
    let least = trials.iter().map(|x| misfit_of(&x.1)).fold(f64::MAX, f64::min);
    let weight = |trial: &Trial| trial.prior * (0.5 * (least - misfit_of(trial))).exp();
    let of_form = |form| trials.iter().filter(move |x| x.0 == form).map(|x| &x.1);
    // Two trends are fitted only where they are more likely than either alone by a wide margin.
    let merit =
        |form| of_form(form).map(weight).sum::<f64>() / if form == Form::Both { 3.0 } else { 1.0 };
    let forms = [Form::Both, Form::Scale, Form::Shift].into_iter();
    let form = forms.max_by(|&a, &b| merit(a).total_cmp(&merit(b))).unwrap_or(Form::Shift);
    let Some(best) = of_form(form).max_by(|a, b| weight(a).total_cmp(&weight(b))) else {
        return Ok(None);
    };

    let (runs, total) = (runs_of(best), trials.iter().map(|x| weight(&x.1)).sum::<f64>());
    let Some(error) = search.error(best, runs) else { return Ok(None) };
    let mut rivals = Vec::new();
    for (_, trial) in trials.iter().filter(|x| weight(&x.1) > NEGLIGIBLE * total) {
        context.check()?;
        let rival = |error| Rival { weight: weight(trial), course: trial.course, error };
        rivals.extend(search.error(trial, runs).map(rival));
    }
    let kept: f64 = rivals.iter().map(|rival| rival.weight).sum();
    rivals.iter_mut().for_each(|rival| rival.weight /= kept);
    // The mean of the years has the slope's error times their standard deviation, and the law's
    // own interval holds the part of it that independent years would have.
    let wander = error.slope * (dot(times, times) / real(count) * (1.0 - 1.0 / runs)).sqrt();
    let (middle, pivot, course) = (years.middle, search.pivot, best.course);
    Ok(Some(Found {
        drift: Drift { form, middle, pivot, course, rivals, wander },
        years: count,
        clear: form == Form::Both || course.slope.abs() > 1.96 * error.slope,
        misfit: misfit(&best.heights, times).map(|found| match found {
            Misfit::Jump(time) => Misfit::Jump(middle + time),
            bend => bend,
        }),
    }))
}

impl Found {
    fn oriented(mut self, tail: Tail) -> Self {
        let Drift { pivot, course, rivals, .. } = &mut self.drift;
        let slopes = rivals.iter_mut().flat_map(|x| [&mut x.course.slope, &mut x.error.slope]);
        slopes.chain([pivot, &mut course.slope]).for_each(|x| *x = tail.orient(*x));
        self
    }
}
