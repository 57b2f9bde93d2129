//! What a method found on the way: single figures, and thinned curves for the plots.

use std::ops::RangeInclusive;

use crate::doubt::Doubt;

#[derive(Debug, Clone, PartialEq)]
pub enum Detail {
    Count(usize),
    Real(f64),
    Word(&'static str),
    Chances(Vec<(&'static str, f64)>),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Curve {
    pub name: &'static str,
    pub k: Vec<usize>,
    pub values: Vec<f64>,
}

/// The default keeps the doubts alone, which is what a batch of fits wants.
#[derive(Default)]
pub struct Notes {
    wanted: bool,
    /// Whether the details are kept though the curves are not.
    brief: bool,
    /// What turns a place on the path into a number of exceedances.
    pub offset: usize,
    pub details: Vec<(&'static str, Detail)>,
    pub curves: Vec<Curve>,
    pub doubts: Vec<Doubt>,
    /// The details that are places on the path.
    places: Vec<&'static str>,
    /// The points of each range so far, since most curves share theirs with another.
    thinned: Vec<(RangeInclusive<usize>, Vec<usize>)>,
}

impl Notes {
    pub fn wanted() -> Self {
        Self { wanted: true, ..Self::default() }
    }

    /// Keeps the details that cost nothing, and no curves.
    pub fn brief() -> Self {
        Self { brief: true, ..Self::default() }
    }

    /// The step to which the fit took the values to be rounded.
    pub fn rounding(&self) -> Option<f64> {
        self.details.iter().find_map(|detail| match detail {
            ("rounding", Detail::Real(step)) => Some(*step),
            _ => None,
        })
    }

    pub fn are_wanted(&self) -> bool {
        self.wanted
    }

    /// Records that a search of `range` ended at `k`.
    pub fn choice(&mut self, k: usize, range: RangeInclusive<usize>) {
        if k == *range.end() {
            self.doubts.push(Doubt::UpperEdge { k: k + self.offset });
        } else if k == *range.start() {
            self.doubts.push(Doubt::LowerEdge { k: k + self.offset });
        }
    }

    /// Records that `count` values at a cap, in the user's sign, were taken as censored.
    pub fn capped(&mut self, count: usize, cap: f64) {
        self.detail("censored", Detail::Count(count));
        self.detail("cap", Detail::Real(cap));
        self.doubts.push(Doubt::Capped { count, cap });
    }

    /// Turns the places on a path of events, in all that is noted so far, into numbers of rows.
    pub fn recount(&mut self, rows: impl Fn(usize) -> usize) {
        // The bootstrap's curve runs over a resample.
        for curve in self.curves.iter_mut().filter(|curve| curve.name != "double_bootstrap") {
            curve.k.iter_mut().for_each(|k| *k = rows(*k));
        }
        for (name, detail) in &mut self.details {
            if let (true, Detail::Count(k)) = (self.places.contains(name), detail) {
                *k = rows(*k);
            }
        }
        for doubt in &mut self.doubts {
            if let Doubt::LowerEdge { k } | Doubt::UpperEdge { k } = doubt {
                *k = rows(*k);
            }
        }
    }

    /// Notes a place on the path.
    pub fn place(&mut self, name: &'static str, k: usize) {
        self.places.extend(self.wanted.then_some(name));
        self.detail(name, Detail::Count(k + self.offset));
    }

    pub fn detail(&mut self, name: &'static str, detail: Detail) {
        if self.wanted || self.brief {
            self.details.push((name, detail));
        }
    }

    /// Where a curve over `range` is kept, apart from its mark: nowhere, unless notes are wanted.
    pub fn points(&mut self, range: RangeInclusive<usize>) -> &[usize] {
        if !self.wanted {
            return &[];
        }
        let at = self.thinned.iter().position(|known| known.0 == range).unwrap_or_else(|| {
            self.thinned.push((range.clone(), thin(range)));
            self.thinned.len() - 1
        });
        &self.thinned[at].1
    }

    /// Keeps `value(k)` at [`Self::points`] and at `mark`, asked for in ascending order.
    pub fn curve(
        &mut self,
        name: &'static str,
        range: RangeInclusive<usize>,
        mark: usize,
        mut value: impl FnMut(usize) -> f64,
    ) {
        if self.wanted {
            let mut points = self.points(range.clone()).to_vec();
            if let (true, Err(at)) = (range.contains(&mark), points.binary_search(&mark)) {
                points.insert(at, mark);
            }
            let points = points.into_iter().map(|k| (k + self.offset, value(k)));
            let (k, values) = points.filter(|point| point.1.is_finite()).unzip();
            self.curves.push(Curve { name, k, values });
        }
    }
}

/// At most about 200 points of `range` that look dense on a log axis, with its ends.
fn thin(range: RangeInclusive<usize>) -> Vec<usize> {
    const POINTS: usize = 200;
    let (first, last) = (*range.start(), *range.end());
    let mut points = vec![first];
    let mut k = first;
    while k < last {
        let left = POINTS.saturating_sub(points.len()).max(1);
        let next = k as f64 * (last as f64 / k as f64).powf(1.0 / left as f64);
        k = (next.round() as usize).clamp(k + 1, last);
        points.push(k);
    }
    points
}
