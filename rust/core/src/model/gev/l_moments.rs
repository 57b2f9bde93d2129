//! The law that has the sample's first three L-moments, and a bootstrap for its intervals.

use std::cell::RefCell;
use std::f64::consts::LN_2;
use std::rc::Rc;

use rand_distr::{Distribution, Exp1};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::SeedableRng;
use serde::{Deserialize, Serialize};

use crate::law::{Gev, growth};
use crate::numeric::{quantile, real};
use crate::{Error, Result};

const LN_3: f64 = 1.098_612_288_668_109_8;
const EULER: f64 = 0.577_215_664_901_532_9;
/// No resample is longer. The errors of a longer sample are theirs, scaled down.
const LONGEST: usize = 500;
const MOST_RESAMPLES: usize = 100_000;
/// The L-moments of each resample are tabled at these shapes: the first, the step and the count.
const SHAPES: (f64, f64, usize) = (-4.0, 0.1, 91);

/// The mean, the L-scale and the L-skewness.
pub type Moments = [f64; 3];

/// Of values that descend.
fn moments(values: impl ExactSizeIterator<Item = f64>) -> Moments {
    let n = real(values.len());
    let (mut below, mut sums) = (n - 1.0, [0.0; 3]);
    for x in values {
        sums = [sums[0] + x, sums[1] + below * x, sums[2] + below * (below - 1.0) * x];
        below -= 1.0;
    }
    let [b0, b1, b2] =
        [sums[0] / n, sums[1] / (n * (n - 1.0)), sums[2] / (n * (n - 1.0) * (n - 2.0))];
    [b0, 2.0 * b1 - b0, (6.0 * (b2 - b1) + b0) / (2.0 * b1 - b0)]
}

/// The law of three or more oriented values that descend, and their L-moments.
pub fn by_l_moments(values: &[f64]) -> Result<(Gev, Moments)> {
    let (least, unit) = (values[values.len() - 1], values[0] - values[values.len() - 1]);
    let [mean, spread, skewness] = moments(values.iter().map(|x| (x - least) / unit));
    if skewness.is_nan() || skewness.abs() > 1.0 - 1e-9 {
        return Err(Error::Data(
            "all the maxima but one are equal, or nearly so beside that one, and no law has such L-moments; look for a stray value".into(),
        ));
    }
    // Newton's method on log((3^γ − 1)/(2^γ − 1)), which is convex in γ.
    let (wanted, mut gamma) = ((0.5 * (3.0 + skewness)).ln(), 1.5 * (skewness - 0.17));
    for _ in 0..60 {
        let [three, two] = [LN_3, LN_2].map(|s| growth(gamma, s));
        let slope = match gamma.abs() < 1e-5 {
            true => 0.5 * (LN_3 - LN_2),
            false => LN_3 - LN_2 + (LN_3 / three - LN_2 / two) / gamma,
        };
        let step = (wanted - (three / two).ln()) / slope;
        gamma += step;
        if step.abs() < 1e-8 {
            break;
        }
    }
    // log Γ(1 − γ)/γ, whose series keeps the digits that 1 − γ loses.
    let rate = match gamma.abs() < 1e-4 {
        true => EULER + gamma * (0.822_467_033_424_113_2 + gamma * 0.400_685_634_386_531_4),
        false => libm::lgamma(1.0 - gamma) / gamma,
    };
    let scale = spread / (growth(gamma, LN_2) * (gamma * rate).exp());
    let law = Gev::new(least + unit * (mean - scale * growth(gamma, rate)), unit * scale, gamma)?;
    Ok((law, [least + unit * mean, unit * spread, skewness]))
}

/// What a fit by L-moments keeps.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Bootstrap {
    pub moments: Moments,
    pub resamples: usize,
    pub seed: u64,
}

/// For each resample of the standard Gumbel law, its L-moments when bent to each of the shapes.
type Table = Vec<[Moments; SHAPES.2]>;

