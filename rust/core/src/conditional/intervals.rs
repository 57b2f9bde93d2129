//! Intervals for a row's quantile: the law's own, and the errors of the layers, added in squares
//! on the scale of the fit.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use super::predict::{Case, PLAIN};
use super::{Model, Row, Rows};
use crate::bounds::Bounds;
use crate::interval::{Kind, Level};
use crate::{Context, Error, Result};

/// Where rows differ in their chance, the law's interval is taken at steps of this much in its
/// logarithm.
const STEP: f64 = 0.25;
/// The layers' variances are multiplied by this, since smoothing and the choice of terms add a bias.
const ALLOWANCE: f64 = 1.5;

impl Model {
    /// The variance of each layer of each row.
    fn variances(&self, rows: &Rows, only: Option<usize>) -> Vec<Row> {
        let (mut found, design) =
            (vec![Row::default(); rows.rows.len()], self.map.design(&rows.places));
        for (at, layer) in self.map.layers() {
            let mut sums = vec![0.0; found.len()];
            layer.additive.variances(&design, only, &mut sums);
            for (variable, past) in
                rows.overshoots.iter().filter(|x| only.is_none_or(|only| only == x.0))
            {
                layer.additive.extend_variances(*variable, past, &mut sums);
            }
            found.iter_mut().zip(sums).for_each(|(row, sum)| row.0[at] = ALLOWANCE * sum);
        }
        found
    }

    /// The oriented values that the quantile takes when each layer in turn moves by so many errors.
    fn moved(&self, case: &Case, variances: &Row, errors: f64) -> impl Iterator<Item = f64> {
        let layers =
            self.map.layers().filter(move |(at, _)| variances.0[*at] > 0.0 && case.law != PLAIN);
        layers.map(move |(at, _)| {
            let mut row = *case.row;
            row.0[at] += errors * variances.0[at].sqrt();
            self.quantile(&Case { row: &row, ..*case })
        })
    }

    /// The value as far from `estimate` as all the `others` together, on the given side.
    fn together(&self, estimate: f64, others: impl Iterator<Item = f64>, side: f64) -> f64 {
        let scale = self.map.scale;
        let (middle, mut squares, mut farthest) = (scale.apply(estimate), 0.0, estimate);
        for other in others {
            squares += (scale.apply(other) - middle).powi(2);
            farthest = side * (side * farthest).max(side * other);
        }
        let end = scale.undo(middle + side * squares.sqrt());
        if squares.is_finite() && side * end > side * farthest { end } else { farthest }
    }

    /// The lower and the upper end for each row, in turn. `bounds` are those of the laws.
    pub fn intervals(
        &self,
        chances: &[f64],
        columns: &[&[f64]],
        bounds: &[&Bounds],
        level: Level,
        context: Context,
    ) -> Result<Vec<f64>> {
        if bounds.len() != self.laws.len() {
            return Err(Error::Setting("each law needs its intervals".into()));
        }
        let (tail, known) = (self.map.tail(), Mutex::new(BTreeMap::new()));
        let is_shared = chances.len() == 1 && self.map.floor.is_none();
        let exact = |law: usize, p: f64| -> Result<[f64; 2]> {
            let mut known = known.lock().unwrap_or_else(PoisonError::into_inner);
            if let Some(&ends) = known.get(&(law, p.to_bits())) {
                return Ok(ends);
            }
            let [a, b] = bounds[law]
                .quantile(&self.laws[law], p, Kind::Honest, level)?
                .map(|x| tail.orient(x));
            Ok(*known.entry((law, p.to_bits())).or_insert([a.min(b), a.max(b)]))
        };
        let of_law = |law: usize, p: f64| -> Result<[f64; 2]> {
            if is_shared || self.map.terms().next().is_none() {
                return exact(law, p);
            }
            let place = -p.ln() / STEP;
            let [near, far] =
                [0.0, 1.0].map(|next| exact(law, (-STEP * (place.floor() + next)).exp()));
            let (near, far) = (near?, far?);
            Ok([0, 1].map(|end| near[end] + place.fract() * (far[end] - near[end])))
        };
        self.batches(chances, columns, context, |rows, cases, out| {
            for ((case, variances), out) in cases.iter().zip(self.variances(rows, None)).zip(out) {
                let (estimate, reach) = (self.quantile(case), case.reach());
                let ends = match self.standard_quantile(case, reach) {
                    Some(_) => of_law(case.law, case.given / reach)?.map(|x| case.restore(x)),
                    None => [estimate; 2],
                };
                let [a, b] = [(0, -1.0), (1, 1.0)].map(|(end, side)| {
                    let others = self.moved(case, &variances, side * level.z).chain([ends[end]]);
                    let end = self.together(estimate, others, side);
                    tail.orient(if case.law == PLAIN { end } else { end.max(self.map.bottom()) })
                });
                *out = [a.min(b), a.max(b)];
            }
            Ok(())
        })
    }

    /// The standard error of each row's quantile that is due to the terms of one variable.
    pub fn effect_errors(
        &self,
        chances: &[f64],
        columns: &[&[f64]],
        variable: usize,
        context: Context,
    ) -> Result<Vec<f64>> {
        self.batches(chances, columns, context, |rows, cases, out| {
            for ((case, variances), out) in
                cases.iter().zip(self.variances(rows, Some(variable))).zip(out)
            {
                let estimate = self.quantile(case);
                let squares = self.moved(case, &variances, 1.0).map(|x| (x - estimate).powi(2));
                *out = [squares.sum::<f64>().abs().sqrt()];
            }
            Ok(())
        })
    }
}
