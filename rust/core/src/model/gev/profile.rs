//! Intervals from the likelihood: the range of a level, or of γ, over the laws whose log likelihood
//! is within z²/2 of the greatest.

use std::f64::consts::PI;
use std::sync::{Mutex, PoisonError};

use nalgebra::{Matrix3, Vector3};
use serde::{Deserialize, Serialize};

use super::likelihood::{BENDS, Local, Mass, Place, Slice, Surface, series, share};
use crate::law::growth;
use crate::{Error, Result};

/// What a fit by likelihood keeps.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Peak {
    /// The least oriented value, and the range.
    pub least: f64,
    pub unit: f64,
    pub masses: Vec<Mass>,
    /// None at γ = −1.
    pub place: Option<[f64; 3]>,
    /// How much lower the next highest peak is, that at γ = −1 included.
    pub lead: f64,
}

impl Peak {
    pub fn is_sound(&self) -> bool {
        self.unit > 0.0
            && self.masses.iter().all(|mass| (0.0..=1.0).contains(&mass.0) && mass.1 > 0.0)
            && matches!(self.masses[..], [(1.0, _), _, .., (0.0, _)])
            && self.place.is_none_or(|[_, beta, u]| beta > 0.0 && beta >= -u && u.abs() < 700.0)
    }
}

#[derive(Clone, Copy)]
pub enum Target {
    Gamma,
    /// The share at this value of the Gumbel law.
    Level(f64),
}

impl Target {
    fn at(self, place: &Place) -> f64 {
        match self {
            Self::Gamma => place.z / place.y,
            Self::Level(s) => share(place, s),
        }
    }

    /// The normal of the surface on which it is constant, and that surface's curvature.
    fn contour(self, place: &Place) -> (Vector3<f64>, Matrix3<f64>) {
        let (beta, u) = (place.y, place.z);
        let Self::Level(s) = self else {
            return (Vector3::new(0.0, -u / beta, 1.0), Matrix3::zeros());
        };
        let v = (place.x + s) / beta;
        let [_, first, second] = if u.abs() * v.abs().max(1.0) < 1e-3 {
            series(share(place, s), u)
        } else {
            let rate = growth(-u, v) / growth(-u, 1.0);
            let first = (rate - v) / u;
            [v, first, (rate * (1.0 - rate) - 2.0 * first) / u]
        };
        let curvature = [[0.0; 3], [0.0, 0.0, -first], [0.0, -first, -beta * second]];
        (Vector3::new(1.0, -v, -beta * first), curvature.into())
    }

    fn gradient(self, place: &Place) -> Vector3<f64> {
        let stretch = match self {
            Self::Gamma => 1.0,
            Self::Level(s) => (place.z * (place.x + s) / place.y).exp() / growth(place.z, 1.0),
        };
        self.contour(place).0 * (stretch / place.y)
    }
}

/// Places all over the edge of a confidence region.
struct Outline {
    bound: f64,
    places: Vec<Place>,
    /// Whether the region runs into the spike at large γ.
    is_open: bool,
}

pub struct Profile {
    pub peak: Peak,
    top: Option<Local>,
    height: f64,
    outline: Mutex<Option<Outline>>,
}

impl Profile {
    pub fn new(peak: Peak) -> Self {
        let mut surface = Surface::new(&peak.masses);
        let top = peak.place.map(|place| surface.polish(place.into()));
        let height = top.as_ref().map_or_else(|| surface.edge().1, |top| top.height);
        Self { peak, top, height, outline: Mutex::default() }
    }

    /// The textbook standard error of a function with this gradient.
    fn error_of(&self, gradient: impl Fn(&Place) -> Vector3<f64>) -> Result<f64> {
        let refusal = "the likelihood has no curvature at gamma = -1, so there is no textbook interval; use kind='profile'";
        let error = self.top.as_ref().and_then(|top| {
            let gradient = gradient(&top.place);
            Some(top.information.cholesky()?.solve(&gradient).dot(&gradient).sqrt())
        });
        error.ok_or_else(|| Error::Data(refusal.into()))
    }

