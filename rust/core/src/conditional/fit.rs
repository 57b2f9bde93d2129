//! From values and covariates to a map, on the scale that foretells high values best.

use super::layers::{self, Layers, Table, chosen};
use super::{Layer, Map, Scale};
use crate::numeric::{quantile, real};
use crate::order::{Ordered, Tail};
use crate::regression::{Axis, Chance, Design, has_many_labels, range};
use crate::{Context, Error, Result};

/// More than this share of the rows at the least value is a floor.
const FLOOR_SHARE: f64 = 0.05;
/// No effect is sought in fewer rows above the floor.
const LEAST_ROWS: usize = 50;
/// The scale is chosen on about so many rows, by the pinball loss at these chances.
const PILOT: usize = 8_000;
const JUDGED: [f64; 4] = [0.5, 0.1, 0.03, 0.01];
/// Unless some term gains this, and more for many variables, all are put down to chance.
const CONVINCING: f64 = 5.5;
/// A covariate gets a blind law if its loss moves the 99% point by this share of its distance from
/// the median. That is tried on a few rows, and the law is fitted to more.
const MATERIAL: f64 = 0.08;
const BLIND_ROWS: [usize; 2] = [5_000, 50_000];

/// A map, and what its laws are to be fitted to. Values are in the user's sign.
pub struct Training {
    pub map: Map,
    /// Each with its own row left out of the fit; NaN at the floor.
    pub standardised: Vec<f64>,
    /// Each row's chance of being above the floor.
    pub reach: Vec<f64>,
    pub blind: Vec<Vec<f64>>,
}

/// The highest of the oriented values that are only dust on the least one, or around a zero that
/// has nothing else below it. Left as they are, they would be the bulk of the rows above a floor.
pub fn dust_top(ordered: &Ordered) -> Option<f64> {
    let values = ordered.values();
    let mut floors = [0.0, *values.last()?].into_iter().filter_map(|level| ordered.dust_at(level));
    let floor = floors.find(|floor| floor.above + floor.count == values.len())?;
    values.get(floor.above).copied()
}

/// `variables` gives each column's axis and the covariate that it comes from.
pub fn fit(
    values: &[f64],
    columns: &[&[f64]],
    variables: Vec<(Axis, usize)>,
    tail: Tail,
    in_time: bool,
    context: Context,
) -> Result<Training> {
    let n = values.len();
    if n == 0 || columns.len() != variables.len() || columns.iter().any(|x| x.len() != n) {
        return Err(Error::Data("every covariate needs one entry for each value".into()));
    }
    if !values.iter().all(|x| x.is_finite()) {
        return Err(Error::Data("the values must be finite".into()));
    }
    let (axes, sources): (Vec<_>, Vec<_>) = variables.into_iter().unzip();
    let oriented: Vec<_> = values.iter().map(|&x| tail.orient(x)).collect();
    let mut places =
        context.map(axes.iter().zip(columns), |(axis, column)| Ok(axis.places(column)))?;
    let bottom = range(&oriented)[0];
    let mut above: Vec<_> = (0..n).filter(|&row| oriented[row] > bottom).collect();
    let plain = |sources| Training {
        map: Map::identity(&axes, sources, tail),
        standardised: values.to_vec(),
        reach: vec![1.0; n],
        blind: Vec::new(),
    };
    if above.len() + 1 < LEAST_ROWS {
        return Ok(plain(sources));
    }
    let mut floor = None;
    if real(n - above.len()) > (FLOOR_SHARE * real(n)).max(5.0) {
        let events: Vec<_> = oriented.iter().map(|&x| x > bottom).collect();
        floor = Some(layers::floor(&events, &design(&axes, &places), in_time, context)?);
        places = context.map(places, |column| Ok(chosen(&column, &above)))?;
    } else {
        above = (0..n).collect();
    }
    let table =
        Table { values: &chosen(&oriented, &above), design: design(&axes, &places), in_time };
    let Layers { mut map, rows } = on_best_scale(&table, context)?;
    (map.lower, map.sources) = (tail == Tail::Lower, sources);
    let mut reach = vec![1.0; n];
    if let Some((layer, logits)) = floor {
        (map.floor, reach) = (Some((bottom, layer)), logits.into_iter().map(Chance::of).collect());
    }
    let bar = |variables: usize| CONVINCING + real(variables) * real(axes.len()).ln();
    if !map.terms().any(|(_, variables, term)| term.gain > bar(variables.len())) {
        return Ok(plain(map.sources));
    }
    let mut standardised = vec![f64::NAN; n];
    for (&at, row) in above.iter().zip(&rows) {
        standardised[at] =
            tail.orient(map.standardise(row, oriented[at]).clamp(f64::MIN, f64::MAX));
    }
    let blind = blind_values(&mut map, &oriented, columns, &above, context)?;
    Ok(Training { map, standardised, reach, blind })
}

fn design<'a>(axes: &'a [Axis], places: &'a [Vec<f32>]) -> Design<'a> {
    Design { axes, places: places.iter().map(Vec::as_slice).collect() }
}

