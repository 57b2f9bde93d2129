//! Many series at once, each on one thread unless it is long.

use std::ops::Range;
use std::sync::Arc;

use crate::context::PIECE;
use crate::fit::{Fit, Headline, Options};
use crate::fleet::{Fleet, Member};
use crate::memory::{reserve, zeros};
use crate::model::Method;
use crate::notes::Notes;
use crate::order::{Counts, Ordered, Tail};
use crate::path::{Path, Ties};
use crate::sample::Sample;
use crate::series::Dependence;
use crate::{Context, Error, Result};

/// From this many values on, the table of a series' body costs little beside its fit, and is made
/// with it.
const TABLED_FROM: usize = 1 << 13;

/// The samples of a batch.
pub enum Samples<'a> {
    /// Stretches of one array, which may overlap, and whether each is in the order of time.
    Stretches {
        values: &'a [f64],
        series: &'a [Range<usize>],
        in_time: bool,
    },
    Ordered(&'a [Arc<Ordered>]),
}

impl Samples<'_> {
    fn count(&self) -> usize {
        match self {
            Self::Stretches { series, .. } => series.len(),
            Self::Ordered(samples) => samples.len(),
        }
    }

    /// How many values a fit to one of them goes through.
    fn size(&self, index: usize) -> usize {
        match self {
            Self::Stretches { series, .. } => series[index].len(),
            Self::Ordered(samples) => samples[index].values().len(),
        }
    }

    pub fn points(&self) -> usize {
        (0..self.count()).map(|index| self.size(index) + 1).sum()
    }
}

pub struct Batch<'a> {
    pub samples: Samples<'a>,
    pub tail: Tail,
    pub k_max: Option<usize>,
    pub ties: Ties,
    pub second_opinion: Option<bool>,
}

/// One series' outcome. Its counts are known even if it has no fit.
pub struct Row {
    pub counts: Counts,
    pub fit: Result<(Headline, Arc<Member>)>,
}

impl Batch<'_> {
    /// Fits series `i` by `method(i)`. Only an interrupt, a bad setting or a lack of memory ends
    /// the whole batch. The laws of short stretches are left to [`complete`].
    pub fn fit(
        &self,
        method: impl Fn(usize) -> Method + Sync,
        context: Context,
    ) -> Result<Vec<Row>> {
        // Long series take all the threads in turn, and short ones go side by side in groups.
        let count = self.samples.count();
        let is_long = |i: &usize| self.samples.size(*i) >= 4 * PIECE;
        let short: Vec<usize> = (0..count).filter(|i| !is_long(i)).collect();
        let effort = |&i: &usize| method(i).model().effort(self.samples.size(i));
        let group =
            (PIECE / 8 / short.iter().take(64).map(effort).max().unwrap_or(0).max(1)).max(1);
        let groups = context.map(short.chunks(group), |group| {
            group
                .iter()
                .map(|&i| self.row(i, &method(i), context.serial()))
                .collect::<Result<Vec<_>>>()
        })?;
        let mut short = groups.into_iter().flatten();
        let mut rows = Vec::new();
        reserve(&mut rows, count)?;
        for i in 0..count {
            rows.extend(if is_long(&i) {
                Some(self.row(i, &method(i), context)?)
            } else {
                short.next()
            });
        }
        Ok(rows)
    }

    fn row(&self, index: usize, method: &Method, context: Context) -> Result<Row> {
        let mut options = Options { second_opinion: self.second_opinion, ..Options::default() };
        let fitted = |ordered: Arc<Ordered>, options: Options, tabled: bool| {
            let (counts, sample) = (ordered.counts, Sample::new(ordered, self.k_max, self.ties));
            let mut notes = Notes::brief();
            let fit = Fit::new(&sample, method, options, &mut notes, context);
            let fit = fit.and_then(|Fit { headline, estimate, .. }| {
                let member = Member::of_estimate(estimate, counts, notes.rounding());
                if tabled {
                    member.complete(&sample.ordered)?;
                }
                Ok((headline, Arc::new(member)))
            });
            Row { counts, fit }
        };
        let row = match self.samples {
            Samples::Ordered(samples) => fitted(samples[index].clone(), options, true),
            Samples::Stretches { values, series, in_time } => {
                let values = &values[series[index].clone()];
                if in_time {
                    options.dependence = Dependence::of(values, self.tail, 1, context)?;
                }
                match Ordered::new(values, self.tail, self.k_max, context) {
                    Ok(ordered) => fitted(Arc::new(ordered), options, values.len() >= TABLED_FROM),
                    Err(error) => Row { counts: Counts::of(values, self.tail), fit: Err(error) },
                }
            }
        };
        match row.fit {
            Ok(_) | Err(Error::Data(_) | Error::Undecided(_)) => Ok(row),
            Err(error) => Err(error),
        }
    }
}

/// Gives each member that has none its law. That orders its series again, and runs no model.
pub fn complete(
    fleet: &Fleet,
    values: &[f64],
    series: &[Range<usize>],
    tail: Tail,
    k_max: Option<usize>,
    context: Context,
) -> Result<()> {
    context.map(fleet.0.chunks(16).zip(series.chunks(16)), |(members, series)| {
        for (member, range) in members.iter().zip(series) {
            if let Some(member) = member.as_ref().filter(|member| member.law().is_none()) {
                let ordered = Ordered::new(&values[range.clone()], tail, k_max, context.serial())?;
                // A body that floats cannot hold costs that row its law, and no other.
                _ = member.complete(&ordered);
            }
        }
        Ok(())
    })?;
    Ok(())
}

/// The Hill path of each row of a matrix with `width` columns, as rows of `width − 1` that are
/// padded with NaN.
pub fn hill_paths(values: &[f64], width: usize, context: Context) -> Result<Vec<f64>> {
    if width < 2 {
        return Err(Error::Data("a series needs at least two values".into()));
    }
    let mut paths = zeros(values.len() / width * (width - 1))?;
    context.map(values.chunks_exact(width).zip(paths.chunks_mut(width - 1)), |(row, out)| {
        let ordered = Ordered::new(row, Tail::Upper, None, context.serial())?;
        let path = Path::new(Arc::new(ordered), None, Ties::Keep, context.serial())?;
        out[..path.last()].copy_from_slice(&path.hill);
        out[path.last()..].fill(f64::NAN);
        Ok(())
    })?;
    Ok(paths)
}
