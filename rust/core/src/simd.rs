//! Run-time choice of vector instructions.

use std::sync::LazyLock;

use pulp::{Arch, Simd};

static ARCH: LazyLock<Arch> = LazyLock::new(|| match std::env::var("TAILCUT_SIMD").as_deref() {
    Ok("baseline") => Arch::Scalar,
    #[cfg(target_arch = "x86_64")]
    Ok("avx2") => pulp::x86::V3::try_new().map_or(Arch::Scalar, Arch::V3),
    _ => Arch::new(),
});

/// The widest instruction set that the CPU has and `TAILCUT_SIMD` allows.
pub fn arch() -> Arch {
    *ARCH
}

pub fn name() -> &'static str {
    match arch() {
        Arch::Scalar => "baseline",
        #[cfg(target_arch = "x86_64")]
        Arch::V3(_) => "avx2",
        #[cfg(target_arch = "x86_64")]
        Arch::V4(_) => "avx512",
        _ => "native",
    }
}

/// Runs `job` as a function of its own, inside code that already has `simd`. Inlined into a large
/// function, a loop may have its sums kept in memory instead of registers.
#[inline(never)]
pub(crate) fn apart<S: Simd, T>(simd: S, job: impl FnOnce() -> T) -> T {
    simd.vectorize(job)
}

/// Compiles `job` once for each instruction set and runs the best. Only code that is inlined into
/// it gains, so the closure and what it calls must be `#[inline(always)]`.
#[inline(always)]
pub(crate) fn vectorized<T>(job: impl FnOnce() -> T) -> T {
    arch().dispatch(job)
}