/// The cells of a grid share a few lengths, so the last tables are kept.
fn table(size: usize, resamples: usize, seed: u64) -> Rc<Table> {
    type Kept = Vec<((usize, usize, u64), Rc<Table>)>;
    thread_local!(static KEPT: RefCell<Kept> = RefCell::default());
    KEPT.with_borrow_mut(|kept| {
        let key = (size, resamples, seed);
        if let Some(known) = kept.iter().find(|known| known.0 == key) {
            return known.1.clone();
        }
        let mut generator = Xoshiro256PlusPlus::seed_from_u64(seed);
        let made: Rc<Table> =
            Rc::new((0..resamples).map(|_| resample(size, &mut generator)).collect());
        kept.insert(0, (key, made.clone()));
        kept.truncate(8_000 / resamples);
        made
    })
}

fn resample(size: usize, generator: &mut Xoshiro256PlusPlus) -> [Moments; SHAPES.2] {
    // Sums of exponential spacings are in order already.
    let spacings =
        (0..size).map(|i| Distribution::<f64>::sample(&Exp1, generator) / real(size - i));
    let gumbel: Vec<f64> = spacings
        .scan(0.0, |sum, x| {
            *sum += x;
            Some(-sum.ln())
        })
        .collect();
    let [mut powers, factors] =
        [SHAPES.0, SHAPES.1].map(|by| gumbel.iter().map(|s| (by * s).exp()).collect::<Vec<_>>());
    std::array::from_fn(|i| {
        let gamma = SHAPES.0 + SHAPES.1 * real(i);
        let [mean, spread, skewness] = match gamma.abs() < 1e-9 {
            true => moments(gumbel.iter().copied()),
            false => {
                let [mean, spread, skewness] = moments(powers.iter().copied());
                [(mean - 1.0) / gamma, spread / gamma, skewness]
            }
        };
        powers.iter_mut().zip(&factors).for_each(|(power, factor)| *power *= factor);
        [mean / spread, spread.ln(), skewness]
    })
}

/// For each resample, the law under which it would have had the sample's L-moments. Quantiles over
/// these laws cover as they say, where those over refitted resamples fall short in a heavy tail.
pub struct Resampled {
    laws: Vec<[f64; 3]>,
    /// What scales the errors of a resample down to the sample's.
    pub shrink: f64,
}

impl Bootstrap {
    pub fn is_sound(&self) -> bool {
        self.moments[1] > 0.0
            && self.moments[2].abs() < 1.0
            && (2..=MOST_RESAMPLES).contains(&self.resamples)
    }

    pub fn run(&self, valid: usize) -> Resampled {
        let (size, [mean, spread, skewness]) = (valid.min(LONGEST), self.moments);
        let law = |row: &[Moments; SHAPES.2]| {
            let at = row.partition_point(|x| x[2] < skewness).clamp(1, SHAPES.2 - 1);
            let (low, high) = (row[at - 1], row[at]);
            let part = ((skewness - low[2]) / (high[2] - low[2]).max(1e-300)).clamp(0.0, 1.0);
            let [offset, log_spread] = [0, 1].map(|i| low[i] + part * (high[i] - low[i]));
            let gamma = SHAPES.0 + SHAPES.1 * (real(at - 1) + part);
            [mean - spread * offset, spread * (-log_spread).exp(), gamma]
        };
        let laws = table(size, self.resamples, self.seed).iter().map(law).collect();
        Resampled { laws, shrink: (real(size) / real(valid)).sqrt() }
    }
}

impl Resampled {
    /// The central range with this coverage, of a function of the location, the scale and γ.
    pub fn range(&self, function: impl Fn([f64; 3]) -> f64, coverage: f64) -> [f64; 2] {
        let values: Vec<f64> = self.laws.iter().map(|&law| function(law).min(f64::MAX)).collect();
        [quantile(values.clone(), 0.5 - 0.5 * coverage), quantile(values, 0.5 + 0.5 * coverage)]
    }
}
