//! An index of a descending table, which narrows nearly every search of it to one comparison.

/// For equal stretches below the first value, how many of the values lie before each.
#[derive(Debug, Clone, Default)]
pub struct Guide {
    ruler: Ruler,
    before: Vec<u32>,
}

/// Numbers the stretches from the top down.
#[derive(Debug, Clone, Copy)]
enum Ruler {
    /// Positive floats order as their bits do, which is near enough a logarithm.
    Bits {
        top: u64,
        shift: u32,
    },
    Even {
        top: f64,
        per_unit: f64,
    },
}

impl Default for Ruler {
    fn default() -> Self {
        Self::Bits { top: 0, shift: 0 }
    }
}

impl Ruler {
    const BITS: u32 = 11;

    /// With the last stretch that is worth an entry.
    fn over(values: &[f64]) -> (Self, usize) {
        let (top, least) = (values[0], values[values.len() - 1]);
        let (ruler, end) = if top > 0.0 && least >= 0.0 {
            let end = least.max(top / 1024.0).abs();
            let range = top.to_bits() - end.to_bits();
            let shift = (u64::BITS - range.leading_zeros()).saturating_sub(Self::BITS);
            (Self::Bits { top: top.to_bits(), shift }, end)
        } else {
            // The last few may lie far out in the other tail.
            let end = values[values.len() - 1 - values.len() / 64];
            (Self::Even { top, per_unit: f64::from(1 << Self::BITS) / (top - end) }, end)
        };
        (ruler, ruler.stretch(end).min(1 << Self::BITS))
    }

    #[inline(always)]
    fn stretch(self, x: f64) -> usize {
        match self {
            Self::Bits { top, shift } => (top.wrapping_sub(x.to_bits()) >> shift) as usize,
            Self::Even { top, per_unit } => ((top - x) * per_unit) as u32 as usize,
        }
    }
}

impl Guide {
    pub fn new(values: &[f64]) -> Self {
        let ((ruler, last), mut passed) = (Ruler::over(values), 0);
        let before = (0..=last).map(|stretch| {
            passed += values[passed..].iter().take_while(|&&x| ruler.stretch(x) < stretch).count();
            passed as u32
        });
        Self { ruler, before: before.collect() }
    }

    /// How many of `values` exceed `x`.
    #[inline(always)]
    pub fn place(&self, values: &[f64], x: f64) -> usize {
        match self.before.get(self.ruler.stretch(x)..) {
            Some(&[from, to, ..]) if to - from <= 1 => {
                from as usize + usize::from(values[from as usize] > x)
            }
            _ if x > values[0] => 0,
            _ => values.partition_point(|&value| value > x),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_what_a_plain_search_does() {
        let ramp = |top: f64, step: f64| (0..300).map(|i| top - step * f64::from(i)).collect();
        let tables: [Vec<f64>; 8] = [
            ramp(299.0, 1.0),
            ramp(1.0, 0.01),
            ramp(-1.0, 1e-15),
            vec![1e308, 0.0, -1e308],
            vec![5e-324, -0.0],
            vec![1.0, -0.0],
            vec![0.0, -5e-324],
            vec![-2.0],
        ];
        for table in tables {
            let guide = Guide::new(&table);
            let near = table.iter().flat_map(|&x| [x.next_down(), x, x.next_up(), 0.999 * x]);
            for x in near.chain([0.0, -0.0, f64::NAN, f64::INFINITY, f64::NEG_INFINITY]) {
                assert_eq!(guide.place(&table, x), table.partition_point(|&v| v > x), "{x}");
            }
        }
    }
}
