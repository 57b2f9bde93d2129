//! Fits the layers of the map, one after another, on one scale.

use super::{Layer, MOST_RUNGS, Map, Row, Scale};
use crate::numeric::{median, quantile, real};
use crate::regression::{Additive, Axis, Chance, Design, Fitted, Location, Search, Size, range};
use crate::{Context, Result};

/// The shares of the residuals below the rungs.
const RUNGS: [f64; MOST_RUNGS] = [0.5, 0.85, 0.97, 0.995];
const LEAST_ABOVE: usize = 100;
/// The turns of a layer's first fit, which only sets the weights of the next, and of its last.
const TURNS: [usize; 2] = [6, 10];
/// The gain at which a term enters, in a variable that an earlier layer uses. One that none does
/// needs more, by the number of such chances to be fooled.
const BAR: f64 = 2.0;
const RUNG_BAR: f64 = 3.5;
/// The same for a term in an earlier layer's output.
const HINT_BAR: f64 = 1.75;
/// A layer whose gain passes its degrees of freedom by this much is offered to the later ones.
const STRONG: f64 = 10.0;
/// In fewer rows, a few high values in one corner would pass for a pair.
const LEAST_PAIRED: usize = 400;
/// A layer may pass the range that its rows gave it by this much, and a stretch never this.
const MARGIN: f64 = 0.3;
const MOST_STRETCH: f64 = 1.5;
/// The least weight of a row in the fit of a floor. A chance far below it is approached slowly, so
/// where some rows never leave the floor, further fits take the later ones.
const LEAST_WEIGHTS: [f64; 4] = [1e-2, 2e-3, 4e-4, 8e-5];

/// Rows above any floor, with oriented values.
#[derive(Clone)]
pub(super) struct Table<'a> {
    pub values: &'a [f64],
    pub design: Design<'a>,
    pub in_time: bool,
}

pub(super) struct Layers {
    pub map: Map,
    /// As they would be had each been left out.
    pub rows: Vec<Row>,
}

pub(super) fn chosen<T: Copy>(column: &[T], rows: &[usize]) -> Vec<T> {
    rows.iter().map(|&row| column[row]).collect()
}

fn bars(count: usize, known: f64, earlier: &[&Additive]) -> Vec<f64> {
    let mut bars = vec![known + 1.0 + 0.5 * real(count).ln(); count];

    earlier
        .iter()
        .flat_map(|additive| additive.variables())
        .filter(|&at| at < count)
        .for_each(|at| bars[at] = known);
    bars.extend([HINT_BAR; 2]);
    bars
}

fn held(fitted: Fitted) -> Layer {
    let [low, high] = range(&fitted.predictions);
    Layer { additive: fitted.additive, range: Some([low - MARGIN, high + MARGIN]) }
}

/// The logit of each row's chance of being above the floor, with its left-out values.
pub(super) fn floor(
    events: &[bool],
    design: &Design,
    in_time: bool,
    context: Context,
) -> Result<(Layer, Vec<f64>)> {
    let (paired, mut logits) = (design.places.len(), vec![0.0; events.len()]);
    let bars = bars(paired, BAR, &[]);
    let fit = |logits: &[f64], least_weight| {
        Search { design, bars: &bars, paired, in_time, turns: TURNS[0] }.fit(
            &Chance { events, logits, least_weight },
            logits,
            context,
        )
    };
    for _ in 0..2 {
        logits = fit(&logits, LEAST_WEIGHTS[0])?.predictions;
    }
    let mut fitted = fit(&logits, LEAST_WEIGHTS[0])?;
    for weights in LEAST_WEIGHTS.windows(2) {
        if !is_short(events, &fitted.predictions, weights[0]) {
            break;
        }
        fitted = fit(&fitted.predictions, weights[1])?;
    }
    let left_out = std::mem::take(&mut fitted.left_out);
    Ok((held(fitted), left_out))
}

/// Whether the rows with a chance below `small` have under half of the events that they should.
fn is_short(events: &[bool], logits: &[f64], small: f64) -> bool {
    let rows = logits.iter().map(|&logit| Chance::of(logit)).zip(events);
    let lacking = |(chance, &event): (f64, &bool)| 0.5 * chance - f64::from(event);
    rows.filter(|row| row.0 < small).map(lacking).sum::<f64>() > 0.25
}

