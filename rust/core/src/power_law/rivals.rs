//! Other laws fitted to the same tail, and the ratios of their likelihoods to the power law's.
//!
//! Each likelihood is that of the height t = log(x/x_min), or the chance of a whole number. The
//! lognormal is rounded to the nearest one, the stretched exponential and the exponential are rounded
//! down, and the cut-off law is normalised by its sum.

use super::cutoff::Cutoff;
use super::peak::{Peak, peak};
use super::smooth::{Lognormal, Smooth, Stretched};
use super::zeta::Zeta;
use super::{PowerLaw, Test};
use crate::numeric::{log_ratio, real};
use crate::{Context, Result};

/// Parameters are fitted to at most about so many points, which stand for the tail. The ratios use
/// every value.
const FITTED: usize = 1000;
/// A rival that runs off toward the power law stops so many standard errors short of it, and its
/// ratio is then within about half that of the limit. On whole numbers, the second, a closer one would
/// measure only how a rounded law differs from Hurwitz's.
const SHORT_OF_LIMIT: [f64; 2] = [0.01, 0.1];
/// A cut-off is sought no further out than this many times the largest value.
const FARTHEST: f64 = 1e8;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Rival {
    Lognormal,
    Exponential,
    Stretched,
    Cutoff,
}

impl Rival {
    pub const ALL: [Self; 4] = [Self::Lognormal, Self::Exponential, Self::Stretched, Self::Cutoff];

    pub fn name(self) -> &'static str {
        ["lognormal", "exponential", "stretched_exponential", "cutoff"][self as usize]
    }
}

pub struct Comparison {
    pub rival: Rival,
    /// Above zero where the power law fits better.
    pub ratio: f64,
    pub pvalue: f64,
    /// None if it runs off toward the power law.
    pub parameters: Vec<(&'static str, f64)>,
    pub reaching: Vec<f64>,
}

/// A value, its height, and its share of the tail.
#[derive(Clone, Copy)]
struct Point {
    x: f64,
    t: f64,
    share: f64,
}

/// A fitted rival: the log-likelihood of a point, and the logarithm of the chance of reaching it.
struct Fitted<'a> {
    likelihood: Box<dyn Fn(Point) -> f64 + 'a>,
    reaching: Box<dyn Fn(Point) -> f64 + 'a>,
    parameters: Vec<(&'static str, f64)>,
}

pub struct Tail {
    law: PowerLaw,
    count: f64,
    points: Vec<Point>,
    few: Vec<Point>,
    /// Of the heights.
    mean: f64,
    variance: f64,
}

fn mean_of(points: &[Point], function: impl Fn(Point) -> f64) -> f64 {
    points.iter().map(|&point| point.share * function(point)).sum()
}

/// Each narrow bin of heights becomes two points with its first three moments.
fn thinned(points: &[Point], x_min: f64) -> Vec<Point> {
    let per_height = real(FITTED / 2) / points[0].t;
    let bins = points.chunk_by(|a, b| (a.t * per_height) as usize == (b.t * per_height) as usize);
    let stand_ins = |bin: &[Point]| {
        let share = mean_of(bin, |_| 1.0);
        let mean = mean_of(bin, |point| point.t) / share;
        let [second, third] =
            [2, 3].map(|r| mean_of(bin, |point| (point.t - mean).powi(r)) / share);
        if bin.len() <= 2 || !second.is_normal() {
            return bin.to_vec();
        }
        let (lean, reach) = (0.5 * third / second, (0.5 * third / second).hypot(second.sqrt()));
        let point = |side: f64| {
            let t = (mean + lean + side * reach).max(0.0);
            Point { x: x_min * t.exp(), t, share: share * 0.5 * (1.0 - side * lean / reach) }
        };
        vec![point(1.0), point(-1.0)]
    };
    bins.flat_map(stand_ins).collect()
}

impl Tail {
    pub fn of(test: &Test) -> Self {
        let (levels, law, count) = (&test.levels, test.law, real(test.n_tail()));
        let point = |level: usize| {
            let x = levels.values[level];
            Point { x, t: log_ratio(x, law.x_min), share: real(levels.count(level)) / count }
        };
        let points: Vec<_> =
            (0..=test.start).map(point).filter(|point| point.share > 0.0).collect();
        let mean = mean_of(&points, |point| point.t);
        let variance = mean_of(&points, |point| (point.t - mean).powi(2));
        Self { law, count, few: thinned(&points, law.x_min), points, mean, variance }
    }

