//! `systole compile`: the array program for a recurrence, or a program of the other kind.

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};
use serde_json::json;
use systole::options::FORMS;
use systole::{Options, Posed, Problem};
use systole_compiler::{Family, Form, Language};

use crate::args::{Common, DesignArgs, ProblemArgs};
use crate::failure::Failure;
use crate::output::{self, Answer, report};

const EXAMPLES: &str = "\
Examples:
  systole compile examples/newton.rec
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

/// All that the command may print.
struct Compiled {
    program: String,
    form: Option<String>,
    explanation: Option<String>,
    report: Option<report::Fields>,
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
        // The forms on the way to a program are shown for one size.
        let posed = match self.emit {
            Form::Program | Form::Design => self.problem.posed(&options)?,
            _ => Posed::Sized(Box::new(self.problem.pose(&options)?)),
        };
        if posed.source().language() == Language::Array && self.explain.is_some() {
            return Err(Failure::usage(
                "--explain needs the equations of a .rec file, and this is an array program",
            ));
        }
        match posed {
            Posed::Sized(problem) => self.for_one_size(&problem, common, options),
            Posed::Open(family) => self.for_all_sizes(&family, common, &options),
        }
    }

    fn file(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| *path != "-")
    }

    fn for_all_sizes(
        &self,
        family: &Family,
        common: &Common,
        options: &Options,
    ) -> Result<(), Failure> {
        let general = family.compile(&options.compile)?;
        general.notes.iter().for_each(|note| output::aside(note));
        let form = match (self.emit, &general.choices) {
            (Form::Design, None) => {
                return Err(Failure::usage("this is an array program, and has no design"));
            }
            (form, choices) => choices.clone().filter(|_| form == Form::Design),
        };
        let report = Some(report::of_general(&general));
        self.print(
            Compiled { program: general.text, form, explanation: general.explanation, report },
            common,
        )
    }

    fn for_one_size(
        &self,
        problem: &Problem,
        common: &Common,
        mut options: Options,
    ) -> Result<(), Failure> {
        let (file, is_written) = (self.file(), problem.source.language() == Language::Array);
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
        let mut report = is_counted.then(|| problem.report(&design, &options)).transpose()?;
        // Whoever gives no size expects formulas, even of a source whose defaults fix them all.
        if let Some(report) = &mut report
            && common.json
            && !self.problem.has_inputs()
            && self.problem.parameters()?.is_empty()
        {
            report::add_constant_formulas(report, problem.instance.parameters());
        }
        let program = systole_compiler::print(&design.program);
        let explanation = design.explanation.map(|text| design.search.unwrap_or_default() + &text);
        self.print(Compiled { program, form, explanation, report }, common)
    }

    fn print(
        &self,
        Compiled { program, form, explanation, report }: Compiled,
        common: &Common,
    ) -> Result<(), Failure> {
        let (file, text) = (self.file(), form.as_ref().unwrap_or(&program));
        if let Some(path) = file {
            output::write_file(path, text)?;
        }
        let explanation = explanation.filter(|_| self.explain.is_some());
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
        let file = self.file();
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
