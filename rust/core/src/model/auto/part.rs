//! Which of a sample's values the curve is fitted to. Those below count in n, and nowhere else.

use super::ladder::{self, Hazards, LEAST_RUNGS, Ladder};
use super::posterior::Posterior;
use super::{Fitted, curve};
use crate::doubt::Doubt;
use crate::law::{Family, Point};
use crate::model::limited;
use crate::model::top_counts::TopCounts;
use crate::numeric::real;
use crate::order::{Floor, Ordered};
use crate::path::{Groups, Ties};
use crate::risk::Risk;
use crate::sample::Sample;
use crate::series::Dependence;
use crate::{Error, Result};

/// More than this share at zero or at the minimum, such as dry days, is no part of the tail's law.
const MASS: f64 = 0.05;
const LEAST_VALUES: usize = 20;
/// A mode with more than one in so many values spans enough rungs for the prior to find its foot.
const MODE_SHARE: usize = 4;
/// A tail that ends within one in so many values is a mode too, though no valley shows.
const SHOULDER_SHARE: usize = 10;
/// A fit to fewer values replaces a contradicted one if its counts are this many times as likely
/// as a contradiction's.
const AT_EASE: f64 = 25.0;

/// How many values lie above any mass at zero or at the minimum, dust included.
fn size_of(sample: &Sample, ordered: &Ordered, groups: &Groups) -> usize {
    let values = groups.values;
    let (valid, positive, least) = (ordered.counts.valid, ordered.counts.positive, ordered.least());
    let is_mass = |floor: &Floor| floor.count > 1 && real(floor.count) > MASS * real(valid);
    let mass_at = |level: f64| {
        let above = values.partition_point(|&x| x > level);
        let count = values[above..].partition_point(|&x| x == level) + groups.cut_off;
        let exact = (above < values.len()).then_some(Floor { above, count });
        // A summary's outline is fine near zero, and too coarse to show dust anywhere else.
        let dust = ordered.dust_at(level).filter(|dust| level == 0.0 || dust.above < values.len());
        dust.or(exact).filter(is_mass)
    };
    if sample.k_max.is_some() && least <= 0.0 {
        // A summary does not tell zeros from negative values unless there are none of those.
        return match ordered.dust_at(0.0) {
            Some(floor) if floor.above + floor.count == valid => floor.above,
            _ if least == 0.0 => positive,
            _ => valid,
        };
    }
    // Among rounded values of both signs, zero is only one of the steps.
    let stands_out = |floor: &Floor| {
        let next = || groups.around(floor.above.min(values.len()) - 1).len();
        floor.above + floor.count == valid
            || floor.above >= LEAST_VALUES && floor.count > 3 * next()
    };
    mass_at(0.0).filter(stands_out).or_else(|| mass_at(least)).map_or(valid, |floor| floor.above)
}

/// A sample, less any pile at a cap and any mass at the bottom. With limits or deductibles by
/// row, its events.
pub struct Usable<'a> {
    sample: &'a Sample,
    risk: Option<&'a Risk>,
    pub groups: Groups<'a>,
    pub censored: usize,
    size: usize,
}

impl<'a> Usable<'a> {
    pub fn of(sample: &'a Sample, most: Option<usize>) -> Result<Self> {
        if let Some(risk) = sample.uneven() {
            let groups = Groups { values: risk.events.values(), cut_off: 0 };
            let size = size_of(sample, &risk.events, &groups).min(most.unwrap_or(usize::MAX));
            return Ok(Self { sample, risk: Some(risk), groups, censored: 0, size });
        }
        let groups = sample.groups()?;
        // Dust is no tail that a cap could have cut off.
        let clear = sample.ordered.dust_at(0.0).map_or(usize::MAX, |floor| floor.above);
        let top = groups.values.get(..clear).filter(|values| values.first() > values.last());
        let top = top.map_or(groups, |values| Groups { values, cut_off: 0 });
        let censored =
            sample.cap.or_else(|| top.pile().filter(|_| sample.ties == Ties::Auto)).unwrap_or(0);
        let size = size_of(sample, &sample.ordered, &groups)
            .min(most.map_or(usize::MAX, |most| censored + most));
        Ok(Self { sample, risk: None, groups, censored, size })
    }

    /// How many of them are in order.
    pub fn kept(&self) -> usize {
        self.size.min(self.groups.values.len())
    }

    /// The fit to the highest mode, or to all the values if they have only one. If the top values
    /// contradict it, the tail has changed in a way that the prior does not expect, and the fit is
    /// to as many of them as it can explain.
    pub fn fit(&self) -> Result<Fitted> {
        let whole = self.whole_ladder()?;
        let mode = self.groups.upper_mode(self.kept(), self.censored, self.size / MODE_SHARE);
        // Values crowd in above each deductible, and that is no mode of their law.
        let mode = mode.filter(|_| !self.risk.is_some_and(Risk::has_entries));
        let first = match mode.and_then(|size| self.fit_top(size)) {
            Some(fitted) => fitted,
            None => self.fit_ladder(whole, self.size)?,
        };
        if self.censored > 0 || self.belief(&first) >= 1.0 {
            return Ok(first);
        }
        let most = first.posterior.ladder.size;
        let most = self.risk.map_or(most, |risk| risk.events_above(most)).min(self.kept());
        let fewer = std::iter::successors(Some(most), |size| Some(size * 2 / 3)).skip(1);
        let mut fits = fewer.take_while(|&size| size >= 12).filter_map(|size| self.fit_top(size));
        Ok(fits.find(|fitted| self.belief(fitted) >= AT_EASE).unwrap_or(first))
    }

