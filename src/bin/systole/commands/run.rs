//! `systole run`: simulates a program, compiling it first if it is a recurrence.

use clap::Args;

use crate::args::{
    Common, DesignArgs, EngineArgs, FaultArgs, MachineArgs, ProblemArgs, SaveArgs, TraceArgs,
};
use crate::failure::Failure;
use crate::output::{self, Batch};

const EXAMPLES: &str = "\
Examples:
  systole run examples/newton.rec -i x=1,2,3,0.5 -i r=0.5,2.5,6.5,0.25
  systole run examples/matmul.isa --data examples/matmul.json --json
  systole run examples/fir.rec -p n=8,taps=3 --random 1 --verify";

/// Simulate an array program, or compile a recurrence and simulate it
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Run {
    #[command(flatten)]
    problem: ProblemArgs,
    /// Also evaluate the equations directly, and fail on any difference
    #[arg(long)]
    verify: bool,
    /// Report the least and the greatest value of each variable, and the bits that hold them
    #[arg(long)]
    ranges: bool,
    #[command(flatten)]
    design: DesignArgs,
    #[command(flatten)]
    machine: MachineArgs,
    #[command(flatten)]
    faults: FaultArgs,
    #[command(flatten)]
    engine: EngineArgs,
    #[command(flatten)]
    trace: TraceArgs,
    #[command(flatten)]
    save: SaveArgs,
}

impl Run {
    pub(crate) fn execute(self, common: &Common) -> Result<(), Failure> {
        let Self { problem, design, machine, faults, engine, .. } = &self;
        let mut options = common.options(&[&problem.flags(), design, machine, faults, engine])?;
        (options.verify, options.ranges) = (self.verify, self.ranges);
        let mut problem = problem.pose(&options)?;
        let design = problem.compile(&options)?;
        output::notes(&design);

        let mut files = Batch::default();
        self.trace.write(&mut problem, &design, &options, common, &mut files)?;
        let answer = match problem.run(&design, &options) {
            // The trace shows how the run came to its fault.
            Err(fault) if !fault.is_wrong_input() => return files.commit().and(Err(fault.into())),
            answer => answer?,
        };
        self.save.write(&answer, None, files)?;
        common.print(&answer)
    }
}
