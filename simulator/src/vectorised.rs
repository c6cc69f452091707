//! Loops that are compiled for each instruction set, and chosen at run time.

/// Whether they are. A debug build would not vectorise them, and would only take much longer to
/// compile.
pub(crate) const TUNED: bool = !cfg!(debug_assertions);

pub(crate) const CACHE_LINE: usize = 64;

/// Runs `work`, which must be inlined, with the widest vectors that the processor has.
#[inline(always)]
pub(crate) fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    if TUNED { pulp::Arch::new().dispatch(work) } else { work() }
}

/// Asks the processor to bring so many items from a place on into its cache. They need not exist.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T], first: usize, count: usize) {
    #[cfg(target_arch = "x86_64")]
    if let Some(simd) = pulp::x86::V1::try_new() {
        let first = items.as_ptr().wrapping_add(first).cast::<i8>();
        for at in (0..count * size_of::<T>()).step_by(CACHE_LINE) {
            simd.sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(first.wrapping_add(at));
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (items, first, count);
}
