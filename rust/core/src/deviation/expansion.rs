//! What a block of terms looks like from afar, and what far terms add up to inside a block.
//!
//! Write R = κ(g_{k−1} − c) and t = g_K − c for a centre c. A term of K·E² is then
//! d² + 2w(t·κd − dR) + w²(t²κ² − 2t·κR + R²): five sources, and a quadratic in t.

use pulp::Simd;

use super::plan::{LEAF, NODES, Plan, Row, STEPS};
use super::terms::Terms;
use crate::numeric::real;
use crate::simd::apart;

/// The five sources at `N` positions.
#[derive(Clone)]
pub struct Sources<const N: usize = NODES> {
    pub centre: f64,
    /// Σd², which needs no kernel.
    squares: f64,
    /// κd and dR, which meet w.
    linear: [Row<N>; 2],
    /// κ², κR and R², which meet w².
    quadratic: [Row<N>; 3],
}

impl<const N: usize> Sources<N> {
    #[inline(always)]
    fn empty(centre: f64, squares: f64) -> Self {
        Self { centre, squares, linear: [Row::ZERO; 2], quadratic: [Row::ZERO; 3] }
    }

    #[inline(always)]
    fn about(&self, centre: f64) -> Self {
        let shift = self.centre - centre;
        let ([kd, dr], [kk, kr, rr]) = (&self.linear, &self.quadratic);
        let moved = Row::from_fn(|j| kr.0[j] + shift * kk.0[j]);
        Self {
            centre,
            squares: self.squares,
            linear: [*kd, Row::from_fn(|j| dr.0[j] + shift * kd.0[j])],
            quadratic: [*kk, moved, Row::from_fn(|j| rr.0[j] + shift * (kr.0[j] + moved.0[j]))],
        }
    }

    /// Adds these sources to the nodes of `block`, which has the same centre.
    #[inline(always)]
    fn lump<S: Simd>(&self, simd: S, matrix: &[Row<NODES>], block: &mut Sources) {
        add_product::<S, 2, false, N, NODES>(simd, matrix, &self.linear, &mut block.linear);
        add_product::<S, 3, false, N, NODES>(simd, matrix, &self.quadratic, &mut block.quadratic);
    }
}

impl Sources<LEAF> {
    /// The sources of a full leaf, at its own points.
    #[inline(always)]
    pub fn of_leaf(terms: &Terms, index: usize, leaf: usize) -> Self {
        let start = index * leaf;
        let (gap, before) = (&terms.gap[start..][..leaf], &terms.before[start..][..leaf]);
        let padded =
            |values: &[f64]| {
                Row::<LEAF>(values.try_into().unwrap_or_else(|_| {
                    std::array::from_fn(|i| values.get(i).copied().unwrap_or(0.0))
                }))
            };
        let (d, r, first) = (padded(gap), padded(before), real(terms.offset + start));
        let kappa = Row::<LEAF>::from_fn(|i| first + STEPS[i]);
        let mut squares = [0.0; 8];
        for d in d.0.as_chunks::<8>().0 {
            (0..8).for_each(|lane| squares[lane] += d[lane] * d[lane]);
        }
        Self {
            centre: terms.centres[index],
            squares: squares.iter().sum(),
            linear: [kappa.times(&d), d.times(&r)],
            quadratic: [kappa.times(&kappa), kappa.times(&r), r.times(&r)],
        }
    }

    #[inline(always)]
    pub fn at_nodes<S: Simd>(&self, simd: S, plan: &Plan) -> Sources {
        let mut block = Sources::empty(self.centre, self.squares);
        self.lump(simd, &plan.points_to_nodes, &mut block);
        block
    }
}

impl Sources {
    #[inline(always)]
    pub fn parent<S: Simd>(simd: S, plan: &Plan, left: &Self, right: &Self) -> Self {
        let centre = 0.5 * (left.centre + right.centre);
        let mut parent = Self::empty(centre, left.squares + right.squares);
        for (child, matrix) in [left, right].into_iter().zip(&plan.child_to_parent) {
            child.about(centre).lump(simd, matrix, &mut parent);
        }
        parent
    }
}

/// The sum of all far terms at the nodes of a block: the coefficients of 1, t and t².
pub struct Field {
    centre: f64,
    powers: [Row<NODES>; 3],
}

