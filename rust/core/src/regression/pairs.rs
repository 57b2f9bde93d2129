//! A quick look at every pair of covariates, for the few that deserve an exact one.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use super::basis::Basis;
use super::evidence::Gain;
use super::grid::{Design, Grid};
use crate::{Context, Result};

pub struct Pair {
    pub sides: [Basis; 2],
    /// Each row's nearest cell along each side, which is close enough for a first look.
    cells: [Arc<Vec<u8>>; 2],
    /// The information in each coefficient, were the two covariates independent.
    information: DVector<f64>,
    deviations: DVector<f64>,
}

impl Pair {
    pub fn all(
        variables: &[usize],
        weights: &[f64],
        design: &Design,
        context: Context,
    ) -> Result<Vec<Self>> {
        let each =
            |(i, &a): (usize, &usize)| variables[..i].iter().map(move |&b| [a.min(b), a.max(b)]);
        let pairs = variables.iter().enumerate().flat_map(each);
        let pairs: Vec<_> = pairs.filter_map(|pair| Basis::sides(pair, design.axes)).collect();
        let mut grids: Vec<&Grid> = Vec::new();
        for side in pairs.iter().flatten() {
            if !grids.contains(&&side.grid) {
                grids.push(&side.grid);
            }
        }
        let margins = context.map(&grids, |grid| {
            Ok((grid.gather(weights, design), Arc::new(design.nearest(grid.0[0]))))
        })?;
        let total: f64 = weights.iter().sum();
        let centred = |side: &Basis| {
            let (rows, cells) =
                &margins[grids.iter().position(|&grid| *grid == side.grid).unwrap_or(0)];
            let side = side.centred(rows);
            (
                side.functions.map(|x| x * x).tr_mul(&DVector::from_column_slice(rows)),
                side,
                cells.clone(),
            )
        };
        context.map(&pairs, |[a, b]| {
            let (a, b) = (centred(a), centred(b));
            let (sides, information) = ([a.1, b.1], a.0.kronecker(&b.0) / total);
            let deviations = Basis::rough_prior(&sides);
            Ok(Self { sides, cells: [a.2, b.2], information, deviations })
        })
    }

    pub fn grid(&self) -> Grid {
        Grid(self.sides.iter().map(|side| side.grid.0[0]).collect())
    }

    pub fn rough_gain(&self, scores: &[f64], precision: f64) -> f64 {
        let [a, b] = self.sides.each_ref().map(|side| &side.functions);
        let mut table = DMatrix::zeros(b.nrows(), a.nrows());
        let (height, sums) = (b.nrows(), table.as_mut_slice());
        for ((&i, &j), score) in self.cells[0].iter().zip(&*self.cells[1]).zip(scores) {
            sums[usize::from(i) * height + usize::from(j)] += score;
        }
        let scores = b.tr_mul(&table) * a;
        let each = self.information.iter().zip(&scores).zip(&self.deviations);
        let scaled = each.map(|((information, score), deviation)| {
            (precision * information * deviation * deviation, precision * score * deviation)
        });
        Gain::of(&scaled.collect::<Vec<_>>()).gain
    }
}
