//! Allocations that grow with the data. They fail with an error, where `vec!` would abort.

use std::alloc::{Layout, alloc_zeroed};

use pulp::bytemuck::Zeroable;

use crate::{Error, Result};

/// A vector of `len` zeros whose pages are first touched by whoever writes them.
pub fn zeros<T: Zeroable>(len: usize) -> Result<Vec<T>> {
    let refusal = Error::Memory { bytes: len.saturating_mul(size_of::<T>()) };
    let Ok(layout) = Layout::array::<T>(len) else { return Err(refusal) };
    if layout.size() == 0 {
        return Ok(Vec::new());
    }
    if !is_available(layout.size()) {
        return Err(refusal);
    }
    // SAFETY: the layout has a non-zero size.
    let start = unsafe { alloc_zeroed(layout) };
    if start.is_null() {
        return Err(refusal);
    }
    ask_for_huge_pages(start, layout.size());
    // SAFETY: the global allocator gave room for exactly `len` values, and zeros are valid ones.
    Ok(unsafe { Vec::from_raw_parts(start.cast(), len, len) })
}

/// An empty vector with room for `len` values.
pub fn room<T>(len: usize) -> Result<Vec<T>> {
    let (mut values, bytes) = (Vec::<T>::new(), len.saturating_mul(size_of::<T>()));
    if !is_available(bytes) || values.try_reserve_exact(len).is_err() {
        return Err(Error::Memory { bytes });
    }
    ask_for_huge_pages(values.as_mut_ptr().cast(), bytes);
    Ok(values)
}

/// The items of an iterator that knows their greatest number.
pub fn collected<T>(items: impl Iterator<Item = T>) -> Result<Vec<T>> {
    let mut values = room(items.size_hint().1.unwrap_or(0))?;
    values.extend(items);
    Ok(values)
}

/// Makes room for `more` values.
pub fn reserve<T>(values: &mut Vec<T>, more: usize) -> Result<()> {
    if values.capacity() - values.len() >= more {
        return Ok(());
    }
    let bytes = more.max(values.len()).saturating_mul(size_of::<T>());
    if is_available(bytes) && values.try_reserve(more).is_ok() {
        Ok(())
    } else {
        Err(Error::Memory { bytes })
    }
}

/// Linux grants more memory than it has, and kills the process that then uses it. So a large
/// request is first held against what the machine and the container have left.
pub fn is_available(bytes: usize) -> bool {
    bytes < 64 << 20 || headroom().is_none_or(|left| bytes as u64 <= left)
}

#[cfg(not(target_os = "linux"))]
fn headroom() -> Option<u64> {
    None
}

#[cfg(target_os = "linux")]
fn headroom() -> Option<u64> {
    // The number after `key` on the first line that starts with it.
    let read = |path: &str, key: &str| -> Option<u64> {
        let text = std::fs::read_to_string(path).ok()?;
        text.lines()
            .find_map(|line| line.strip_prefix(key))?
            .split_whitespace()
            .next()?
            .parse()
            .ok()
    };
    let swap = 1024 * read("/proc/meminfo", "SwapFree:")?;
    let machine = 1024 * read("/proc/meminfo", "MemAvailable:")?;
    // Version 2 of control groups, then version 1. Cached files give way, so they do not count.
    let limits = [
        ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory.stat", "anon "),
        (
            "/sys/fs/cgroup/memory/memory.limit_in_bytes",
            "/sys/fs/cgroup/memory/memory.stat",
            "total_rss ",
        ),
    ];
    let containers = limits
        .iter()
        .filter_map(|(limit, usage, key)| Some(read(limit, "")?.saturating_sub(read(usage, key)?)));
    Some(containers.fold(machine, u64::min) + swap)
}

/// Faulting in small pages costs about as much as sorting them.
#[cfg(target_os = "linux")]
fn ask_for_huge_pages(start: *mut u8, bytes: usize) {
    const PAGE: usize = 4096;
    if bytes >= 4 << 20 {
        let skip = start.align_offset(PAGE);
        // SAFETY: the range lies in our allocation, and the advice leaves its contents alone.
        unsafe { libc::madvise(start.add(skip).cast(), bytes - skip, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
fn ask_for_huge_pages(_start: *mut u8, _bytes: usize) {}
