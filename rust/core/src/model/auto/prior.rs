//! The prior on the curve. `make prior-auto` fits its numbers; docs/auto.md explains them.

use std::sync::LazyLock;

use serde::Deserialize;

use super::columns::{Each, UNKNOWNS, Vector, each};

pub const KNOTS: usize = 11;
/// A class has a mean curve and this many that vary about it, less one.
pub const CURVES: usize = 5;
pub const KINDS: [&str; 4] = ["power", "lognormal", "exponential", "bounded"];

/// One number for each knot.
pub type AtKnots = [f64; KNOTS];

pub static PRIOR: LazyLock<Prior> = LazyLock::new(|| {
    let Stored { knots, bodies, classes } =
        serde_json::from_str(include_str!("prior.json")).expect("the prior is part of the source");
    Prior { knots, bodies, table: Box::new(Table::new(&classes)), classes }
});

#[derive(Deserialize)]
struct Stored {
    knots: AtKnots,
    bodies: [[f64; 4]; 2],
    classes: Vec<Class>,
}

pub struct Prior {
    /// The values of s at which a curve's slope is given. It is straight between them, and level
    /// outside.
    knots: AtKnots,
    /// The settings of each kind of body.
    pub bodies: [[f64; 4]; 2],
    pub classes: Vec<Class>,
    pub table: Box<Table>,
}

#[derive(Deserialize)]
pub struct Class {
    /// Whether the curve is that of log x, which makes the class a power law from zero.
    pub logarithmic: bool,
    /// Quantiles are extrapolated from about this rank.
    pub anchor: usize,
    /// Of the mean curve, and of those that standard normal factors multiply.
    pub slopes: [AtKnots; CURVES],
    /// The mean and the standard deviation of the curve at the last knot. Unless it is that of
    /// log x, it is measured from where the first bin puts it.
    pub level: [f64; 2],
    /// The log weight at 2,000 values, and its slope in their logarithm.
    pub weight: [f64; 2],
    /// The log density in s of the point where each kind of body begins is
    /// hazard − hazard_growth·s, relative to there being no such point.
    pub hazard: [f64; 2],
    pub hazard_growth: f64,
    /// A bin strays from the curve by the first, and by the second times e^−s.
    pub misfit: [f64; 2],
    /// A bin lies above the curve by this many times its scatter.
    pub lift: f64,
    /// An interval multiplies the standard deviation by the first, and adds the second for each
    /// unit of s that it extrapolates.
    pub widen: [f64; 2],
    /// The chance of each of [`KINDS`].
    pub kinds: [f64; 4],
}

/// The fields of [`Class`] that every bin needs, with the classes side by side.
#[repr(align(64))]
pub struct Table {
    /// One where it is so, and else zero.
    pub logarithmic: Each,
    pub slopes: [[Each; CURVES]; KNOTS],
    pub hazard: [Each; 2],
    pub hazard_growth: Each,
    pub misfit: [Each; 2],
    pub lift: Each,
}

impl Table {
    fn new(classes: &[Class]) -> Self {
        use std::array::from_fn;
        Self {
            logarithmic: each(classes, |class| class.logarithmic.into()),
            slopes: from_fn(|knot| from_fn(|i| each(classes, |class| class.slopes[i][knot]))),
            hazard: from_fn(|kind| each(classes, |class| class.hazard[kind])),
            hazard_growth: each(classes, |class| class.hazard_growth),
            misfit: from_fn(|i| each(classes, |class| class.misfit[i])),
            lift: each(classes, |class| class.lift),
        }
    }

    /// A class's mean curve at a place with these heights, and what multiplies its unknowns there.
    #[inline(always)]
    pub fn at(&self, class: usize, heights: &AtKnots) -> (f64, Vector) {
        let mut features = [0.0; UNKNOWNS];
        for (curve, sum) in features[..CURVES].iter_mut().enumerate() {
            for (slopes, height) in self.slopes.iter().zip(heights) {
                *sum += slopes[curve][class] * height;
            }
        }
        (std::mem::replace(&mut features[0], 1.0), features)
    }
}

impl Prior {
    /// What each knot's slope adds to a curve's slope at `s`, and to its height. A curve is zero at
    /// the last knot.
    pub fn shares(&self, s: f64) -> [AtKnots; 2] {
        let (mut slope, mut height) = ([0.0; KNOTS], [0.0; KNOTS]);
        let inside = s.clamp(self.knots[0], self.knots[KNOTS - 1]);
        for i in (1..KNOTS).rev() {
            let (low, high) = (self.knots[i - 1], self.knots[i]);
            let length = high - inside.max(low);
            let share = length / (high - low);
            height[i] -= length * (1.0 - 0.5 * share);
            height[i - 1] -= length * 0.5 * share;
            if inside >= low {
                (slope[i], slope[i - 1]) = (1.0 - share, share);
                break;
            }
        }
        height[if s < inside { 0 } else { KNOTS - 1 }] += s - inside;
        [slope, height]
    }
}
