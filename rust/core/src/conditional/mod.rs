//! A tail that depends on the row.
//!
//! Each row has a rising map from its value to a *standardised* one, which is what the value would
//! have been on a typical row. On some [`Scale`] the map takes out a centre and a spread, and then
//! a further stretch above each of a few rungs. One law serves all the standardised values.

mod cells;
mod fit;
mod intervals;
mod layers;
mod predict;
mod scale;
mod shortfall;

pub use cells::{Misfit, misfits};
pub use fit::{Training, dust_top, fit};
pub use predict::Model;
pub use scale::Scale;

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::order::Tail;
use crate::regression::{Additive, Axis, BLANK, Chance, Design, Term};
use crate::{Error, Result};

const MOST_RUNGS: usize = 4;
/// The layers of a row: the floor, the centre, the spread, and then the rungs.
const LAYERS: usize = 3 + MOST_RUNGS;

/// An additive fit, held within the range that its rows gave it.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Layer {
    #[serde(flatten)]
    additive: Additive,
    range: Option<[f64; 2]>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Map {
    lower: bool,
    scale: Scale,
    /// The variables', and then those of the centre and the log spread, which later layers may use.
    axes: Vec<Axis>,
    /// The covariate from which each variable comes.
    sources: Vec<usize>,
    /// An oriented value that many rows share at the bottom, and the logit of being above it.
    floor: Option<(f64, Layer)>,
    centre: Layer,
    /// Its logarithm.
    spread: Layer,
    /// Rising residuals, each with the logarithm of the stretch above it.
    rungs: Vec<(f64, Layer)>,
    /// The centre and the spread of the typical row.
    typical: (f64, f64),
    /// The covariates without which a row has a law of its own.
    blind: Vec<usize>,
}

/// What each layer predicts for one row.
#[derive(Debug, Clone, Copy, Default)]
struct Row([f64; LAYERS]);

/// Some rows of the covariates, as the layers see them.
#[derive(Clone)]
struct Rows {
    places: Vec<Vec<f32>>,
    overshoots: Vec<(usize, Vec<f64>)>,
    rows: Vec<Row>,
}

impl Map {
    pub fn to_json(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }

    pub fn from_json(text: &str) -> Result<Self> {
        let map = serde_json::from_str(text).ok().filter(Self::is_sound);
        map.ok_or_else(|| Error::Data("the effects of the covariates are unusable".into()))
    }

    fn is_sound(&self) -> bool {
        let count = self.sources.len();
        let is_sound = |(at, layer): (usize, &Layer)| {
            layer.additive.is_sound(&self.axes[..count + at.saturating_sub(1).min(2)])
                && layer.range.is_none_or(|[low, high]| low <= high)
        };
        self.axes.len() == count + 2
            && self.axes.iter().all(Axis::is_sound)
            && self.rungs.len() <= MOST_RUNGS
            && self.layers().all(is_sound)
            && self.scale.is_sound()
            && self.typical.1 > 0.0
            && self.blind.iter().all(|&source| self.witness(source).is_some())
    }

    /// Each with its place in a row.
    fn layers(&self) -> impl Iterator<Item = (usize, &Layer)> {
        let floor = self.floor.iter().map(|floor| (0, &floor.1));
        let rungs = self.rungs.iter().map(|rung| &rung.1);
        floor.chain((1..).zip([&self.centre, &self.spread].into_iter().chain(rungs)))
    }

    /// Every term, with the name of its layer and those of its variables that are the user's.
    pub fn terms(&self) -> impl Iterator<Item = (&'static str, Vec<usize>, &Term)> {
        self.layers().flat_map(move |(at, layer)| {
            layer.additive.terms.iter().map(move |term| {
                let own = term.grid.variables().filter(|&variable| variable < self.sources.len());
                (["floor", "centre", "spread", "tail"][at.min(3)], own.collect(), term)
            })
        })
    }

    /// Whether effects multiply, the floor in the user's sign, and the covariates with blind laws.
    pub fn outline(&self) -> (bool, Option<f64>, Vec<usize>) {
        let floor = self.floor.as_ref().map(|floor| self.tail().orient(floor.0));
        (matches!(self.scale, Scale::Log { .. }), floor, self.blind.clone())
    }

    fn tail(&self) -> Tail {
        if self.lower { Tail::Lower } else { Tail::Upper }
    }

    fn uses(&self, variable: usize) -> bool {
        self.layers().any(|(_, layer)| layer.additive.variables().any(|used| used == variable))
    }

