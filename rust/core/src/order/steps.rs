//! The sample's survival function before the threshold, as a few hundred of its points.

use std::ops::Range;

use super::{Ordered, Step};

/// Fewer equal values are no pile.
const LEAST_PILE: usize = 3;
/// Rounding explains a pile if the gaps to its neighbours are within this factor of each other.
const EVEN: f64 = 3.0;

impl Ordered {
    /// A few hundred descending steps of the survival function past the `k` largest values, the
    /// last of them at the minimum. Where `spread` has a value for a rank, it is used instead.
    /// It is asked only for the [`body_ranks`].
    pub(crate) fn steps_below(&self, k: usize, spread: impl Fn(usize) -> Option<f64>) -> Vec<Step> {
        let n = self.counts.valid;
        let (mut steps, threshold, mut done) = (Vec::with_capacity(256), spread(k), 0);
        for rank in body_ranks(k, n) {
            if rank < done {
                continue;
            } else if let Some(pile) = self.upright_pile(rank, spread(rank).and(threshold)) {
                done = pile.end;
                steps.extend(self.around_pile(pile, k, threshold.is_some()));
            } else if let Some(value) = spread(rank) {
                steps.push(Step { value, above: rank });
            } else if let Some(&value) = self.sorted.get(rank) {
                let is_tied = |other: usize| self.sorted.get(other) == Some(&value);
                if !is_tied(rank.wrapping_sub(1)) && !is_tied(rank + 1) {
                    steps.push(Step { value, above: rank });
                    continue;
                }
                let Range { start: above, end } = self.equals(rank);
                steps.push(Step { value, above });
                // The value just past a pile keeps the pile's mass from smearing further down.
                if end < self.sorted.len() {
                    steps.push(Step { value: self.sorted[end], above: end });
                }
            } else {
                let at = self.outline.partition_point(|step| step.above <= rank);
                steps.extend(self.outline.iter().skip(at.saturating_sub(1)).take(2));
            }
        }
        steps.extend(self.outline.last());
        steps.sort_by(|a, b| b.value.total_cmp(&a.value));
        steps.dedup_by_key(|step| step.value);
        let shores: Vec<Step> =
            steps.windows(4).filter_map(|near| self.shores(near)).flatten().collect();
        for shore in shores {
            steps.insert(steps.partition_point(|step| step.value > shore.value), shore);
        }
        steps
    }

    /// The ranks of the values that equal the one at `rank`.
    fn equals(&self, rank: usize) -> Range<usize> {
        let (value, size) = (self.sorted[rank], self.sorted.len());
        let end = self.sorted.partition_point(|&x| x >= value);
        let cut_off = if end == size { self.cut_off } else { 0 };
        self.sorted.partition_point(|&x| x > value)..end + cut_off
    }

    /// The distances from equal values to the next one up and down, infinite where none is known.
    fn gaps(&self, equals: &Range<usize>) -> [f64; 2] {
        [equals.start.checked_sub(1), Some(equals.end)].map(|at| {
            let next = at.and_then(|at| self.sorted.get(at));
            next.map_or(f64::INFINITY, |next| (next - self.sorted[equals.start]).abs())
        })
    }

    /// The ranks of the pile that holds `rank`, if the survival function is to drop straight down
    /// there. A model that spread ties, and so has a spread `threshold`, keeps its slope over the
    /// piles that rounding explains: those between two others, and one that its tail takes in.
    fn upright_pile(&self, rank: usize, threshold: Option<f64>) -> Option<Range<usize>> {
        let value = *self.sorted.get(rank)?;
        let is_same = |at: usize| self.sorted.get(at).is_none_or(|&x| x == value);
        if !is_same(rank + 1) && !is_same(rank.saturating_sub(1)) {
            return None;
        }
        let pile = self.equals(rank);
        // A smaller one may lie between two ranks of the table, and matters no more than those.
        if pile.len() < gap_after(pile.start, self.counts.valid).max(LEAST_PILE) {
            return None;
        }
        let Some(threshold) = threshold else { return Some(pile) };
        let [up, down] = self.gaps(&pile);
        let is_rounded = up.max(down) < EVEN * up.min(down)
            && [pile.start - 1, pile.end].iter().all(|&at| self.equals(at).len() > 1);
        (!is_rounded && value.next_up() < threshold).then_some(pile)
    }

    /// The top and the foot of a pile, one float apart, and the far ends of the empty stretches
    /// beside it. The least value keeps the chance one, so a pile there has its top just above it.
    fn around_pile(&self, pile: Range<usize>, k: usize, is_spread: bool) -> Vec<Step> {
        let (value, above) = (self.sorted[pile.start], pile.start.max(k));
        // How far a neighbour may have been spread: half way to its own nearer neighbour.
        let reach = |at: usize| match self.equals(at) {
            equals if is_spread && equals.len() > 1 => {
                let [up, down] = self.gaps(&equals);
                0.5 * up.min(down)
            }
            _ => 0.0,
        };
        let mut steps = if pile.end == self.counts.valid {
            vec![Step { value: value.next_up(), above }, Step { value, above }]
        } else {
            vec![Step { value, above }, Step { value: value.next_down(), above: pile.end }]
        };
        if pile.start > k {
            let shore = self.sorted[pile.start - 1] - reach(pile.start - 1);
            steps.push(Step { value: shore.next_down().max(value), above });
        }
        if let Some(next) = self.sorted.get(pile.end) {
            steps.push(Step { value: next + reach(pile.end), above: pile.end });
        }
        steps
    }

    /// The steps on both sides of a wide empty stretch between the middle two of four steps, as
    /// between two modes. A straight line across it would put mass where the sample has none.
    fn shores(&self, near: &[Step]) -> Option<impl Iterator<Item = Step> + use<>> {
        const WIDER: f64 = 20.0;
        let length = |i: usize| near[i].value - near[i + 1].value;
        let (high, low) = (near[1], near[2]);
        if low.above < high.above + 3 || length(1) <= WIDER * length(0).max(length(2)) {
            return None;
        }
        let above = self.sorted.partition_point(|&x| x > high.value.midpoint(low.value));
        let [upper, lower] = [self.sorted.get(above.checked_sub(1)?)?, self.sorted.get(above)?];
        let shores = [Step { value: *upper, above: above - 1 }, Step { value: *lower, above }];
        let is_between = move |step: &Step| low.value < step.value && step.value < high.value;
        (upper - lower > 0.25 * length(1)).then(|| shores.into_iter().filter(is_between))
    }
}

/// Ranks in `k..n` whose gaps are small beside n and beside the distance to either end.
pub(crate) fn body_ranks(k: usize, n: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(k), move |&rank| {
        Some(rank + gap_after(rank, n)).filter(|&next| next < n)
    })
}

fn gap_after(rank: usize, n: usize) -> usize {
    (rank / 14).min(n / 100).min((n - rank) / 3).max(1)
}
