//! The generalised Pareto likelihood, and its maximum over γ ≥ −1.
//!
//! With t = γ/σ and A(t) the mean of log(1 + ty)/t over the excesses y, the mean negative log
//! likelihood is log σ + A/σ + tA. It is least at σ = A, so the search has one dimension. The
//! largest excess is one, so t > −1, and the search runs over the *place* log(1 + t).
//!
//! With limits and deductibles the mean is over the events. A then also takes in the censored
//! excesses, less the deductibles, while the last term keeps the events' own A.

use std::cell::Cell;

use super::excesses::Mass;
use crate::numeric::least_of;

/// Past these places, 1 + t has no digits left, or the derivatives underflow.
pub const PLACES: [f64; 2] = [-30.0, 230.0];

/// A and its first two derivatives, at one t.
#[derive(Debug, Clone, Copy)]
pub struct Profile {
    pub t: f64,
    pub scale: f64,
    slope: f64,
    bend: f64,
    /// The same three, of the events alone.
    own: [f64; 3],
}

impl Profile {
    /// `marks` are censored excesses, and deductibles with a negative count.
    pub fn at(place: f64, masses: impl IntoIterator<Item = Mass>, marks: &[Mass]) -> Self {
        let t = place.exp_m1();
        let (sums, total) = Self::sums(t, masses);
        let (own, (added, _)) = (sums.map(|sum| sum / total), Self::sums(t, marks.iter().copied()));
        let [scale, slope, bend] = std::array::from_fn(|i| own[i] + added[i] / total);
        Self { t, scale, slope, bend, own }
    }

    fn sums(t: f64, masses: impl IntoIterator<Item = Mass>) -> ([f64; 3], f64) {
        let (mut sums, mut total) = ([0.0; 3], 0.0);
        for (y, count) in masses {
            let [value, slope, bend] = log_over(t * y);
            let weight = count * y;
            sums = [
                sums[0] + weight * value,
                sums[1] + weight * y * slope,
                sums[2] + weight * y * y * bend,
            ];
            total += count;
        }
        (sums, total)
    }

    pub fn gamma(&self) -> f64 {
        self.t * self.scale
    }

    /// The mean negative log likelihood.
    pub fn loss(&self) -> f64 {
        self.scale.ln() + 1.0 + self.t * self.own[0]
    }

    /// The first two derivatives of the loss in the place.
    fn derivatives(&self) -> [f64; 2] {
        let (rate, stretch) = (self.slope / self.scale, 1.0 + self.t);
        let first = stretch * (rate + self.own[0] + self.t * self.own[1]);
        [first, first + stretch * stretch * (self.curvature() - rate * rate)]
    }

    fn curvature(&self) -> f64 {
        self.bend / self.scale + 2.0 * self.own[1] + self.t * self.own[2]
    }

    /// For one excess, the variance of a function with these derivatives in log σ and in t, from
    /// the observed information. `None` if that is not positive definite.
    pub fn variance(&self, [by_scale, by_t]: [f64; 2]) -> Option<f64> {
        let cross = -self.slope / self.scale;
        let determinant = self.curvature() - cross * cross;
        let along = by_t - cross * by_scale;
        (determinant > 0.0).then(|| by_scale * by_scale + along * along / determinant)
    }
}

/// log(1 + z)/z and its first two derivatives.
#[inline(always)]
fn log_over(z: f64) -> [f64; 3] {
    if z.abs() < 0.01 {
        // Horner's rule on the series, whose terms are (−z)^j/(j + 1).
        let mut sums = [0.0; 3];
        for j in (0..10).rev() {
            let term = (if j % 2 == 0 { 1.0 } else { -1.0 }) / f64::from(j + 1);
            sums = [sums[0] * z + term, sums[1] * z + sums[0], sums[2] * z + 2.0 * sums[1]];
        }
        return sums;
    }
    let (inverse, over) = (1.0 / (1.0 + z), 1.0 / z);
    let value = (1.0 + z).ln() * over;
    let slope = (inverse - value) * over;
    [value, slope, -(inverse * inverse + 2.0 * slope) * over]
}

/// The greatest likelihood. The scale is in units of the largest excess.
#[derive(Debug, Clone, Copy)]
pub struct Maximum {
    pub place: f64,
    pub scale: f64,
    pub gamma: f64,
    /// The mean negative log likelihood.
    pub loss: f64,
}

