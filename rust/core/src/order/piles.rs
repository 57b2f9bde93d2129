//! Distinct values in descending order, and how often each occurs.

use std::iter::Peekable;

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::memory::reserve;

/// A value and how often it occurs.
pub(super) type Pile = (f64, usize);

/// A value that occurs once takes no room for its count.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Piles {
    values: Vec<f64>,
    /// The place and the count of each value that occurs more than once.
    repeats: Vec<(usize, usize)>,
}

impl Piles {
    /// The first of `piles`, until there are `distinct` of them and they hold `count` values.
    pub fn leading(
        piles: impl Iterator<Item = Pile>,
        distinct: usize,
        count: usize,
    ) -> Result<Self> {
        let (mut kept, mut held) = (Self::default(), 0);
        for (value, times) in piles {
            if kept.values.len() >= distinct && held >= count {
                break;
            }
            if times > 1 {
                reserve(&mut kept.repeats, 1)?;
                kept.repeats.push((kept.values.len(), times));
            }
            reserve(&mut kept.values, 1)?;
            kept.values.push(value);
            held += times;
        }
        kept.values.shrink_to_fit();
        kept.repeats.shrink_to_fit();
        Ok(kept)
    }

    pub fn iter(&self) -> impl Iterator<Item = Pile> {
        let mut repeats = self.repeats.iter().peekable();
        self.values.iter().enumerate().map(move |(at, &value)| {
            (value, repeats.next_if(|repeat| repeat.0 == at).map_or(1, |repeat| repeat.1))
        })
    }
}

/// Two descending runs as one, in which no key comes twice if none did in either.
pub(super) fn joined<K: PartialOrd + Copy>(
    first: impl Iterator<Item = (K, usize)>,
    second: impl Iterator<Item = (K, usize)>,
) -> impl Iterator<Item = (K, usize)> {
    let (mut first, mut second) = (first.peekable(), second.peekable());
    std::iter::from_fn(move || match (first.peek(), second.peek()) {
        (Some(a), Some(b)) if a.0 == b.0 => {
            first.next().zip(second.next()).map(|(a, b)| (a.0, a.1 + b.1))
        }
        (Some(a), Some(b)) if a.0 < b.0 => second.next(),
        _ => first.next().or_else(|| second.next()),
    })
}

/// Adds up the counts of neighbours with equal keys.
pub(super) fn gathered<K: PartialEq, I: Iterator<Item = (K, usize)>>(
    items: I,
) -> impl Iterator<Item = (K, usize)> {
    let mut items: Peekable<I> = items.peekable();
    std::iter::from_fn(move || {
        let (key, mut count) = items.next()?;
        while let Some(next) = items.next_if(|next| next.0 == key) {
            count += next.1;
        }
        Some((key, count))
    })
}
