//! The entry points: run a program, or only check it.

use crate::engine::Activity;
use crate::program::Program;
use crate::sequencer::play;
use crate::setup::Setup;
use crate::{Cancel, Data, Domain, Limits, Machine, Paths, ProgramError, Report, RunError};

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
    /// Stops the run with [`RunError::Cancelled`], when the caller wants.
    pub cancel: Option<Cancel>,
}

/// The result of a run.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Run {
    /// The program's outputs, in the order of their declarations.
    pub outputs: Data,
    /// What it cost.
    pub report: Report,
}

impl Program {
    /// Runs the program on a fresh mesh.
    pub fn run(&self, inputs: &Data, options: &RunOptions) -> Result<Run, RunError> {
        Setup::new(self, options)?.run(inputs, None)
    }

    /// Issues every diagonal to a mesh with no data. This finds each mistake that a run could
    /// find in the program, and counts the report that a run without a fault would give.
    pub fn dry_run(&self, options: &RunOptions) -> Result<Report, ProgramError> {
        let setup = Setup::new(self, options)?;
        let (plan, mut activity) = (setup.plan()?, Activity::default());
        let census = play(&plan, &mut activity)?;
        setup.report_activity(&plan, &census, &activity)
    }
}
