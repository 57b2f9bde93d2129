//! The intervals of return levels, which add the doubt in the rate of events to that in their law.

use crate::Result;
use crate::bounds::Bounds;
use crate::interval::{Kind, Level};
use crate::law::{Family, Law};

const LEAST_CHANCE: f64 = 1e-300;
/// The ends are kept rising on a grid in −log p, whose steps start so and grow by this factor.
const STEP: f64 = 0.125;
const GROWTH: f64 = 1.02;

pub struct ReturnLevels<'a> {
    pub bounds: &'a Bounds,
    pub law: &'a Law,
    pub kind: Kind,
    pub level: Level,
    /// The standard error of the logarithm of the rate.
    pub rate_error: f64,
    /// Whether an honest interval is held within what the order statistics of the events allow.
    pub counted: bool,
}

impl ReturnLevels<'_> {
    /// For the level that an event passes with each of these chances, in the user's sign. With
    /// `rising`, neither end ever moves inward as the chance falls.
    pub fn intervals(&self, chances: &[f64], rising: bool) -> Result<Vec<[f64; 2]>> {
        let least = chances.iter().copied().fold(1.0, f64::min);
        // One set of laws gives all the ends of a law of maxima, so they rise by themselves.
        let rises = matches!(self.law.family, Family::Gev(_)) && self.rate_error == 0.0;
        let grid = if rising && !rises { self.envelope(least)? } else { Vec::new() };
        let interval = |&p: &f64| {
            let mut ends = self.oriented(p)?;
            let next = grid.partition_point(|node| node.0 >= p);
            if let (Some(before), Some(after)) = (grid.get(next.wrapping_sub(1)), grid.get(next)) {
                if self.counted {
                    // These ends follow the sample, and can turn twice between two nodes.
                    let share = (before.0 / p).ln() / (before.0 / after.0).ln();
                    ends = [0, 1].map(|end| before.1[end] + share * (after.1[end] - before.1[end]));
                }
                ends = [0, 1].map(|end| ends[end].max(before.1[end]).min(after.1[end]));
                let estimate = self.quantile(p);
                ends = [ends[0].min(estimate), ends[1].max(estimate)];
            }
            let [a, b] = ends.map(|x| self.law.tail.orient(x));
            Ok([a.min(b), a.max(b)])
        };
        chances.iter().map(interval).collect()
    }

    /// The greatest ends so far at each chance of the grid, down to the first below `least`. A
    /// level that the T-year level is known to pass is passed by that of any longer period.
    fn envelope(&self, least: f64) -> Result<Vec<(f64, [f64; 2])>> {
        let steps =
            std::iter::successors(Some((0.0_f64, STEP)), |x| Some((x.0 + x.1, x.1 * GROWTH)));
        let regular = steps.map(|x| (-x.0).exp()).take_while(|&p| p > LEAST_CHANCE);
        // The ends can jump where the model takes over from the sample.
        let start = self.law.body.start().chance;
        let mut nodes: Vec<f64> =
            regular.chain([start.next_up().min(1.0), start, LEAST_CHANCE]).collect();
        nodes.sort_unstable_by(|a, b| b.total_cmp(a));
        let (mut grid, mut so_far) = (Vec::new(), [f64::NEG_INFINITY; 2]);
        for &p in nodes.iter().take(nodes.partition_point(|&p| p >= least) + 1) {
            let ends = self.oriented(p)?;
            so_far = [0, 1].map(|end| ends[end].max(so_far[end]));
            grid.push((p, so_far));
        }
        Ok(grid)
    }

    fn quantile(&self, p: f64) -> f64 {
        self.law.tail.orient(self.law.quantile(p))
    }

    fn oriented(&self, p: f64) -> Result<[f64; 2]> {
        let [low, high] = self.of_model(p)?;
        if !self.counted || self.kind != Kind::Honest {
            return Ok([low, high]);
        }
        let [least, most] = self.bounds.by_ranks(p, self.rate_error, self.level);
        let highest = if least > 0.0 { self.quantile(least) } else { f64::INFINITY };
        Ok([low.max(self.quantile(most)), high.min(highest)])
    }

    /// The quantile's own interval, with the error of the rate added in quadrature.
    fn of_model(&self, p: f64) -> Result<[f64; 2]> {
        let (tail, centre) = (self.law.tail, self.quantile(p));
        let [a, b] = self.bounds.quantile(self.law, p, self.kind, self.level)?;
        let [low, high] = if tail.orient(1.0) > 0.0 { [a, b] } else { [-b, -a] };
        if self.kind == Kind::Profile || self.rate_error == 0.0 {
            return Ok([low, high]);
        }
        let factor = (self.level.z * self.rate_error).exp();
        let at = |p: f64| self.quantile(p.clamp(LEAST_CHANCE, 1.0));
        let down = (centre - low).hypot(centre - at(p * factor));
        let up = (high - centre).hypot(at(p / factor) - centre);
        // Far out the sum can overshoot every value there is. Both errors in full are the limit.
        let limit = at(self.law.probability(tail.orient(low)) * factor).min(low);
        Ok([(centre - down).min(low).max(limit), (centre + up).max(high)])
    }
}
