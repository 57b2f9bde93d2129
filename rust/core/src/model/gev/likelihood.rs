//! The likelihood of maxima, in terms that leave it no walls.
//!
//! The maxima are shares y of their range. For a *bend* u, v = log(1 + (e^u − 1)y)/u runs from 0 to
//! 1 too, and βv − α follows the standard Gumbel law. Then γ = u/β, every u keeps all the values in
//! the law's range, and at each u the log likelihood is concave in α and β. So the search for its
//! peaks is one along u.

use nalgebra::{Matrix3, Vector3};

use crate::law::growth;

/// A share of the range, and how many values it stands for.
pub type Mass = (f64, f64);
/// α, β and u.
pub type Place = Vector3<f64>;

/// The bends that are tried on either side of zero. γ is about a sixth of one in 50 maxima.
pub const BENDS: [f64; 9] = [0.8, 2.3, 4.0, 6.0, 8.5, 12.0, 17.0, 24.0, 34.0];
/// Past the last of those, the search goes on while the likelihood rises and γ is below this.
const MOST_GAMMA: f64 = 10.0;
const NEAR_ZERO: f64 = 1e-3;

/// v and its first two derivatives in u, for a small u.
pub fn series(y: f64, u: f64) -> [f64; 3] {
    let second = y * (1.0 - y);
    let (third, fourth) = (second * (1.0 - 2.0 * y), second * (1.0 - 6.0 * second));
    [
        y + u * (second / 2.0 + u * (third / 6.0 + u * fourth / 24.0)),
        second / 2.0 + u * (third / 3.0 + u * fourth / 8.0),
        third / 3.0 + u * fourth / 4.0,
    ]
}

/// The share at which the Gumbel value is `s`.
pub fn share(place: &Place, s: f64) -> f64 {
    growth(place.z, (place.x + s) / place.y) / growth(place.z, 1.0)
}

/// The log likelihood with its derivatives.
pub struct Local {
    pub place: Place,
    pub height: f64,
    pub gradient: Vector3<f64>,
    /// The Hessian, negated.
    pub information: Matrix3<f64>,
}

/// The best place at one bend with γ ≥ −1, and how its height changes with the bend.
#[derive(Debug, Clone, Copy)]
pub struct Slice {
    pub place: Place,
    pub height: f64,
    slope: f64,
    curvature: f64,
    /// The change of β with the bend.
    drift: f64,
    /// Whether γ is held at −1.
    held: bool,
}

pub struct Surface<'a> {
    masses: &'a [Mass],
    pub count: f64,
    bend: f64,
    /// Each v with its derivatives, and their weighted sums.
    values: Vec<[f64; 3]>,
    sums: [f64; 3],
    /// The log Jacobian, with its derivatives.
    jacobian: [f64; 3],
}

impl<'a> Surface<'a> {
    pub fn new(masses: &'a [Mass]) -> Self {
        let (count, values) = (masses.iter().map(|x| x.1).sum(), vec![[0.0; 3]; masses.len()]);
        Self { masses, count, bend: f64::NAN, values, sums: [0.0; 3], jacobian: [0.0; 3] }
    }

    fn bend_to(&mut self, u: f64) {
        if u == self.bend {
            return;
        }
        let (power, inverse, mut sums) = (u.exp(), u.recip(), [0.0; 3]);
        for (out, &(y, weight)) in self.values.iter_mut().zip(self.masses) {
            *out = if u.abs() < NEAR_ZERO {
                series(y, u)
            } else {
                let whole = (1.0 - y) + power * y;
                let (v, rate) = (whole.ln() * inverse, power * y / whole);
                let first = (rate - v) * inverse;
                [v, first, (rate * (1.0 - rate) - 2.0 * first) * inverse]
            };
            sums = [0, 1, 2].map(|i| sums[i] + weight * out[i]);
        }
        let [first, second] = if u.abs() < NEAR_ZERO {
            [0.5 + u / 12.0, 1.0 / 12.0]
        } else {
            let rate = power / (power - 1.0);
            [rate - inverse, inverse * inverse + rate * (1.0 - rate)]
        };
        self.jacobian = [
            self.count * growth(u, 1.0).ln() - u * sums[0],
            self.count * first - sums[0] - u * sums[1],
            self.count * second - 2.0 * sums[1] - u * sums[2],
        ];
        (self.bend, self.sums) = (u, sums);
    }

