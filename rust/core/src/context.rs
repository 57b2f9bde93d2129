//! How a computation runs: on one thread or many, and until when.

use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;

use crate::{Error, Result};

/// Long loops work in pieces of about this many points, and look for an interrupt between them.
pub const PIECE: usize = 1 << 16;

/// The default is serial and never interrupted. A serial context never touches rayon.
#[derive(Clone, Copy, Default)]
pub struct Context<'a> {
    parallel: bool,
    stop: Option<&'a AtomicBool>,
}

impl<'a> Context<'a> {
    /// Uses the current rayon pool, and gives up soon after `stop` is set.
    pub fn parallel(stop: &'a AtomicBool) -> Self {
        Self { parallel: true, stop: Some(stop) }
    }

    /// The same context on the calling thread alone.
    pub fn serial(self) -> Self {
        Self { parallel: false, ..self }
    }

    /// For sizing work only: no result may depend on it.
    pub fn threads(self) -> usize {
        if self.parallel { rayon::current_num_threads() } else { 1 }
    }

    pub fn check(self) -> Result<()> {
        match self.stop {
            Some(stop) if stop.load(Ordering::Relaxed) => Err(Error::Interrupted),
            _ => Ok(()),
        }
    }

    /// Runs `job` on every item and returns the results in order.
    pub fn map<I: Send, T: Send>(
        self,
        items: impl IntoIterator<Item = I>,
        job: impl Fn(I) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let checked = |item| self.check().and_then(|()| job(item));
        if self.threads() > 1 {
            let items: Vec<I> = items.into_iter().collect();
            items.into_par_iter().map(checked).collect()
        } else {
            items.into_iter().map(checked).collect()
        }
    }

    /// Runs `job(offset, piece)` on consecutive pieces of `out`.
    pub fn fill(self, out: &mut [f64], job: impl Fn(usize, &mut [f64]) + Sync) -> Result<()> {
        self.map(out.chunks_mut(PIECE).enumerate(), |(i, piece)| {
            job(i * PIECE, piece);
            Ok(())
        })?;
        Ok(())
    }

    /// Calls `step(i)` for each `i` in order, for recurrences that cannot be split.
    #[inline(always)]
    pub fn walk(self, range: std::ops::Range<usize>, mut step: impl FnMut(usize)) -> Result<()> {
        for start in range.clone().step_by(PIECE) {
            self.check()?;
            for i in start..range.end.min(start + PIECE) {
                step(i);
            }
        }
        Ok(())
    }
}
