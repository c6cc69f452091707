//! A source file with its sizes and its inputs.

use clap::Args;
use systole::{Input, Options, Posed, Problem};
use systole_compiler::Source;
use systole_simulator::Number;

use super::flags::{DomainArgs, Given, InputArgs};
use crate::failure::Failure;

#[derive(Args)]
pub(crate) struct ProblemArgs {
    /// A .rec or .isa file, `-` for standard input, or @NAME for a bundled program
    #[arg(value_hint = clap::ValueHint::FilePath)]
    pub(crate) file: String,
    #[command(flatten)]
    given: GivenArgs,
}

/// The sizes, the numbers and the inputs of a source or a model.
#[derive(Args)]
pub(crate) struct GivenArgs {
    /// Parameters, as in n=3,m=2; those that the inputs' shapes determine may be left out
    #[arg(short, long = "param", value_name = "NAME=N", value_delimiter = ',')]
    #[arg(value_parser = parse_parameter)]
    parameters: Vec<(String, i64)>,
    #[command(flatten)]
    domain: DomainArgs,
    /// An input: a file, `-` for standard input, or a literal such as 1,2,3, "1,2;3,4" or text:ACGT
    #[arg(short, long = "input", value_name = "NAME=VALUE", value_parser = parse_input)]
    #[arg(help_heading = "Inputs")]
    inputs: Vec<(String, Input)>,
    #[command(flatten)]
    others: InputArgs,
}

fn parse_input(text: &str) -> Result<(String, Input), String> {
    let (name, value) = (text.split_once('='))
        .ok_or("write the input's name first, as in x=1,2,3 or A=matrix.csv")?;
    Ok((name.trim().to_owned(), Input::Argument(value.to_owned())))
}

fn parse_parameter(text: &str) -> Result<(String, i64), String> {
    let (name, value) = text.split_once('=').ok_or("write a name and a value, as in n=3")?;
    let value = value.parse::<Number>().ok().and_then(|number| number.to_i64());
    Ok((name.trim().to_owned(), value.ok_or("the value must be an integer of 64 bits")?))
}

impl std::ops::Deref for ProblemArgs {
    type Target = GivenArgs;

    fn deref(&self) -> &GivenArgs {
        &self.given
    }
}

impl ProblemArgs {
    pub(crate) fn source(&self, options: &Options) -> Result<Source, Failure> {
        Ok(systole::open_source(&self.file, &options.reader)?)
    }

    /// The source with what is given, where parameters may stay open.
    pub(crate) fn posed(&self, options: &Options) -> Result<Posed, Failure> {
        Ok(Posed::new(self.source(options)?, &self.parameters()?, self.inputs(), options)?)
    }

    /// The problem at its sizes. Inputs may be missing.
    pub(crate) fn pose(&self, options: &Options) -> Result<Problem, Failure> {
        Ok(Problem::pose(self.source(options)?, &self.parameters()?, self.inputs(), options)?)
    }
}

impl GivenArgs {
    /// Its flags that are options of the library.
    pub(crate) fn flags(&self) -> Box<Given> {
        [&self.domain[..], &self.others[..]].concat().into()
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

    pub(crate) fn inputs(&self) -> Vec<(String, Input)> {
        self.inputs.clone()
    }

    pub(crate) fn has_inputs(&self) -> bool {
        !self.inputs.is_empty() || self.others.iter().any(|(name, _)| *name == "data")
    }
}
