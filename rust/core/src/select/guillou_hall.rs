//! Guillou and Hall (2001): the k from which a test of exponential spacings keeps rejecting.

use serde::Deserialize;

use super::{Select, undecided};
use crate::notes::Notes;
use crate::numeric::real;
use crate::path::{Lewis, Path};
use crate::{Context, Result};

const NAME: &str = "Guillou-Hall";

/// The j over which G_j² is averaged for Q_k.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Window {
    /// k − ⌊k/2⌋ … k + ⌊k/2⌋.
    Centred,
    /// k … k + ⌊k/2⌋.
    Forward,
}

#[derive(Debug, Clone, Deserialize)]
pub struct GuillouHall {
    pub critical: f64,
    pub window: Window,
}

impl Select for GuillouHall {
    fn select(&self, path: &Path, notes: &mut Notes, context: Context) -> Result<usize> {
        let first = path.first.max(2);
        path.require(first + 1 + first.div_ceil(2), NAME)?;
        // G_k = −2(k + 1)·√(3/k)·T_k/H_k, and zero inside a tie at the top.
        let (mut lewis, mut total) = (Lewis::default(), 0.0);
        let totals = path.derive(path.last(), context, |k, hill| {
            let statistic = (k + 1.0) * lewis.next(k, hill);
            total +=
                if hill > 0.0 { 12.0 * statistic * statistic / (k * hill * hill) } else { 0.0 };
            total
        })?;
        let mean_square = |k: usize| {
            let start = if self.window == Window::Centred { k - k / 2 } else { k };
            let before = if start > 1 { totals[start - 2] } else { 0.0 };
            (totals[k + k / 2 - 1] - before) / real(k + k / 2 + 1 - start)
        };
        // The last k whose window still fits on the path.
        let last = (2 * path.last() + 1) / 3;
        let critical = self.critical;
        match (first..=last).rev().find(|&k| mean_square(k) < critical * critical) {
            Some(k) if k == last => Err(undecided(
                NAME,
                &format!("its statistic does not stay above {critical}, so it sees no bias"),
            )),
            None => Err(undecided(NAME, &format!("its statistic is above {critical} for every k"))),
            Some(k) => {
                notes.curve("guillou_hall", first..=last, k + 1, |k| mean_square(k).sqrt());
                notes.choice(k + 1, first..=last);
                Ok(k + 1)
            }
        }
    }
}
