//! `systole compile`: the array program for a recurrence, or a program of the other kind.

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};
use serde_json::json;
use systole::Options;
use systole::options::FORMS;
use systole_compiler::{Form, Language};

use crate::args::{Common, DesignArgs, ProblemArgs};
use crate::failure::Failure;
use crate::output::{self, Answer, report};

const EXAMPLES: &str = "\
Examples:
  systole compile examples/matmul.rec -p m=2,n=3,p=2 --place \"i, j\"
  systole compile examples/fir.rec -p n=8,taps=3 --emit sfg --explain
  systole compile examples/newton.isa -p n=3,q=0 --target sisa
  systole compile @column-sums @broadcast-east -p m=2,n=3";

/// Print the array program for a recurrence, convert one with --target, or join several
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Compile {
    #[command(flatten)]
    problem: ProblemArgs,
    /// Further programs for the same mesh, to follow it end to end
    #[arg(value_hint = clap::ValueHint::FilePath, conflicts_with_all = ["emit", "explain"])]
    then: Vec<String>,
    #[command(flatten)]
    design: DesignArgs,
    /// The form to print
    #[arg(long, value_name = "FORM", default_value = "isa", help_heading = "Output")]
    #[arg(value_parser = forms())]
    emit: Form,
    /// Say on standard error which design won, and what keeps it from the lower bound
    #[arg(long, value_name = "WHAT", help_heading = "Output")]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "design")]
    explain: Option<Explained>,
    /// Write the program, or the other form, to this file
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Explained {
    /// The design that won
    Design,
    /// Also each candidate, with its estimate and why it fell
    Search,
}

fn forms() -> impl TypedValueParser<Value = Form> {
    let names = FORMS.iter().map(|&(name, help, _)| PossibleValue::new(name).help(help));
    PossibleValuesParser::new(names).map(|chosen| {
        FORMS.iter().find(|(name, ..)| *name == chosen).map_or(Form::Program, |&(.., form)| form)
    })
}

impl Compile {
    pub(crate) fn execute(self, common: &Common) -> Result<(), Failure> {
        let mut options = common.options(&[&self.problem.flags(), &self.design])?;
        options.compile.logs_search = self.explain == Some(Explained::Search);
        if !self.then.is_empty() {
            return self.join(common, &options);
        }
        let problem = self.problem.pose(&options)?;
        let is_written = problem.source.language() == Language::Array;
        if self.explain.is_some() && is_written {
            return Err(Failure::usage(
                "--explain needs the equations of a .rec file, and this is an array program",
            ));
        }
        let file = self.output.as_deref().filter(|path| *path != "-");
        // The equations can be shown even if they have no design.
        if self.emit == Form::System && !(self.explain.is_some() || common.json || common.quiet) {
            return output::emit(file, &problem.instance.emit(Form::System, &options.compile)?);
        }

        let design = problem.compile(&options)?;
        output::notes(&design);
        // With its design given, a form takes no second search.
        options.compile.design.clone_from(&design.choices);
        options.compile.place = None;
        let form = (self.emit != Form::Program)
            .then(|| problem.instance.emit(self.emit, &options.compile));
        let form = form.transpose()?;
        // A dry run visits every diagonal: it is for a report, or for a program written by hand.
        let is_counted = common.json || common.quiet || is_written;
        let report = is_counted.then(|| problem.report(&design, &options)).transpose()?;
        let program = systole_compiler::print(&design.program);
        let text = form.as_ref().unwrap_or(&program);
        if let Some(path) = file {
            output::write_file(path, text)?;
        }
        let explanation = design.explanation.filter(|_| self.explain.is_some());
        let explanation = explanation.map(|text| design.search.unwrap_or_default() + &text);
        explanation.iter().for_each(|text| output::aside(text));
        match report {
            Some(report) if common.json => {
                let mut fields = report::Fields::new();
                fields.extend((!common.quiet).then(|| ("program".into(), json!(program))));
                fields.extend(
                    form.filter(|_| !common.quiet).map(|form| ("form".into(), json!(form))),
                );
                fields.insert("report".into(), report.into());
                fields.extend(explanation.map(|text| ("explanation".into(), json!(text))));
                output::print(&json!(fields).to_string())
            }
            Some(report) if common.quiet => common.print(&Answer::new().report(report)),
            _ if file.is_none() => output::print(text),
            _ => Ok(()),
        }
    }

    fn join(self, common: &Common, options: &Options) -> Result<(), Failure> {
        let first = self.problem.source(options)?;
        let rest = self.then.iter().map(|path| systole::open_source(path, &options.reader));
        let rest = rest.collect::<Result<Vec<_>, _>>()?;
        let (sizes, inputs) = (self.problem.parameters()?, self.problem.inputs());
        let joined = systole::join(&first, &rest, &sizes, inputs, options)?;
        let counted = joined.dry_run(&options.run);
        let report = report::fields(&counted.map_err(|error| Failure::usage(error.to_string()))?);
        let program = systole_compiler::print(&joined);
        let file = self.output.as_deref().filter(|path| *path != "-");
        if let Some(path) = file {
            output::write_file(path, &program)?;
        }
        match (common.json, common.quiet) {
            (_, true) => common.print(&Answer::new().report(report)),
            (true, _) => {
                output::print(&json!({ "program": program, "report": report }).to_string())
            }
            _ if file.is_none() => output::print(&program),
            _ => Ok(()),
        }
    }
}
