//! A summary for each of many groups, whose rows come mixed.

use serde::{Deserialize, Serialize};

use super::piles::Pile;
use super::scan::infinite;
use super::sketch::Sketch;
use super::{Counts, Ordered, Tail, sort};
use crate::context::PIECE;
use crate::memory::{reserve, zeros};
use crate::{Context, Error, Result};

/// A group is held whole up to this many values, or up to `k_max + 1`: a sketch is no smaller.
const HELD_WHOLE: usize = 1000;
/// The first byte of [`Grouped::to_bytes`].
const FORMAT: u8 = 1;

#[derive(Clone, Default, Serialize, Deserialize)]
struct Group {
    valid: usize,
    positive: usize,
    missing: usize,
    has_infinite: bool,
    /// Oriented values that wait for the sketch, and those among them that came with a count.
    singles: Vec<f64>,
    piles: Vec<Pile>,
    sketch: Option<Sketch>,
}

impl Group {
    #[inline(always)]
    fn add(&mut self, value: f64, count: usize) -> Result<()> {
        if value.is_nan() {
            self.missing += count;
            return Ok(());
        }
        self.valid += count;
        self.positive += if value > 0.0 { count } else { 0 };
        match count {
            0 => {}
            _ if value.is_infinite() => self.has_infinite = true,
            1 => {
                reserve(&mut self.singles, 1)?;
                self.singles.push(value);
            }
            _ => {
                reserve(&mut self.piles, 1)?;
                self.piles.push((value, count));
            }
        }
        Ok(())
    }

    fn merge(&mut self, other: &Self, k_max: usize) -> Result<()> {
        self.valid += other.valid;
        self.positive += other.positive;
        self.missing += other.missing;
        self.has_infinite |= other.has_infinite;
        reserve(&mut self.singles, other.singles.len())?;
        self.singles.extend(&other.singles);
        reserve(&mut self.piles, other.piles.len())?;
        self.piles.extend(&other.piles);
        match &other.sketch {
            Some(sketch) => self.sketch.get_or_insert_default().merge(sketch, k_max),
            None => Ok(()),
        }
    }

    /// Waiting until there are as many values as the sketch holds costs constant time a value.
    #[inline(always)]
    fn is_full(&self, k_max: usize) -> bool {
        self.singles.len() + self.piles.len() > held_whole(k_max)
    }

    /// Moves the waiting values into the sketch.
    fn flush(&mut self, k_max: usize, context: Context) -> Result<()> {
        let sketch = self.sketch.get_or_insert_default();
        if !self.singles.is_empty() {
            let (sorted, _) = sort::descending(&self.singles, Tail::Upper, context)?;
            sketch.add(sorted.iter().map(|&value| (value, 1)), k_max)?;
        }
        if !self.piles.is_empty() {
            self.piles.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
            sketch.add(self.piles.iter().copied(), k_max)?;
        }
        (self.singles, self.piles) = Default::default();
        Ok(())
    }

    fn into_ordered(mut self, k_max: usize, tail: Tail, context: Context) -> Result<Ordered> {
        let mut counts =
            Counts { valid: self.valid, positive: self.positive, missing: self.missing };
        let mut sorted = Vec::new();
        if self.has_infinite {
            counts.positive = 0;
        } else if self.valid > held_whole(k_max) {
            self.flush(k_max, context)?;
            return self.sketch.unwrap_or_default().ordered(counts, k_max, tail, context);
        } else {
            for (value, count) in self.piles {
                reserve(&mut self.singles, count)?;
                self.singles.extend(std::iter::repeat_n(value, count));
            }
            sorted = sort::descending(&self.singles, Tail::Upper, context)?.0;
        }
        Ok(Ordered { tail, counts, sorted, outline: Vec::new(), cut_off: 0 })
    }
}

fn held_whole(k_max: usize) -> usize {
    k_max.saturating_add(1).max(HELD_WHOLE)
}

/// Groups are numbered from zero. What comes out depends on each group's values alone, never on
/// their order or on how they were split. After an error it is of no more use.
#[derive(Serialize, Deserialize)]
pub struct Grouped {
    k_max: usize,
    lower: bool,
    groups: Vec<Group>,
}

impl Grouped {
    pub fn new(k_max: usize, tail: Tail) -> Self {
        Self { k_max, lower: tail == Tail::Lower, groups: Vec::new() }
    }

    fn tail(&self) -> Tail {
        if self.lower { Tail::Lower } else { Tail::Upper }
    }

    fn make_room(&mut self, places: &[usize]) -> Result<()> {
        let needed = places.iter().max().map_or(0, |last| last.saturating_add(1));
        if let Some(more) = needed.checked_sub(self.groups.len()) {
            reserve(&mut self.groups, more)?;
            self.groups.resize_with(needed, Group::default);
        }
        Ok(())
    }

