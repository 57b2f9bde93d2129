//! A tail of any shape: generalised Pareto pieces through knots, with no wall at the end.

use super::{Beyond, Gpd, Point, growth};
use crate::numeric::log_ratio;
use crate::{Error, Result};

/// Past the last knot the shape is at least this, so that no finite value is impossible.
const LEAST_LAST_SHAPE: f64 = 0.05;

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
        let index = self.pieces[1..].partition_point(|piece| piece.start.value <= x);
        let possible = if x < f64::INFINITY { f64::MIN_POSITIVE } else { 0.0 };
        let least = self.pieces.get(index + 1).map_or(possible, |next| next.start.chance);
        self.pieces[index].probability(x).max(least)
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
