//! Excesses over a threshold, as weighted points that stand for any number of them.

use serde::{Deserialize, Serialize};

use crate::model::auto::Ladder;
use crate::series::Dependence;

/// An excess as a share of the largest, and how many excesses it stands for.
pub type Mass = (f64, f64);

/// Groups grow by this share of the rank: enough to find a maximum, and to stand in for the data.
pub const COARSE: f64 = 1.0;
pub const FINE: f64 = 0.2;

/// What a fit by maximum likelihood keeps for its intervals.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Excesses {
    /// The number of valid values in the sample.
    pub valid: usize,
    /// The largest excess.
    pub unit: f64,
    /// Descending, from one.
    pub masses: Vec<Mass>,
    #[serde(default, skip_serializing_if = "Dependence::is_none")]
    pub dependence: Dependence,
    /// If the data chose the threshold, or come in clusters: what tells how far the tail may bend from the fit.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ladder: Option<Ladder>,
    /// With limits or deductibles. The masses are then those of the events.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub exposed: Option<Exposed>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Exposed {
    pub events: usize,
    /// The censored excesses, and the deductibles with a negative count.
    pub marks: Vec<Mass>,
    /// That of the logarithm of the threshold's chance.
    pub variance: f64,
}

impl Exposed {
    pub fn new(events: usize, marks: &[Mass], variance: f64) -> Self {
        let of_sign = |sign: f64| {
            let own = marks.iter().map(move |&(y, count)| (y, sign * count)).filter(|m| m.1 > 0.0);
            let points = compressed(own.clone(), own.map(|mass| mass.1).sum(), FINE);
            points.into_iter().map(move |(y, count)| (y, sign * count))
        };
        Self { events, marks: of_sign(1.0).chain(of_sign(-1.0)).collect(), variance }
    }
}

impl Excesses {
    pub fn marks(&self) -> &[Mass] {
        self.exposed.as_ref().map_or(&[], |exposed| &exposed.marks)
    }

    /// The gap from the least excess to the next, if the least is a pile that was not spread.
    pub fn step(&self) -> Option<f64> {
        const LEAST_TIED: f64 = 5.0;
        let least = self.masses.last()?.0;
        let at = self.masses.iter().rposition(|mass| mass.0 > least * (1.0 + 1e-6))?;
        // One mass alone may stand for many different excesses.
        let tied = &self.masses[at + 1..];
        let is_pile = tied.len() > 1 && tied.iter().map(|mass| mass.1).sum::<f64>() >= LEAST_TIED;
        is_pile.then(|| (self.masses[at].0 - least) * self.unit)
    }

    /// Whether a fit could have kept these.
    pub fn is_sound(&self) -> bool {
        let sound = |&(excess, count): &Mass| {
            (0.0..=1.0).contains(&excess) && (1e-30..1e17).contains(&count)
        };
        (2..2000).contains(&self.masses.len())
            && self.masses.iter().chain(self.marks()).any(|mass| mass.0 == 1.0)
            && (self.masses[0].0 == 1.0 || self.exposed.is_some())
            && self.marks().len() < 4000
            && self.marks().iter().all(|&(excess, count)| sound(&(excess, count.abs())))
            && self.exposed.iter().all(|own| own.events > 0 && own.variance >= 0.0)
            && self.masses.iter().all(sound)
            && (1..1 << 53).contains(&self.valid)
            && self.unit > 0.0
            && self.ladder.iter().all(|ladder| ladder.is_sound() && ladder.valid == self.valid)
    }
}

/// Descending masses, `total` in all, with each group replaced by the two points that have its first
/// three moments. Groups are small at both ends, where the likelihood bends.
pub fn compressed(masses: impl IntoIterator<Item = Mass>, total: f64, growth: f64) -> Vec<Mass> {
    let (mut points, mut done) = (Vec::new(), 0.0);
    // The powers are measured from the group's first excess, so that little cancels.
    let (mut first, mut sums) = (0.0, [0.0; 4]);
    for (excess, count) in masses {
        if sums[0] == 0.0 {
            first = excess;
        }
        let below = excess - first;
        sums = [
            sums[0] + count,
            sums[1] + count * below,
            sums[2] + count * below * below,
            sums[3] + count * below * below * below,
        ];
        if sums[0] >= growth * f64::min(done, 0.5 * (total - done) + 0.01 * total) {
            done += sums[0];
            two_points(first, std::mem::take(&mut sums), &mut points);
        }
    }
    if sums[0] > 0.0 {
        two_points(first, sums, &mut points);
    }
    points
}

fn two_points(first: f64, [count, sum, squares, cubes]: [f64; 4], points: &mut Vec<Mass>) {
    let mean = sum / count;
    let variance = squares / count - mean * mean;
    let sd = variance.sqrt();
    let lean = 0.5 * (cubes / count - mean * (3.0 * variance + mean * mean)) / (variance * sd);
    if !(sd > 1e-9 * first && lean.abs() < 1e6) {
        return points.push((first + mean, count));
    }
    let reach = lean.hypot(1.0);
    let upper = 0.5 * (1.0 - lean / reach);
    points.push(((first + mean + sd * (lean + reach)).min(first), count * upper));
    points.push(((first + mean + sd * (lean - reach)).max(0.0), count * (1.0 - upper)));
}
