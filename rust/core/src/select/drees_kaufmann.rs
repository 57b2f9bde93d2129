//! Drees and Kaufmann (1998): k from the times at which the Hill path leaves two bands.

use serde::Deserialize;

use super::{Select, undecided, within_range};
use crate::context::PIECE;
use crate::notes::{Detail, Notes};
use crate::numeric::real;
use crate::path::Path;
use crate::{Context, Result};

const NAME: &str = "Drees-Kaufmann";
const XI: f64 = 0.7;
/// The band shrinks by a tenth each time, so the last is 1/200 of the first.
const MOST_BANDS: usize = 50;

#[derive(Debug, Clone, Deserialize)]
pub struct DreesKaufmann {
    pub rho: f64,
}

/// The first k with √i·|H_i − H_k| > r for some i from 2 to k.
fn stopping_time(path: &Path, r: f64, context: Context) -> Result<Option<usize>> {
    let (mut floor, mut ceiling) = (f64::NEG_INFINITY, f64::INFINITY);
    for k in path.first.max(2)..=path.last() {
        if k.is_multiple_of(PIECE) {
            context.check()?;
        }
        let (hill, slack) = (path.at(k), r / real(k).sqrt());
        if hill < floor || hill > ceiling {
            return Ok(Some(k));
        }
        floor = floor.max(hill - slack);
        ceiling = ceiling.min(hill + slack);
    }
    Ok(None)
}

impl Select for DreesKaufmann {
    fn select(&self, path: &Path, notes: &mut Notes, context: Context) -> Result<usize> {
        path.require(path.first.max(3) + 1, NAME)?;
        let (a, size) = (-self.rho, path.last() + 1);
        let pilot = path.at((4 * size).isqrt().clamp(path.first, path.last()));
        let mut r = 2.5 * pilot * real(size).powf(0.25);
        for _ in 0..MOST_BANDS {
            if let Some(late) = stopping_time(path, r, context)?
                && let Some(early) = stopping_time(path, r.powf(XI), context)?
            {
                notes.detail("r", Detail::Real(r));
                notes.place("stop_at_r", late);
                notes.place("stop_at_r_xi", early);
                let k = (2.0 * a + 1.0).powf(-1.0 / a)
                    * (2.0 * a * pilot * pilot).powf(1.0 / (2.0 * a + 1.0))
                    * (real(early) / real(late).powf(XI)).powf(1.0 / (1.0 - XI));
                return within_range(k, NAME, path, notes);
            }
            r *= 0.9;
        }
        Err(undecided(NAME, "the Hill path never leaves its band"))
    }
}
