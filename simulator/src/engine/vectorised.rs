//! Loops that are compiled for each instruction set, and chosen at run time.

/// Whether they are. A debug build would not vectorise them, and would only take much longer to
/// compile.
pub(super) const TUNED: bool = !cfg!(debug_assertions);

pub(super) const CACHE_LINE: usize = 64;

/// Runs `work`, which must be inlined, with the widest vectors that the processor has.
#[inline(always)]
pub(crate) fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    if TUNED { pulp::Arch::new().dispatch(work) } else { work() }
}
