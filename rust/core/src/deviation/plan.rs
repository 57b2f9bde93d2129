//! The tables of the multipole method. They depend on the leaf size alone.

use std::borrow::Cow;
use std::f64::consts::PI;
use std::sync::LazyLock;

use crate::{Error, Result};

/// Points in a leaf, the smallest block.
pub const LEAF: usize = 64;
/// Chebyshev nodes in a block. The error falls as 5.8^−NODES: 16 would leave steps of 1e-11 in E²
/// at the edges of blocks, and 24 leaves only rounding.
pub const NODES: usize = 24;
/// Values of K that the near field works on at once.
pub const GROUP: usize = 16;

/// 0, 1, 2 …: adding these to a first k vectorises, where converting each k would not.
pub const STEPS: [f64; LEAF] = {
    let (mut steps, mut i) = ([0.0; LEAF], 0);
    while i < LEAF {
        steps[i] = i as f64;
        i += 1;
    }
    steps
};

/// `N` floats that start on a cache line.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Row<const N: usize>(pub [f64; N]);

impl<const N: usize> Row<N> {
    pub const ZERO: Self = Self([0.0; N]);

    #[inline(always)]
    pub fn from_fn(entry: impl Fn(usize) -> f64) -> Self {
        // Not `array::from_fn`, which may stay out of line and so miss the vector instructions.
        let mut row = Self::ZERO;
        for (i, slot) in row.0.iter_mut().enumerate() {
            *slot = entry(i);
        }
        row
    }

    #[inline(always)]
    pub fn times(&self, other: &Self) -> Self {
        Self::from_fn(|i| self.0[i] * other.0[i])
    }
}

/// One row for each input node, one column for each output node.
pub type Matrix = [Row<NODES>; NODES];

#[derive(Clone)]
pub struct Plan {
    pub leaf: usize,
    /// A chunk, the unit of parallel work, has `2^depth` leaves.
    pub depth: usize,
    /// The nodes, on [0, 1].
    nodes: [f64; NODES],
    pub points_to_nodes: Vec<Row<NODES>>,
    pub nodes_to_points: [Row<LEAF>; NODES],
    /// For the left and the right child.
    pub child_to_parent: [Matrix; 2],
    pub parent_to_child: [Matrix; 2],
    /// 1/(K − k + 1) at each level inside a chunk, for a source two or three blocks back.
    pub far: Vec<[Matrix; 2]>,
    /// 1/(K − k + 1), or zero for k > K. Row `2·leaf` has k at the first K of the group.
    pub near: Vec<Row<GROUP>>,
}

static STANDARD: LazyLock<Plan> = LazyLock::new(|| Plan::new(LEAF, 7));

pub fn prepare() {
    LazyLock::force(&STANDARD);
}

impl Plan {
    pub fn for_leaf(leaf: usize) -> Result<Cow<'static, Self>> {
        match leaf {
            LEAF => Ok(Cow::Borrowed(&*STANDARD)),
            // Small chunks too, so that a small sample reaches every part of the tree.
            1..LEAF => Ok(Cow::Owned(Self::new(leaf, 2))),
            _ => Err(Error::Setting(format!("a leaf has 1 to {LEAF} points, not {leaf}"))),
        }
    }

    fn new(leaf: usize, depth: usize) -> Self {
        let angle = |j: usize| PI * (j as f64 + 0.5) / NODES as f64;
        let nodes: [f64; NODES] = std::array::from_fn(|j| 0.5 - 0.5 * angle(j).cos());
        // The Lagrange polynomials at x, in barycentric form.
        let basis = |x: f64| {
            let sign = |j: usize| if j.is_multiple_of(2) { 1.0 } else { -1.0 };
            let raw = Row::<NODES>::from_fn(|j| sign(j) * angle(j).sin() / (x - nodes[j]));
            let total: f64 = raw.0.iter().sum();
            Row::<NODES>::from_fn(|j| raw.0[j] / total)
        };
        let points_to_nodes: Vec<_> =
            (0..leaf).map(|i| basis((i as f64 + 0.5) / leaf as f64)).collect();
        let child_to_parent = [0.0, 1.0].map(|side| nodes.map(|x| basis(0.5 * (side + x))));
        let reciprocals = |size: usize, back: f64| {
            nodes.map(|k| Row::from_fn(|j| 1.0 / (size as f64 * (back + nodes[j] - k) + 1.0)))
        };
        let near_row = |row: usize| {
            Row::from_fn(|lane| {
                (lane + 2 * leaf).checked_sub(row).map_or(0.0, |lag| 1.0 / (lag + 1) as f64)
            })
        };
        Self {
            leaf,
            depth,
            nodes,
            nodes_to_points: transpose(&points_to_nodes),
            points_to_nodes,
            parent_to_child: child_to_parent.map(|matrix| transpose(&matrix)),
            child_to_parent,
            far: (0..depth)
                .map(|level| [2.0, 3.0].map(|back| reciprocals(leaf << level, back)))
                .collect(),
            near: (0..2 * leaf + GROUP).map(near_row).collect(),
        }
    }

    /// Points in a chunk.
    pub fn chunk(&self) -> usize {
        self.leaf << self.depth
    }

    /// Where the nodes of a block lie on the k axis.
    #[inline(always)]
    pub fn positions(&self, level: usize, index: usize) -> Row<NODES> {
        let size = (self.leaf << level) as f64;
        Row::from_fn(|j| (index as f64 * size + 0.5) + size * self.nodes[j])
    }
}

fn transpose<const N: usize>(rows: &[Row<NODES>]) -> [Row<N>; NODES] {
    std::array::from_fn(|j| Row::from_fn(|i| rows.get(i).map_or(0.0, |row| row.0[j])))
}
