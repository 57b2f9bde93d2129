//! One cell: the route of a single series, without its tables, its curves and its words.

use super::Grid;
use super::fitter::Fitted;
use super::maxima::Maxima;
use super::status::{self, flag};
use super::times::Reading;
use crate::bounds::Bounds;
use crate::interval::Kind;
use crate::model::Method;
use crate::numeric::real;
use crate::order::Tail;
use crate::record;
use crate::return_levels::ReturnLevels;
use crate::series::{self, Extremes, LEAST_ANNUAL, LEAST_EVENTS, LEAST_VALUES, Thinning};
use crate::text::codes;
use crate::{Context, Error, Result};

/// A law of peaks, and how often they come.
struct Route {
    fitted: Fitted,
    /// Peaks a year, and the standard error of its logarithm.
    rate: f64,
    rate_error: f64,
    /// The least period with a level.
    shortest: f64,
    status: u16,
}

pub(super) fn require(count: usize, least: usize, what: &str) -> Result<()> {
    let cause = || format!("too few {what}: return levels need {least}, and there are {count}");
    if count < least { Err(Error::Data(cause())) } else { Ok(()) }
}

impl Grid<'_> {
    /// Fills the cell's row of figures, and returns its status. `valid` is `all` without NaN.
    pub(super) fn cell(
        &self,
        all: &[f64],
        valid: &[f64],
        reading: &Reading,
        out: &mut [f64],
        context: Context,
    ) -> Result<u16> {
        let Reading { exposure: seen, blocks, .. } = reading;
        let cut = blocks.as_ref().map(|x| Maxima::of(all, self.fitter.tail, x, &self.times, seen));
        let (values, exposure) = cut.as_ref().map_or((valid, seen), |x| (&x.values, &x.exposure));
        let mut route = match exposure.kind {
            record::Kind::Annual => self.of_maxima(values, exposure.years, context)?,
            _ => self.of_peaks(values, reading, context)?,
        };
        if let Some(cut) = &cut {
            (route.rate_error, route.status) = (cut.rate_error, route.status | cut.status);
        }
        let doubts = route.status
            | flag(status::UNEVEN_RECORD, seen.doubt.is_some())
            | flag(status::DOUBTFUL_FIT, route.fitted.doubtful)
            | flag(status::SUSPECTED_CODE, codes::are_among(valid))
            | self.year_by_year(values, exposure, &route)?;
        out[0] = exposure.years;
        Ok(doubts | self.levels(route, &mut out[1..])?)
    }

    fn of_maxima(&self, values: &[f64], years: f64, context: Context) -> Result<Route> {
        require(values.len(), LEAST_ANNUAL, "annual maxima")?;
        let fitted = self.fitter.fit(values, &self.fitter.method, context)?;
        let rate = real(values.len()) / years;
        // Where years have no event, the others' maxima are cut off where the list begins.
        let status = flag(status::DOUBTFUL_FIT, self.fitter.needs_maxima() && rate < 0.9);
        Ok(Route { fitted, rate, rate_error: 0.0, shortest: 1.0 / rate, status })
    }

    fn of_peaks(&self, values: &[f64], reading: &Reading, context: Context) -> Result<Route> {
        let (fitter, tail, years) = (&self.fitter, self.fitter.tail, reading.exposure.years);
        if fitter.needs_maxima() {
            return Err(Error::Data(
                "gev needs annual maxima, and these values are not one a year".into(),
            ));
        }
        require(values.len(), LEAST_VALUES, "values")?;
        let Extremes { threshold, index, events } = Extremes::of(values, tail)?;
        require(events.len(), LEAST_EVENTS, "events")?;
        let of_values = || fitter.fit(values, &fitter.method, context);
        // "auto" can fit any values that have events, so it need not try unless they are the peaks.
        let first = (!matches!(fitter.method, Method::Auto(_))).then(of_values).transpose()?;
        let given =
            first.as_ref().filter(|_| fitter.is_given()).map(|x| x.law.family.start().value);
        let window = series::window(values, tail, threshold, years)?;
        let thinning = Thinning { values, tail, threshold, events: events.len(), window, given };
        let thinned = thinning.fit(
            |window| reading.breaks.at(window),
            |places| {
                let peaks: Vec<f64> = places.iter().map(|&at| values[at]).collect();
                let method = fitter.for_peaks(&peaks, years, given);
                Ok((fitter.fit(&peaks, &method, context)?, peaks.len()))
            },
        )?;
        let (fitted, count) = match thinned.fit {
            Some(found) => found,
            None => (first.map_or_else(of_values, Ok)?, values.len()),
        };
        let (rate, bursts) = (real(count) / years, real(values.len()) * index.theta / years);
        let shortest = 1.0 / if thinned.window > 0 { rate.max(bursts) } else { rate };
        let few = thinned.splits_events || series::are_few(events.len(), index.theta);
        let crowded = series::crowded(values, tail, threshold, index.theta).is_some();
        let status = flag(status::FEW_EVENTS, few) | flag(status::TREND, crowded);
        Ok(Route { fitted, rate, rate_error: thinned.rate_error, shortest, status })
    }

    /// What the record's own years say against its levels.
    fn year_by_year(&self, values: &[f64], seen: &record::Exposure, route: &Route) -> Result<u16> {
        let (tail, listed) = (self.fitter.tail, seen.kind == record::Kind::Events);
        let whole = series::whole_years(values, &seen.clock, tail, listed)?;
        let maxima: Vec<f64> = whole.iter().map(|year| year.maximum).collect();
        // A list has no row for a year without events.
        let years = maxima.len().max(if listed { seen.years as usize } else { 0 });
        let level = |period: f64| tail.orient(route.fitted.law.quantile(route.chance(period)));
        let periods = series::checked_periods(route.rate, years, seen.kind == record::Kind::Annual);
        let levels: Vec<_> = periods.into_iter().map(|x| (level(x.0), x.1)).collect();
        let against = series::contradicted(&maxima, years, &levels, route.fitted.rounding / 2.0);
        let crosses_zero =
            tail == Tail::Lower && level(100.0) > 0.0 && values.iter().all(|&x| x >= 0.0);
        Ok(flag(status::TREND, series::trend(&whole).is_some())
            | flag(status::DOUBTFUL_FIT, crosses_zero)
            | flag(status::LEVELS_CONTRADICTED, against.is_some()))
    }

    fn levels(&self, route: Route, out: &mut [f64]) -> Result<u16> {
        const SLACK: f64 = 1.0 - 1e-12;
        let count = self.periods.len();
        let known = (0..count).filter(|&at| self.periods[at] >= route.shortest * SLACK);
        let (places, chances): (Vec<_>, Vec<_>) =
            known.map(|at| (at, route.chance(self.periods[at]))).unzip();
        let is_short = self.periods.iter().any(|period| period * route.rate < SLACK);
        let Route { fitted: Fitted { law, evidence, k, .. }, rate_error, .. } = route;
        out[0] = law.family.gamma();
        places.iter().zip(&chances).for_each(|(at, &p)| out[1 + at] = law.quantile(p));
        if let Some(level) = self.level {
            let (bounds, law) = (&Bounds::new(evidence, &law.family, k)?, &law);
            let ends =
                ReturnLevels { bounds, law, kind: Kind::Honest, level, rate_error, counted: true };
            for (at, ends) in places.iter().zip(ends.intervals(&chances, true)?) {
                [out[1 + count + at], out[1 + 2 * count + at]] = ends;
            }
        }
        Ok(flag(status::PERIOD_TOO_SHORT, is_short))
    }
}

impl Route {
    /// That with which a peak passes the level of this period.
    fn chance(&self, period: f64) -> f64 {
        (1.0 / period / self.rate).min(1.0)
    }
}