    /// Adds `values[i]` to the group `places[i]`, `counts[i]` times or else once.
    pub fn update(
        &mut self,
        values: &[f64],
        places: &[usize],
        counts: Option<&[usize]>,
        context: Context,
    ) -> Result<()> {
        if places.len() != values.len() || counts.is_some_and(|all| all.len() != values.len()) {
            return Err(Error::Data("each value needs one group, and at most one count".into()));
        }
        let is_new = self.groups.is_empty();
        self.make_room(places)?;
        let (k_max, tail) = (self.k_max, self.tail());
        if is_new && counts.is_none() {
            // With a few rows a group, growing step by step would cost more than all the rest.
            let mut sizes = zeros::<usize>(self.groups.len())?;
            places.iter().for_each(|&place| sizes[place] += 1);
            for (group, size) in self.groups.iter_mut().zip(sizes) {
                reserve(&mut group.singles, size.min(held_whole(k_max).saturating_add(1)))?;
            }
        }
        for (row, (&value, &place)) in values.iter().zip(places).enumerate() {
            if row % PIECE == 0 {
                context.check()?;
            }
            let group = &mut self.groups[place];
            group.add(tail.orient(value), counts.map_or(1, |counts| counts[row]))?;
            if group.is_full(k_max) {
                group.flush(k_max, context.serial())?;
            }
        }
        Ok(())
    }

    /// Adds group `i` of `other` to the group `places[i]`.
    pub fn merge(&mut self, other: &Self, places: &[usize], context: Context) -> Result<()> {
        if (other.k_max, other.lower, other.groups.len()) != (self.k_max, self.lower, places.len())
        {
            return Err(Error::Data("the summaries differ in k_max, tail or groups".into()));
        }
        self.make_room(places)?;
        for (theirs, &place) in other.groups.iter().zip(places) {
            context.check()?;
            let group = &mut self.groups[place];
            group.merge(theirs, self.k_max)?;
            if group.is_full(self.k_max) {
                group.flush(self.k_max, context.serial())?;
            }
        }
        Ok(())
    }

    /// Gives up the room that only makes updates quick.
    pub fn shrink(&mut self, context: Context) -> Result<()> {
        for group in &mut self.groups {
            context.check()?;
            if group.sketch.is_some() {
                group.flush(self.k_max, context.serial())?;
            }
            if group.singles.capacity() - group.singles.len() > 32 {
                group.singles.shrink_to_fit();
            }
        }
        Ok(())
    }

    /// How many values the groups' samples will hold in order.
    pub fn points(&self) -> usize {
        self.groups.iter().map(|group| group.valid.min(held_whole(self.k_max))).sum()
    }

    /// The groups that cannot be ordered, and why. Their samples hold only their counts.
    pub fn faults(&self) -> impl Iterator<Item = (usize, Error)> {
        let faulty = self.groups.iter().enumerate().filter(|(_, group)| group.has_infinite);
        faulty.map(|(place, _)| (place, infinite()))
    }

    /// Takes each group's sample out, and leaves no groups.
    pub fn drain(&mut self, context: Context) -> Result<Vec<Ordered>> {
        let (k_max, tail) = (self.k_max, self.tail());
        let groups = std::mem::take(&mut self.groups);
        context.map(groups, |group| group.into_ordered(k_max, tail, context.serial()))
    }

    /// For the way from one process to another, not for storage.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let mut bytes = vec![FORMAT];
        let written = rmp_serde::encode::write(&mut bytes, self);
        written.map_err(|error| Error::Data(format!("the summaries cannot be sent: {error}")))?;
        Ok(bytes)
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let read = bytes.strip_prefix(&[FORMAT]).and_then(|rest| rmp_serde::from_slice(rest).ok());
        let cause = "the groups' summaries cannot be read; give every worker the same tailcut";
        read.ok_or_else(|| Error::Data(cause.into()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sketch_has_the_piles_of_the_sorted_values_at_both_ends() {
        let context = Context::default();
        for (distinct, shift) in [(7, 3.0), (200, 0.0), (3001, 1500.0), (3001, -5.0)] {
            let values: Vec<_> =
                (0..9000).map(|i| f64::from(i * 7919 % distinct) - shift).collect();
            let mut whole = Grouped::new(20, Tail::Upper);
            for piece in values.chunks(1700) {
                let mut part = Grouped::new(20, Tail::Upper);
                part.update(piece, &vec![0; piece.len()], None, context).unwrap();
                let sent = Grouped::from_bytes(&part.to_bytes().unwrap()).unwrap();
                whole.merge(&sent, &[0], context).unwrap();
            }
            let found = whole.drain(context).unwrap().remove(0);
            let sorted = Ordered::new(&values, Tail::Upper, None, context).unwrap();
            assert_eq!((found.counts, found.values()), (sorted.counts, &sorted.values()[..21]));
            assert!(found.piles().take(128).eq(sorted.piles().take(128)));
            assert!(found.piles_from_least().take(128).eq(sorted.piles_from_least().take(128)));
        }
    }
}
