//! Order statistics: a full sort, or one pass that keeps only the largest values.

mod digest;
mod dust;
mod grouped;
mod piles;
mod scan;
mod sketch;
mod sort;
mod steps;
mod summary;

pub use digest::Digest;
pub use dust::Floor;
pub use grouped::Grouped;
pub(crate) use sort::descending;
pub(crate) use steps::body_ranks;
pub use summary::{State, Summary};

use crate::{Context, Error, Result};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Tail {
    Upper,
    Lower,
}

impl Tail {
    /// Turns the user's value into one whose upper tail matters, and back. Adding zero turns
    /// -0.0 into 0.0, so that equal values have equal bits.
    #[inline(always)]
    pub fn orient(self, value: f64) -> f64 {
        let sign = if self == Self::Upper { 1.0 } else { -1.0 };
        value * sign + 0.0
    }

    /// The word for the values that enter the logarithms.
    pub fn side(self) -> &'static str {
        if self == Self::Upper { "positive" } else { "negative" }
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Counts {
    /// All valid observations (n).
    pub valid: usize,
    /// Those above zero (m).
    pub positive: usize,
    pub missing: usize,
}

impl Counts {
    pub fn of(values: &[f64], tail: Tail) -> Self {
        let missing = values.iter().filter(|x| x.is_nan()).count();
        let positive = values.iter().filter(|&&x| tail.orient(x) > 0.0).count();
        Self { valid: values.len() - missing, positive, missing }
    }
}

impl std::ops::AddAssign for Counts {
    fn add_assign(&mut self, other: Self) {
        self.valid += other.valid;
        self.positive += other.positive;
        self.missing += other.missing;
    }
}

/// A point of the empirical survival function.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Step {
    pub value: f64,
    /// How many observations exceed `value`.
    pub above: usize,
}

/// The largest values of a sample in descending order, and an outline of any others.
pub struct Ordered {
    pub tail: Tail,
    pub counts: Counts,
    sorted: Vec<f64>,
    /// Descending steps below `sorted`, ending at the minimum. Empty when all was sorted.
    outline: Vec<Step>,
    /// How many more values equal the last of `sorted`.
    cut_off: usize,
}

impl Ordered {
    /// Orders at least the `k_max + 1` largest values. NaN counts as missing.
    pub fn new(values: &[f64], tail: Tail, k_max: Option<usize>, context: Context) -> Result<Self> {
        match k_max {
            Some(k_max) if Summary::pays_off(values.len(), k_max) => {
                Summary::of(values, k_max, tail, context)?.into_ordered(context)
            }
            _ => {
                let (sorted, counts) = sort::descending(values, tail, context)?;
                Ok(Self { tail, counts, sorted, outline: Vec::new(), cut_off: 0 })
            }
        }
    }

    /// A whole sample less some of its values, which descend.
    pub(crate) fn without(&self, others: &[f64]) -> Self {
        let (mut sorted, mut rest) = (Vec::with_capacity(self.sorted.len()), &self.sorted[..]);
        for pile in others.chunk_by(|a, b| a == b) {
            let above = rest.iter().position(|&x| x <= pile[0]).unwrap_or(rest.len());
            sorted.extend_from_slice(&rest[..above]);
            rest = &rest[rest.len().min(above + pile.len())..];
        }
        sorted.extend_from_slice(rest);
        let positive = sorted.partition_point(|&x| x > 0.0);
        let counts = Counts { valid: sorted.len(), positive, missing: 0 };
        Self { tail: self.tail, counts, sorted, outline: Vec::new(), cut_off: 0 }
    }

    /// The positive values that are in order, largest first.
    pub fn positives(&self) -> &[f64] {
        &self.sorted[..self.sorted.len().min(self.counts.positive)]
    }

    /// The values that are in order, largest first: all of them, unless a summary made this.
    pub fn values(&self) -> &[f64] {
        &self.sorted
    }

    /// The least value, or NaN if there is none.
    pub fn least(&self) -> f64 {
        let outlined = self.outline.last().map(|step| step.value);
        outlined.or(self.sorted.last().copied()).unwrap_or(f64::NAN)
    }

