//! The mean beyond a quantile, given the row.
//!
//! The law is cut into narrow slices, and the row's map is applied to the exact mean of each. That
//! is exact wherever the map is straight.

use super::predict::{Case, PLAIN};
use super::{Model, Scale};
use crate::law::Law;
use crate::numeric::real;
use crate::{Context, Result};

/// A slice's width in the logarithm of the chance, and how far they go past the least chance.
const WIDTH: f64 = 0.125;
const DEPTH: f64 = 16.0;

/// A chance, and that times the oriented mean beyond its quantile.
fn edge(law: &Law, p: f64) -> (f64, f64) {
    (p, p * law.tail.orient(law.shortfall(p)))
}

impl Model {
    pub fn shortfalls(
        &self,
        chances: &[f64],
        columns: &[&[f64]],
        context: Context,
    ) -> Result<Vec<f64>> {
        let least = chances.iter().copied().fold(1.0, f64::min).max(1e-280);
        let count = ((DEPTH - least.ln()) / WIDTH) as usize;
        let edges =
            |law| (0..count).map(|i| edge(law, (-WIDTH * real(i)).exp())).collect::<Vec<_>>();
        let edges: Vec<_> = self.laws.iter().map(edges).collect();
        self.each(chances, columns, context, |case| match case.law {
            PLAIN => self.laws[PLAIN].shortfall(case.given),
            law => self.map.tail().orient(self.shortfall(case, &edges[law])),
        })
    }

    fn shortfall(&self, case: &Case, edges: &[(f64, f64)]) -> f64 {
        let (law, reach) = (&self.laws[case.law], case.reach());
        // On a logarithmic scale a stretch is a power, which multiplies the tail index.
        let power = match self.map.scale {
            Scale::Log { sign: 1.0, .. } => {
                case.row.0[2..].iter().sum::<f64>().exp() / self.map.typical.1
            }
            _ => 1.0,
        };
        let gamma = law.family.gamma();
        if gamma * power >= 1.0 {
            return f64::INFINITY;
        }
        let p = (case.given / reach).min(1.0);
        let value = |p: f64| law.tail.orient(law.quantile(p));
        let (mut from, mut sum) = (edge(law, p), 0.0);
        for &to in edges[edges.partition_point(|edge| edge.0 >= 0.99 * p)..]
            .iter()
            .take((DEPTH / WIDTH) as usize)
        {
            let mean = (from.1 - to.1) / (from.0 - to.0);
            // The row may have a mean where the typical one has none.
            let mean = if gamma < 1.0 { mean } else { value((from.0 * to.0).sqrt()) };
            (sum, from) = (sum + (from.0 - to.0) * case.restore(mean), to);
        }
        sum += match gamma > 0.0 && power != 1.0 {
            true => from.0 * case.restore(value(from.0)) / (1.0 - gamma * power),
            false => from.0 * case.restore(from.1 / from.0),
        };
        let at_floor =
            if case.given > reach { (case.given - reach) * self.map.bottom() } else { 0.0 };
        (reach * sum + at_floor) / case.given
    }
}
