//! `systole show`: pictures of a recurrence's graphs and of a program's diagonals.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use systole::{Options, Problem};
use systole_compiler::{Format, Graph, draw_program};

use crate::args::{Common, DesignArgs, ProblemArgs, parse_window};
use crate::failure::Failure;
use crate::output;

const EXAMPLES: &str = "\
Examples:
  systole show examples/newton.rec -p n=3 --view dg
  systole show examples/fir.rec -p n=8,taps=3 --view sfg --format svg
  systole show examples/newton.isa -p n=3,q=1 --view program
  systole show examples/matmul.isa -p m=2,n=100,k=3 --diagonals 6..10 --json";

/// Draw a dependence graph, a signal-flow graph or a program, as text, DOT or SVG
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Show {
    #[command(flatten)]
    problem: ProblemArgs,
    #[command(flatten)]
    design: DesignArgs,
    /// What to draw
    #[arg(long, default_value = "program", help_heading = "Picture")]
    view: View,
    /// Draw only these diagonals of the program, as in 100..120
    #[arg(long, value_name = "A..B", value_parser = parse_window, help_heading = "Picture")]
    diagonals: Option<RangeInclusive<u64>>,
    /// Write the picture to this file, which ends in .svg, .dot, .json or .txt
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,
    /// The format, whatever the file is called
    #[arg(long, help_heading = "Output")]
    format: Option<FormatName>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum View {
    /// The dependence graph of a recurrence, on its index grid
    Dg,
    /// The signal-flow graph of a recurrence: cells, variables and delays
    Sfg,
    /// The skewed diagonals above the mesh, and the selector bits at its left
    Program,
}

#[derive(Clone, Copy, ValueEnum)]
enum FormatName {
    #[value(alias = "txt")]
    Text,
    #[value(alias = "gv")]
    Dot,
    Svg,
    Json,
}

impl From<FormatName> for Format {
    fn from(name: FormatName) -> Self {
        match name {
            FormatName::Text => Self::Text,
            FormatName::Dot => Self::Dot,
            FormatName::Svg => Self::Svg,
            FormatName::Json => Self::Json,
        }
    }
}

impl Show {
    pub(crate) fn execute(self, common: &Common) -> Result<(), Failure> {
        if self.diagonals.is_some() && self.view != View::Program {
            return Err(Failure::usage("--diagonals applies only to --view program"));
        }
        let file = self.output.as_deref().filter(|path| *path != "-");
        let format = match (self.format, file) {
            (Some(name), _) => name.into(),
            (None, Some(path)) => format_of(path)?,
            (None, None) if common.json => Format::Json,
            (None, None) => Format::Text,
        };
        if common.json && file.is_none() && format != Format::Json {
            return Err(Failure::usage("--json takes standard output; name a file with -o"));
        }
        let options = common.options(&[&self.problem.flags(), &self.design])?;
        let problem = self.problem.pose(&options)?;
        let draw = |format| self.draw(&problem, format, &options);
        let facts = (common.json && file.is_some()).then(|| draw(Format::Json)).transpose()?;
        output::emit(file, &draw(format)?)?;
        facts.map_or(Ok(()), |facts| output::print(&facts))
    }

    fn draw(
        &self,
        problem: &Problem,
        format: Format,
        options: &Options,
    ) -> Result<String, Failure> {
        let instance = &problem.instance;
        match self.view {
            View::Dg => Ok(instance.draw(Graph::Dependence, format, &options.compile)?),
            View::Sfg => Ok(instance.draw(Graph::SignalFlow, format, &options.compile)?),
            View::Program => {
                let program = problem.compile(options)?.program;
                let window = self.diagonals.clone().unwrap_or(1..=u64::MAX);
                draw_program(&program, window, format, &options.run)
                    .map_err(|error| problem.explain(error).into())
            }
        }
    }
}

fn format_of(path: &Path) -> Result<Format, Failure> {
    let Some(ending) = path.extension() else { return Ok(Format::Text) };
    FormatName::from_str(&ending.to_string_lossy(), true).map(Format::from).map_err(|_| {
        let path = path.display();
        Failure::usage(format!("cannot draw {path}: end its name in .svg, .dot, .json or .txt"))
    })
}
