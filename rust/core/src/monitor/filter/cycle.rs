//! A cycle cut into slots, each with the offset and the factor on the spread that its values have.

use serde::{Deserialize, Serialize};

use super::{greater, lesser};
use crate::numeric::real;

const HOUR: f64 = 3.6e9;
const SLOTS: usize = 48;
/// A cycle of a week has a slot for each of its hours.
const HOURS_A_WEEK: usize = 168;
/// A slot remembers about so many cycles.
const MEMORY: f64 = 60.0;
/// From so many visits on, a slot's offset learns no more from an outlier than from any other value.
const SETTLED: f64 = 2.0;
/// A slot's factor is drawn toward one as by so many values, and its slope toward zero as by so many.
const ORDINARY: [f64; 2] = [20.0, 1.0];
/// A residual counts as at most this, in the factor.
const LARGEST: f64 = 5.0;

#[derive(Debug, Clone, Copy)]
pub enum Cycle {
    /// In microseconds on the local clock.
    Lasting(f64),
    /// In rows, with or without a value.
    Counted(f64),
}

/// What a cycle says of a value.
#[derive(Debug, Clone, Copy, Default)]
pub struct Season {
    pub offset: f64,
    pub factor: f64,
}

impl Season {
    pub const NONE: Self = Self { offset: 0.0, factor: 1.0 };

    pub fn and(self, other: Self) -> Self {
        Self { offset: self.offset + other.offset, factor: self.factor * other.factor }
    }
}

impl Cycle {
    fn slots(self) -> usize {
        match self {
            Self::Lasting(span) if span == real(HOURS_A_WEEK) * HOUR => HOURS_A_WEEK,
            Self::Lasting(_) => SLOTS,
            Self::Counted(rows) if rows <= real(HOURS_A_WEEK) => rows as usize,
            Self::Counted(_) => SLOTS,
        }
    }

    /// In slots, counted on through all cycles.
    #[inline(always)]
    pub fn position(self, row: f64, time: f64) -> f64 {
        let (at, length) = match self {
            Self::Lasting(span) => (time, span),
            Self::Counted(rows) => (row, rows),
        };
        // A value on the hour belongs to the slot that begins then, also if it is a little early.
        at * real(self.slots()) / length + 0.02
    }
}

/// Sums over some values y at places u in a slot: of 1, u, u², y and uy, for a straight line
/// through them, and of the cubes of their positive residuals, which heed the tail.
type Sums = [f64; 6];

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
struct Slot {
    sums: Sums,
    factor: f64,
    visits: f64,
    /// Whether every value of its latest visit was an outlier.
    has_missed: bool,
    /// The position at which its latest visit began.
    last: f64,
}

/// A stay in one slot, whose values count only once it is over.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
struct Visit {
    start: f64,
    sums: Sums,
    /// What the slot says: the offset at its middle, its slope, and its factor.
    said: [f64; 3],
    is_settled: bool,
    has_hit: bool,
    /// Where in the slot the present value lies, from −½ to ½.
    within: f64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Seasons {
    slots: Vec<Slot>,
    visit: Option<Visit>,
    /// The offset of a slot that has no values yet.
    unknown: f64,
    /// The mean cube of the positive residuals in all slots, and of how many it is.
    usual: [f64; 2],
}

impl Visit {
    #[inline(always)]
    fn season(&self) -> Season {
        Season { offset: self.said[0] + self.said[1] * self.within, factor: self.said[2] }
    }
}

impl Seasons {
    pub fn new(cycle: &Cycle) -> Self {
        let slots = vec![Slot::default(); cycle.slots()];
        Self { slots, visit: None, unknown: 0.0, usual: [0.0; 2] }
    }

    pub fn is_shaped_as(&self, other: &Self) -> bool {
        self.slots.len() == other.slots.len()
    }

    pub fn begin_at(&mut self, x: f64) {
        (self.unknown, self.visit) = (x, None);
    }

    fn index(&self, start: f64) -> usize {
        (start as i64).rem_euclid(self.slots.len() as i64) as usize
    }

