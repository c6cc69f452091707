//! What a caller can ask of a run.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use crate::{Cancel, Domain, Limits, Machine, MemorySystem, Overflow};

/// How a program is simulated. Results, faults and reports do not depend on it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// One diagonal at a time over whole register planes: the fast one.
    #[default]
    Sweep,
    /// One clock at a time, or one event on an IWA, as the hardware would: the literal one.
    Clock,
}

/// How to run a program.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RunOptions {
    /// Overrides the program's own domain.
    pub domain: Option<Domain>,
    /// What to run on; by default, the ISA or SISA that the program was written for.
    pub machine: Option<Machine>,
    /// What lies behind the mesh. With none the host is ideal, and the report has no usage.
    pub memory: Option<MemorySystem>,
    /// What becomes of an integer that wraps.
    pub overflow: Overflow,
    /// The row and column of each broken cell. It runs its instructions, but its registers stay 0.
    pub stuck: Vec<(usize, usize)>,
    /// How to simulate.
    pub engine: Engine,
    /// The most threads to use; by default, one for each core.
    pub threads: Option<usize>,
    /// The rows that the sweep engine takes as one tile, or the columns if there is one row. By
    /// default a tile fits the processor's cache, and threads are used only where they pay.
    #[doc(hidden)]
    pub tile_size: Option<std::num::NonZeroUsize>,
    /// Where the sweep engine notes the ways that it goes.
    #[doc(hidden)]
    pub paths: Option<std::sync::Arc<Paths>>,
    /// How large the run may be.
    pub limits: Limits,
    /// Stops the run with [`RunError::Cancelled`](crate::RunError::Cancelled), when the caller wants.
    pub cancel: Option<Cancel>,
}

impl RunOptions {
    pub(crate) fn within(limits: &Limits) -> Self {
        Self { limits: limits.clone(), ..Self::default() }
    }
}

/// The ways that runs have gone, so that a test can insist on each.
#[derive(Debug, Default)]
pub struct Paths(Mutex<BTreeSet<&'static str>>);

impl Paths {
    pub(crate) fn note(&self, path: &'static str) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).insert(path);
    }

    /// Their names.
    pub fn taken(&self) -> BTreeSet<&'static str> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}
