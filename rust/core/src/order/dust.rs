//! Dust: values that stand for a floor such as zero, and differ from it only by a trace or by noise.

use super::Ordered;

/// Dust lies nearer to its floor than this share of the median distance of the values above it.
const SMALL: f64 = 1e-4;
/// The values that are left must be enough for a tail.
const LEAST_ABOVE: usize = 12;
/// A law with mass over many decades has about as many values within this factor above a distance
/// as within it below. Dust has a crowd below, and next to none above.
const REACH: f64 = 100.0;
/// A few specks are no crowd, so they need an empty stretch of this factor.
const VOID: f64 = 1e6;

/// The values at a floor, with their dust.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Floor {
    /// How many values lie above them.
    pub above: usize,
    pub count: usize,
}

impl Ordered {
    /// How many values exceed `level`. Past the sorted ones it is rough.
    fn above(&self, level: f64) -> usize {
        let known = self.sorted.partition_point(|&x| x > level);
        if known < self.sorted.len() {
            return known;
        }
        if level < self.least() {
            return self.counts.valid;
        }
        let past = self.outline.partition_point(|step| step.value >= level);
        self.outline[..past].last().map_or(0, |step| step.above).max(known + self.cut_off)
    }

    /// The values at `floor` and the dust around it, if there is any dust.
    pub fn dust_at(&self, floor: f64) -> Option<Floor> {
        let above = |distance: f64| self.above(floor + distance);
        let within = |distance: f64| self.above((floor - distance).next_down()) - above(distance);
        let is_small = |distance: f64| 2 * above(distance / SMALL) >= above(distance);
        let highest = self.sorted.get(LEAST_ABOVE.min(self.sorted.len().checked_sub(1)?) / 2)?;
        let (exact, widest) = (within(0.0), SMALL * (highest - floor));
        let distances = std::iter::successors(Some(widest), |distance| Some(distance / 4.0));
        let ends_dust = |&distance: &f64| {
            let (rest, held) = (above(distance), within(distance));
            let (crowd, strays) =
                (held - within(distance / REACH), within(distance * REACH) - held);
            let crowded = crowd >= 12 + 8 * strays && 20 * strays <= rest;
            // Above true dust, the law itself has little mass at distances that are small to it.
            let alone = || {
                crowd > 0
                    && above(distance * VOID) == rest
                    && self.sorted.get(rest / 2).is_some_and(|median| {
                        10 * (rest - above(10.0 * SMALL * (median - floor)).min(rest)) <= rest
                    })
            };
            rest >= LEAST_ABOVE && (crowded || exact > held - exact && alone())
        };
        // The least true values may lie close to the dust, so it ends at its first clear gap.
        let edge = |distance: f64| {
            let middle = within(distance / REACH).midpoint(within(distance));
            std::iter::successors(Some(distance / REACH), |edge| Some(edge * 1.5))
                .take_while(|&edge| edge < distance * REACH)
                .find(|&edge| within(edge) > middle && within(2.0 * edge) == within(edge))
                .unwrap_or(distance)
        };
        distances
            .take_while(|&distance| distance > 0.0 && distance.is_normal())
            .take_while(|&distance| within(distance) > exact)
            .filter(ends_dust)
            .map(edge)
            .find(|&edge| is_small(edge))
            .map(|edge| Floor { above: above(edge), count: within(edge) })
    }

    /// How many of the positive values are dust at zero.
    pub fn positive_dust(&self) -> usize {
        self.dust_at(0.0).map_or(0, |floor| self.counts.positive.saturating_sub(floor.above))
    }
}
