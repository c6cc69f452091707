//! Counts the steps that reasoning about sets takes, as isl does to bound its work.
//!
//! The compiler's time follows this count closely, and unlike a clock it is the same on every
//! machine. Only the search's budget reads it.

use std::cell::Cell;

thread_local!(static STEPS: Cell<u64> = const { Cell::new(0) });

/// The steps so far on this thread.
pub(crate) fn reading() -> u64 {
    STEPS.get()
}

#[inline]
pub(super) fn count(steps: usize) {
    STEPS.set(STEPS.get() + steps as u64);
}

/// For checks that only debug builds make, which must not change what the search finds.
pub(crate) fn uncounted<T>(work: impl FnOnce() -> T) -> T {
    let (before, outcome) = (reading(), work());
    STEPS.set(before);
    outcome
}