    /// That of the worst count. A stray or two above the rest are left to draw a warning.
    fn belief(&self, Fitted { family, k, .. }: &Fitted) -> f64 {
        if let Some(risk) = self.risk {
            return match limited::misfit(risk, family, 1.0) {
                Some((belief, Doubt::Ending { observed: 3.., .. })) => belief,
                _ => f64::INFINITY,
            };
        }
        let (groups, valid) = (self.groups, self.sample.ordered.counts.valid);
        let counts = TopCounts { groups, family, k: *k, censored: self.censored, valid };
        if counts.overshoot(1.0).is_some() {
            return 0.0;
        }
        counts
            .misfits(1.0)
            .filter(|misfit| misfit.observed > 2 || misfit.expected > real(misfit.observed))
            .fold(f64::INFINITY, |least, misfit| least.min(misfit.belief))
    }

    /// The fit to the top `size` values as a sample of their own.
    fn fit_top(&self, size: usize) -> Option<Fitted> {
        let first = self.censored + 1;
        let mut ranks = self.ranks(size, size);
        if ranks.len() < LEAST_RUNGS {
            let span = size.checked_sub(first + 1)?;
            ranks = (0..LEAST_RUNGS).map(|rung| first + rung * span / (LEAST_RUNGS - 1)).collect();
        }
        self.fit_ladder(Some(self.ladder(size, ranks)).filter(Ladder::is_sound)?, size).ok()
    }

    /// `size` is how many of the values that are fitted the ladder is of.
    fn fit_ladder(&self, ladder: Ladder, size: usize) -> Result<Fitted> {
        let posterior = Posterior::new(ladder)?;
        let Ladder { valid, ref ranks, ref values, .. } = posterior.ladder;
        let k = ranks[posterior.end] - 1;
        let (place, chance, top) = match self.risk {
            Some(risk) => {
                let place = risk.events_above(k);
                (place, risk.tally(place).chance, values[0].max(risk.rows.values()[0]))
            }
            None => (k, real(k) / real(valid), values[0]),
        };
        let start = Point { value: values[posterior.end], chance };
        let is_mode = size < self.size || k < self.kept() / SHOULDER_SHARE;
        let is_whole = self.censored == 0 && self.risk.is_none();
        let family = Family::Curve(curve(&posterior, start, is_mode && is_whole, top)?);
        let top = (size < self.size).then_some(posterior.ladder.size);
        Ok(Fitted { posterior, family, k, place, top })
    }

    /// The rungs for the top `size` values, down to the rank `last`.
    fn ranks(&self, size: usize, last: usize) -> Vec<usize> {
        let Some(risk) = self.risk else { return ladder::ranks(size, self.censored + 1, last) };
        let foot = risk.tally(size).chance;
        ladder::ranks_by(|u| risk.events_within(u * foot), 1, last)
    }

    fn ladder(&self, size: usize, ranks: Vec<usize>) -> Ladder {
        let Self { sample, groups, .. } = self;
        let at = |&rank: &usize| match sample.ties {
            Ties::Keep => groups.values[rank - 1],
            _ => groups.member(rank - 1),
        };
        let (valid, values) = (sample.ordered.counts.valid, ranks.iter().map(at).collect());
        let hazards = self.risk.map(|risk| Hazards::new(risk, size, &ranks));
        let rows = |above: usize| self.risk.map_or(above, |risk| risk.rows_above(above));
        let ranks = ranks.iter().map(|rank| rows(rank - 1) + 1).collect();
        Ladder {
            dependence: Dependence::default(),
            valid,
            size: rows(size),
            values,
            ranks,
            hazards,
        }
    }

    /// The ladder of all of them. Fails, with the cause, if they are too few.
    fn whole_ladder(&self) -> Result<Ladder> {
        let Self { groups, censored, size, .. } = *self;
        let (valid, kept) = (self.sample.ordered.counts.valid, self.kept());
        let ranks = self.ranks(size, kept);
        let distinct =
            kept > 0 && Groups { values: &groups.values[..kept], cut_off: 0 }.has_distinct(3);
        if ranks.len() < LEAST_RUNGS || !distinct {
            let place = match (size < valid, censored > 0) {
                _ if self.risk.is_some() => format!(" exact ones among the {valid} rows"),
                (_, true) => format!(", of which {censored} are piled at a cap"),
                (true, _) => format!(" above the {} at the bottom", valid - size),
                _ => String::new(),
            };
            return Err(Error::Data(if kept < size {
                format!(
                    "auto needs more distinct values than the {kept} that k_max keeps; raise it, or leave it out"
                )
            } else {
                format!(
                    "too few distinct values: auto needs about 15 values, three of them different, and there are {size}{place}"
                )
            }));
        }
        Some(self.ladder(size, ranks)).filter(Ladder::is_sound).ok_or_else(|| {
            Error::Data(
                "the values are nearly all equal, or span more than a float can hold".into(),
            )
        })
    }
}