    pub fn error(&self, target: Target) -> Result<f64> {
        self.error_of(|place| target.gradient(place))
    }

    /// The standard error of the logarithm of the scale.
    pub fn scale_error(&self) -> Result<f64> {
        self.error_of(|place| {
            let (alpha, gamma) = (place.x, place.z / place.y);
            let u = place.z;
            let of_range = if u.abs() < 1e-6 { 0.5 } else { -1.0 / (-u).exp_m1() - 1.0 / u };
            Vector3::new(gamma, -(1.0 + alpha * gamma) / place.y, alpha / place.y - of_range)
        })
    }

    pub fn range(&self, target: Target, z: f64) -> [f64; 2] {
        let (drop, mut surface) = (0.5 * z * z, Surface::new(&self.peak.masses));
        let bound = self.height - drop;
        [-1.0, 1.0].map(|side| {
            let found =
                self.top.as_ref().and_then(|top| end(&mut surface, top, target, bound, side));
            match found {
                Some(found) if self.peak.lead > drop && surface.count >= FEW => found,
                _ => {
                    let other = self.by_outline(&mut surface, target, bound, side);
                    side * found.map_or(side * other, |found| (side * found).max(side * other))
                }
            }
        })
    }

    /// The slow way, for a region that has several parts or reaches γ = −1.
    fn by_outline(&self, surface: &mut Surface, target: Target, bound: f64, side: f64) -> f64 {
        let mut kept = self.outline.lock().unwrap_or_else(PoisonError::into_inner);
        kept.take_if(|outline| outline.bound != bound);
        let from = self.top.as_ref().map_or(-BENDS[8], |top| top.place.z);
        let outline = kept.get_or_insert_with(|| Outline::new(surface, from, bound));
        if outline.is_open && side > 0.0 && !matches!(target, Target::Level(s) if s <= 0.0) {
            return f64::INFINITY;
        }
        let values = outline.places.iter().map(|place| (side * target.at(place), place));
        let Some((value, place)) = values.max_by(|a, b| a.0.total_cmp(&b.0)) else {
            return f64::NAN;
        };
        let start = surface.at(Some(place.x), place.y, place.z);
        side * end(surface, &start, target, bound, side).map_or(value, |end| value.max(side * end))
    }
}

/// With fewer values, a region often has a shape that Newton's method cannot be trusted with.
const FEW: f64 = 20.0;

/// The extreme of `target` on the given side where the height is `bound`. Each step goes to that of
/// the quadratic model, with the curvature of the target's contour added.
fn end(surface: &mut Surface, from: &Local, target: Target, bound: f64, side: f64) -> Option<f64> {
    let mut local = Local { ..*from };
    for _ in 0..30 {
        let Local { place, height, gradient, information } = local;
        let (normal, curvature) = target.contour(&place);
        let model = information + curvature * gradient.x;
        // Stiffness across the contour moves no solution, and makes the model an ellipsoid.
        let across = normal * normal.transpose() * (information.trace() / normal.norm_squared());
        let tries = [(model, 0.0), (model, 0.1), (model, 10.0), (information, 10.0)];
        let factor = tries.iter().find_map(|(m, more)| (m + across * *more).cholesky())?;
        let (uphill, outward) = (factor.solve(&gradient), factor.solve(&normal));
        let room = 2.0 * (height - bound) + gradient.dot(&uphill);
        let pull = side * (room.max(0.0) / normal.dot(&outward)).sqrt();
        let step = uphill + outward * pull;
        if step.dot(&(gradient + normal * pull)) < 1e-7 && (height - bound).abs() < 1e-3 {
            let place = place + step;
            return Some(target.at(&place)).filter(|x| !x.is_nan() && place.y >= -place.z);
        }
        let length = step.x.abs().max(2.0 * step.y.abs() / place.y).max(step.z.abs() / 2.0);
        let next = place + step / length.max(1.0);
        if !(next.y > -next.z && next.z < 700.0) {
            return None;
        }
        local = surface.at(Some(next.x), next.y, next.z);
    }
    None
}

