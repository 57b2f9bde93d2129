//! Scores and quantiles, given the row.

use super::{Map, Row, Rows};
use crate::law::Law;
use crate::memory::zeros;
use crate::{Context, Error, Result};

/// The place of the law of the values as they are, which needs no map.
pub(super) const PLAIN: usize = 1;
/// So many rows go through all the layers at once, and stay in the cache meanwhile.
const BATCH: usize = 1024;

/// A map with its laws: the standardised one, the plain one, and the blind ones.
pub struct Model {
    pub map: Map,
    pub(super) laws: Vec<Law>,
}

/// One row with its law, and the value or the chance that was given for it.
pub(super) struct Case<'a> {
    pub map: &'a Map,
    pub row: &'a Row,
    pub law: usize,
    pub given: f64,
}

impl Case<'_> {
    pub fn reach(&self) -> f64 {
        if self.law == PLAIN { 1.0 } else { self.map.reach(self.row) }
    }

    /// From an oriented value of its law to the row's own.
    pub fn restore(&self, x: f64) -> f64 {
        if self.law == PLAIN { x } else { self.map.restore(self.row, x) }
    }
}

impl Model {
    pub fn new(map: Map, laws: Vec<Law>) -> Result<Self> {
        if laws.len() != 2 + map.blind.len() || laws.iter().any(|law| law.tail != map.tail()) {
            return Err(Error::Data("the laws do not belong to these effects".into()));
        }
        Ok(Self { map, laws })
    }

    /// The number of rows. One given value serves them all.
    pub(super) fn count(&self, given: &[f64], columns: &[&[f64]]) -> Result<usize> {
        let count = columns.iter().map(|x| x.len()).max().filter(|&count| count > 0);
        let is_idle = self.map.terms().next().is_none();
        let count = count.unwrap_or(if is_idle { given.len() } else { 0 });
        let fits = |(at, column): (usize, &&[f64])| column.len() == count || !self.map.uses(at);
        let holds = columns.len() == self.map.sources.len()
            && columns.iter().enumerate().all(fits)
            && (given.len() == count || given.len() == 1);
        holds
            .then_some(count)
            .ok_or_else(|| Error::Data("the covariates must have one entry for each row".into()))
    }

    /// `job` gets a batch of rows with their cases, and gives `N` numbers for each.
    pub(super) fn batches<const N: usize>(
        &self,
        given: &[f64],
        columns: &[&[f64]],
        context: Context,
        job: impl Fn(&Rows, &[Case], &mut [[f64; N]]) -> Result<()> + Sync,
    ) -> Result<Vec<f64>> {
        let mut results = zeros(N * self.count(given, columns)?)?;
        context.map(results.as_chunks_mut().0.chunks_mut(BATCH).enumerate(), |(batch, out)| {
            let start = batch * BATCH;
            let rows = self.map.rows(columns, start..start + out.len());
            let case = |(at, (row, law))| Case {
                map: &self.map,
                row,
                law,
                given: given[usize::min(at, given.len() - 1)],
            };
            let cases: Vec<_> =
                (start..).zip(rows.rows.iter().zip(self.map.laws(&rows))).map(case).collect();
            job(&rows, &cases, out)
        })?;
        Ok(results)
    }

    pub(super) fn each(
        &self,
        given: &[f64],
        columns: &[&[f64]],
        context: Context,
        function: impl Fn(&Case) -> f64 + Sync,
    ) -> Result<Vec<f64>> {
        self.batches(given, columns, context, |_, cases, out| {
            out.iter_mut().zip(cases).for_each(|(out, case)| *out = [function(case)]);
            Ok(())
        })
    }

    pub fn scores(&self, values: &[f64], columns: &[&[f64]], context: Context) -> Result<Vec<f64>> {
        let (map, tail) = (&self.map, self.map.tail());
        self.each(values, columns, context, |case| {
            let (law, x) = (&self.laws[case.law], tail.orient(case.given));
            match case.law {
                PLAIN => law.probability(case.given),
                _ if x <= map.bottom() => 1.0,
                _ => case.reach() * law.probability(tail.orient(map.standardise(case.row, x))),
            }
        })
    }

    /// The oriented value of the case's law that is passed with this chance, given the row.
    pub(super) fn standard_quantile(&self, case: &Case, reach: f64) -> Option<f64> {
        let is_above = case.given < reach || self.map.floor.is_none() || case.law == PLAIN;
        is_above.then(|| self.map.tail().orient(self.laws[case.law].quantile(case.given / reach)))
    }

    pub(super) fn quantile(&self, case: &Case) -> f64 {
        self.standard_quantile(case, case.reach()).map_or(self.map.bottom(), |x| case.restore(x))
    }

    pub fn quantiles(
        &self,
        chances: &[f64],
        columns: &[&[f64]],
        context: Context,
    ) -> Result<Vec<f64>> {
        self.each(chances, columns, context, |case| self.map.tail().orient(self.quantile(case)))
    }
}
