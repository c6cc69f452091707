//! `systole check`: errors, or silence.

use clap::Args;
use serde_json::json;
use systole::{Error, Options, against};

use crate::args::{Common, DesignArgs, ProblemArgs};
use crate::failure::Failure;
use crate::output;

const EXAMPLES: &str = "\
Examples:
  systole check examples/lu.rec
  systole check examples/matmul.isa --against examples/matmul.rec";

/// Report the errors in a source, trying small sizes for parameters that have no value
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Check {
    #[command(flatten)]
    problem: ProblemArgs,
    /// Also run the program and these equations on random inputs, and fail with the smallest that differs
    #[arg(long, value_name = "SYSTEM", value_hint = clap::ValueHint::FilePath)]
    against: Option<String>,
    #[command(flatten)]
    design: DesignArgs,
}

impl Check {
    pub(crate) fn execute(self, common: &Common) -> Result<(), Failure> {
        let options = common.options(&[&self.problem.flags(), &self.design])?;
        if let Some(system) = &self.against {
            return self.compare(system, &options, common);
        }
        if self.problem.has_inputs() {
            let problem = self.problem.pose(&options)?;
            let sizes =
                problem.instance.parameters().iter().map(|(name, value)| (name.as_str(), *value));
            problem.source.check(&sizes.collect::<Vec<_>>(), &options.compile)?;
        } else {
            self.problem.source(&options)?.check(&self.problem.parameters()?, &options.compile)?;
        }
        if common.json { output::print(&json!({ "ok": true }).to_string()) } else { Ok(()) }
    }

    fn compare(&self, system: &str, options: &Options, common: &Common) -> Result<(), Failure> {
        let program = self.problem.source(options)?;
        let system = systole::open_source(system, &options.reader)?;
        let inputs = options.read(&program, self.problem.inputs())?;
        let verdict =
            against::check(&program, &system, &self.problem.parameters()?, &inputs, options)?;
        match &verdict.counterexample {
            Some(_) => {
                Err(Failure::Detailed(Error::no_answer(verdict.to_text()), verdict.to_json()))
            }
            None if common.json => output::print(&verdict.to_json().to_string()),
            None => output::print(&verdict.to_text()),
        }
    }
}