    /// The log-likelihood under a smooth law, of which a whole number takes the values from `below`
    /// under it.
    fn likelihood(&self, law: &impl Smooth, below: f64, point: Point) -> f64 {
        if self.law.discrete {
            law.log_mass(self.height(point, below), (point.x - below).recip().ln_1p())
        } else {
            law.log_density(point.t)
        }
    }

    fn height(&self, point: Point, below: f64) -> f64 {
        if below == 0.0 {
            return point.t;
        }
        (self.law.x_min / (self.law.x_min - below) * point.t.exp_m1()).ln_1p()
    }

    fn smooth(
        &self,
        law: impl Smooth + 'static,
        below: f64,
        parameters: Vec<(&'static str, f64)>,
    ) -> Fitted<'_> {
        let law = std::rc::Rc::new(law);
        let same = law.clone();
        Fitted {
            likelihood: Box::new(move |point| self.likelihood(&*law, below, point)),
            reaching: Box::new(move |point| same.log_survival(self.height(point, below))),
            parameters,
        }
    }

    fn mean_likelihood(&self, law: &impl Smooth, below: f64) -> f64 {
        mean_of(&self.few, |point| self.likelihood(law, below, point))
    }

    /// The best shape from a `guess` and no less than `least`, the other parameter that `inner` finds
    /// for it, and whether it is above that bound.
    fn best(guess: f64, least: f64, inner: impl Fn(f64) -> Peak) -> (f64, Peak, bool) {
        let shape = peak(|u| inner(u.exp()).value, guess.max(least).ln(), 1.0, least.ln()).at;
        (shape.exp(), inner(shape.exp()), shape > least.ln() + 1e-3)
    }

    /// The least factor on t² in a rival's log-density. At zero it would be a power law, and the
    /// ratio 0/0.
    fn least_bend(&self) -> f64 {
        let error = ((self.mean.powi(2) + self.variance) * self.count.sqrt()).recip();
        error * SHORT_OF_LIMIT[usize::from(self.law.discrete)]
    }

    fn lognormal(&self) -> Fitted<'_> {
        let below = if self.law.discrete { 0.5 } else { 0.0 };
        let mean = mean_of(&self.few, |point| self.height(point, below));
        let mean = mean + if self.law.discrete { 0.5 / self.law.x_min } else { 0.0 };
        let inner = |shape: f64| {
            let at = |slope| self.mean_likelihood(&Lognormal::new(slope, shape), below);
            peak(
                at,
                mean.recip() - 2.0 * shape * mean,
                0.1 * (mean.recip() + shape.sqrt()),
                f64::MIN,
            )
        };
        let (shape, Peak { at: slope, .. }, found) =
            Self::best(0.1 / self.variance, self.least_bend(), inner);
        let mu = (self.law.x_min - below).ln() - 0.5 * slope / shape;
        let parameters = vec![("mu", mu), ("sigma", (2.0 * shape).sqrt().recip())];
        self.smooth(
            Lognormal::new(slope, shape),
            below,
            if found { parameters } else { Vec::new() },
        )
    }

