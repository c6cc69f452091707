//! `systole verilog`: the mesh as RTL, with its program and a self-checking test bench.

use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::json;
use systole::text::reason;
use systole_compiler::{Cell, Verilog as Export};

use crate::args::{ChipArgs, Common, DesignArgs, ProblemArgs};
use crate::failure::Failure;
use crate::output::{self, Answer, Batch, report};

const EXAMPLES: &str = "\
Examples:
  systole verilog examples/matmul.isa -p m=2,n=3,k=2 --domain i32 --random 1 -o target/rtl
  systole verilog examples/lu.rec -p n=3 --cell classic --domain mod:65521 --random 1 -o chip

Then, in that folder:
  iverilog -g2012 -o sim *.v && vvp sim";

/// Write the mesh as Verilog, with its program and a test bench that checks it
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Verilog {
    #[command(flatten)]
    problem: ProblemArgs,
    #[command(flatten)]
    design: DesignArgs,
    #[command(flatten)]
    chip: ChipArgs,
    /// The folder for the .v and .mem files; it is made if it is missing
    #[arg(short, long, value_name = "DIR", help_heading = "Output")]
    #[arg(value_hint = clap::ValueHint::DirPath)]
    output: PathBuf,
}

impl Verilog {
    pub(crate) fn execute(self, common: &Common) -> Result<(), Failure> {
        let options = common.options(&[&self.problem.flags(), &self.design])?;
        let chip =
            (options.compile.cell == Cell::Classic).then(|| self.chip.chip(&options.compile));
        if let (None, Some(flag)) = (&chip, self.chip.given()) {
            return Err(Failure::usage(format!("{flag} needs --cell classic")));
        }
        let mut problem = self.problem.pose(&options)?;
        let design = problem.compile(&options)?;
        let export = problem.export(&design, chip.as_ref(), &options)?;
        write_all(&self.output, &export)?;

        let names: Vec<_> = export.files.iter().map(|(name, _)| *name).collect();
        let report = report::of_design(&export.report, &design);
        if common.quiet {
            common.print(&Answer::new().report(report))
        } else if common.json {
            let mut answer = json!({ "files": names, "report": report });
            if let Some(clocks) = export.chip_clocks {
                answer["chip_clocks"] = clocks.into();
                answer["control_words"] = export.control_words.into();
                answer["long_operations"] = export.long_operations.iter().copied().collect();
            }
            output::print(&answer.to_string())
        } else {
            let (folder, names, time) =
                (self.output.display(), names.join(" "), export.report.time);
            let expected = match export.chip_clocks {
                Some(clocks) => format!(
                    "the chip takes {clocks} clocks if its streams never pause, and reads {} static words and jumps\n\
                     the bench expects {time} steps",
                    export.control_words
                ),
                None => format!("the bench expects {time} clocks"),
            };
            let waits = export
                .long_operations
                .iter()
                .map(|(symbol, clocks)| format!("{clocks} for `{symbol}`"));
            let waits = match waits.collect::<Vec<_>>().join(", ") {
                list if list.is_empty() => list,
                list => {
                    format!("the mesh waits for a long operator, at most so many clocks: {list}\n")
                }
            };
            output::print(&format!(
                "wrote to {folder}: {names}\n{waits}\
                 {expected}; run it there with: iverilog -g2012 -o sim *.v && vvp sim"
            ))
        }
    }
}

fn write_all(folder: &Path, export: &Export) -> Result<(), Failure> {
    let mut files = Batch::default();
    files.folder(folder).map_err(|error| {
        Failure::usage(format!("cannot make the folder {}: {}", folder.display(), reason(&error)))
    })?;
    for (name, text) in &export.files {
        files.write(&folder.join(name), text)?;
    }
    files.commit()
}
