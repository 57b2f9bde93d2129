//! The search for K* that evaluates E² only where the screen cannot rule it out.
//!
//! A window that holds a step of size s varies by at least s²/2. So where every step is too large
//! beside the flattest window so far, no window can win. What is evaluated has the bits that the
//! whole curve would have.
//!
//! On the way down to K* each window is the flattest so far, so the first sweep also skips what a
//! later window will probably beat. Where none did, a second sweep makes up for it.

use pulp::{Simd, WithSimd};

use super::plan::Plan;
use super::screen::{Bar, Cell, GRAIN, Screen};
use super::stability::narrow;
use super::terms::{Cursor, chunk_starts};
use super::tree::{Chunk, Tree};
use super::{Bend, Stable, Windows};
use crate::numeric::{Lowest, real};
use crate::simd::arch;
use crate::{Context, Result};

/// The flattest window so far, by the K at its centre, and E² there.
#[derive(Clone, Copy, Default)]
struct Best {
    lowest: Lowest,
    deviation: f64,
}

impl Best {
    /// Of a curve that begins after `offset` points, and is NaN where no window may lie.
    fn of(curve: &[f64], offset: usize, half_width: usize) -> Self {
        if curve.len() <= 2 * half_width {
            return Self::default();
        }
        let Lowest { at, value } = narrow(curve, half_width);
        let centre = at + half_width;
        Self { lowest: Lowest { at: offset + centre + 1, value }, deviation: curve[centre] }
    }

    /// Of equally flat windows the first wins.
    fn offer(&mut self, other: Self) {
        if (other.lowest.value, other.lowest.at) < (self.lowest.value, self.lowest.at) {
            *self = other;
        }
    }

    /// A window with a larger step is not as flat. The factor is two, and a little for rounding.
    fn step(&self) -> f64 {
        (2.001 * self.lowest.value.max(f64::MIN_POSITIVE)).sqrt()
    }
}

/// What is kept of a stretch of evaluated leaves.
struct Run {
    /// The points before it, and those up to its end.
    places: [usize; 2],
    best: Best,
    /// Its first and last values, for the windows that span two chunks.
    ends: [Vec<f64>; 2],
    kept: Vec<(usize, f64)>,
}

/// What the sweeps have found.
#[derive(Default)]
struct Found {
    best: Best,
    kept: Vec<(usize, f64)>,
    evaluated: usize,
}

pub fn search(
    hill: &[f64],
    plan: &Plan,
    windows: Windows,
    wanted: &[usize],
    context: Context,
) -> Result<Stable> {
    // In pure noise the steps fall as 1/K², and a window that rises evenly varies by a known
    // multiple of its step squared. Only the time taken depends on this guess.
    let evenly = real((1..=windows.half_width).map(|lag| 2 * lag * lag).sum());
    let hope = |end: usize| (4.0 * evenly).sqrt() * (real(end) / real(hill.len())).powi(2);
    settle(hill, plan, windows, wanted, &hope, context)
}

/// Sweeps with a `hope`, and again without, as far as it went unfulfilled.
fn settle(
    hill: &[f64],
    plan: &Plan,
    windows: Windows,
    wanted: &[usize],
    hope: &(dyn Fn(usize) -> f64 + Sync),
    context: Context,
) -> Result<Stable> {
    let mut found = Found::default();
    let skipped = sweep(hill, plan, windows, wanted, hope, &mut found, context)?;
    if let Some(chunk) = skipped.iter().rposition(|&step| step <= found.best.step()) {
        // One point for the last cell, and the windows that reach out of the chunk.
        let end = hill.len().min((chunk + 1) * plan.chunk() + 1 + 2 * windows.half_width);
        sweep(&hill[..end], plan, windows, &[], &|_| f64::INFINITY, &mut found, context)?;
    }
    let Found { best, kept, evaluated } = found;
    Ok(Stable::new(best.lowest.at, best.deviation, kept, evaluated))
}

