//! `systole compile`: the array program for a recurrence, or a program of the other kind.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;
use systole_compiler::{Design, Language};

use crate::args::{Common, DesignArgs, ProblemArgs};
use crate::failure::Failure;
use crate::output::{self, Answer, report};

const EXAMPLES: &str = "\
Examples:
  systole compile examples/matmul.rec -p m=2,n=3,p=2 --place \"i, j\"
  systole compile examples/newton.isa -p n=3,q=0 --target sisa";

/// Print the array program for a recurrence, or convert an array program with --target
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Compile {
    #[command(flatten)]
    problem: ProblemArgs,
    #[command(flatten)]
    design: DesignArgs,
    /// Write the program to this file
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,
}

impl Compile {
    pub(crate) fn execute(self, common: &Common) -> Result<(), Failure> {
        let problem = self.problem.sized(common)?;
        let design = problem.instance.compile(&self.design.options(&self.problem, common))?;
        let rehearse = |design: &Design| {
            let options = common.run_options();
            let counted =
                design.program.dry_run(&options).map_err(|error| problem.explain(error))?;
            Ok::<_, Failure>(report::of_design(&counted, design))
        };
        // A dry run visits every diagonal: it is for a report, or for a program written by hand.
        let needed = common.json || common.quiet || problem.source.language() == Language::Array;
        let report = needed.then(|| rehearse(&design)).transpose()?;

        let text = systole_compiler::print(&design.program);
        let file = self.output.as_deref().filter(|path| *path != "-");
        if let Some(path) = file {
            output::write_file(path, &text)?;
        }
        match report {
            Some(report) if common.quiet => common.print(&Answer::new().report(report)),
            Some(report) if common.json => {
                output::print(&json!({ "program": text, "report": report }).to_string())
            }
            _ if file.is_none() => output::print(&text),
            _ => Ok(()),
        }
    }
}
