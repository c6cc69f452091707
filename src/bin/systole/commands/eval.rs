//! `systole eval`: the values that the equations define, with no mesh.

use clap::Args;

use crate::args::{Common, ProblemArgs, SaveArgs};
use crate::failure::Failure;
use crate::output::Batch;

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
        let options = common.options(&[&self.problem.flags()])?;
        let answer = self.problem.pose(&options)?.evaluate(&options)?;
        self.save.write(&answer, None, Batch::default())?;
        common.print(&answer)
    }
}
