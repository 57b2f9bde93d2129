//! The test of Clauset, Shalizi and Newman (2009): the fit, its bootstrap, and the rival laws.
//!
//! Everything works on distinct values with their counts, so neither the size of a value nor that of
//! a count costs memory.

mod cutoff;
mod levels;
mod peak;
mod resample;
mod rivals;
mod smooth;
mod zeta;

pub use levels::Levels;
pub use rivals::{Comparison, Rival};

use crate::numeric::log_ratio;
use crate::{Context, Error, Result};
use zeta::Zeta;

/// The distinct values that a search for x_min needs, and those that a given one does.
const LEAST_DISTINCT: [usize; 2] = [5, 3];

/// A power law from `x_min` on.
#[derive(Debug, Clone, Copy)]
pub struct PowerLaw {
    pub x_min: f64,
    /// That of the survival function: the density's, less one.
    pub alpha: f64,
    pub discrete: bool,
}

impl PowerLaw {
    /// The chance of `x` or more.
    pub fn reaching(self, x: f64) -> f64 {
        let height = log_ratio(x, self.x_min);
        if self.discrete {
            Zeta::new(self.alpha, self.x_min).chances(x, height)[1]
        } else {
            (-self.alpha * height).exp()
        }
    }
}

pub struct Test {
    pub levels: Levels,
    pub law: PowerLaw,
    /// The level of x_min.
    pub start: usize,
    pub distance: f64,
    /// Whether x_min was given.
    fixed: bool,
}

impl Test {
    /// Of distinct positive `values`, largest first, and `rest` others that are in no power law.
    pub fn new(
        values: &[f64],
        counts: &[usize],
        rest: usize,
        discrete: bool,
        x_min: Option<f64>,
        context: Context,
    ) -> Result<Self> {
        let usable = x_min.map_or(values.len(), |x_min| values.partition_point(|&x| x >= x_min));
        let least = LEAST_DISTINCT[usize::from(x_min.is_some())];
        if usable < least {
            let place =
                x_min.map_or("above zero".into(), |x_min| format!("from x_min = {x_min} on"));
            return Err(Error::Data(format!(
                "too few distinct values: the test needs {least} {place}, and there are {usable}"
            )));
        }
        let pairs = values.iter().copied().zip(counts.iter().copied());
        // A given x_min is a level even where no value lies.
        let empty = x_min.filter(|&x_min| values[usable - 1] > x_min).map(|x_min| (x_min, 0));
        let below: usize = counts[usable..].iter().sum();
        let levels = Levels::of(pairs.take(usable).chain(empty), rest + below, discrete, context)?;
        let (start, distance) = levels.fit(x_min.is_some(), None, context)?;
        let law = PowerLaw { x_min: levels.values[start], alpha: levels.alpha(start), discrete };
        if !(values[0] / law.x_min).is_finite() || !law.alpha.is_normal() {
            return Err(Error::Data("the values span more than a float can hold".into()));
        }
        Ok(Self { levels, law, start, distance, fixed: x_min.is_some() })
    }

    pub fn n_tail(&self) -> usize {
        self.levels.above[self.start + 1]
    }

    /// The standard error of the exponent, were x_min known.
    pub fn standard_error(&self) -> f64 {
        let PowerLaw { x_min, alpha, discrete } = self.law;
        let variance = if discrete { zeta::moments(alpha, x_min)[1] } else { alpha.powi(-2) };
        (variance * self.n_tail() as f64).sqrt().recip()
    }

    /// How many of the resamples with these `numbers` lie at least as far from their own fit.
    pub fn as_far(
        &self,
        numbers: std::ops::Range<usize>,
        seed: u64,
        context: Context,
    ) -> Result<usize> {
        let is_as_far = |number| {
            let context = context.serial();
            let levels = resample::draw(self, seed, number, context)?;
            // What has no fit is no evidence against the law.
            Ok(!levels.can_be_fitted()
                || levels.fit(self.fixed, Some(self.distance), context)?.1 >= self.distance)
        };
        Ok(context.map(numbers, is_as_far)?.into_iter().filter(|&far| far).count())
    }

    /// Each rival's fit to the tail, with its chance of reaching each of `grid`.
    pub fn compare(&self, grid: &[f64], context: Context) -> Result<Vec<Comparison>> {
        let tail = rivals::Tail::of(self);
        context.map(Rival::ALL, |rival| tail.compare(rival, grid, context))
    }
}
