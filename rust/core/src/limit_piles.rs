//! Piles at several round values, as policy limits or timeouts leave them in a plain sample.
//!
//! People also heap values on round numbers, and two things tell a limit from a heap. Heaping
//! favours all round values, so others show how large a heap may be. And a heap takes its values
//! from both sides, but a limit from above alone, so the density drops past it.

use crate::doubt::Doubt;
use crate::numeric::real;
use crate::order::Ordered;

/// A pile holds at least this many values, and this share of those that reach it.
const LEAST_COUNT: usize = 3;
const LEAST_SHARE: f64 = 0.05;
/// The log likelihood ratio that the warning needs, and the most that one sign of one pile gives.
const NEEDED: f64 = 8.0;
const MOST_EACH: f64 = 6.0;
/// So many piles may be limits before the rest count as signs of heaping.
const USUAL_LIMITS: usize = 6;

/// Adds a doubt that names the piles, if they look like limits.
pub(crate) fn doubt(ordered: &Ordered, doubts: &mut Vec<Doubt>) {
    let limits = Values(ordered.positives()).limits();
    if !limits.is_empty() {
        let named = |pile: &Pile| (ordered.tail.orient(pile.value), pile.count);
        doubts.push(Doubt::Limited { piles: limits.iter().rev().map(named).collect() });
    }
}

#[derive(Clone, Copy)]
struct Pile {
    value: f64,
    count: usize,
    above: usize,
}

impl Pile {
    fn reached(self) -> usize {
        self.above + self.count
    }

    fn share(self) -> f64 {
        real(self.count) / real(self.reached())
    }
}

/// Log likelihood ratios of a limit against a heap.
struct Signs {
    pile: Pile,
    size: f64,
    drop: f64,
}

/// Positive and descending. Everything is found by bisection, so the size hardly matters.
#[derive(Clone, Copy)]
struct Values<'a>(&'a [f64]);