/// Points from one end to the other, closer together near both.
fn spaced([low, high]: [f64; 2], steps: u32) -> impl Iterator<Item = f64> {
    (0..=steps).map(move |i| {
        low + (high - low) * 0.5 * (1.0 - (PI * f64::from(i) / f64::from(steps)).cos())
    })
}

impl Outline {
    fn new(surface: &mut Surface, from: f64, bound: f64) -> Self {
        let first = surface.slice(from, None, 1e-4);
        let (mut spans, mut is_open) = (Vec::new(), false);
        for side in [-1.0, 1.0] {
            let limit = if side < 0.0 { BENDS[8] } else { BENDS[8].max(2.0 * from) };
            let (mut last, mut entry) = (first, Some(from));
            // The spike lies past the last dip, so a part beyond a dip counts only if it ends.
            while side * last.place.z < limit {
                let step = 0.5 + 0.15 * last.place.z.abs();
                let next = surface.slice(last.place.z + side * step, Some(&last), 1e-3);
                match (entry, next.height >= bound) {
                    (Some(start), false) => {
                        spans.push([start, crossing(surface, last, next, bound)]);
                        entry = None;
                    }
                    (None, true) => entry = Some(crossing(surface, next, last, bound)),
                    _ => {}
                }
                last = next;
            }
            if let Some(start) = entry.filter(|&start| side < 0.0 || start == from) {
                // Far out on this side, nothing changes any more.
                let knee = start.clamp(-10.0, 10.0).abs().max(10.0) * side;
                let knee = if side * knee > side * start { knee } else { start };
                spans.extend([[start, knee], [knee, last.place.z]]);
                is_open |= side > 0.0;
            }
        }
        let (mut places, mut last) = (vec![first.place], first);
        for u in
            spans.into_iter().filter(|span| span[0] != span[1]).flat_map(|span| spaced(span, 10))
        {
            last = surface.slice(u, Some(&last), 1e-4);
            if last.height >= bound {
                ring(surface, &last, bound, &mut places);
            }
        }
        Self { bound, places, is_open }
    }
}

/// The bend at which the height falls to `bound`, from the inside.
fn crossing(surface: &mut Surface, mut inside: Slice, outside: Slice, bound: f64) -> f64 {
    let mut outside = outside.place.z;
    for _ in 0..10 {
        let middle = surface.slice(inside.place.z.midpoint(outside), Some(&inside), 1e-3);
        if middle.height >= bound { inside = middle } else { outside = middle.place.z }
    }
    inside.place.z
}

/// Adds places round the region's cross-section at one bend.
fn ring(surface: &mut Surface, slice: &Slice, bound: f64, places: &mut Vec<Place>) {
    let (best, u, n) = (slice.place.y, slice.place.z, surface.count);
    let reach = (2.0 * (slice.height - bound) / n).sqrt() + 1e-9;
    let ends = [-reach, reach].map(|reach| {
        let mut beta = (best * reach.exp()).max(-u);
        for _ in 0..4 {
            let local = surface.at(None, beta, u);
            if beta == -u && local.height >= bound {
                break;
            }
            beta = (beta + (bound - local.height) / local.gradient.y).max(0.2 * beta).max(-u);
        }
        beta
    });
    for beta in spaced(ends, 10) {
        let Local { place, height, .. } = surface.at(None, beta, u);
        let slack = (height - bound) / n;
        if slack > -1e-4 / n {
            // Moving α by r lowers the height by n(e^r − 1 − r).
            let root = (2.0 * slack.max(1e-20)).sqrt();
            let newton = |r: f64, _| r - (r.exp_m1() - r - slack.max(1e-20)) / r.exp_m1();
            let moves = [-root, root].map(|r| (0..2).fold(r - r * r / 6.0, newton));
            places.extend(moves.map(|r| place + Place::x() * r));
        }
    }
}