fn on_best_scale(table: &Table, context: Context) -> Result<Layers> {
    let (scales, stride) = (Scale::all(table.values), table.values.len() / PILOT);
    if let [only] = scales[..] {
        return table.fit(only, context);
    }
    if stride < 4 {
        return better(table, &scales, context);
    }
    // Small groups are kept whole, or the pilot would not see their effects.
    let Design { axes, places } = &table.design;
    let small = axes.iter().position(|axis| has_many_labels(axis) && axis.last() > 10 * stride);
    let turn = |row: usize| small.map_or(row, |at| places[at][row] as usize);
    let mut rows: Vec<_> = (0..table.values.len()).filter(|&row| turn(row) % stride == 0).collect();
    if !(PILOT / 4..4 * PILOT).contains(&rows.len()) {
        rows = (0..table.values.len()).step_by(stride | 1).collect();
    }
    let places: Vec<_> = places.iter().map(|column| chosen(column, &rows)).collect();
    let pilot =
        Table { values: &chosen(table.values, &rows), design: design(axes, &places), ..*table };
    table.fit(better(&pilot, &scales, context)?.map.scale, context)
}

/// Of the fits on two scales, the one whose left-out quantiles have the smaller pinball losses.
fn better(table: &Table, scales: &[Scale], context: Context) -> Result<Layers> {
    let values = table.values;
    let mut fits = context.map(scales, |&scale| {
        let fit = table.fit(scale, context.serial())?;
        let Layers { map, rows } = &fit;
        let standardised: Vec<_> =
            rows.iter().zip(values).map(|(row, &x)| map.standardise(row, x)).collect();
        let levels = JUDGED.map(|p| quantile(standardised.clone(), 1.0 - p));
        let levels: Vec<_> = rows.iter().map(|row| levels.map(|x| map.restore(row, x))).collect();
        Ok((levels, fit))
    })?;
    let mut losses = [[0.0; JUDGED.len()]; 2];
    for (row, value) in values.iter().enumerate() {
        // Unweighted, the few widest rows would decide.
        let both = [0, 1].map(|fit| fits[fit].0[row]);
        let width: f64 = both.iter().map(|levels| levels[JUDGED.len() - 1] - levels[0]).sum();
        for (losses, levels) in losses.iter_mut().zip(both).filter(|_| width > 0.0) {
            for ((loss, level), p) in losses.iter_mut().zip(levels).zip(JUDGED) {
                *loss += ((1.0 - p) * (value - level)).max(p * (level - value)) / width;
            }
        }
    }
    let [first, second] = losses.map(|losses| losses.iter().map(|x| x.ln()).sum::<f64>());
    Ok(fits.swap_remove(usize::from(second < first)).1)
}

/// Lists in the map the covariates that matter, and gives the standardised values without each.
fn blind_values(
    map: &mut Map,
    oriented: &[f64],
    columns: &[&[f64]],
    above: &[usize],
    context: Context,
) -> Result<Vec<Vec<f64>>> {
    let without = |source: Option<usize>, most: usize| -> Vec<f64> {
        let rows: Vec<_> = above.iter().copied().step_by(above.len().div_ceil(most) | 1).collect();
        let column = |(at, column): (usize, &&[f64])| match map.uses(at) {
            true if Some(map.sources[at]) == source => vec![f64::NAN; rows.len()],
            true => chosen(column, &rows),
            false => Vec::new(),
        };
        let own: Vec<_> = columns.iter().enumerate().map(column).collect();
        let found = map.rows(&own.iter().map(Vec::as_slice).collect::<Vec<_>>(), 0..rows.len());
        let each = found.rows.iter().zip(rows);
        each.map(|(row, at)| map.standardise(row, oriented[at]).clamp(f64::MIN, f64::MAX)).collect()
    };
    let points = |source| {
        let values = without(source, BLIND_ROWS[0]);
        [0.5, 0.99].map(|share| quantile(values.clone(), share))
    };
    // Where many rows lacked a covariate, the fit has learnt what that means.
    let is_learnt = |source: usize| {
        map.sources
            .iter()
            .zip(&map.axes)
            .any(|(&own, axis)| own == source && matches!(axis, Axis::Missing))
    };
    let mut sources = map.sources.clone();
    sources.sort_unstable();
    sources.dedup();
    sources.retain(|&source| map.witness(source).is_some() && !is_learnt(source));
    let [middle, high] = points(None);
    let found = context.map(sources, |source| {
        let matters = (points(Some(source))[1] - high).abs() > MATERIAL * (high - middle);
        let values =
            || without(Some(source), BLIND_ROWS[1]).into_iter().map(|x| map.tail().orient(x));
        Ok(matters.then(|| (source, values().collect())))
    })?;
    let values;
    (map.blind, values) = found.into_iter().flatten().unzip();
    Ok(values)
}

impl Map {
    fn identity(axes: &[Axis], sources: Vec<usize>, tail: Tail) -> Self {
        Self {
            lower: tail == Tail::Lower,
            scale: Scale::Plain { origin: 0.0, unit: 1.0 },
            axes: [axes, &[Axis::number(&[]), Axis::number(&[])]].concat(),
            sources,
            floor: None,
            centre: Layer::default(),
            spread: Layer::default(),
            rungs: Vec::new(),
            typical: (0.0, 1.0),
            blind: Vec::new(),
        }
    }
}
