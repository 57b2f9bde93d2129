//! A few hundred weighted points that stand for any number of values of either sign: the largest
//! exactly, and the rest by rank.

use serde::{Deserialize, Serialize};

use super::{Counts, Ordered, Step, Tail};

/// A thinned digest keeps this many different values exactly.
const TOP: usize = 256;
/// A model is given at most this many order statistics.
const MOST_SORTED: usize = 8192;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Digest {
    /// Oriented values, strictly descending, and how many values each stands for.
    points: Vec<(f64, usize)>,
    /// So many of the first points stand for themselves alone.
    exact: usize,
}

impl Digest {
    /// Of oriented values that descend.
    pub fn of(sorted: &[f64]) -> Self {
        let mut points = Vec::with_capacity(sorted.len());
        points.extend(sorted.chunk_by(|a, b| a == b).map(|equal| (equal[0], equal.len())));
        Self::thinned(&points, usize::MAX, sorted.len())
    }

    pub fn pile(value: f64, count: usize) -> Self {
        let points = Vec::from_iter((count > 0).then_some((value, count)));
        Self { exact: points.len(), points }
    }

    pub fn points(&self) -> &[(f64, usize)] {
        &self.points
    }

    pub fn count(&self) -> usize {
        self.points.iter().map(|point| point.1).sum()
    }

    pub fn count_where(&self, is_high: impl Fn(f64) -> bool) -> usize {
        self.points.iter().take_while(|point| is_high(point.0)).map(|point| point.1).sum()
    }

    /// The value with `rank` others above it.
    pub fn at(&self, mut rank: usize) -> Option<f64> {
        let found = self.points.iter().find(|point| match rank.checked_sub(point.1) {
            Some(left) => {
                rank = left;
                false
            }
            None => true,
        });
        found.map(|point| point.0)
    }

    /// With one value at `ceiling` in place of all those above it.
    pub fn capped(&self, ceiling: f64) -> Self {
        let above = self.points.partition_point(|point| point.0 > ceiling);
        let points = self.points[above..].to_vec();
        let exact = self.exact.saturating_sub(above).max(points.len().min(1));
        Self::union([&Self::pile(ceiling, above.min(1)), &Self { points, exact }])
    }

    /// The values above `level`, and the rest.
    pub fn parted_at(&self, level: f64) -> (Self, Self) {
        let (above, rest) =
            self.points.split_at(self.points.partition_point(|point| point.0 > level));
        let part = |points: &[(f64, usize)], exact: usize| Self {
            points: points.to_vec(),
            exact: exact.max(1).min(points.len()),
        };
        (part(above, self.exact), part(rest, self.exact.saturating_sub(above.len())))
    }

    /// All the points of `parts`. They are exact as far down as those of every part are.
    pub fn union<'a>(parts: impl IntoIterator<Item = &'a Self>) -> Self {
        let (mut points, mut floor) = (Vec::new(), f64::NEG_INFINITY);
        for part in parts {
            points.extend_from_slice(&part.points);
            if part.exact < part.points.len() {
                floor = floor.max(part.points[part.exact - 1].0);
            }
        }
        // A stable sort merges runs that are in order already.
        points.sort_by(|a, b| b.0.total_cmp(&a.0));
        points.dedup_by(|next, kept| {
            kept.1 += if next.0 == kept.0 { next.1 } else { 0 };
            next.0 == kept.0
        });
        Self { exact: points.partition_point(|point| point.0 >= floor), points }
    }

    /// The union of two, in a size that does not grow.
    pub fn joined(&self, other: &Self) -> Self {
        if self.points.is_empty() {
            return other.clone();
        }
        let both = Self::union([self, other]);
        Self::thinned(&both.points, both.exact, both.count())
    }

    /// Past the top, each group is small beside its rank and beside the distance to the bottom, and
    /// its median stands for it.
    fn thinned(all: &[(f64, usize)], exact: usize, count: usize) -> Self {
        let (top, mut rest) = all.split_at(exact.min(TOP).min(all.len()));
        let (mut points, exact) = (top.to_vec(), top.len());
        let mut rank: usize = top.iter().map(|point| point.1).sum();
        while let Some(first) = rest.first() {
            let limit = (rank / 16).min(count / 64).min((count - rank) / 2).max(first.1);
            let (length, size) = within(rest, limit);
            points.push((rest[within(rest, (size - 1) / 2).0].0, size));
            (rest, rank) = (&rest[length..], rank + size);
        }
        Self { points, exact }
    }

    /// Whether it could have been made here, from at most `most` values.
    pub fn is_sound(&self, most: usize) -> bool {
        let count = self.points.iter().try_fold(0_usize, |total, point| total.checked_add(point.1));
        count.is_some_and(|count| count <= most)
            && self.points.iter().all(|point| point.0.is_finite() && point.1 > 0)
            && self.points.is_sorted_by(|a, b| a.0 > b.0)
            && (self.points.len().min(1)..=self.points.len()).contains(&self.exact)
    }

    pub fn ordered(&self, tail: Tail) -> Ordered {
        let (valid, positive) = (self.count(), self.count_where(|value| value > 0.0));
        let (mut sorted, mut outline, mut cut_off, mut above) = (Vec::new(), Vec::new(), 0, 0);
        for (index, &(value, count)) in self.points.iter().enumerate() {
            if index < self.exact && above < MOST_SORTED {
                cut_off = (above + count).saturating_sub(MOST_SORTED);
                sorted.extend(std::iter::repeat_n(value, count - cut_off));
            } else {
                let half = if index < self.exact { 0 } else { count / 2 };
                outline.push(Step { value, above: above + half });
            }
            above += count;
        }
        if let Some(&(value, _)) = self.points.last().filter(|_| sorted.len() < valid) {
            outline.pop();
            outline.push(Step { value, above: valid });
        }
        Ordered { tail, counts: Counts { valid, positive, missing: 0 }, sorted, outline, cut_off }
    }
}

/// How many of the first points stand for at most `limit` values, and for how many they do.
fn within(points: &[(f64, usize)], limit: usize) -> (usize, usize) {
    let mut size = 0;
    for (length, point) in points.iter().enumerate() {
        if size + point.1 > limit {
            return (length, size);
        }
        size += point.1;
    }
    (points.len(), size)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn many_joins_keep_the_top_the_count_and_the_ranks() {
        let (count, mut whole) = (100_003, Digest::default());
        let mut values: Vec<f64> = (0..count).map(|i| (i * 7919 % count) as f64).collect();
        for piece in values.chunks_mut(500) {
            piece.sort_by(|a, b| b.total_cmp(a));
            whole = whole.joined(&Digest::of(piece));
        }
        assert!(whole.is_sound(count) && whole.count() == count && whole.points.len() < 600);
        for rank in [0, 255, 1000, 10_000, 50_000, count - 1] {
            let error = (whole.at(rank).unwrap() - (count - 1 - rank) as f64).abs();
            assert!(error <= if rank < TOP { 0.0 } else { 0.08 * rank as f64 }, "{rank} {error}");
        }
    }
}