    /// At the best α, unless one is given.
    pub fn at(&mut self, alpha: Option<f64>, beta: f64, u: f64) -> Local {
        self.bend_to(u);
        let mut sums = [0.0; 7];
        for (&[v, first, second], mass) in self.values.iter().zip(self.masses) {
            let terms = [1.0, v, first, v * v, v * first, first * first, second];
            let weight = mass.1 * (-beta * v).exp();
            sums = std::array::from_fn(|i| sums[i] + weight * terms[i]);
        }
        let (n, own, jacobian) = (self.count, self.sums, self.jacobian);
        let alpha = alpha.unwrap_or_else(|| (n / sums[0]).ln());
        let factor = alpha.exp();
        let [total, v, d, vv, vd, dd, second] = sums.map(|sum| sum * factor);
        let mixed = own[1] - d + beta * vd;
        let of_bend = beta * (own[2] - second + beta * dd) - jacobian[2];
        Local {
            place: Place::new(alpha, beta, u),
            height: n * (beta.ln() + alpha) - beta * own[0] - total + jacobian[0],
            gradient: Vector3::new(
                n - total,
                n / beta - own[0] + v,
                beta * (d - own[1]) + jacobian[1],
            ),
            information: Matrix3::from([
                [total, -v, -beta * d],
                [-v, n / (beta * beta) + vv, mixed],
                [-beta * d, mixed, of_bend],
            ]),
        }
    }

    /// Newton's method in β, until a step is within this share of it. The last is not evaluated.
    pub fn slice(&mut self, u: f64, near: Option<&Slice>, tolerance: f64) -> Slice {
        let least = (-u).max(0.0);
        let guess = near.map_or(6.0, |near| {
            near.place.y * (near.drift * (u - near.place.z) / near.place.y).clamp(-1.5, 1.5).exp()
        });
        let (mut beta, mut bracket, mut left) = (guess.max(least), [0.0, f64::INFINITY], 100);
        loop {
            let Local { place, height, gradient, information: m } = self.at(None, beta, u);
            let reduced = |i: usize, j: usize| m[(i, j)] - m[(0, i)] * m[(0, j)] / m[(0, 0)];
            let (bb, bu, uu) = (reduced(1, 1), reduced(1, 2), reduced(2, 2));
            let step = gradient.y / bb;
            if beta == least && step <= 0.0 {
                let (slope, curvature) = (gradient.z - gradient.y, 2.0 * bu - bb - uu);
                return Slice { place, height, slope, curvature, drift: -1.0, held: true };
            }
            if (step.abs() <= tolerance * beta && beta + step > least) || left == 0 {
                return Slice {
                    place: place + Place::new(-m[(0, 1)] / m[(0, 0)], 1.0, 0.0) * step,
                    height: height + 0.5 * gradient.y * step,
                    slope: gradient.z - bu * step,
                    curvature: bu * bu / bb - uu,
                    drift: -bu / bb,
                    held: false,
                };
            }
            bracket[usize::from(step < 0.0)] = beta;
            // Far below the root the gradient is nearly n/β, so a step in 1/β gets further.
            let next =
                if step > 0.5 * beta { beta / (1.0 - step / beta).max(0.01) } else { beta + step };
            let is_inside = bracket[0] < next && next < bracket[1];
            beta = if is_inside { next } else { bracket[0].midpoint(bracket[1].min(4.0 * beta)) }
                .max(least);
            left -= 1;
        }
    }

