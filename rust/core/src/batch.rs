//! Many series at once, each on one thread unless it is long.

use std::ops::Range;
use std::sync::Arc;

use crate::context::PIECE;
use crate::fit::{Fit, Headline, Options};
use crate::memory::{reserve, zeros};
use crate::model::Method;
use crate::notes::Notes;
use crate::order::{Counts, Ordered, Tail};
use crate::path::{Path, Ties};
use crate::sample::Sample;
use crate::series::Dependence;
use crate::{Context, Error, Result};

/// Series that are stretches of one array. They may overlap.
pub struct Batch<'a> {
    pub values: &'a [f64],
    pub series: &'a [Range<usize>],
    pub tail: Tail,
    pub k_max: Option<usize>,
    pub ties: Ties,
    pub second_opinion: Option<bool>,
    /// Whether each series is in the order of time.
    pub in_time: bool,
}

/// One series' outcome. Its counts are known even if it has no fit.
pub struct Row {
    pub counts: Counts,
    pub fit: Result<Headline>,
}

impl Batch<'_> {
    /// Fits series `i` by `method(i)`. Only an interrupt, a bad setting or a lack of memory ends
    /// the whole batch.
    pub fn fit(
        &self,
        method: impl Fn(usize) -> Method + Sync,
        context: Context,
    ) -> Result<Vec<Row>> {
        // Long series take all the threads in turn, and short ones go side by side in groups.
        let is_long = |i: &usize| self.series[*i].len() >= 4 * PIECE;
        let short: Vec<usize> = (0..self.series.len()).filter(|i| !is_long(i)).collect();
        let effort = |&i: &usize| method(i).model().effort(self.series[i].len());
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
        reserve(&mut rows, self.series.len())?;
        for i in 0..self.series.len() {
            rows.extend(if is_long(&i) {
                Some(self.row(i, &method(i), context)?)
            } else {
                short.next()
            });
        }
        Ok(rows)
    }

    fn row(&self, index: usize, method: &Method, context: Context) -> Result<Row> {
        let values = &self.values[self.series[index].clone()];
        let mut options = Options { second_opinion: self.second_opinion, ..Options::default() };
        if self.in_time {
            options.dependence = Dependence::of(values, self.tail, 1, context)?;
        }
        let (counts, fit) = match Ordered::new(values, self.tail, self.k_max, context) {
            Ok(ordered) => {
                let sample = Sample::new(Arc::new(ordered), self.k_max, self.ties);
                let fit = Fit::new(&sample, method, options, &mut Notes::default(), context);
                (sample.ordered.counts, fit.map(|fit| fit.headline))
            }
            Err(error) => (Counts::of(values, self.tail), Err(error)),
        };
        match fit {
            Ok(_) | Err(Error::Data(_) | Error::Undecided(_)) => Ok(Row { counts, fit }),
            Err(error) => Err(error),
        }
    }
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
