//! How a computation runs: on one thread or many, and until when.

use std::mem::MaybeUninit;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use rayon::{ThreadPool, Yield};

use crate::memory::room;
use crate::{Error, Result};

/// Long loops work in pieces of about this many points, and look for an interrupt between them.
pub const PIECE: usize = 1 << 16;

/// How long an idle thread stays awake. A fit alternates parallel and serial steps of a few
/// milliseconds, and on a virtual machine waking a core can take as long as the step.
const LINGER: Duration = Duration::from_millis(10);

/// The default is serial and never interrupted.
#[derive(Clone, Copy, Default)]
pub struct Context<'a> {
    /// Threads that work beside the calling one.
    pub helpers: Option<&'a ThreadPool>,
    /// Asked often, on every thread; true ends the computation.
    pub interrupted: Option<&'a (dyn Fn() -> bool + Sync)>,
}

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Counts a helper out when it ends, even by a panic.
struct Leaving<'a>(&'a AtomicUsize);

impl Drop for Leaving<'_> {
    fn drop(&mut self) {
        self.0.fetch_sub(1, Ordering::Release);
    }
}

/// Keeps a helper looking for its next task.
fn linger() {
    let start = Instant::now();
    while start.elapsed() < LINGER && rayon::yield_now() == Some(Yield::Idle) {
        std::thread::yield_now();
    }
}

impl Context<'_> {
    /// The same context on one thread.
    pub fn serial(self) -> Self {
        Self { helpers: None, ..self }
    }

    /// For sizing work only: no result may depend on it.
    pub fn threads(self) -> usize {
        1 + self.helpers.map_or(0, ThreadPool::current_num_threads)
    }

    pub fn check(self) -> Result<()> {
        if self.interrupted.is_some_and(|interrupted| interrupted()) {
            Err(Error::Interrupted)
        } else {
            Ok(())
        }
    }

    /// Runs `job` on every item and returns the results in order. A `job` that itself calls
    /// this must use [`Self::serial`].
    pub fn map<I: Send, T: Send>(
        self,
        items: impl IntoIterator<Item = I>,
        job: impl Fn(I) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let items: Vec<I> = items.into_iter().collect();
        let mut results: Vec<Option<Result<T>>> = items.iter().map(|_| None).collect();
        let count = items.len();
        let queue = Mutex::new(items.into_iter().zip(&mut results));
        self.share(count, &|| {
            let Some((item, slot)) = lock(&queue).next() else { return false };
            if slot.insert(self.check().and_then(|()| job(item))).is_err() {
                lock(&queue).by_ref().for_each(drop);
            }
            true
        });
        drop(queue);
        // Items are taken in order, so an error comes before any item that it left undone.
        results.into_iter().flatten().collect()
    }

    /// Runs jobs of different kinds side by side, under the same rule.
    pub fn all<'j>(self, jobs: impl IntoIterator<Item = Job<'j>>) -> Result<()> {
        self.map(jobs, |job| job()).map(drop)
    }

    /// Calls `step` on up to `tasks` threads, each until it returns false.
    fn share(self, tasks: usize, step: &(dyn Fn() -> bool + Sync)) {
        let work = || while step() {};
        let Some(helpers) = self.helpers.filter(|_| tasks > 1) else { return work() };
        let count = helpers.current_num_threads().min(tasks - 1);
        let busy = AtomicUsize::new(count);
        helpers.in_place_scope(|scope| {
            for _ in 0..count {
                scope.spawn(|_| {
                    let _leaving = Leaving(&busy);
                    work();
                    rayon::spawn(linger);
                });
            }
            work();
            let start = Instant::now();
            while busy.load(Ordering::Acquire) > 0 {
                // Only this thread may be able to notice an interrupt; the helpers report it.
                _ = self.check();
                if start.elapsed() < LINGER {
                    std::thread::yield_now()
                } else {
                    std::thread::sleep(LINGER / 10)
                }
            }
        });
    }

    /// Runs `job(offset, piece)` on consecutive pieces of `out`.
    pub fn fill(self, out: &mut [f64], job: impl Fn(usize, &mut [f64]) + Sync) -> Result<()> {
        self.map(out.chunks_mut(PIECE).enumerate(), |(i, piece)| {
            job(i * PIECE, piece);
            Ok(())
        })?;
        Ok(())
    }

    /// [`Self::fill`] on `len` new zeros. Memory that has been used before must be cleared, and
    /// here each thread does that just before it writes there.
    pub fn filled(self, len: usize, job: impl Fn(usize, &mut [f64]) + Sync) -> Result<Vec<f64>> {
        let mut out = room(len)?;
        self.map(out.spare_capacity_mut()[..len].chunks_mut(PIECE).enumerate(), |(i, piece)| {
            piece.fill(MaybeUninit::new(0.0));
            // SAFETY: every value of the piece has just been written.
            job(i * PIECE, unsafe { &mut *(std::ptr::from_mut(piece) as *mut [f64]) });
            Ok(())
        })?;
        // SAFETY: `map` succeeds only if every piece was done.
        unsafe { out.set_len(len) };
        Ok(out)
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

pub type Job<'a> = Box<dyn FnOnce() -> Result<()> + Send + 'a>;