    /// The peak between a rising slice and a falling one.
    fn summit(&mut self, low: Slice, high: Slice) -> Slice {
        let mut bracket = [low.place.z, high.place.z];
        let mut slice = if low.height > high.height { low } else { high };
        for round in 0..60 {
            let step = -slice.slope / slice.curvature;
            let next = slice.place.z + step;
            let is_good = slice.curvature < 0.0 && bracket[0] <= next && next <= bracket[1];
            let next = if is_good { next } else { bracket[0].midpoint(bracket[1]) };
            slice = self.slice(next, Some(&slice), 1e-5);
            if is_good && round > 0 && step.abs() < 1e-6 {
                break;
            }
            // The ends came from rough slices, so the peak can lie a little past one of them.
            if round == 8 && bracket[1] - bracket[0] < 0.02 {
                bracket = [bracket[0] - 0.1, bracket[1] + 0.1];
            }
            bracket[usize::from(slice.slope < 0.0)] = next;
        }
        slice
    }

    /// Adds the peaks between two slices. A low one can hide between slopes of the same sign.
    fn search(&mut self, low: Slice, high: Slice, depth: u32, edge: f64, peaks: &mut Vec<Slice>) {
        if low.slope > 0.0 && high.slope <= 0.0 {
            return peaks.push(self.summit(low, high));
        }
        let width = high.place.z - low.place.z;
        let [ahead, behind] = [-low.slope / low.curvature, high.slope / high.curvature];
        let turns = low.slope * high.slope > 0.0
            && [ahead, behind].iter().any(|reach| (0.0..width).contains(reach))
            && low.curvature * high.curvature < 0.0;
        let leaves_edge = low.held && !high.held && high.height > edge - 3.0;
        if depth > 0 && (turns || leaves_edge) {
            let middle = self.slice(low.place.z + 0.5 * width, Some(&high), 1e-3);
            self.search(low, middle, depth - 1, edge, peaks);
            self.search(middle, high, depth - 1, edge, peaks);
        }
    }

    /// The mean share, and the height at γ = −1 with the end point at the largest value.
    pub fn edge(&self) -> (f64, f64) {
        let gap =
            self.masses.iter().map(|(y, weight)| (1.0 - y) * weight).sum::<f64>() / self.count;
        (1.0 - gap, -self.count * (gap.ln() + 1.0))
    }

    /// The local maxima with γ > −1 from the highest down, and the height near γ = 0.
    ///
    /// The likelihood also grows without bound as the law's lower end nears the least value and γ
    /// grows. That is a spike on one value, and no fit.
    pub fn peaks(&mut self) -> (Vec<Slice>, f64) {
        const ROUGH: f64 = 0.05;
        let (mut peaks, edge) = (Vec::new(), self.edge().1);
        let first = self.slice(BENDS[0], None, ROUGH);
        let mut last = first;
        for bend in BENDS {
            let next = self.slice(-bend, Some(&last), ROUGH);
            self.search(next, last, 4, edge, &mut peaks);
            last = next;
            if last.held {
                break;
            }
        }
        last = first;
        let far = (1..9).map(|i| BENDS[8] * 1.4_f64.powi(i));
        for bend in BENDS[1..].iter().copied().chain(far) {
            if bend > BENDS[8] && (last.slope < 0.0 || last.place.z > MOST_GAMMA * last.place.y) {
                break;
            }
            let next = self.slice(bend, Some(&last), ROUGH);
            self.search(last, next, 4, edge, &mut peaks);
            last = next;
        }
        peaks.retain(|peak| {
            !peak.held && peak.curvature < 0.0 && peak.slope.powi(2) < -1e-8 * peak.curvature
        });
        peaks.sort_by(|a, b| b.height.total_cmp(&a.height));
        (peaks, first.height)
    }

    /// Newton's method in all three, from the peak of nearly the same masses.
    pub fn polish(&mut self, place: Place) -> Local {
        let mut local = self.at(None, place.y, place.z);
        for _ in 0..8 {
            let Some(step) = local.information.cholesky().map(|m| m.solve(&local.gradient)) else {
                break;
            };
            if step.dot(&local.gradient) < 1e-16 {
                break;
            }
            let next = self.at(None, local.place.y + step.y, local.place.z + step.z);
            if next.height.is_nan() || next.height < local.height - 1e-6 {
                break;
            }
            local = next;
        }
        local
    }
}