/// Goes once along the path. `hope` gives the share of [`Bar`] for the chunk that ends at a K.
/// Returns, for each chunk, the least that a step can be among those it skipped.
fn sweep(
    hill: &[f64],
    plan: &Plan,
    windows: Windows,
    wanted: &[usize],
    hope: &(dyn Fn(usize) -> f64 + Sync),
    Found { best, kept, evaluated }: &mut Found,
    context: Context,
) -> Result<Vec<f64>> {
    let starts = chunk_starts(hill, plan.chunk(), context)?;
    let bend = Bend::new(windows.rho)?;
    // The screen holds only without a bend. With one, the sweep just saves the curve's memory.
    let mut screen = bend.is_none().then(|| Screen::new(plan.leaf));
    let mut tree = Tree::new(plan, bend);
    let mut skipped = Vec::with_capacity(starts.len());
    let (mut seam, mut seam_end, margin) = (Vec::new(), 0, 2 * windows.half_width);
    // Each round searches one wave of chunks and gathers the next, in the room of an older one.
    // Chunks differ much in how long they take, so it takes several to keep the threads busy.
    let wave = 2 * context.threads() + 4;
    let mut spare: Vec<Chunk> = Vec::new();
    for next in (0..starts.len() + wave).step_by(wave) {
        let step = best.step();
        let jobs = (next..next + wave).map(|index| (index, spare.pop()));
        let done = context.map(jobs, |(index, room)| {
            let runs = index.checked_sub(wave).filter(|&chunk| chunk < starts.len()).map(|chunk| {
                let points = chunk * plan.chunk()..hill.len().min((chunk + 1) * plan.chunk());
                let mut live = vec![true; points.len().div_ceil(plan.leaf)];
                let bar = Bar { step, share: hope(points.end) };
                let least = screen.as_ref().map_or(f64::INFINITY, |screen| {
                    screen.rule_out(plan.depth - GRAIN, chunk, bar, &mut live)
                });
                (least, runs(&tree, plan, points, live, windows, wanted))
            });
            let gathered = starts.get(index).map(|&start| {
                let rest = &hill[index * plan.chunk()..];
                let chunk = tree.gather(&rest[..rest.len().min(plan.chunk())], start, room);
                let (size, after) = (plan.leaf << GRAIN, starts.get(index + 1).copied());
                let cells = Cells { hill: rest, gap: chunk.gap(), size, after };
                (screen.is_some().then(|| arch().dispatch(cells)), chunk)
            });
            Ok((runs, gathered))
        })?;
        let mut chunks = Vec::new();
        for (searched, gathered) in done {
            let (least, runs) = searched.unzip();
            skipped.extend(least);
            for Run { places: [start, end], best: inside, ends: [head, tail], kept: more } in
                runs.into_iter().flatten()
            {
                if start != seam_end {
                    seam.clear();
                }
                let offset = start - seam.len();
                seam.extend(head);
                best.offer(Best::of(&seam, offset, windows.half_width));
                best.offer(inside);
                if end - start > margin {
                    seam = tail;
                }
                seam.drain(..seam.len().saturating_sub(margin));
                seam_end = end;
                *evaluated += end - start;
                kept.extend(more);
            }
            if let Some((cells, chunk)) = gathered {
                if let Some((screen, cells)) = screen.as_mut().zip(cells) {
                    cells.into_iter().try_for_each(|cell| screen.push(cell))?;
                }
                chunks.push(chunk);
            }
        }
        spare.extend(tree.advance(chunks));
    }
    Ok(skipped)
}

/// Evaluates the `live` leaves of the chunk at `points`, and those with a `wanted` K.
fn runs(
    tree: &Tree,
    plan: &Plan,
    points: std::ops::Range<usize>,
    mut live: Vec<bool>,
    Windows { skip, half_width, .. }: Windows,
    wanted: &[usize],
) -> Vec<Run> {
    let among = |start: usize, end: usize| {
        &wanted[wanted.partition_point(|&k| k <= start)..wanted.partition_point(|&k| k <= end)]
    };
    for k in among(points.start, points.end) {
        live[(k - 1 - points.start) / plan.leaf] = true;
    }
    let (mut runs, mut start) = (Vec::new(), points.start);
    for leaves in live.chunk_by(|a, b| a == b) {
        let end = points.end.min(start + leaves.len() * plan.leaf);
        if leaves[0] {
            let mut curve = vec![0.0; end - start];
            tree.evaluate(start / plan.leaf, &mut curve);
            let kept = among(start, end).iter().map(|&k| (k, curve[k - 1 - start])).collect();
            curve[..skip.clamp(start, end) - start].fill(f64::NAN);
            let margin = curve.len().min(2 * half_width);
            runs.push(Run {
                places: [start, end],
                best: Best::of(&curve, start, half_width),
                ends: [curve[..margin].to_vec(), curve[curve.len() - margin..].to_vec()],
                kept,
            });
        }
        start = end;
    }
    runs
}

/// The cells of a chunk. `hill` runs on past it, and `after` is the cursor at its end.
struct Cells<'a> {
    hill: &'a [f64],
    gap: &'a [f64],
    size: usize,
    after: Option<Cursor>,
}