impl Maximum {
    /// The best law with γ = −1: uniform up to the largest excess.
    const UNIFORM: Self = Self { place: PLACES[0], scale: 1.0, gamma: -1.0, loss: 0.0 };

    /// The best law with γ = −1, which censored excesses stretch beyond the largest.
    fn uniform(masses: impl Iterator<Item = Mass> + Clone, marks: &[Mass]) -> Self {
        if marks.is_empty() {
            return Self::UNIFORM;
        }
        // There σ = −1/t, and the events' own terms cancel.
        let events: f64 = masses.map(|mass| mass.1).sum();
        let best = Cell::new(Self { loss: f64::INFINITY, ..Self::UNIFORM });
        let loss = |place: f64| {
            let t = place.exp_m1();
            let loss = -(-t).ln() - t * Profile::sums(t, marks.iter().copied()).0[0] / events;
            if loss < best.get().loss {
                best.set(Self { place, scale: -1.0 / t, gamma: -1.0, loss });
            }
            loss
        };
        least_of(loss, [PLACES[0], -1e-3]);
        best.get()
    }

    /// `outline` is a compressed form of `masses`. There can be several local maxima, so a scan of
    /// the outline finds each, and Newton's method on the masses themselves finishes it.
    pub fn of(
        masses: impl Iterator<Item = Mass> + Clone,
        outline: &[Mass],
        tolerance: f64,
    ) -> Self {
        Self::with_marks(masses, outline, [&[], &[]], tolerance)
    }

    /// The same with marks, as for a [`Profile`], and their outline.
    pub fn with_marks(
        masses: impl Iterator<Item = Mass> + Clone,
        outline: &[Mass],
        [marks, few]: [&[Mass]; 2],
        tolerance: f64,
    ) -> Self {
        let rough = |place: f64| Profile::at(place, outline.iter().copied(), few);
        let mut best = Self::uniform(outline.iter().copied(), few);
        for (low, high) in dips(outline, few) {
            let (near, _) = descend(rough, 0.5 * (low + high), [low, high], 1e-3);
            let exact = |place: f64| Profile::at(place, masses.clone(), marks);
            let (place, found) = descend(exact, near, [low - 1.0, high + 1.0], tolerance);
            if found.gamma() >= -1.0 && found.loss() < best.loss {
                best = Self { place, scale: found.scale, gamma: found.gamma(), loss: found.loss() };
            }
        }
        best
    }
}

/// The stretches of places over which the loss turns from falling to rising.
fn dips(outline: &[Mass], marks: &[Mass]) -> Vec<(f64, f64)> {
    let at = |place: f64| Profile::at(place, outline.iter().copied(), marks);
    let stride = |place: f64| (0.2 * place.abs()).max(0.5);
    let mut dips = Vec::new();
    let origin = at(0.0).derivatives()[0] < 0.0;
    let (mut place, mut falls) = (0.0, origin);
    while place > PLACES[0] {
        let next = (place - stride(place)).max(PLACES[0]);
        let profile = at(next);
        let fell = profile.derivatives()[0] < 0.0;
        if fell && !falls {
            dips.push((next, place));
        }
        (place, falls) = (if profile.gamma() < -1.0 { PLACES[0] } else { next }, fell);
    }
    // Once t times the least excess is above γ, the loss only rises.
    let least = outline.iter().chain(marks).map(|mass| mass.0).fold(1.0, f64::min);
    (place, falls) = (0.0, origin);
    while place < PLACES[1] {
        let next = (place + stride(place)).min(PLACES[1]);
        let profile = at(next);
        let fell = profile.derivatives()[0] < 0.0;
        if falls && (!fell || next == PLACES[1]) {
            dips.push((place, next));
        }
        (place, falls) = (if !fell && least > profile.scale { PLACES[1] } else { next }, fell);
    }
    dips
}

/// Newton's method inside a bracket, until a step would be below `tolerance`.
fn descend(
    at: impl Fn(f64) -> Profile,
    start: f64,
    [mut low, mut high]: [f64; 2],
    tolerance: f64,
) -> (f64, Profile) {
    let (mut place, mut profile) = (start, at(start));
    for _ in 0..60 {
        let [slope, bend] = profile.derivatives();
        *(if slope < 0.0 { &mut low } else { &mut high }) = place;
        let newton = place - slope / bend;
        let next =
            if bend > 0.0 && (low..=high).contains(&newton) { newton } else { 0.5 * (low + high) };
        if (next - place).abs() < tolerance {
            break;
        }
        (place, profile) = (next, at(next));
    }
    (place, profile)
}
