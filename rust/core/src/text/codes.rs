//! Codes for "missing", such as 9999.9 or -999, that stand apart from the rest of a sample.

use crate::doubt::Doubt;
use crate::numeric::real;
use crate::order::Ordered;

/// A distinct value and how often it occurs.
pub type Pile = (f64, usize);

/// How many distinct values at an end of the sample the rule may look at.
const DEPTH: usize = 128;
/// The tail's weight is taken from this many values next to a code, and again from this many.
const NEIGHBOURS: [usize; 2] = [20, 100];
/// A gap sets a code apart if a tail of that weight leaves one so wide less often than this.
const UNLIKELY: f64 = 3e-3;
/// The limits of integer and float types, and the fill values of netCDF and of well logs.
const FILLS: [f64; 14] = [
    999.25,
    32_767.0,
    32_768.0,
    65_535.0,
    2_147_483_647.0,
    2_147_483_648.0,
    4_294_967_295.0,
    9.223_372_036_854_776e18,
    1.844_674_407_370_955_2e19,
    9.969_21e36,
    1.701_41e38,
    3.402_82e38,
    3.4e38,
    f64::MAX,
];

/// How many digits make `value` look like a code, or zero if it does not.
fn code_digits(value: f64) -> usize {
    let size = value.abs();
    if size < 99.0 {
        return usize::from([-1.0, -9.0, -9.9, -9.99, -9.999].contains(&(value as f32)));
    }
    if FILLS.iter().any(|&fill| size == fill || (fill > 1e18 && (size / fill - 1.0).abs() < 1e-5)) {
        return 5;
    }
    // Below 1e19 every code begins with 77 or more, so most numbers need not be spelled out.
    let lead = || std::iter::successors(Some(size), |x| Some(0.1 * x)).find(|&x| x < 10.0);
    if size < 1e19 && lead().is_some_and(|x| (1.001..7.7).contains(&x)) {
        return 0;
    }
    let text = format!("{:e}", as_written(size));
    let digits = text.split('e').next().unwrap_or_default().replace('.', "");
    let (count, nines) = (digits.len(), digits.bytes().take_while(|&d| d == b'9').count());
    let is_whole = size.log10().ceil() == real(count);
    let is_code = (nines == count && (count > 2 || is_whole))
        || (is_whole && nines > 1 && nines + 1 == count && digits.ends_with(['7', '8']))
        || (count > 3 && ['7', '8'].iter().any(|&d| digits.chars().all(|c| c == d)));
    if digits == "1" && size > 9e19 { 5 } else { count * usize::from(is_code) }
}

/// The number that was meant, if `value` has been through single precision.
fn as_written(value: f64) -> f64 {
    let single = value as f32;
    if f64::from(single) != value || (value.fract() == 0.0 && value.abs() < 1e19) {
        return value;
    }
    single.to_string().parse().unwrap_or(value)
}

/// Whether the last of `codes` is cut off from `rest`. Both descend, and `sign` restores a value.
fn stands_apart(codes: &[Pile], rest: &[Pile], sign: f64) -> bool {
    let (code, next) = (codes[codes.len() - 1].0, rest[0].0);
    let (count, digits) = (codes.iter().map(|pile| pile.1).sum(), code_digits(sign * code));
    let spread = next - rest[rest.len().min(NEIGHBOURS[1]) - 1].0;
    if code < 0.0 {
        return digits > 1 && count > 1 && next <= 2.0 * code && code - next >= 3.0 * spread;
    }
    if next <= 0.0 {
        // Whole numbers may thin out through 1 and 0 to a true -1.
        let tapers = matches!(rest, [(0.0, zeros), (-1.0, ones), ..]
            if code == 1.0 && count <= zeros + 2 && *zeros <= ones + 2);
        return !tapers;
    }
    if digits < 2 || code < 1.5 * next {
        return false;
    }
    // Chance seldom spells four digits, and a cap is seldom negative or one value with decimals.
    let is_telling = digits > 3 && code >= 3.0 * next;
    if is_telling && (sign < 0.0 || (count == 1 && code.fract() != 0.0)) {
        return true;
    }
    let unlikely = if is_telling { 10.0 * UNLIKELY } else { UNLIKELY };
    // Under a power law, cut at a cap or not, each log spacing times its rank is exponential.
    let gap = real(count) * (code / next).ln();
    NEIGHBOURS.into_iter().any(|wanted| {
        let (mut passed, mut sum) = (0, 0.0);
        for pair in rest.windows(2) {
            if pair[1].0 <= 0.0 {
                if passed < NEIGHBOURS[0] && code - next >= 3.0 * spread {
                    return true;
                }
                break;
            }
            passed += pair[0].1;
            sum += real(count + passed) * (pair[0].0 / pair[1].0).ln();
            if passed >= wanted {
                break;
            }
        }
        passed > 0 && real(passed) * (gap / sum).ln_1p() > -unlikely.ln()
    })
}

/// Codes at one end of a sample, the most extreme first, and the value nearest to them.
#[derive(Debug, Clone, PartialEq)]
pub struct Found {
    pub codes: Vec<Pile>,
    pub nearest: f64,
}

