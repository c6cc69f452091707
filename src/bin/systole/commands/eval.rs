//! `systole eval`: the values that the equations define, with no mesh.

use clap::Args;
use systole_compiler::Language;

use crate::args::{Common, ProblemArgs, SaveArgs};
use crate::failure::Failure;
use crate::output::{Answer, Batch};

/// Evaluate a recurrence directly, with no mesh
#[derive(Args)]
#[command(after_help = "Example:\n  systole eval examples/crt.rec -i p=5,7,11,13 -i r=1,5,9,11")]
pub(crate) struct Eval {
    #[command(flatten)]
    problem: ProblemArgs,
    #[command(flatten)]
    save: SaveArgs,
}

impl Eval {
    pub(crate) fn execute(self, common: &Common) -> Result<(), Failure> {
        let mut problem = self.problem.sized(common)?;
        if problem.source.language() != Language::Recurrence {
            return Err(Failure::usage(
                "an array program has no equations to evaluate; `systole run` simulates it",
            ));
        }
        self.problem.complete(&mut problem, common)?;
        let outputs = problem.instance.evaluate(&problem.inputs, &self.problem.options(common))?;
        let answer = Answer::from(&outputs);
        self.save.write(&answer, None, Batch::default())?;
        common.print(&answer)
    }
}
