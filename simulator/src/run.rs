//! The entry points: run a program, or only check it.

use crate::domain::with_arithmetic;
use crate::engine::{Activity, Memory, clock, sweep};
use crate::program::{Kind, Program};
use crate::walk::{Census, Plan, walk};
use crate::{Data, Domain, Limits, ProgramError, Report, RunError};

/// How a program is simulated. Results, faults and reports do not depend on it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// One diagonal at a time over whole register planes: the fast one.
    #[default]
    Sweep,
    /// One clock at a time, as the hardware would: the literal one.
    Clock,
}

/// How to run a program.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RunOptions {
    /// Overrides the program's own domain.
    pub domain: Option<Domain>,
    /// How to simulate.
    pub engine: Engine,
    /// The most threads to use; by default, one for each core.
    pub threads: Option<usize>,
    /// How large the run may be.
    pub limits: Limits,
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
        let domain = options.domain.as_ref().unwrap_or(&self.domain);
        let plan = Plan::new(self, domain, &options.limits)?;
        with_arithmetic!(domain, options.limits.bits, |arithmetic| {
            let mut memory = Memory::new(&arithmetic, domain, self, inputs)?;
            let (census, activity) = match options.engine {
                Engine::Sweep => sweep::run(&plan, &arithmetic, &mut memory)?,
                Engine::Clock => clock::run(&plan, &arithmetic, &mut memory)?,
            };
            Ok(Run {
                outputs: memory.into_outputs(self),
                report: self.report(domain, &census, &activity),
            })
        })
    }

    /// Issues every diagonal to a mesh with no data. This finds each mistake that a run could
    /// find in the program, and counts the report that a run without a fault would give.
    pub fn dry_run(&self, options: &RunOptions) -> Result<Report, ProgramError> {
        let domain = options.domain.as_ref().unwrap_or(&self.domain);
        let mut activity = Activity::default();
        let census = walk(&Plan::new(self, domain, &options.limits)?, &mut activity)?;
        Ok(self.report(domain, &census, &activity))
    }

    fn report(&self, domain: &Domain, census: &Census, activity: &Activity) -> Report {
        let period = activity.period();
        Report {
            machine: if self.kind == Kind::Sisa { "sisa" } else { "isa" },
            domain: domain.clone(),
            rows: self.rows,
            cols: self.cols,
            cells: self.rows * self.cols,
            period,
            time: if period == 0 { 0 } else { period + (self.rows + self.cols - 2) as u64 },
            executed: activity.executed,
            alu: census.alu,
            registers: self.registers.len(),
            instructions: census.instructions,
            preloaded: census.preloaded,
            unloaded: census.unloaded,
        }
    }
}
