//! The mean payment of a layer, which is the area under the survival function across it.

use super::{Beyond, Family, Gpd, Law, growth};

/// It pays what a value has beyond `attachment`, in the direction of the tail, up to `width`.
#[derive(Debug, Clone, Copy)]
pub struct Layer {
    /// In the user's sign.
    pub attachment: f64,
    pub width: f64,
}

/// Where the layer from `from` on enters the stretch from `low` to `high`, and how much of it lies
/// there. Its top is never formed, since a narrow layer would lose its digits to that sum.
fn overlap(from: f64, width: f64, [low, high]: [f64; 2]) -> Option<(f64, f64)> {
    let entry = from.max(low);
    let length = (width - (entry - from)).min(high - entry);
    (length > 0.0).then_some((entry, length))
}

impl Gpd {
    /// The area under the survival function over this length from `x` on.
    pub(super) fn area_from(&self, x: f64, length: f64) -> f64 {
        if length == f64::INFINITY && self.gamma >= 1.0 {
            return length;
        }
        let (chance, scale) =
            (self.probability(x), self.scale + self.gamma * (x - self.start.value));
        if chance == 0.0 || scale <= 0.0 {
            return 0.0;
        }
        let (excess, bent) = (length / scale, self.gamma * length / scale);
        let fall = if bent.abs() > 1e-17 { bent.max(-1.0).ln_1p() / self.gamma } else { excess };
        (chance * scale * growth(self.gamma - 1.0, fall)).min(chance * length)
    }
}

impl Law {
    /// The mean payment for one value. Without a limit it is infinite if γ ≥ 1.
    pub fn layer(&self, Layer { attachment, width }: Layer) -> f64 {
        let (from, values) = (self.tail.orient(attachment), &self.body.values);
        let chance = |x: f64| self.probability(self.tail.orient(x));
        let certain = overlap(from, width, [f64::NEG_INFINITY, values[values.len() - 1]]);
        let in_body = values
            .windows(2)
            .filter_map(|pair| overlap(from, width, [pair[1], pair[0]]))
            .map(|(x, length)| length * chance(x + 0.5 * length));
        let pieces = self.family.pieces();
        let in_tail = pieces.iter().enumerate().filter_map(|(index, piece)| {
            let end = pieces.get(index + 1).map_or(f64::INFINITY, |next| next.start.value);
            let (x, length) = overlap(from, width, [piece.start.value, end])?;
            Some(piece.area_from(x, length))
        });
        let whole = match &self.family {
            Family::Gev(law) => overlap(from, width, [values[0], f64::INFINITY])
                .map(|(x, length)| law.area_from(x, length)),
            _ => None,
        };
        in_body
            .chain(in_tail)
            .chain(whole)
            .fold(certain.map_or(0.0, |part| part.1), |sum, x| sum + x)
            .min(width)
    }

    /// How much less and more the layer would pay if the body fell in one step wherever its table
    /// falls by more than `jump`. Such a slope may hide a pile: the tables of early releases
    /// have them, and so does the histogram of a summary.
    pub fn layer_in_steps(&self, Layer { attachment, width }: Layer, jump: f64) -> [f64; 2] {
        let (from, mut sums) = (self.tail.orient(attachment), [0.0; 2]);
        for (values, chances) in self.body.values.windows(2).zip(self.body.chances.windows(2)) {
            let part = overlap(from, width, [values[1], values[0]]);
            if let Some((x, length)) = part.filter(|_| chances[1] - chances[0] > jump) {
                let sloped = self.probability(self.tail.orient(x + 0.5 * length));
                sums[0] += length * (sloped - chances[0]);
                sums[1] += length * (chances[1] - sloped);
            }
        }
        sums
    }

    /// The mean payment if the values are exact multiples of `step`, where the law takes them as
    /// rounded to it. Its chance halfway between two multiples then holds all the way between them.
    pub fn layer_on_lattice(&self, Layer { attachment, width }: Layer, step: f64) -> f64 {
        // Farther on the two readings hardly differ.
        const CELLS: u8 = 64;
        let from = self.tail.orient(attachment);
        let edge = |cell: f64| ((from / step).floor() + cell) * step;
        let near = (0..CELLS).map(f64::from).filter_map(|cell| {
            let (_, length) = overlap(from, width, [edge(cell), edge(cell + 1.0)])?;
            Some(length * self.probability(self.tail.orient(edge(cell + 0.5))))
        });
        let far = overlap(from, width, [edge(CELLS.into()), f64::INFINITY])
            .map(|(x, width)| self.layer(Layer { attachment: self.tail.orient(x), width }));
        near.chain(far).sum()
    }
}