/// The codes among `piles`, which descend from one end, and which `sign` restores.
fn at_end(piles: impl Iterator<Item = Pile>, sign: f64) -> Option<Found> {
    let is_code = |pile: &Pile| code_digits(sign * pile.0) > 0;
    let mut piles = piles.peekable();
    piles.peek().filter(|pile| is_code(pile))?;
    let piles: Vec<Pile> = piles.take(DEPTH).collect();
    let leading = piles.iter().take_while(|pile| is_code(pile)).count();
    let apart = |&end: &usize| stands_apart(&piles[..end], &piles[end..], sign);
    let end = (1..=leading.min(piles.len().saturating_sub(3))).rev().find(apart)?;
    let codes = piles[..end].iter().map(|pile| (as_written(sign * pile.0), pile.1)).collect();
    Some(Found { codes, nearest: as_written(sign * piles[end].0) + 0.0 })
}

/// Adds a doubt for the codes at either end, in place of any that takes them for a cap.
pub(crate) fn doubt(ordered: &Ordered, doubts: &mut Vec<Doubt>) {
    let sign = ordered.tail.orient(1.0);
    let top = at_end(ordered.piles(), sign);
    let is_censored = doubts.iter().any(|doubt| matches!(doubt, Doubt::Capped { .. }));
    if top.is_some() {
        doubts.retain(|doubt| !matches!(doubt, Doubt::Capped { .. } | Doubt::PileKept { .. }));
    }
    let bottom = (code_digits(sign * ordered.least()) > 0)
        .then(|| at_end(ordered.piles_from_least().map(|pile| (-pile.0, pile.1)), -sign));
    for (found, is_censored) in [(bottom.flatten(), false), (top, is_censored)] {
        if let Some(Found { codes, nearest }) = found {
            doubts.insert(0, Doubt::Codes { codes, nearest, is_censored });
        }
    }
}

/// Whether finite values in any order have a code at either end.
pub(crate) fn are_among(values: &[f64]) -> bool {
    const LANES: usize = 4;
    let (mut least, mut most) = ([f64::INFINITY; LANES], [f64::NEG_INFINITY; LANES]);
    let mut see = |lane: usize, x: f64| {
        least[lane] = if x < least[lane] { x } else { least[lane] };
        most[lane] = if x > most[lane] { x } else { most[lane] };
    };
    let (chunks, rest) = values.as_chunks::<LANES>();
    chunks.iter().for_each(|chunk| (0..LANES).for_each(|lane| see(lane, chunk[lane])));
    rest.iter().for_each(|&x| see(0, x));
    let ends = [least.into_iter().reduce(f64::min), most.into_iter().reduce(f64::max)];
    ends.into_iter().flatten().any(|end| code_digits(end) > 0) && {
        let mut ends = Ends::default();
        ends.update(values.iter().map(|&value| (value, 1)));
        !ends.codes().is_empty()
    }
}

/// The largest distinct values of a stream.
struct End {
    piles: Vec<Pile>,
    /// Values below this cannot be among them.
    floor: f64,
}

impl End {
    #[inline(always)]
    fn add(&mut self, value: f64, count: usize) {
        if value >= self.floor && count > 0 {
            // A slot for each recent value spares a column of few distinct ones the sorting.
            let slot =
                DEPTH + ((value.to_bits().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 56) as usize);
            let pile = &mut self.piles[slot];
            if pile.0 == value {
                pile.1 += count;
            } else {
                let old = std::mem::replace(pile, (value, count));
                self.piles.push(old);
                if self.piles.len() > 32 * DEPTH {
                    self.prune();
                }
            }
        }
    }

    fn prune(&mut self) {
        self.piles.retain(|pile| pile.1 > 0);
        self.piles.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        self.piles.dedup_by(|later, first| {
            first.1 += if later.0 == first.0 { later.1 } else { 0 };
            later.0 == first.0
        });
        self.piles.truncate(DEPTH);
        self.floor = self.piles.get(DEPTH - 1).map_or(self.floor, |pile| pile.0);
        self.piles.resize(DEPTH + 256, (0.0, 0));
    }
}

/// Both ends of a stream, in bounded memory, whatever its order.
pub struct Ends([End; 2]);

impl Default for Ends {
    fn default() -> Self {
        Self([(); 2].map(|()| End { piles: vec![(0.0, 0); DEPTH + 256], floor: f64::MIN }))
    }
}

impl Ends {
    /// Takes in values with their counts. NaN is passed over.
    pub fn update(&mut self, piles: impl DoubleEndedIterator<Item = Pile> + Clone) {
        let mut known = piles.clone().map(|pile| pile.0).filter(|value| !value.is_nan());
        let rises = known.next() < known.next_back();
        for (end, sign) in self.0.iter_mut().zip([1.0, -1.0]) {
            let add = |(value, count): Pile| end.add(sign * value + 0.0, count);
            // From its extreme end, sorted input raises the floor at once.
            if rises == (sign > 0.0) {
                piles.clone().rev().for_each(add)
            } else {
                piles.clone().for_each(add)
            }
        }
    }

    pub fn codes(&mut self) -> Vec<Found> {
        let found = |(end, sign): (&mut End, f64)| {
            end.prune();
            at_end(end.piles.iter().copied().filter(|pile| pile.1 > 0), sign)
        };
        self.0.iter_mut().zip([1.0, -1.0]).filter_map(found).collect()
    }
}
