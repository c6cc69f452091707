//! `systole run`: simulates a program, compiling it first if it is a recurrence.

use clap::Args;
use systole_compiler::Language;

use crate::args::{
    Common, DesignArgs, EngineArgs, MachineArgs, ProblemArgs, SaveArgs, TraceArgs, parse_cell,
};
use crate::failure::Failure;
use crate::output::{self, Answer, Batch, report};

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
    #[command(flatten)]
    design: DesignArgs,
    #[command(flatten)]
    machine: MachineArgs,
    /// Break a cell, so that its registers stay 0; may be repeated
    #[arg(long, value_name = "ROW,COL", value_parser = parse_cell, help_heading = "Machine")]
    stuck: Vec<(usize, usize)>,
    #[command(flatten)]
    engine: EngineArgs,
    #[command(flatten)]
    trace: TraceArgs,
    #[command(flatten)]
    save: SaveArgs,
}

impl Run {
    pub(crate) fn execute(self, common: &Common) -> Result<(), Failure> {
        let mut options = self.engine.options(common);
        (options.machine, options.stuck) = (self.machine.machine()?, self.stuck);
        let mut problem = self.problem.sized(common)?;
        if self.verify && problem.source.language() != Language::Recurrence {
            return Err(Failure::usage(
                "--verify needs the equations of a .rec file, and this is an array program",
            ));
        }
        let compile_options =
            self.design.options(&self.problem, common).for_machine(options.machine.as_ref());
        let design = problem.instance.compile(&compile_options)?;
        output::notes(&design);
        self.problem.complete(&mut problem, common)?;

        let mut files = Batch::default();
        self.trace.write(&problem, &design.program, &options, common, &mut files)?;
        let run = || -> Result<Answer, systole::Error> {
            let run = design.program.run(&problem.inputs, &options);
            let run = run.map_err(|error| problem.explain(error))?;
            let mut report = report::of_design(&run.report, &design);
            if self.verify {
                problem.verify(&run.outputs, &compile_options)?;
                report.insert("verified".to_owned(), true.into());
            }
            Ok(Answer::from(&run.outputs).report(report))
        };
        let answer = match run() {
            // The trace shows how the run came to its fault.
            Err(fault) if !fault.is_wrong_input() => return files.commit().and(Err(fault.into())),
            answer => answer?,
        };
        self.save.write(&answer, None, files)?;
        common.print(&answer)
    }
}
