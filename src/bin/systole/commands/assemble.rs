//! `systole assemble` and `systole disassemble`: a program as the chip's image, and back.

use std::path::{Path, PathBuf};

use clap::Args;
use systole_compiler::{Cell, Verilog};

use crate::args::{ChipArgs, Common, DesignArgs, ProblemArgs};
use crate::failure::Failure;
use crate::output;

const ASSEMBLE: &str = "\
Example:
  systole assemble examples/matmul.rec -p m=4,n=4,p=4 --mesh 2x2 --domain i32";

const DISASSEMBLE: &str = "\
Example:
  systole disassemble examples/matmul.mem";

/// Print the image of a program for the chip of `verilog --cell classic`
#[derive(Args)]
#[command(after_help = ASSEMBLE)]
pub(crate) struct Assemble {
    #[command(flatten)]
    problem: ProblemArgs,
    #[command(flatten)]
    design: DesignArgs,
    #[command(flatten)]
    chip: ChipArgs,
    /// Write the image to this file
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,
}

/// Print an image of the chip as an array program
#[derive(Args)]
#[command(after_help = DISASSEMBLE)]
pub(crate) struct Disassemble {
    /// What `assemble` wrote, the program.mem of an exported chip, or `-` for standard input
    #[arg(value_hint = clap::ValueHint::FilePath)]
    file: String,
    /// Write the program to this file
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,
}

impl Assemble {
    pub(crate) fn execute(self, common: &Common) -> Result<(), Failure> {
        let mut classic = systole::Options::default();
        classic.compile.cell = Cell::Classic;
        let options = common.options_over(classic, &[&self.problem.flags(), &self.design])?;
        if options.compile.cell != Cell::Classic {
            return Err(Failure::usage("only the classic cell has an image: leave out --cell"));
        }
        let problem = self.problem.pose(&options)?;
        if problem.source.declared_types().is_empty() {
            Verilog::check_domain(&options.domain(&problem.source))
                .map_err(|error| problem.explain(error))?;
        }
        let design = problem.compile(&options)?;
        let design = problem.for_chip(&design, &options)?;
        let image = (self.chip.chip(&options.compile).assemble(&design.program, &options.run))
            .map_err(|error| problem.explain(error))?;
        deliver(common, "image", &image, self.output.as_deref())
    }
}

impl Disassemble {
    pub(crate) fn execute(self, common: &Common) -> Result<(), Failure> {
        let options = common.options(&[])?;
        let image = options.reader.text(&self.file)?;
        let program = systole_compiler::disassemble(&image, &options.run)
            .map_err(|error| Failure::usage(format!("{}: {error}", self.file)))?;
        deliver(common, "program", &systole_compiler::print(&program), self.output.as_deref())
    }
}

fn deliver(common: &Common, field: &str, text: &str, file: Option<&Path>) -> Result<(), Failure> {
    let file = file.filter(|path| *path != "-");
    if let Some(path) = file {
        output::write_file(path, text)?;
    }
    if file.is_none() || common.json { common.print_text(field, text) } else { Ok(()) }
}