    /// A variable in use that is blank where this covariate is unknown.
    fn witness(&self, source: usize) -> Option<usize> {
        (0..self.sources.len()).find(|&at| self.sources[at] == source && self.uses(at))
    }

    fn rows(&self, columns: &[&[f64]], range: Range<usize>) -> Rows {
        let (mut places, mut overshoots) = (vec![Vec::new(); self.axes.len()], Vec::new());
        for (at, column) in columns.iter().enumerate().filter(|(at, _)| self.uses(*at)) {
            places[at] = self.axes[at].places(&column[range.clone()]);
            overshoots.extend(self.axes[at].overshoots(&column[range.clone()]).map(|x| (at, x)));
        }
        let mut rows = Rows { places, overshoots, rows: vec![Row::default(); range.len()] };
        self.predict(&mut rows, None);
        rows
    }

    /// Fills in the layers. A `nudge` moves one of them, and with it those that use its output.
    fn predict(&self, rows: &mut Rows, nudge: Option<(usize, &[f64])>) {
        let Rows { places, overshoots, rows } = rows;
        let mut sums = vec![0.0; rows.len()];
        for (at, Layer { additive, range }) in self.layers() {
            additive.predict(&self.design(places), &mut sums);
            if let Some([low, high]) = *range {
                sums.iter_mut().for_each(|sum| *sum = sum.clamp(low, high));
            }
            for (variable, past) in &*overshoots {
                additive.extend(*variable, past, &mut sums);
            }
            if let Some((_, shifts)) = nudge.filter(|nudge| nudge.0 == at) {
                sums.iter_mut().zip(shifts).for_each(|(sum, shift)| *sum += shift);
            }
            if let Some(own) = (at == 1 || at == 2)
                .then(|| self.sources.len() + at - 1)
                .filter(|&own| self.uses(own))
            {
                places[own] = self.axes[own].places(&sums);
            }
            rows.iter_mut().zip(&sums).for_each(|(row, &sum)| row.0[at] = sum);
        }
    }

    fn design<'a>(&'a self, places: &'a [Vec<f32>]) -> Design<'a> {
        Design { axes: &self.axes, places: places.iter().map(Vec::as_slice).collect() }
    }

    /// Each row's law: the standardised one, the plain one, or a blind one from the third on.
    fn laws(&self, rows: &Rows) -> Vec<usize> {
        let mut laws = vec![0; rows.rows.len()];
        for (law, variable) in
            (2..).zip(self.blind.iter().filter_map(|&source| self.witness(source)))
        {
            for (chosen, _) in laws.iter_mut().zip(&rows.places[variable]).filter(|x| *x.1 == BLANK)
            {
                *chosen = if *chosen == 0 { law } else { predict::PLAIN };
            }
        }
        laws
    }

    /// The chance of being above the floor.
    #[inline]
    fn reach(&self, row: &Row) -> f64 {
        if self.floor.is_some() { Chance::of(row.0[0]).max(1e-12) } else { 1.0 }
    }

    fn bottom(&self) -> f64 {
        self.floor.as_ref().map_or(f64::NEG_INFINITY, |floor| floor.0)
    }

    /// From a row's own value to the typical row's, both on the scale.
    #[inline]
    fn fold(&self, row: &Row, t: f64) -> f64 {
        let mut z = (t - row.0[1]) * (-row.0[2]).exp();
        for ((rung, _), stretch) in self.rungs.iter().zip(&row.0[3..]) {
            if z > *rung {
                z = rung + (z - rung) * (-stretch).exp();
            }
        }
        self.typical.0 + self.typical.1 * z
    }

    #[inline]
    fn unfold(&self, row: &Row, t: f64) -> f64 {
        let mut z = (t - self.typical.0) / self.typical.1;
        for ((rung, _), stretch) in self.rungs.iter().zip(&row.0[3..]).rev() {
            if z > *rung {
                z = rung + (z - rung) * stretch.exp();
            }
        }
        row.0[1] + row.0[2].exp() * z
    }

    #[inline]
    fn standardise(&self, row: &Row, x: f64) -> f64 {
        self.scale.through(x, |t| self.fold(row, t))
    }

    #[inline]
    fn restore(&self, row: &Row, x: f64) -> f64 {
        let x = self.scale.through(x, |t| self.unfold(row, t));
        if x < self.bottom() { self.bottom() } else { x }
    }
}
