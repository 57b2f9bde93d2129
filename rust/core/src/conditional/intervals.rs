//! Intervals for a row's quantile: the law's own, and the errors of the layers, added in squares
//! on the scale of the fit.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use super::predict::{Case, PLAIN};
use super::{Layer, Model, Rows};
use crate::bounds::Bounds;
use crate::interval::{Kind, Level};
use crate::{Context, Error, Result};

/// Where rows differ in their chance, the law's interval is taken at steps of this much in its
/// logarithm.
const STEP: f64 = 0.25;
/// The layers' variances are multiplied by this, since smoothing and the choice of terms add a bias.
const ALLOWANCE: f64 = 1.5;
/// Rows may differ far out by more than their few extremes can show, which is about as much again as
/// the law's own error. So its square counts this many times.
const UNSEEN: usize = 2;

impl Model {
    /// For each layer in turn, the rows' oriented quantiles when it is off by so many of its errors.
    fn moved(
        &self,
        rows: &Rows,
        cases: &[Case],
        only: Option<usize>,
        errors: f64,
    ) -> Vec<Vec<f64>> {
        let layers = self.map.layers().filter(|(_, layer)| !layer.additive.terms.is_empty());
        let moved = layers.map(|(at, Layer { additive, .. })| {
            let mut shifts = vec![0.0; cases.len()];
            additive.variances(&self.map.design(&rows.places), only, &mut shifts);
            for (variable, past) in &rows.overshoots {
                if only.is_none_or(|only| only == *variable) {
                    additive.extend_variances(*variable, past, &mut shifts);
                }
            }
            shifts.iter_mut().for_each(|x| *x = errors * (ALLOWANCE * *x).sqrt());
            let mut rows = rows.clone();
            self.map.predict(&mut rows, Some((at, &shifts)));
            cases
                .iter()
                .zip(&rows.rows)
                .map(|(case, row)| self.quantile(&Case { row, ..*case }))
                .collect()
        });
        moved.collect()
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
        let is_idle = self.map.terms().next().is_none();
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
            if is_shared || is_idle {
                return exact(law, p);
            }
            let place = -p.ln() / STEP;
            let [near, far] =
                [0.0, 1.0].map(|next| exact(law, (-STEP * (place.floor() + next)).exp()));
            let (near, far) = (near?, far?);
            Ok([0, 1].map(|end| near[end] + place.fract() * (far[end] - near[end])))
        };
        self.batches(chances, columns, context, |rows, cases, out| {
            let moved = [-level.z, level.z].map(|errors| self.moved(rows, cases, None, errors));
            for (at, (case, out)) in cases.iter().zip(out).enumerate() {
                let (estimate, reach) = (self.quantile(case), case.reach());
                let is_plain = is_idle || case.law == PLAIN;
                let ends = match self.standard_quantile(case, reach) {
                    Some(_) => of_law(case.law, case.given / reach)?.map(|x| case.restore(x)),
                    None => [estimate; 2],
                };
                let [a, b] = [(0, -1.0), (1, 1.0)].map(|(end, side)| {
                    let others = moved[end].iter().map(|layer| layer[at]).chain(vec![
                        ends[end];
                        if is_plain {
                            1
                        } else {
                            UNSEEN
                        }
                    ]);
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
            let moved = self.moved(rows, cases, Some(variable), 1.0);
            for (at, (case, out)) in cases.iter().zip(out).enumerate() {
                let estimate = self.quantile(case);
                *out = [moved.iter().fold(0.0, |all, layer| (layer[at] - estimate).hypot(all))];
            }
            Ok(())
        })
    }
}