    /// Goes to the place of the next value. The first cycle has to `carry` the stream's level.
    #[inline(always)]
    pub fn move_to(&mut self, position: f64, carry: bool) -> Season {
        let visit = match &mut self.visit {
            Some(visit) if (0.0..1.0).contains(&(position - visit.start)) => visit,
            _ => self.begin(position.floor(), carry),
        };
        visit.within = position - visit.start - 0.5;
        visit.season()
    }

    #[inline(never)]
    fn begin(&mut self, start: f64, carry: bool) -> &mut Visit {
        if let Some(visit) = self.visit.filter(|visit| visit.sums[0] > 0.0) {
            self.close(visit, carry);
        }
        let Slot { sums: [count, u, uu, y, uy, _], factor, visits, .. } =
            self.slots[self.index(start)];
        let mut said = [self.unknown, 0.0, doubt(1.0)];
        if count > 0.0 {
            let middle = u / count;
            let slope = (uy - middle * y) / ((uu - middle * u).max(0.0) + ORDINARY[1] / 12.0);
            said = [y / count - slope * middle, slope, factor];
        }
        self.visit.insert(Visit { start, said, is_settled: visits >= SETTLED, ..Visit::default() })
    }

    /// Takes a value `y` at the present place, with its residual, and gives what the cycle leaves of
    /// it. It counts as no farther than `reach` from a settled offset.
    #[inline(always)]
    pub fn learn(&mut self, y: f64, residual: f64, reach: f64) -> f64 {
        let Some(visit) = &mut self.visit else { return y };
        let (Season { offset, factor }, u) = (visit.season(), visit.within);
        let kept =
            if visit.is_settled { greater(lesser(y, offset + reach), offset - reach) } else { y };
        visit.has_hit |= kept == y;
        let power = (lesser(greater(residual, 0.0), LARGEST) * factor).powi(3);
        let terms = [1.0, u, u * u, kept, u * kept, power];
        visit.sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
        y - offset
    }

    /// From the slot's own residuals, and at half weight those of its two neighbours.
    fn factor(&self, slot: usize) -> f64 {
        let last = self.slots.len() - 1;
        let beside =
            [if slot == 0 { last } else { slot - 1 }, if slot == last { 0 } else { slot + 1 }];
        let [count, powers] = [0, 5].map(|sum| {
            self.slots[slot].sums[sum]
                + 0.5 * beside.iter().map(|&x| self.slots[x].sums[sum]).sum::<f64>()
        });
        let own = if self.usual[0] > 0.0 { (powers / (count * self.usual[0])).cbrt() } else { 1.0 };
        doubt(self.slots[slot].visits) * (count * own + ORDINARY[0]) / (count + ORDINARY[0])
    }

    fn close(&mut self, Visit { start: last, sums, has_hit, .. }: Visit, carry: bool) {
        let (at, slots) = (self.index(last), self.slots.len());
        let slot = &mut self.slots[at];
        // An offset that misses twice in a row is wrong, and is learnt anew.
        if !has_hit && slot.has_missed {
            *slot = Slot::default();
            return;
        }
        slot.has_missed = !has_hit;
        // A late value joins its slot, and is no new visit.
        let is_new = last > slot.last || slot.visits == 0.0;
        let kept = if is_new { 1.0 - 1.0 / MEMORY } else { 1.0 };
        slot.sums.iter_mut().zip(sums).for_each(|(sum, new)| *sum = kept * *sum + new);
        if is_new {
            (slot.visits, slot.last) = (slot.visits + 1.0, last);
        }
        self.usual[1] = self.usual[1] * (1.0 - 1.0 / (MEMORY * real(slots))) + sums[0];
        self.usual[0] += (sums[5] - sums[0] * self.usual[0]) / self.usual[1];
        self.slots[at].factor = self.factor(at);
        if carry {
            self.unknown = sums[3] / sums[0];
        }
    }
}

/// An offset from a few visits is itself in doubt, which widens the spread about it.
fn doubt(visits: f64) -> f64 {
    (1.0 + 2.0 / visits.max(1.0)).sqrt()
}
