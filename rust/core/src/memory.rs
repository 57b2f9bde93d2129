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
    // SAFETY: the layout has a non-zero size.
    let start = unsafe { alloc_zeroed(layout) };
    if start.is_null() {
        return Err(refusal);
    }
    ask_for_huge_pages(start, layout.size());
    // SAFETY: the global allocator gave room for exactly `len` values, and zeros are valid ones.
    Ok(unsafe { Vec::from_raw_parts(start.cast(), len, len) })
}

/// Makes room for `more` values.
pub fn reserve<T>(values: &mut Vec<T>, more: usize) -> Result<()> {
    values
        .try_reserve(more)
        .map_err(|_| Error::Memory { bytes: more.saturating_mul(size_of::<T>()) })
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