impl WithSimd for Cells<'_> {
    type Output = Vec<Cell>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Vec<Cell> {
        let Self { hill, gap, size, after } = self;
        let mut cells = Vec::with_capacity(gap.len() / size);
        // A cell needs the point after it, so the very last points are in none.
        for end in (size..=gap.len().min(hill.len() - 1)).step_by(size) {
            let next = gap.get(end).copied().or(after.map(|cursor| cursor.next_gap(hill[end])));
            let Some(next) = next else { break };
            cells.push(Cell::of(
                simd,
                &hill[end - size..end],
                &gap[end - size..end],
                [hill[end], next],
            ));
        }
        cells
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use rand_distr::{Distribution, Exp1};
    use rand_xoshiro::Xoshiro256PlusPlus;
    use rand_xoshiro::rand_core::SeedableRng;

    use super::super::{LEAF, deviation, stability::flattest, stable_point};
    use super::*;
    use crate::order::{Ordered, Tail};
    use crate::path::{Path, Ties};

    /// Each makes a value from a standard exponential one.
    const LAWS: [fn(f64) -> f64; 8] = [
        |e| e.powf(-0.5),
        |e| e.exp(),
        |e| e,
        |e| (-e).exp(),
        |e| (3.0 * e).exp_m1(),
        |e| e.powf(-0.5).ceil(),
        |e| e.exp().min(20.0),
        |e| if e > 5.0 { 1e200 * e } else { 1.0 + 1e-9 * e },
    ];

    fn path(law: usize, n: usize) -> Path {
        let rng = Xoshiro256PlusPlus::seed_from_u64((law + n) as u64);
        let values: Vec<f64> = Exp1.sample_iter(rng).take(n).map(LAWS[law]).collect();
        let ordered = Ordered::new(&values, Tail::Upper, None, Context::default()).unwrap();
        Path::new(Arc::new(ordered), None, Ties::Keep, Context::default()).unwrap()
    }

    #[test]
    fn every_step_lies_within_its_bound() {
        for (law, leaf) in (0..LAWS.len()).flat_map(|law| [(law, 1), (law, 8)]) {
            let (path, plan) = (path(law, 4000), Plan::for_leaf(leaf).unwrap());
            let curve = deviation(&path, -1.0, leaf, Context::default()).unwrap();
            let de_vries = path.de_vries(Context::default()).unwrap();
            let gap: Vec<_> = de_vries.iter().zip(&path.hill).map(|(v, h)| v - h).collect();
            let (mut screen, size) = (Screen::new(plan.leaf), leaf << GRAIN);
            for cell in arch().dispatch(Cells { hill: &path.hill, gap: &gap, size, after: None }) {
                screen.push(cell).unwrap();
            }
            for level in 0..5 {
                let size = size << level;
                for index in 2..(path.last() - 1) / size {
                    let bound = screen.steps(level, index).unwrap();
                    for pair in curve[index * size - 1..=(index + 1) * size].windows(2) {
                        let off = (pair[1] - pair[0] - bound.middle).abs();
                        assert!(off <= bound.radius, "law {law}, block {index} of {size}");
                    }
                }
            }
        }
    }

    /// Returns the share of K that were evaluated.
    fn compare(path: &Path, leaf: usize, half_width: usize) -> f64 {
        let (context, skip) =
            (Context::default(), (path.first + half_width).max(3) - half_width - 1);
        let curve = deviation(path, -1.0, leaf, context).unwrap();
        let upper = skip + flattest(&curve[skip..], half_width, context).unwrap() + 1;
        let wanted = [1, path.last() / 3, path.last()];
        let found = stable_point(path, -1.0, half_width, leaf, &wanted, context).unwrap();
        let kept = wanted.map(|k| (k, curve[k - 1])).to_vec();
        assert_eq!(found, Stable::new(upper, curve[upper - 1], kept, found.evaluated));
        real(found.evaluated) / real(path.last())
    }

    #[test]
    fn the_search_finds_what_the_whole_curve_has() {
        for law in 0..LAWS.len() {
            for (n, leaf, half_width) in [(1500, 1, 16), (2049, 1, 2), (3000, 2, 1), (3000, 3, 5)] {
                compare(&path(law, n), leaf, half_width);
            }
        }
    }

    #[test]
    fn it_does_so_at_another_rho_too() {
        let (path, context) = (path(0, 3000), Context::default());
        let curve = deviation(&path, -0.5, 2, context).unwrap();
        let upper = flattest(&curve, 2, context).unwrap() + 1;
        let found = stable_point(&path, -0.5, 2, 2, &[], context).unwrap();
        assert_eq!(found.curve, [(upper, curve[upper - 1])]);
    }

    #[test]
    fn most_of_a_long_path_is_skipped() {
        assert!(compare(&path(0, 300_000), LEAF, 2) < 0.5);
    }

    #[test]
    fn a_hope_that_fails_is_made_up_for() {
        let (plan, windows) =
            (Plan::for_leaf(1).unwrap(), Windows { rho: -1.0, skip: 0, half_width: 2 });
        let (context, mut failures) = (Context::default(), 0);
        for law in 0..5 {
            let path = path(law, 6000);
            let curve = deviation(&path, -1.0, 1, context).unwrap();
            let upper = flattest(&curve, 2, context).unwrap() + 1;
            let mut first = Found::default();
            sweep(&path.hill, &plan, windows, &[], &|_| 0.0, &mut first, context).unwrap();
            failures += usize::from(first.best.lowest.at != upper);
            let found = settle(&path.hill, &plan, windows, &[], &|_| 0.0, context).unwrap();
            assert_eq!(found.curve, [(upper, curve[upper - 1])]);
        }
        assert!(failures > 0, "no case needed the second sweep");
    }
}
