//! A stretch of the window, and what of it a fit may see.

use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use crate::law::Law;
use crate::numeric::real;
use crate::order::Digest;

/// Blocks are compared where these shares of them lie above.
pub const SHARES: [f64; 3] = [0.5, 0.1, 0.02];
/// More alarms than this, plus so many times those expected, are an incident.
const INCIDENT: [f64; 2] = [8.0, 4.0];
/// No alarm counts as rarer than this over the number of values held.
const RAREST: f64 = 0.1;
/// But one this near the level does, as a share of the level's distance from the top tenth.
const NEAR: f64 = 0.25;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Block {
    pub usual: Digest,
    pub alarms: Digest,
    /// The most that an alarm counts as.
    ceiling: f64,
    /// The median of the law beyond the level, which stands for the alarms of an incident.
    stand_in: f64,
    /// Whether its alarms have lasted or recurred, and so are normal.
    accepted: bool,
    /// Whether they were accepted once, and then stopped.
    #[serde(default)]
    pub lapsed: bool,
    #[serde(skip)]
    size: OnceLock<usize>,
    #[serde(skip)]
    marks: OnceLock<[Option<f64>; 3]>,
}

impl Block {
    pub fn size(&self) -> usize {
        *self.size.get_or_init(|| self.usual.count() + self.alarms.count())
    }

    pub fn is_sound(&self, most: usize) -> bool {
        self.usual.is_sound(most) && self.alarms.is_sound(most) && self.size() <= most
    }

    pub fn add(&mut self, usual: &[f64], alarms: &[f64]) {
        self.usual = self.usual.joined(&Digest::of(usual));
        self.alarms = self.alarms.joined(&Digest::of(alarms));
        (self.size, self.marks) = Default::default();
    }

    pub fn is_accepted(&self) -> bool {
        self.accepted
    }

    /// An empty block. While the fit is still catching up with a change, it accepts its alarms.
    pub fn successor(&self, p: f64) -> Self {
        let expected = p * real(self.size());
        let is_behind = real(self.alarms.count()) > 2.0 * expected + 2.0;
        Self { accepted: self.accepted && is_behind, ..Self::default() }
    }

    /// One block in place of this one and the `next`.
    pub fn joined(&self, next: &Self) -> Self {
        let Self { ceiling, stand_in, lapsed, .. } = *if self.lapsed { self } else { next };
        let mut both = Self { ceiling, stand_in, lapsed, ..Self::default() };
        both.accepted = self.accepted && next.accepted;
        for part in [self, next] {
            both.usual = both.usual.joined(&part.usual);
            let is_learnt = part.accepted && !both.accepted;
            let place = if is_learnt { &mut both.usual } else { &mut both.alarms };
            *place = place.joined(&part.alarms);
        }
        both
    }

    pub fn accept(&mut self) {
        (self.accepted, self.lapsed, self.marks) = (true, false, OnceLock::new());
    }

    /// Makes an incident of all its values beyond `level`.
    pub fn lapse(&mut self, level: f64) {
        (self.alarms, self.usual) = self.usual.joined(&self.alarms).parted_at(level);
        (self.accepted, self.lapsed, self.marks) = (false, true, OnceLock::new());
        (self.ceiling, self.stand_in) = (level, level);
    }

    /// Notes how far out a law, fitted to `held` values, expects an alarm at `p`.
    pub fn expect(&mut self, law: &Law, p: f64, held: usize) {
        if self.lapsed {
            return;
        }
        let value = |p: f64| law.tail.orient(law.quantile(p)).clamp(f64::MIN, f64::MAX);
        // A law that ends too soon would otherwise never see beyond its own end.
        let near = value(p) + NEAR * (value(p) - value(0.1));
        self.ceiling = value((RAREST / real(held)).min(0.5)).max(near).min(f64::MAX);
        self.stand_in = value(0.5 * p).min(self.ceiling);
    }

    pub fn is_incident(&self, p: f64) -> bool {
        !self.accepted
            && real(self.alarms.count()) > INCIDENT[0] + INCIDENT[1] * p * real(self.size())
    }

    /// The alarms as a fit sees them. To forget them would cut the tail off, and to keep them all
    /// would let an incident raise the level.
    pub fn admitted(&self, p: f64, in_incident: bool) -> Digest {
        if self.accepted {
            self.alarms.clone()
        } else if in_incident || self.lapsed {
            let expected = (p * real(self.size())).round().max(1.0) as usize;
            Digest::pile(self.stand_in, expected.min(self.alarms.count()))
        } else {
            self.alarms.capped(self.ceiling)
        }
    }

    /// The values that the [`SHARES`] of the block pass, an incident aside.
    pub fn marks(&self, p: f64) -> [Option<f64>; 3] {
        *self.marks.get_or_init(|| SHARES.map(|share| self.quantile(share, p)))
    }

    fn quantile(&self, share: f64, p: f64) -> Option<f64> {
        let alarms = if self.is_incident(p) { 0 } else { self.alarms.count() };
        let rank = (share * real(alarms + self.usual.count())) as usize;
        rank.checked_sub(alarms).map_or_else(|| self.alarms.at(rank), |rank| self.usual.at(rank))
    }

    pub fn count_where(&self, is_high: impl Fn(f64) -> bool + Copy) -> usize {
        self.usual.count_where(is_high) + self.alarms.count_where(is_high)
    }
}
