//! A source file with its sizes and its inputs.

use clap::Args;
use systole::Problem;
use systole_compiler::{CompileOptions, Source};
use systole_simulator::{Domain, Number};

use super::Common;
use super::inputs::InputArgs;
use crate::failure::Failure;

#[derive(Args)]
pub(crate) struct ProblemArgs {
    /// A .rec or .isa file, `-` for standard input, or @NAME for a bundled program
    #[arg(value_hint = clap::ValueHint::FilePath)]
    pub(crate) file: String,
    /// Parameters, as in n=3,m=2; those that the inputs' shapes determine may be left out
    #[arg(short, long = "param", value_name = "NAME=N", value_delimiter = ',')]
    #[arg(value_parser = parse_parameter)]
    parameters: Vec<(String, i64)>,
    /// The numbers in the registers: rational, int, mod:M, complex, i8, i16, i32, i64, f32 or f64
    #[arg(long)]
    pub(crate) domain: Option<Domain>,
    #[command(flatten)]
    inputs: InputArgs,
}

fn parse_parameter(text: &str) -> Result<(String, i64), String> {
    let (name, value) = text.split_once('=').ok_or("write a name and a value, as in n=3")?;
    let value = value.parse::<Number>().ok().and_then(|number| number.to_i64());
    Ok((name.trim().to_owned(), value.ok_or("the value must be an integer of 64 bits")?))
}

impl ProblemArgs {
    pub(crate) fn source(&self, common: &Common) -> Result<Source, Failure> {
        Ok(systole::open_source(&self.file, &common.reader())?)
    }

    pub(crate) fn parameters(&self) -> Result<Vec<(&str, i64)>, Failure> {
        let mut given: Vec<(&str, i64)> = Vec::new();
        for (name, value) in &self.parameters {
            if given.iter().any(|(earlier, _)| earlier == name) {
                return Err(Failure::usage(format!("the parameter `{name}` is given twice")));
            }
            given.push((name, *value));
        }
        Ok(given)
    }

    /// The compiler's defaults, with the domain and the limits that were asked for.
    pub(crate) fn options(&self, common: &Common) -> CompileOptions {
        let mut options = CompileOptions::default();
        options.domain.clone_from(&self.domain);
        options.limits = common.limits();
        options
    }

    pub(crate) fn has_inputs(&self) -> bool {
        !self.inputs.is_empty()
    }

    /// The problem for a command that needs only its sizes: inputs may be missing.
    pub(crate) fn sized(&self, common: &Common) -> Result<Problem, Failure> {
        let source = self.source(common)?;
        let domain = self.domain.clone().unwrap_or_else(|| source.domain());
        let inputs = self.inputs.read(&source, common.reader().domain(&domain))?;
        Ok(Problem::new(source, &self.parameters()?, inputs)?)
    }

    /// Adds the inputs that were not given, or says which are missing.
    pub(crate) fn complete(&self, problem: &mut Problem, common: &Common) -> Result<(), Failure> {
        Ok(problem.complete(self.inputs.random, &common.limits())?)
    }
}