impl Values<'_> {
    /// Descending, and empty unless the piles together speak for limits.
    fn limits(self) -> Vec<Pile> {
        let piles = self.candidates();
        if piles.len() < 2 {
            return Vec::new();
        }
        let is_heaped = self.is_heaped(&piles);
        let signs: Vec<Signs> = (0..piles.len())
            .map(|at| {
                let pile = piles[at];
                let drop = self.drop_past(&piles, at, is_heaped);
                // A heap at a power of ten gathers ten times as far above as below.
                let is_lopsided = is_heaped && pile.value == unit_of(pile.value);
                let drop = if is_lopsided { drop.min(0.0) } else { drop };
                Signs { pile, size: self.size_of(pile, &piles, is_heaped), drop }
            })
            .filter(|signs| signs.drop > -4.0 || is_heaped)
            .collect();
        let large = || signs.iter().filter(|signs| signs.size > 0.0);
        let likely = || large().filter(|signs| signs.drop > -4.0);
        let weight = |x: &Signs| x.size.min(MOST_EACH) + x.drop.clamp(-MOST_EACH, MOST_EACH);
        let total = large().map(weight).sum::<f64>() - f64::from(u8::from(is_heaped));
        let is_clear = !is_heaped || likely().any(|x| x.pile.share() >= 1.0 / 3.0 || x.drop > 3.0);
        if likely().count() < 2 || total < NEEDED || !is_clear {
            return Vec::new();
        }
        // Among heaps, a small pile may be either.
        let is_named = |x: &&Signs| {
            x.drop > -4.0 && (!is_heaped || x.size > 2.0 || x.pile.share() >= 1.0 / 8.0)
        };
        signs.iter().filter(is_named).map(|signs| signs.pile).collect()
    }

    fn above(self, value: f64) -> usize {
        self.0.partition_point(|&x| x > value)
    }

    /// The slack finds 0.3 as three times 0.1.
    fn pile_at(self, value: f64) -> Pile {
        let above = self.above(value * (1.0 + 1e-14));
        Pile { value, above, count: self.above(value * (1.0 - 1e-14)) - above }
    }

    fn of_rank(self, rank: usize) -> Option<Pile> {
        self.0.get(rank).map(|&value| self.pile_at(value))
    }

    /// The values that follow a pile, up to one and a half times its own.
    fn following(self, pile: Pile) -> usize {
        pile.above - self.above(1.5 * pile.value).min(pile.above)
    }

    /// The round piles that stand out, in descending order. The steps of the ranks miss none.
    fn candidates(self) -> Vec<Pile> {
        let (mut found, mut unround, mut rank) = (Vec::new(), 0, 0);
        while 5 * rank < 3 * self.0.len() {
            if self.0.get(rank + 1) != Some(&self.0[rank]) {
                rank += 1 + rank / 50;
                continue;
            }
            let pile = self.pile_at(self.0[rank]);
            let is_large = pile.count >= LEAST_COUNT && pile.share() >= LEAST_SHARE;
            if is_large && !is_round(pile.value) {
                unround += 1;
            } else if is_large && self.stands_out(pile) {
                found.push(pile);
            }
            rank = pile.reached().max(rank + 1 + rank / 50);
        }
        // Inches in millimetres, or means of a few readings, pile up anywhere.
        if unround < found.len() { found } else { Vec::new() }
    }

    /// In rounded or discrete data, the next values are piles too, and as round.
    fn stands_out(self, pile: Pile) -> bool {
        let down = |pile: &Pile| self.of_rank(pile.reached());
        let up = |pile: &Pile| self.of_rank(pile.above.checked_sub(1)?);
        let below = || std::iter::successors(down(&pile), down).take(7);
        let is_rival = |other: &Pile| 3 * other.count > pile.count;
        below().filter(|other| !is_rival(other)).count() >= 5
            && below().filter(|other| !has_digits(other.value, 2)).count() >= 3
            && (pile.above == 0 || {
                let above: Vec<Pile> = std::iter::successors(up(&pile), up).take(3).collect();
                above.len() < 3 || above.iter().filter(|other| is_rival(other)).count() < 2
            })
    }

    /// Whether round values gather more than a few limits would explain.
    fn is_heaped(self, piles: &[Pile]) -> bool {
        const ROUND: [f64; 11] = [1.0, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0];
        let highest = &piles[..piles.len().min(USUAL_LIMITS)];
        let units = (0..9).map(|decade| unit_of(self.0[0]) / 10f64.powi(decade));
        let others = units
            .flat_map(|unit| ROUND.map(|digits| self.pile_at(digits * unit)))
            .filter(|other| other.count > 1 && highest.iter().all(|x| x.above != other.above));
        let excess = |other: Pile| {
            let next = self.of_rank(other.reached());
            next.map_or(0, |next| other.count.saturating_sub(next.count))
        };
        let starts_a_grid = |pile: &Pile| {
            has_digits(pile.value, 1)
                && [2.0, 3.0, 4.0].iter().all(|times| self.pile_at(times * pile.value).count > 1)
        };
        let n = real(self.0.len());
        real(others.map(excess).sum()) > 0.006 * n
            || real(piles.iter().map(|pile| pile.count).sum()) > 0.2 * n
            || piles.iter().any(starts_a_grid)
    }

    /// The odds of a pile against the values that follow it, if it is a heap like those at a
    /// tenth of its value, at its multiples, or at the round values to either side.
    fn odds_of_heap(self, value: f64) -> f64 {
        let odds = |others: &[(f64, f64)]| {
            let piles = || others.iter().map(|&(value, weight)| (self.pile_at(value), weight));
            let following: usize = piles().map(|(pile, _)| self.following(pile)).sum();
            piles().map(|(pile, weight)| weight * real(pile.count)).sum::<f64>()
                / real(following + 1)
        };
        // On a grid, the cell of a multiple is that much narrower in proportion.
        let multiple = |times: f64| (times * value, times);
        let [twice, thrice] = [2.0, 3.0].map(|times| odds(&[multiple(times), multiple(4.0)]));
        let unit = unit_of(value);
        let beside = if value > unit {
            odds(&[(value - unit, 1.0), (value + unit, 1.0)])
        } else {
            odds(&[multiple(2.0)])
        };
        odds(&[(value / 10.0, 1.0)]).max(twice.min(thrice)).max(beside).max(0.1)
    }

    /// The binomial evidence that the pile is larger than a heap, or 0 if it is not by much.
    fn size_of(self, pile: Pile, piles: &[Pile], is_heaped: bool) -> f64 {
        let (count, mut rest) = (real(pile.count), real(self.following(pile)));
        let odds = if is_heaped { self.odds_of_heap(pile.value) } else { LEAST_SHARE };
        if !is_heaped {
            let follows = |x: &&Pile| pile.value < x.value && x.value <= 1.5 * pile.value;
            rest -= real(piles.iter().filter(follows).map(|x| x.count).sum());
        }
        if count <= 1.5 * odds * rest {
            return 0.0;
        }
        let (chance, seen) = (odds / (1.0 + odds), count / (count + rest));
        let of_rest = if rest > 0.0 { rest * ((1.0 - seen) / (1.0 - chance)).ln() } else { 0.0 };
        count * (seen / chance).ln() + of_rest
    }

    /// The evidence of the counts in two windows, just below and above a pile. The
    /// hazard is the same in both at a limit, and the density at a heap.
    fn drop_past(self, piles: &[Pile], at: usize, is_heaped: bool) -> f64 {
        let (pile, share) = (piles[at], piles[at].share());
        // No wider than it takes to see the drop, since the law itself bends.
        let enough = (pile.reached() + (100.0 / (share * share)) as usize).min(self.0.len() - 1);
        let lower = piles.get(at + 1).map_or(0.0, |next| next.value);
        let higher = piles[..at].last().map_or(0.0, |next| pile.value * (pile.value / next.value));
        let low = self.0[enough].max(pile.value / 1.25).max(lower).max(higher) * (1.0 + 1e-9);
        let from_low = self.above(low).max(pile.reached());
        // Equal ratios suit a power law, and in a lighter tail hide the drop, which is the safer
        // error among heaps. Equal lengths suit an exponential tail.
        let high = if is_heaped { pile.value * (pile.value / low) } else { 2.0 * pile.value - low };
        let past = pile.above.saturating_sub(self.above(high));
        let thinned = if past > 0 { real(past) * (1.0 - share).ln() } else { 0.0 };
        let ratio = real(from_low + pile.reached()) / real(from_low + pile.above);
        thinned + real(past + from_low - pile.reached()) * ratio.ln()
    }
}

/// The power of ten of a value's first digit.
fn unit_of(value: f64) -> f64 {
    10f64.powi((value.log10() + 1e-12).floor() as i32)
}

/// Two digits, or three that end in 25 or 75.
fn is_round(value: f64) -> bool {
    let quarters = 4.0 * value / unit_of(value);
    has_digits(value, 2) || (quarters - quarters.round()).abs() < 1e-11
}

/// Whether so many significant digits spell the value.
fn has_digits(value: f64, digits: i32) -> bool {
    let scaled = value / unit_of(value) * 10f64.powi(digits - 1);
    (scaled - scaled.round()).abs() < 1e-11
}
