//! A cycle cut into slots, each with the offset and the factor on the spread that its values have.

use serde::{Deserialize, Serialize};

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

/// A value's slot, counted on through all cycles, and where in it the value lies, from −½ to ½.
#[derive(Debug, Clone, Copy)]
pub struct Place {
    visit: f64,
    slot: usize,
    within: f64,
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

    #[inline]
    pub fn place(self, row: f64, time: f64) -> Place {
        let (slots, (at, length)) = match self {
            Self::Lasting(span) => (self.slots(), (time, span)),
            Self::Counted(rows) => (self.slots(), (row, rows)),
        };
        // A value on the hour belongs to the slot that begins then, also if it is a little early.
        let position = at * real(slots) / length + 0.02;
        let whole = position as i64 - i64::from(position < 0.0);
        let slot = whole.rem_euclid(slots as i64) as usize;
        Place { visit: whole as f64, slot, within: position - whole as f64 - 0.5 }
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
    last: f64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Seasons {
    slots: Vec<Slot>,
    /// The present visit, whose values count only once it is over.
    present: Slot,
    /// The offset of a slot that has no values yet.
    pub unknown: f64,
    /// The mean cube of the positive residuals in all slots, and of how many it is.
    usual: [f64; 2],
}

impl Seasons {
    pub fn new(cycle: &Cycle) -> Self {
        let slots = vec![Slot::default(); cycle.slots()];
        Self { slots, present: Slot::default(), unknown: 0.0, usual: [0.0; 2] }
    }

    pub fn is_shaped_as(&self, other: &Self) -> bool {
        self.slots.len() == other.slots.len()
    }

    /// The offset and the factor.
    #[inline]
    pub fn at(&self, place: Place) -> (f64, f64) {
        let [count, u, uu, y, uy, _] = self.slots[place.slot].sums;
        if count <= 0.0 {
            return (self.unknown, 3.0_f64.sqrt());
        }
        let (middle, mean) = (u / count, y / count);
        let slope = (uy - middle * y) / ((uu - middle * u).max(0.0) + ORDINARY[1] / 12.0);
        (mean + slope * (place.within - middle), self.slots[place.slot].factor)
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
        // An offset from a few visits is itself in doubt.
        let doubt = (1.0 + 2.0 / self.slots[slot].visits.max(1.0)).sqrt();
        doubt * (count * own + ORDINARY[0]) / (count + ORDINARY[0])
    }

    /// Takes a value `y`, with what [`Self::at`] `said` of it and its residual. It lies no farther
    /// than `reach` from a settled offset. The first cycle has to `carry` the level of the stream.
    pub fn learn(
        &mut self,
        place: Place,
        said: (f64, f64),
        y: f64,
        residual: f64,
        reach: f64,
        carry: bool,
    ) {
        if place.visit != self.present.last {
            self.close(carry);
            self.present.last = place.visit;
        }
        let (offset, factor) = said;
        let is_settled = self.slots[place.slot].visits >= SETTLED;
        let y = if is_settled { y.min(offset + reach).max(offset - reach) } else { y };
        let (u, power) = (place.within, (residual.clamp(0.0, LARGEST) * factor).powi(3));
        let terms = [1.0, u, u * u, y, u * y, power];
        self.present.sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
    }

    fn close(&mut self, carry: bool) {
        let (Slot { sums, last, .. }, slots) =
            (std::mem::take(&mut self.present), self.slots.len());
        if sums[0] <= 0.0 {
            return;
        }
        let at = (last as i64).rem_euclid(slots as i64) as usize;
        let slot = &mut self.slots[at];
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
