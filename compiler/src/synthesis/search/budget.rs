//! How much the search may try. Effort is counted in steps of the [`meter`], and never by a clock,
//! so every machine finds the same program.

use crate::polyhedra::meter;

/// One or two milliseconds of an optimised build.
const UNIT: u64 = 60_000;

/// For the most promising leads of all placements that have the same dimensions.
pub(super) const LEADS: u64 = 90 * UNIT;
/// For each placement that no bound rules out, and for each that `explore` lists.
pub(super) const PLACEMENT: u64 = 6 * UNIT;
/// For all of those together.
pub(super) const PLACEMENTS: u64 = 80 * UNIT;
/// For all designs of several phases, and for each of their phases.
pub(super) const PHASED: u64 = 90 * UNIT;
pub(super) const PHASE: u64 = 6 * UNIT;
/// What a search may overdraw while it has found nothing, or nothing good.
const CREDIT: u64 = 40 * UNIT;

#[derive(Clone, Copy)]
pub(super) struct Budget {
    /// The reading of the meter at which it is spent.
    end: u64,
}

impl Budget {
    /// So much from now on.
    pub(super) fn new(allowed: u64) -> Self {
        Self { end: meter::reading() + allowed }
    }

    /// What is left of it, if some was spent earlier.
    pub(super) fn less(self, spent: u64) -> Self {
        Self { end: self.end.saturating_sub(spent) }
    }

    pub(super) fn is_spent(self) -> bool {
        meter::reading() >= self.end
    }

    pub(super) fn is_overdrawn(self) -> bool {
        meter::reading() >= self.end + CREDIT
    }

    /// A large graph may take the whole budget to schedule, so what promises much gets credit.
    pub(super) fn allows(self, promises_much: bool) -> bool {
        !self.is_spent() || promises_much && !self.is_overdrawn()
    }
}
