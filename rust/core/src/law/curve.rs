//! A tail of any shape: generalised Pareto pieces through knots, with no wall at the end.

use super::{Beyond, Gpd, Point, growth, near};
use crate::numeric::log_ratio;
use crate::{Error, Result};

/// Past the last knot the shape is at least this, so that no finite value is impossible.
const LEAST_LAST_SHAPE: f64 = 0.05;
/// So many values are scored together.
const BLOCK: usize = 128;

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

    /// Writes the chance of each value, which `sign` orients. The bits are those of `probability`.
    /// Those before the start, and the few far into a piece, are left to `otherwise`.
    #[inline(always)]
    pub(super) fn score(
        &self,
        sign: f64,
        values: &[f64],
        scores: &mut [f64],
        otherwise: impl Fn(f64) -> f64,
    ) {
        let mut pieces = [self.pieces[0]; BLOCK];
        let [mut gammas, mut at_starts, mut least] = [[0.0; BLOCK]; 3];
        // Each stage is a short loop over a block, so that none waits on its own last step.
        for (values, scores) in values.chunks(BLOCK).zip(scores.chunks_mut(BLOCK)) {
            let (count, places) = (values.len(), self.places(sign, values));
            for ((piece, least), &place) in pieces.iter_mut().zip(&mut least).zip(&places[..count])
            {
                (*piece, *least) = (self.pieces[place], self.least(place));
            }
            for (at, (score, piece)) in scores.iter_mut().zip(&pieces[..count]).enumerate() {
                let (x, gamma) = (sign * values[at], piece.gamma);
                let nearness = piece.nearness(x);
                let is_near = (nearness >= near::least_nearness(gamma)) & (x >= piece.start.value);
                *score = if is_near { nearness.recip() } else { f64::NAN };
                (gammas[at], at_starts[at]) = (gamma, piece.start.chance);
            }
            for (score, &gamma) in scores.iter_mut().zip(&gammas) {
                *score = near::exponent(gamma, *score);
            }
            for ((score, &at_start), &least) in scores.iter_mut().zip(&at_starts).zip(&least) {
                let chance = near::fallen(at_start, *score);
                *score = if chance < least { least } else { chance };
            }
            for (values, scores) in values.chunks(64).zip(scores.chunks_mut(64)) {
                let mut open = 0_u64;
                for (at, &score) in scores.iter().enumerate() {
                    open |= u64::from(score.is_nan()) << at;
                }
                while open != 0 {
                    let at = open.trailing_zeros() as usize;
                    scores[at] = otherwise(values[at]);
                    open &= open - 1;
                }
            }
        }
    }

    /// The piece of each value. They seldom reach many pieces, so counting is quicker than a search.
    #[inline(always)]
    fn places(&self, sign: f64, values: &[f64]) -> [usize; BLOCK] {
        let (mut oriented, mut places) = ([f64::NAN; BLOCK], [0; BLOCK]);
        oriented.iter_mut().zip(values).for_each(|(x, value)| *x = sign * value);
        let start = |i: usize| self.pieces.get(i).map_or(f64::NAN, |piece| piece.start.value);
        for first in (1..self.pieces.len()).step_by(4) {
            let starts = [start(first), start(first + 1), start(first + 2), start(first + 3)];
            let mut is_passed = false;
            for (place, &x) in places.iter_mut().zip(&oriented) {
                for (step, &start) in starts.iter().enumerate() {
                    *place = if start <= x { first + step } else { *place };
                }
                is_passed |= starts[3] <= x;
            }
            if !is_passed {
                break;
            }
        }
        places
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
