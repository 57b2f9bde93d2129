//! The direct sum over the terms of a leaf and of the one before it.

use pulp::Simd;

use super::bend::Bend;
use super::plan::{GROUP, LEAF, Plan, Row, STEPS};
use super::terms::Terms;
use crate::numeric::real;

pub struct Near {
    /// How many of the terms belong to the leaf before, and how many there are in all.
    behind: usize,
    count: usize,
    k: [f64; 2 * LEAF],
    kappa: [f64; 2 * LEAF],
    /// −R, about the centre of the leaf itself.
    offset: [f64; 2 * LEAF],
    gap: [f64; 2 * LEAF],
    /// Row i is one from column i on: the K that the i-th k of a group contributes to.
    reaches: [Row<GROUP>; GROUP],
    bent: Vec<Row<GROUP>>,
}

impl Near {
    pub fn new() -> Self {
        let blank = [0.0; 2 * LEAF];
        Self {
            behind: 0,
            count: 0,
            k: blank,
            kappa: blank,
            offset: blank,
            gap: blank,
            reaches: std::array::from_fn(|i| Row::from_fn(|j| f64::from(j >= i))),
            bent: Vec::new(),
        }
    }

    /// Takes the terms for a leaf of `len` points. The very first leaf is its own `previous`.
    #[inline(always)]
    pub fn load(
        &mut self,
        plan: &Plan,
        previous: (&Terms, usize),
        own: (&Terms, usize),
        len: usize,
    ) {
        self.behind = plan.leaf.min(own.0.offset + own.1 * plan.leaf);
        self.count = self.behind + len;
        for ((terms, index), places) in [(previous, 0..self.behind), (own, self.behind..self.count)]
        {
            let shift = terms.centres[index] - own.0.centres[own.1];
            let (start, len) = (index * plan.leaf, places.len());
            self.gap[places.clone()].copy_from_slice(&terms.gap[start..][..len]);
            let before = &terms.before[start..][..len];
            let (k, kappa) = (&mut self.k[places.clone()], &mut self.kappa[places.clone()]);
            let offset = &mut self.offset[places];
            for i in 0..len {
                kappa[i] = real(terms.offset + start) + STEPS[..len][i];
                k[i] = kappa[i] + 1.0;
                offset[i] = -(before[i] + kappa[i] * shift);
            }
        }
    }

    /// Adds the loaded terms to `sums`, given t at each point of the leaf.
    #[inline(always)]
    pub fn add<S: Simd>(
        &mut self,
        simd: S,
        plan: &Plan,
        bend: Option<&Bend>,
        t: &Row<LEAF>,
        sums: &mut Row<LEAF>,
    ) {
        // Not `and_then`, since a closure would not inherit the instruction set.
        let centre = self.k[self.behind];
        let tangent = if let Some(bend) = bend { bend.tangent(centre, &self.k) } else { None };
        for group in (0..self.count - self.behind).step_by(GROUP) {
            let earlier = self.behind + group;
            let count = self.count.min(earlier + GROUP);
            let mut kernel = &plan.near[2 * plan.leaf - earlier..][..count];
            if let (Some(bend), None) = (bend, &tangent) {
                self.bent.resize(2 * LEAF, Row::ZERO);
                let targets = Row::from_fn(|j| self.k[earlier] + j as f64);
                bend.apply(simd, &self.k[..count], &targets, kernel, &mut self.bent);
                kernel = &self.bent[..count];
            }
            let (kappa, offset, gap) =
                (&self.kappa[..count], &self.offset[..count], &self.gap[..count]);
            let t = S::as_simd_f64s(&t.0[group..group + GROUP]).0;
            let sums = S::as_mut_simd_f64s(&mut sums.0[group..group + GROUP]).0;
            for column in (0..GROUP / S::F64_LANES).step_by(2) {
                let mut totals = [simd.splat_f64s(0.0); 2];
                let t = [t[column], t[column + 1]];
                // Macros, since a closure would not inherit the instruction set.
                macro_rules! add_term {
                    ($i:expr, $v:expr, $kernel:expr, $gap:expr) => {{
                        let (kappa, offset) =
                            (simd.splat_f64s(kappa[$i]), simd.splat_f64s(offset[$i]));
                        let rise = simd.mul_add_e_f64s(kappa, t[$v], offset);
                        let term = simd.mul_add_e_f64s(rise, $kernel, $gap);
                        totals[$v] = simd.mul_add_e_f64s(term, term, totals[$v]);
                    }};
                }
                macro_rules! add_terms {
                    (|$i:ident, $v:ident| $kernel:expr) => {{
                        for $i in 0..earlier.min(count) {
                            for $v in 0..2 {
                                add_term!($i, $v, $kernel, simd.splat_f64s(gap[$i]));
                            }
                        }
                        for ($i, reach) in (earlier..count).zip(&self.reaches) {
                            let (reach, gap) = (S::as_simd_f64s(&reach.0).0, simd.splat_f64s(gap[$i]));
                            for $v in 0..2 {
                                add_term!($i, $v, $kernel, simd.mul_f64s(gap, reach[column + $v]));
                            }
                        }
                    }};
                }
                match &tangent {
                    Some(tangent) => add_terms!(|i, v| tangent.at(simd, i, earlier, column + v)),
                    None => add_terms!(|i, v| S::as_simd_f64s(&kernel[i].0).0[column + v]),
                }
                for (sum, total) in sums[column..].iter_mut().zip(totals) {
                    *sum = simd.add_f64s(*sum, total);
                }
            }
        }
    }
}
