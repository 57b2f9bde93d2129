//! Runs the core without the GIL, on a pool that survives `fork` and stops on Ctrl-C.

use std::num::NonZeroUsize;
use std::ptr::null_mut;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicPtr, AtomicU32, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use tailcut_core::{Context, Error};

use crate::errors::raise;

/// Work on fewer points than this ends before other threads could help.
const SMALL: usize = 1 << 14;
const SIGNAL_POLL: Duration = Duration::from_millis(100);

static THREADS: AtomicUsize = AtomicUsize::new(0);
/// A list that only grows, with no lock that a `fork` could leave held.
static POOLS: AtomicPtr<Pool> = AtomicPtr::new(null_mut());

struct Pool {
    /// A forked child inherits the pool and none of its threads.
    process: u32,
    workers: ThreadPool,
    older: *mut Pool,
}

/// Sets how many threads later calls use, the calling one included. Zero means one thread for each available core.
#[pyfunction]
pub fn set_threads(count: usize) {
    THREADS.store(count, Ordering::Relaxed);
}

#[pyfunction]
pub fn threads() -> usize {
    match THREADS.load(Ordering::Relaxed) {
        0 => {
            let count = std::thread::available_parallelism().map_or(1, usize::from);
            THREADS.store(count, Ordering::Relaxed);
            count
        }
        count => count,
    }
}

fn pool(count: NonZeroUsize) -> PyResult<&'static ThreadPool> {
    let (process, count) = (std::process::id(), count.get());
    let newest = POOLS.load(Ordering::Acquire);
    let mut next = newest;
    // SAFETY: each pointer in the list is null or a leaked box, and is never written again.
    while let Some(pool) = unsafe { next.as_ref() }.filter(|pool| pool.process == process) {
        if pool.workers.current_num_threads() == count {
            return Ok(&pool.workers);
        }
        next = pool.older;
    }
    let builder =
        ThreadPoolBuilder::new().num_threads(count).thread_name(|i| format!("tailcut-{i}"));
    let workers = builder
        .build()
        .map_err(|e| PyRuntimeError::new_err(format!("cannot start {count} threads: {e}")))?;
    let pool = Box::leak(Box::new(Pool { process, workers, older: newest }));
    POOLS.store(pool, Ordering::Release);
    Ok(&pool.workers)
}

/// Runs `job`, which works on about `points` values.
pub fn run<T: Send>(
    py: Python<'_>,
    points: usize,
    job: impl FnOnce(Context) -> Result<T, Error> + Send,
) -> PyResult<T> {
    if points < SMALL {
        return py.detach(|| job(Context::default())).map_err(raise);
    }
    let helpers = NonZeroUsize::new(threads() - 1).map(pool).transpose()?;
    let watch = Watch::new();
    let result = py.detach(|| job(Context { helpers, interrupted: Some(&|| watch.interrupted()) }));
    watch.signal.into_inner().map_or_else(|| result.map_err(raise), Err)
}

/// Lets Python handle its signals now and then, which it does on the calling thread alone.
struct Watch {
    start: Instant,
    polls: AtomicU32,
    signal: OnceLock<PyErr>,
}

impl Watch {
    fn new() -> Self {
        Self { start: Instant::now(), polls: AtomicU32::new(0), signal: OnceLock::new() }
    }

    fn interrupted(&self) -> bool {
        if self.signal.get().is_none() && rayon::current_thread_index().is_none() {
            let due = self.start.elapsed().div_duration_f64(SIGNAL_POLL) as u32;
            if due > self.polls.load(Ordering::Relaxed) {
                self.polls.store(due, Ordering::Relaxed);
                if let Some(Err(signal)) = Python::try_attach(|py| py.check_signals()) {
                    _ = self.signal.set(signal);
                }
            }
        }
        self.signal.get().is_some()
    }
}