    fn stretched(&self) -> Fitted<'_> {
        let inner = |shape: f64| {
            // The maximum itself, unless the values are whole.
            let top = self.few[0].t;
            let unit = Stretched { log_hazard: -shape * top, shape };
            let start =
                unit.log_hazard - mean_of(&self.few, |point| -unit.log_survival(point.t)).ln();
            let at = |log_hazard| self.mean_likelihood(&Stretched { log_hazard, shape }, 0.0);
            if self.law.discrete {
                peak(at, start, 0.1, f64::MIN)
            } else {
                Peak { at: start, value: at(start) }
            }
        };
        let (guess, least) = (0.2 / self.variance.sqrt(), 2.0 * self.mean * self.least_bend());
        let (shape, Peak { at: log_hazard, .. }, found) = Self::best(guess, least, inner);
        let log_scale = self.law.x_min.ln() + (shape.ln() - log_hazard) / shape;
        let parameters = vec![("log_scale", log_scale), ("beta", shape)];
        self.smooth(
            Stretched { log_hazard, shape },
            0.0,
            if found { parameters } else { Vec::new() },
        )
    }

    fn exponential(&self) -> Fitted<'_> {
        let PowerLaw { x_min, discrete, .. } = self.law;
        let mean = mean_of(&self.points, |point| point.x - x_min);
        let rate = if discrete { mean.recip().ln_1p() } else { mean.recip() };
        let reaching = move |point: Point| -rate * (point.x - x_min);
        let likelihood = move |point: Point| {
            reaching(point) + if discrete { -mean.ln_1p() } else { (rate * point.x).ln() }
        };
        let parameters = vec![("rate", rate)];
        Fitted { likelihood: Box::new(likelihood), reaching: Box::new(reaching), parameters }
    }

    fn cutoff(&self) -> Fitted<'_> {
        let PowerLaw { x_min, discrete, alpha } = self.law;
        let beyond = move |law: Cutoff, x: f64| {
            if discrete { law.log_series(x) } else { law.log_integral(log_ratio(x, x_min)) }
        };
        let (step, excess) = (f64::from(discrete), mean_of(&self.points, |point| point.t.exp_m1()));
        let inner = |rate: f64| {
            let at = |slope: f64| {
                -(slope + step) * self.mean
                    - rate * excess
                    - beyond(Cutoff { slope, rate, x_min }, x_min)
            };
            peak(at, alpha - rate * self.mean.exp(), 0.1 * (alpha + rate.sqrt()), f64::MIN)
        };
        let (limit, guess) = (self.power_law(), self.points[0].t.exp_m1().recip());
        let (rate, Peak { at: slope, value }, _) = Self::best(guess, guess / FARTHEST, inner);
        // The integral is only so exact, and the sum less so.
        if value <= mean_of(&self.points, &limit.likelihood) + 1e-12 + step * 1e-9 {
            return limit;
        }
        let law = Cutoff { slope, rate, x_min };
        let total = beyond(law, x_min);
        Fitted {
            likelihood: Box::new(move |point| law.log_kernel(point.t) - step * point.t - total),
            reaching: Box::new(move |point| beyond(law, point.x) - total),
            parameters: vec![("exponent", 1.0 + slope), ("rate", rate / x_min)],
        }
    }

    fn power_law(&self) -> Fitted<'_> {
        let law = self.law;
        if !law.discrete {
            return Fitted {
                likelihood: Box::new(move |point| law.alpha.ln() - law.alpha * point.t),
                reaching: Box::new(move |point| -law.alpha * point.t),
                parameters: Vec::new(),
            };
        }
        let zeta = Zeta::new(law.alpha, law.x_min);
        Fitted {
            likelihood: Box::new(move |point| zeta.log_mass(point.t)),
            reaching: Box::new(move |point| law.reaching(point.x).ln()),
            parameters: Vec::new(),
        }
    }

    pub fn compare(&self, rival: Rival, grid: &[f64], context: Context) -> Result<Comparison> {
        let Fitted { likelihood, reaching, parameters } = match rival {
            Rival::Lognormal => self.lognormal(),
            Rival::Exponential => self.exponential(),
            Rival::Stretched => self.stretched(),
            Rival::Cutoff => self.cutoff(),
        };
        let (own, mut gaps) = (self.power_law().likelihood, Vec::with_capacity(self.points.len()));
        context.walk(0..self.points.len(), |i| {
            gaps.push((self.points[i].share, own(self.points[i]) - likelihood(self.points[i])));
        })?;
        let mean: f64 = gaps.iter().map(|(share, gap)| share * gap).sum();
        let sd = gaps.iter().map(|(share, gap)| share * (gap - mean).powi(2)).sum::<f64>().sqrt();
        let difference = self.count * mean;
        // The cut-off law contains the power law: −2·difference is χ² with one degree of freedom.
        let (ratio, z) = match rival {
            Rival::Cutoff => (difference.min(0.0), (-2.0 * difference).max(0.0).sqrt()),
            _ if sd == 0.0 => (0.0, 0.0),
            _ => [self.count.sqrt() * mean / sd; 2].into(),
        };
        let pvalue = libm::erfc(z.abs() / std::f64::consts::SQRT_2);
        let point = |x: f64| Point { x, t: log_ratio(x, self.law.x_min), share: 0.0 };
        let reaching = grid.iter().map(|&x| reaching(point(x)).exp()).collect();
        Ok(Comparison { rival, ratio, pvalue, parameters, reaching })
    }
}
