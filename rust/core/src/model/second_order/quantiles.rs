//! Tail quantiles under the posterior.
//!
//! The logarithm of the quantile grows by the mean of Z for each unit that log p falls. So a
//! component's quantile is a threshold of the sample, times the exponential of that integral.
//! Places here are logarithms of numbers of exceedances, log(np).

use super::curves::{Component, Vector};
use super::posterior::Posterior;
use super::prior::FOR_INTERVALS;
use crate::model::mixture::{central_interval, dot, normal_below};
use crate::numeric::real;

/// The fitted curve has a knot at each step in log p. Steps grow, as the curve straightens out.
const FIRST_STEP: f64 = 0.25;
const GROWTH: f64 = 1.1;
const STEPS: usize = 28;
/// An interval integrates each component's curve in this many pieces.
const PIECES: usize = 12;

impl Posterior {
    fn place(&self, edge: usize) -> f64 {
        self.bins.rank(edge).ln()
    }

    /// The sample's own log quantile, between the second edge and the last.
    fn empirical(&self, place: f64) -> f64 {
        let last = self.bins.sums.len();
        let edge = (1..last).find(|&edge| self.place(edge + 1) >= place).unwrap_or(last);
        let log = |edge: usize| self.bins.thresholds[edge].ln();
        if edge == last {
            return log(last);
        }
        log(edge)
            + (log(edge + 1) - log(edge)) * (place - self.place(edge))
                / (self.place(edge + 1) - self.place(edge))
    }

    fn features(&self, component: &Component, place: f64) -> Vector {
        self.curves[component.curve].at(place - self.bins.total().ln())
    }

    /// The growth of a component's log quantile from `from` down to `to`, and its gradient in the
    /// component's parameters. The steps are finest at the start, where the bias changes.
    fn growth(&self, component: &Component, from: f64, to: f64) -> Vector {
        let mut gradient = [0.0; 4];
        let at = |step: usize| from + (to - from) * (real(step) / real(PIECES)).powi(2);
        for step in 0..PIECES {
            let features = self.features(component, 0.5 * (at(step) + at(step + 1)));
            let rise = (at(step) - at(step + 1)) * dot(&component.belief.mean, &features).exp();
            gradient.iter_mut().zip(features).for_each(|(sum, feature)| *sum += rise * feature);
        }
        // The first feature is one, so the first entry is the growth itself.
        gradient
    }

    /// The averaged curve beyond the threshold for `k`: at each knot, the chance of passing it and
    /// the logarithm of its ratio to that threshold.
    pub fn curve(&self, k: usize) -> Vec<(f64, f64)> {
        let best = self.best_edge();
        let (mut place, mut step, mut total) = (real(k).ln(), FIRST_STEP, 0.0);
        let knot = |_| {
            let next = place - step;
            // Each component follows the sample up to its anchor, and its own curve from there.
            // The curves' slopes are averaged in the logarithm, as γ is.
            let (mut by_sample, mut length, mut log_slope) = (vec![0.0; best + 1], 0.0, 0.0);
            for component in &self.components {
                let edge = component.end.min(best);
                by_sample[edge] += component.weight;
                let anchor = self.place(edge);
                if next < anchor {
                    let from = place.min(anchor);
                    let features = self.features(component, 0.5 * (from + next));
                    length += component.weight * (from - next);
                    log_slope +=
                        component.weight * (from - next) * dot(&component.belief.mean, &features);
                }
            }
            if length > 0.0 {
                total += length * (log_slope / length).exp();
            }
            for (edge, weight) in by_sample.iter().enumerate().skip(1) {
                let anchor = self.place(edge);
                total +=
                    weight * (self.empirical(next.max(anchor)) - self.empirical(place.max(anchor)));
            }
            (place, step) = (next, step * GROWTH);
            (place.exp() / real(self.bins.valid), total)
        };
        (0..STEPS).map(knot).collect()
    }

    /// The interval for the oriented value passed with chance `p`, or `None` if `p` lies in the
    /// body, where no model is needed.
    pub fn quantile_interval(&self, p: f64, level: f64) -> Option<[f64; 2]> {
        let (best, valid) = (self.best_edge(), real(self.bins.valid));
        let place = (p * valid).ln();
        if place >= self.place(best) {
            return None;
        }
        // Each component as a shifted lognormal law of the log quantile, since an error in log γ
        // multiplies the growth: its weight, least value, median less that, and log scale.
        let law = |component: &Component| {
            let edge = component.end.min(best);
            let anchor = self.place(edge).max(place);
            let gradient = self.growth(component, anchor, place);
            // The true chance beyond the anchor is binomially uncertain.
            let bin = if anchor > place {
                edge - 1
            } else {
                (edge..best).rfind(|&edge| self.place(edge) <= place).unwrap_or(edge)
            };
            let local = self.bins.sums[bin] / self.bins.count(bin);
            let noise = local
                * (((-anchor).exp() - 1.0 / valid) * self.bins.inflation(bin.max(edge))).sqrt();
            let doubt = component.belief.variance_of(&gradient).sqrt();
            let shared = 2.0 * FOR_INTERVALS.correlation * doubt * noise;
            let sd = (doubt * doubt + noise * noise + shared).sqrt();
            let room = gradient[0] + 6.0 * noise;
            (component.weight, self.empirical(anchor) + gradient[0] - room, room, sd / room)
        };
        let laws: Vec<_> = self.components.iter().map(law).collect();
        let (_, least, room, sd) = law(self.heaviest());
        let below = |x: f64| {
            let reached = laws.iter().filter(|law| x > law.1);
            reached
                .map(|&(weight, least, room, sd)| {
                    weight * normal_below(((x - least) / room).ln() / sd)
                })
                .sum()
        };
        Some(central_interval(below, least + room, room * sd, level).map(f64::exp))
    }
}
