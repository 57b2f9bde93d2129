//! Tables over one covariate or two, read and filled by linear interpolation.

use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use super::axis::Axis;
use crate::numeric::real;

/// One side of a table: a covariate's places, stretched to run from zero to `last`. The cell after
/// that is for blanks, and one more is there to be read with no weight.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Side {
    pub variable: usize,
    pub last: usize,
}

impl Side {
    pub fn cells(self) -> usize {
        self.last + 3
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Grid(pub Vec<Side>);

/// Some rows, as their places on each axis. Those of an axis that nothing reads may be empty.
#[derive(Clone)]
pub struct Design<'a> {
    pub axes: &'a [Axis],
    pub places: Vec<&'a [f32]>,
}

impl Design<'_> {
    pub fn rows(&self, rows: std::ops::Range<usize>) -> Self {
        let places = self.places.iter().map(|x| x.get(rows.clone()).unwrap_or_default());
        Self { axes: self.axes, places: places.collect() }
    }

    /// The cell that each row is nearest to, along a side with few.
    pub fn nearest(&self, side: Side) -> Vec<u8> {
        self.hats(side).map(|[a, b]| (if a.1 < b.1 { b.0 } else { a.0 }) as u8).collect()
    }

    /// Each row's two cells along a side, with their shares.
    #[inline(always)]
    fn hats(&self, side: Side) -> impl Iterator<Item = [(usize, f64); 2]> {
        let stretch = real(side.last) / real(self.axes[side.variable].last());
        let blank = real(side.last + 1);
        self.places[side.variable].iter().map(move |&place| {
            let place = f64::from(place) * stretch;
            let place = if place < blank { place } else { blank };
            let cell = place as i32;
            let share = place - f64::from(cell);
            [(cell as usize, 1.0 - share), (cell as usize + 1, share)]
        })
    }

    #[inline(always)]
    fn tents(&self, a: Side, b: Side) -> impl Iterator<Item = [(usize, f64); 4]> {
        let width = b.cells();
        self.hats(a).zip(self.hats(b)).map(move |(a, b)| {
            let corner = |a: (usize, f64), b: (usize, f64)| (a.0 * width + b.0, a.1 * b.1);
            [corner(a[0], b[0]), corner(a[0], b[1]), corner(a[1], b[0]), corner(a[1], b[1])]
        })
    }
}

/// Compiles `$body` once for each shape of grid, with `$rows` as each row's cells and shares.
macro_rules! with_rows {
    ($grid:expr, $design:expr, |$rows:ident| $body:expr) => {
        match $grid.0[..] {
            [a, b] => {
                let $rows = $design.tents(a, b);
                $body
            }
            _ => {
                let $rows = $design.hats($grid.0[0]);
                $body
            }
        }
    };
}

impl Grid {
    pub fn cells(&self) -> usize {
        self.0.iter().map(|side| side.cells()).product()
    }

    pub fn variables(&self) -> impl Iterator<Item = usize> {
        self.0.iter().map(|side| side.variable)
    }

    /// Whether a cell is for rows that have every covariate of the grid.
    pub fn is_known(&self, cell: usize) -> bool {
        let along = |rest: usize, side: &Side| {
            (rest % side.cells() <= side.last).then_some(rest / side.cells())
        };
        self.0.iter().rev().try_fold(cell, along).is_some()
    }

    /// Adds each row's value in the table to its sum.
    pub fn read(&self, table: &[f64], design: &Design, sums: &mut [f64]) {
        with_rows!(self, design, |rows| rows.zip(sums).for_each(|(row, sum)| {
            *sum += row.iter().map(|&(cell, share)| share * table[cell]).sum::<f64>();
        }))
    }

    /// The rows' amounts, shared out among the cells.
    pub fn gather(&self, amounts: &[f64], design: &Design) -> Vec<f64> {
        let mut table = vec![0.0; self.cells()];
        with_rows!(self, design, |rows| rows.zip(amounts).for_each(|(row, amount)| {
            row.iter().for_each(|&(cell, share)| table[cell] += share * amount);
        }));
        table
    }

    /// The weighted sums of products of the shares in its cells and in those of another.
    pub fn cross(&self, other: &Self, weights: &[f64], design: &Design) -> DMatrix<f64> {
        let height = self.cells();
        let mut sums = vec![0.0; height * other.cells()];
        with_rows!(self, design, |own| with_rows!(other, design, |others| {
            for ((own, others), weight) in own.zip(others).zip(weights) {
                for (column, part) in others {
                    let (column, part) = (&mut sums[column * height..][..height], part * weight);
                    own.iter().for_each(|&(cell, share)| column[cell] += share * part);
                }
            }
        }));
        DMatrix::from_vec(height, other.cells(), sums)
    }
}