impl Field {
    #[inline(always)]
    pub fn empty(centre: f64) -> Self {
        Self { centre, powers: [Row::ZERO; 3] }
    }

    /// Adds the terms of `sources`, given w from each of their positions to each node.
    #[inline(always)]
    pub fn add<S: Simd, const N: usize>(
        &mut self,
        simd: S,
        sources: &Sources<N>,
        kernel: &[Row<NODES>],
    ) {
        let sources = sources.about(self.centre);
        let (mut linear, mut quadratic) = ([Row::ZERO; 2], [Row::ZERO; 3]);
        add_product::<S, 2, false, N, NODES>(simd, kernel, &sources.linear, &mut linear);
        add_product::<S, 3, true, N, NODES>(simd, kernel, &sources.quadratic, &mut quadratic);
        let ([kd, dr], [kk, kr, rr]) = (&linear, &quadratic);
        let [constant, slope, curvature] = &mut self.powers;
        for j in 0..NODES {
            constant.0[j] += sources.squares - 2.0 * dr.0[j] + rr.0[j];
            slope.0[j] += 2.0 * (kd.0[j] - kr.0[j]);
            curvature.0[j] += kk.0[j];
        }
    }

    /// The same field inside the left (0) or right (1) half.
    #[inline(always)]
    pub fn child<S: Simd>(&self, simd: S, plan: &Plan, side: usize, centre: f64) -> Self {
        let mut child = Self::empty(centre);
        add_product::<S, 3, false, NODES, NODES>(
            simd,
            &plan.parent_to_child[side],
            &self.powers,
            &mut child.powers,
        );
        let shift = centre - self.centre;
        let [constant, slope, curvature] = &mut child.powers;
        for j in 0..NODES {
            constant.0[j] += shift * (slope.0[j] + shift * curvature.0[j]);
            slope.0[j] += 2.0 * shift * curvature.0[j];
        }
        child
    }

    /// The field of a leaf at its points, given t there.
    #[inline(always)]
    pub fn at_points<S: Simd>(&self, simd: S, plan: &Plan, t: &Row<LEAF>) -> Row<LEAF> {
        let mut powers = [Row::ZERO; 3];
        add_product::<S, 3, false, NODES, LEAF>(
            simd,
            &plan.nodes_to_points,
            &self.powers,
            &mut powers,
        );
        Row::from_fn(|i| powers[0].0[i] + t.0[i] * (powers[1].0[i] + t.0[i] * powers[2].0[i]))
    }
}

/// Adds `input[f] · matrix` to `output[f]` for `F` vectors, squaring the entries if `SQUARE`.
#[inline(always)]
fn add_product<S: Simd, const F: usize, const SQUARE: bool, const IN: usize, const OUT: usize>(
    simd: S,
    matrix: &[Row<OUT>],
    input: &[Row<IN>; F],
    output: &mut [Row<OUT>; F],
) {
    apart(
        simd,
        #[inline(always)]
        move || product::<S, F, SQUARE, IN, OUT>(simd, matrix, input, output),
    );
}

#[inline(always)]
#[expect(clippy::needless_range_loop, reason = "out of line, only counted loops are unrolled")]
fn product<S: Simd, const F: usize, const SQUARE: bool, const IN: usize, const OUT: usize>(
    simd: S,
    matrix: &[Row<OUT>],
    input: &[Row<IN>; F],
    output: &mut [Row<OUT>; F],
) {
    // A few vectors of each sum at a time, which all stay in registers.
    let wide = if OUT == NODES { 3 } else { 2 };
    for column in (0..OUT / S::F64_LANES).step_by(wide) {
        let mut sums = [[simd.splat_f64s(0.0); 3]; F];
        for i in 0..matrix.len().min(IN) {
            let entries = &S::as_simd_f64s(&matrix[i].0).0[column..column + wide];
            for v in 0..wide {
                let entry = if SQUARE { simd.mul_f64s(entries[v], entries[v]) } else { entries[v] };
                for f in 0..F {
                    sums[f][v] =
                        simd.mul_add_e_f64s(entry, simd.splat_f64s(input[f].0[i]), sums[f][v]);
                }
            }
        }
        for f in 0..F {
            let slots = &mut S::as_mut_simd_f64s(&mut output[f].0).0[column..column + wide];
            for v in 0..wide {
                slots[v] = simd.add_f64s(slots[v], sums[f][v]);
            }
        }
    }
}