    /// The distinct values with their counts, descending. Past the sorted ones they are rough.
    pub(crate) fn piles(&self) -> impl Iterator<Item = (f64, usize)> {
        let mut rest = &self.sorted[..];
        let exact = std::iter::from_fn(move || {
            let value = *rest.first()?;
            let count = rest.partition_point(|&x| x >= value);
            rest = &rest[count..];
            Some((value, count + if rest.is_empty() { self.cut_off } else { 0 }))
        });
        exact.chain(self.outlined_piles())
    }

    /// Like [`Self::piles`], but ascending.
    pub(crate) fn piles_from_least(&self) -> impl Iterator<Item = (f64, usize)> {
        let mut rest = &self.sorted[..];
        let exact = std::iter::from_fn(move || {
            let value = *rest.last()?;
            let (above, pile) = rest.split_at(rest.partition_point(|&x| x > value));
            let cut_off = if rest.len() == self.sorted.len() { self.cut_off } else { 0 };
            rest = above;
            Some((value, pile.len() + cut_off))
        });
        self.outlined_piles().rev().chain(exact)
    }

    /// Each full bin of the outline as one pile, at its edge nearer to zero or at the minimum.
    fn outlined_piles(&self) -> impl DoubleEndedIterator<Item = (f64, usize)> {
        let known = self.sorted.len() + self.cut_off;
        self.outline.iter().enumerate().filter_map(move |(at, step)| {
            let before = self.outline[..at].last();
            let seen = before.map_or(0, |before| before.above).max(known);
            let value = match before {
                _ if at + 1 == self.outline.len() => step.value,
                Some(before) if before.value < f64::MIN_POSITIVE => before.value.min(0.0),
                _ => f64::from_bits(step.value.to_bits() + 1),
            };
            (step.above > seen).then(|| (value, step.above - seen))
        })
    }

    /// Like [`Self::top`], for a model that needs no logarithms: without `k_max`, every value.
    pub fn of_either_sign(&self, k_max: Option<usize>) -> Result<&[f64]> {
        match (k_max, &self.sorted[..]) {
            (None, [first, .., last]) if first > last => Ok(&self.sorted),
            (None, [first, ..]) => Err(self.constant(*first)),
            (Some(_), _) if self.counts.valid > 0 && self.counts.positive == 0 => {
                let (valid, side) = (self.counts.valid, self.tail.side());
                Err(Error::Data(format!(
                    "k_max keeps only {side} values, and none of the {valid} values is {side}; leave k_max out, shift the data, or choose the other tail"
                )))
            }
            _ => self.top(k_max),
        }
    }

    fn constant(&self, value: f64) -> Error {
        let (valid, value) = (self.counts.valid, self.tail.orient(value));
        Error::Data(match valid {
            1 => "there is only one value, and a tail needs several".into(),
            _ => format!("the data is constant: all {valid} values equal {value}"),
        })
    }

    /// The positive values up to the threshold for `k_max`. Fails, with the cause, unless they
    /// hold a spacing.
    pub fn top(&self, k_max: Option<usize>) -> Result<&[f64]> {
        let kept = self.positives().len().min(k_max.unwrap_or(usize::MAX).saturating_add(1));
        let Counts { valid, positive, missing } = self.counts;
        let side = self.tail.side();
        let top = &self.positives()[..kept];
        let cause = if valid == 0 && missing > 0 {
            format!("all {missing} values are missing")
        } else if valid == 0 {
            "the data is empty".to_owned()
        } else if positive == 0 {
            let remedy = match self.tail {
                Tail::Upper => "for losses written as negative numbers, choose the lower tail",
                Tail::Lower => "for large positive values, choose the upper tail",
            };
            format!("none of the {valid} values is {side}; {remedy}")
        } else if top[0] > top[kept - 1] {
            return Ok(top);
        } else if kept < positive {
            format!("the {kept} most extreme values are all equal; raise k_max")
        } else if positive == valid && valid > 1 {
            return Err(self.constant(top[0]));
        } else {
            format!("too few distinct {side} values: there is only one, and a tail needs several")
        };
        Err(Error::Data(cause))
    }

    /// How many positive values past the `kept` largest equal the last of those.
    pub(crate) fn cut_off(&self, kept: usize) -> usize {
        let end = self.sorted.partition_point(|&x| x >= self.sorted[kept - 1]);
        end - kept + if end == self.sorted.len() { self.cut_off } else { 0 }
    }
}
