//! `systole check`: errors, or silence.

use clap::Args;
use serde_json::json;

use crate::args::{Common, DesignArgs, ProblemArgs};
use crate::failure::Failure;
use crate::output;

/// Report the errors in a source, trying small sizes for parameters that have no value
#[derive(Args)]
#[command(after_help = "Example:\n  systole check examples/lu.rec")]
pub(crate) struct Check {
    #[command(flatten)]
    problem: ProblemArgs,
    #[command(flatten)]
    design: DesignArgs,
}

impl Check {
    pub(crate) fn execute(self, common: &Common) -> Result<(), Failure> {
        let options = self.design.options(&self.problem, common);
        if self.problem.has_inputs() {
            let problem = self.problem.sized(common)?;
            let sizes =
                problem.instance.parameters().iter().map(|(name, value)| (name.as_str(), *value));
            problem.source.check(&sizes.collect::<Vec<_>>(), &options)?;
        } else {
            self.problem.source(common)?.check(&self.problem.parameters()?, &options)?;
        }
        if common.json { output::print(&json!({ "ok": true }).to_string()) } else { Ok(()) }
    }
}
