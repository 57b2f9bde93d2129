//! Runs the core without the GIL, on a pool that survives `fork` and stops on Ctrl-C.

use std::ptr::null_mut;
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicUsize, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use tailcut_core::{Context, Error};

use crate::errors::raise;

/// Work on fewer points than this ends before other threads could help.
const SMALL: usize = 1 << 14;
const SIGNAL_POLL: Duration = Duration::from_millis(50);

static THREADS: AtomicUsize = AtomicUsize::new(0);
/// A list that only grows, with no lock that a `fork` could leave held.
static POOLS: AtomicPtr<Pool> = AtomicPtr::new(null_mut());

struct Pool {
    /// A forked child inherits the pool and none of its threads.
    process: u32,
    workers: ThreadPool,
    older: *mut Pool,
}

/// Sets the size of the pool for later calls. Zero means one thread for each available core.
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

fn pool() -> PyResult<&'static ThreadPool> {
    let (process, count) = (std::process::id(), threads());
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
    let pool = pool()?;
    let stop = &AtomicBool::new(false);
    // Python handles signals on the calling thread, so that thread waits and the pool works.
    py.detach(|| {
        pool.in_place_scope(|scope| {
            let (sender, receiver) = channel();
            scope.spawn(move |_| drop(sender.send(job(Context::parallel(stop)))));
            loop {
                match receiver.recv_timeout(SIGNAL_POLL) {
                    Ok(result) => return result.map_err(raise),
                    // The job panicked, and the scope passes that on.
                    Err(RecvTimeoutError::Disconnected) => return Err(raise(Error::Interrupted)),
                    Err(RecvTimeoutError::Timeout) => {
                        if let Some(Err(signal)) = Python::try_attach(|py| py.check_signals()) {
                            stop.store(true, Ordering::Relaxed);
                            return Err(signal);
                        }
                    }
                }
            }
        })
    })
}
