//! A tail of any shape: generalised Pareto pieces through knots, with no wall at the end.

use std::hint::select_unpredictable;

use super::{Beyond, Gpd, Point, growth, near};
use crate::numeric::log_ratio;
use crate::simd::vectorized;
use crate::{Error, Result};

/// Past the last knot the shape is at least this, so that no finite value is impossible.
const LEAST_LAST_SHAPE: f64 = 0.05;
/// So many values are scored side by side.
pub(super) const LANES: usize = 8;

#[derive(Debug, Clone)]
pub struct Curve {
    /// From the threshold outward.
    pieces: Vec<Gpd>,
    gamma: f64,
    endpoint: f64,
}

impl Curve {
    /// `gamma` and `endpoint` are estimates that the curve need not keep to.
    pub fn new(start: Point, knots: &[Point], gamma: f64, endpoint: f64) -> Result<Self> {
        let points: Vec<Point> = [start].iter().chain(knots).copied().collect();
        let rising =
            |a: &Point, b: &Point| a.value < b.value && a.chance > b.chance && b.chance > 0.0;
        if knots.is_empty() || !points.is_sorted_by(rising) || (gamma < 0.0) != endpoint.is_finite()
        {
            return Err(Error::Data("the knots of the tail are not a distribution".into()));
        }
        // Each stretch's length in −log p, and the logarithm of the value's mean rate of growth.
        let stretch = |pair: &[Point]| {
            let length = log_ratio(pair[0].chance, pair[1].chance);
            (length, ((pair[1].value - pair[0].value) / length).ln())
        };
        let stretches: Vec<_> = points.windows(2).map(stretch).collect();
        let (mut pieces, mut last_scale) = (Vec::new(), 0.0);
        for (i, &(length, _)) in stretches.iter().enumerate() {
            // A piece's shape is how fast that rate changes from one neighbour to the other.
            let near = &stretches[i.saturating_sub(1)..stretches.len().min(i + 2)];
            let (first, last) = (near[0], near[near.len() - 1]);
            let apart = near.iter().map(|x| x.0).sum::<f64>() - 0.5 * (first.0 + last.0);
            let shape = if near.len() > 1 { (last.1 - first.1) / apart } else { 0.0 };
            let shape = shape.clamp(-3.0 / length, 8.0 / length);
            let scale = (points[i + 1].value - points[i].value) / growth(shape, length);
            pieces.push(Gpd::new(points[i], scale, shape)?);
            last_scale = (scale * (shape * length).exp()).clamp(f64::MIN_POSITIVE, f64::MAX);
        }
        pieces.push(Gpd::new(points[knots.len()], last_scale, gamma.max(LEAST_LAST_SHAPE))?);
        Ok(Self { pieces, gamma, endpoint })
    }

    pub fn knots(&self) -> Vec<(f64, f64)> {
        self.pieces[1..].iter().map(|piece| (piece.start.value, piece.start.chance)).collect()
    }

    /// Replaces oriented values, none below the start, by their chances. The bits are those of
    /// `probability`.
    pub(super) fn probabilities(&self, values: &mut [[f64; LANES]]) {
        vectorized(
            #[inline(always)]
            move || {
                for lanes in values {
                    *lanes = self.side_by_side(lanes);
                }
            },
        );
    }

    #[inline(always)]
    fn side_by_side(&self, x: &[f64; LANES]) -> [f64; LANES] {
        let pieces = &self.pieces[..];
        // The searches take each step together, so that none waits on its own last read.
        let (mut index, mut left) = ([0; LANES], pieces.len());
        while left > 1 {
            let half = left / 2;
            for lane in 0..LANES {
                let middle = index[lane] + half;
                let is_past = pieces[middle].start.value <= x[lane];
                index[lane] = select_unpredictable(is_past, middle, index[lane]);
            }
            left -= half;
        }
        let [mut at_start, mut gamma, mut nearness, mut least, mut chances] = [[0.0; LANES]; 5];
        for lane in 0..LANES {
            let piece = &pieces[index[lane]];
            (at_start[lane], gamma[lane]) = (piece.start.chance, piece.gamma);
            (nearness[lane], least[lane]) = (piece.nearness(x[lane]), self.least(index[lane]));
        }
        let mut all_near = true;
        for lane in 0..LANES {
            let chance = near::chance(at_start[lane], gamma[lane], nearness[lane]);
            chances[lane] = if chance > least[lane] { chance } else { least[lane] };
            all_near &= nearness[lane] >= near::least_nearness(gamma[lane]);
        }
        if !all_near {
            for lane in (0..LANES).filter(|&i| nearness[i] < near::least_nearness(gamma[i])) {
                chances[lane] = self.within(index[lane], x[lane]);
            }
        }
        chances
    }

    /// The least chance of a finite value in a piece.
    #[inline(always)]
    fn least(&self, index: usize) -> f64 {
        self.pieces.get(index + 1).map_or(f64::MIN_POSITIVE, |next| next.start.chance)
    }

    fn within(&self, index: usize, x: f64) -> f64 {
        if x == f64::INFINITY { 0.0 } else { self.pieces[index].spliced(x).max(self.least(index)) }
    }

    fn holding(&self, p: f64) -> usize {
        self.pieces[1..].partition_point(|piece| piece.start.chance >= p)
    }
}

impl Beyond for Curve {
    fn start(&self) -> Point {
        self.pieces[0].start
    }

    fn gamma(&self) -> f64 {
        self.gamma
    }

    fn scale(&self) -> f64 {
        self.pieces[0].scale
    }

    fn endpoint(&self) -> f64 {
        self.endpoint
    }

    fn pieces(&self) -> Vec<Gpd> {
        self.pieces.clone()
    }

    fn origin(&self) -> f64 {
        self.pieces[0].origin()
    }

    fn warm(&self) {
        super::touch(&self.pieces, |piece| piece.start.value);
    }

    #[inline(always)]
    fn probability(&self, x: f64) -> f64 {
        self.within(self.pieces[1..].partition_point(|piece| piece.start.value <= x), x)
    }

    fn quantile(&self, p: f64) -> f64 {
        let index = self.holding(p);
        let most = self.pieces.get(index + 1).map_or(f64::INFINITY, |next| next.start.value);
        self.pieces[index].quantile(p).min(most)
    }

    fn shortfall(&self, p: f64) -> f64 {
        let area = |index: usize| {
            let (piece, next) = (&self.pieces[index], self.pieces.get(index + 1));
            piece.area(p.min(piece.start.chance), next.map_or(0.0, |next| next.start.chance))
        };
        self.quantile(p) + (self.holding(p)..self.pieces.len()).map(area).sum::<f64>() / p
    }
}