impl Table<'_> {
    /// Half the usual step between the values, on the scale, where they are rounded. No spread can
    /// be known to be smaller.
    fn blurs(&self, scale: Scale) -> Vec<f64> {
        let mut some: Vec<_> =
            self.values.iter().copied().step_by(self.values.len() / 4096 + 1).collect();
        some.sort_unstable_by(f64::total_cmp);
        let steps: Vec<_> =
            some.windows(2).map(|x| x[1] - x[0]).filter(|&step| step > 0.0).collect();
        let is_rounded = !steps.is_empty() && 2 * steps.len() < some.len();
        let step = if is_rounded { quantile(steps, 0.25) } else { 0.0 };
        // Away from zero, since a logarithm may not reach past it.
        let blur = |&x: &f64| (scale.apply(x + step.copysign(x)) - scale.apply(x)).abs();
        self.values.iter().map(|x| (0.3 * blur(x)).max(1e-9)).collect()
    }

    pub fn fit(&self, scale: Scale, context: Context) -> Result<Layers> {
        let (n, count, in_time) = (self.values.len(), self.design.places.len(), self.in_time);
        let values: Vec<_> =
            self.values.iter().map(|&x| scale.apply(x).clamp(-1e100, 1e100)).collect();
        let (blurs, middle) = (self.blurs(scale), median(values.clone()));
        let usual =
            median(values.iter().zip(&blurs).map(|(t, blur)| (t - middle).abs() + blur).collect());
        let mut axes = self.design.axes[..count].to_vec();
        axes.extend([Axis::Number(vec![0.0]), Axis::Number(vec![0.0])]);

        let mut pass = |centres: &[f64], spreads: &[f64], is_cold: bool| -> Result<[Fitted; 2]> {
            let first = bars(count, BAR, &[]);
            let turns = TURNS[usize::from(!is_cold)];
            let search =
                Search { design: &self.design, bars: &first, paired: count, in_time, turns };
            let centre =
                search.fit(&Location { values: &values, spreads, is_cold }, centres, context)?;
            axes[count] = hint(&centre);
            let places = axes[count].places(&centre.outputs);
            let design =
                Design { axes: &axes, places: [&self.design.places[..], &[&places]].concat() };
            let distances = values.iter().zip(&centre.left_out).zip(&blurs);
            let sizes: Vec<_> =
                distances.map(|((t, x), blur)| ((t - x).abs() + blur).ln()).collect();
            let start = match is_cold {
                true => vec![median(sizes.clone()); n],
                false => spreads.iter().map(|spread| spread.ln()).collect(),
            };
            let later = bars(count, BAR, &[&centre.additive]);
            let spread = Search { design: &design, bars: &later, ..search }.fit(
                &Size(&sizes),
                &start,
                context,
            )?;
            Ok([centre, spread])
        };
        let [centre, spread] = pass(&vec![middle; n], &vec![usual; n], true)?;
        // A few rows with a tiny spread must not have all the weight.
        let least = quantile(spread.left_out.clone(), 0.01);
        let spreads: Vec<_> = spread.left_out.iter().map(|x| x.max(least).exp()).collect();
        let [centre, spread] = pass(&centre.predictions, &spreads, false)?;
        axes[count + 1] = hint(&spread);

        let mut rows = vec![Row::default(); n];
        for (at, row) in rows.iter_mut().enumerate() {
            (row.0[1], row.0[2]) = (centre.left_out[at], spread.left_out[at]);
        }
        let hints = [axes[count].places(&centre.outputs), axes[count + 1].places(&spread.outputs)];
        let places = [&self.design.places[..], &[&hints[0], &hints[1]]].concat();
        let bars = bars(count, RUNG_BAR, &[&centre.additive, &spread.additive]);
        let search = Search {
            design: &Design { axes: &axes, places },
            bars: &bars,
            paired: count,
            in_time,
            turns: TURNS[1],
        };
        let rungs = rungs(&values, &mut rows, search, context)?;
        let map = Map {
            lower: false,
            scale,
            axes,
            sources: Vec::new(),
            floor: None,
            typical: (median(centre.predictions), median(spread.predictions.clone()).exp()),
            centre: Layer { additive: centre.additive, range: None },
            spread: held(spread),
            rungs,
            blind: Vec::new(),
        };
        Ok(Layers { map, rows })
    }
}

/// The axis of a layer's output, which is a covariate to the later ones. A weak layer's output is
/// mostly the rows' own noise, and gets none.
fn hint(fitted: &Fitted) -> Axis {
    let surplus: f64 = fitted.additive.terms.iter().map(|term| term.gain - term.freedom).sum();
    Axis::number(if surplus > STRONG { &fitted.outputs } else { &[] })
}

/// Each rung stretches only what lies above it, and is left out if no term asks for it.
fn rungs(
    values: &[f64],
    rows: &mut [Row],
    search: Search,
    context: Context,
) -> Result<Vec<(f64, Layer)>> {
    let residual = |(t, row): (&f64, &Row)| (t - row.0[1]) * (-row.0[2]).exp();
    let mut residuals: Vec<_> = values.iter().zip(&*rows).map(residual).collect();
    let (mut rungs, mut stretches) = (Vec::new(), vec![0.0; rows.len()]);
    for share in RUNGS {
        let rung = quantile(residuals.clone(), share);
        let above: Vec<_> = (0..rows.len()).filter(|&row| residuals[row] > rung).collect();
        if above.len() < LEAST_ABOVE {
            break;
        }
        let sizes: Vec<_> = above.iter().map(|&row| (residuals[row] - rung).ln()).collect();
        let places: Vec<_> = search.design.places.iter().map(|x| chosen(x, &above)).collect();
        let design =
            Design { axes: search.design.axes, places: places.iter().map(Vec::as_slice).collect() };
        let start = vec![median(sizes.clone()); above.len()];
        let paired = if above.len() < LEAST_PAIRED { 0 } else { search.paired };
        let mut fitted =
            Search { design: &design, paired, ..search }.fit(&Size(&sizes), &start, context)?;
        if fitted.additive.terms.is_empty() {
            continue;
        }
        let mean = fitted.predictions.iter().sum::<f64>() / real(above.len());
        let ends =
            range(&fitted.predictions).map(|x| (x - mean).clamp(-MOST_STRETCH, MOST_STRETCH));
        fitted.additive.intercept -= mean;
        fitted.additive.predict(search.design, &mut stretches);
        for (&row, left_out) in above.iter().zip(&fitted.left_out) {
            stretches[row] = left_out - mean;
            residuals[row] =
                rung + (residuals[row] - rung) * (-stretches[row].clamp(ends[0], ends[1])).exp();
        }
        for (row, stretch) in rows.iter_mut().zip(&stretches) {
            row.0[3 + rungs.len()] = stretch.clamp(ends[0], ends[1]);
        }
        rungs.push((rung, Layer { additive: fitted.additive, range: Some(ends) }));
    }
    Ok(rungs)
}
