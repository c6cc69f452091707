//! A source file with its sizes and its inputs.

use std::path::Path;

use clap::Args;
use systole_compiler::{CompileOptions, Diagnostic, Instance, Source};
use systole_programs::bundled::{self, Bundled};
use systole_simulator::{Array, Data, Domain, Number, RunError};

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
    /// The numbers in the registers: rational, int, mod:M, complex, i32, i64 or f64
    #[arg(long)]
    pub(crate) domain: Option<Domain>,
    #[command(flatten)]
    inputs: InputArgs,
}

/// What a command works on.
pub(crate) struct Problem {
    pub(crate) source: Source,
    pub(crate) instance: Instance,
    pub(crate) inputs: Data,
}

impl Problem {
    /// Sets the failure of a run beside the source line that caused it.
    pub(crate) fn explain(&self, error: impl Into<RunError>) -> Failure {
        let error = error.into();
        let failure = Failure::from(self.source.explain(&error));
        match &error {
            RunError::Fault(fault) => failure.with_fault(fault),
            _ => failure,
        }
    }
}

fn parse_parameter(text: &str) -> Result<(String, i64), String> {
    let (name, value) = text.split_once('=').ok_or("write a name and a value, as in n=3")?;
    let value = value.parse::<Number>().ok().and_then(|number| number.to_i64());
    Ok((name.trim().to_owned(), value.ok_or("the value must be an integer of 64 bits")?))
}

impl ProblemArgs {
    pub(crate) fn source(&self, common: &Common) -> Result<Source, Failure> {
        if let Some(name) = self.file.strip_prefix('@') {
            return Ok(find_bundled(name)?.parse()?);
        }
        let reader = common.reader();
        let text = reader.file(&self.file)?;
        let path = if self.file == "-" { "<stdin>" } else { &self.file };
        Ok(Source::parse(path, &text, |used| reader.text(&Path::new(".").join(used)))?)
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
        let inputs = self.inputs.read(&source, common)?;
        let (instance, inputs) = size(&source, &self.parameters()?, inputs)?;
        Ok(Problem { source, instance, inputs })
    }

    /// Adds the inputs that were not given, or says which are missing.
    pub(crate) fn complete(&self, problem: &mut Problem, common: &Common) -> Result<(), Failure> {
        self.inputs.complete(&problem.instance, &mut problem.inputs, &common.limits())
    }
}

fn size(
    source: &Source,
    given: &[(&str, i64)],
    inputs: Data,
) -> Result<(Instance, Data), Diagnostic> {
    let error = match source.sized(given, &inputs) {
        Ok(instance) => return Ok((instance, inputs)),
        Err(error) => error,
    };
    // `[]` does not tell how long its rows would be, so the other inputs may decide.
    let is_vague = |array: &Array| array.shape().len() > 1 && array.shape()[0] == 0;
    let rest = inputs.iter().filter(|(_, array)| !is_vague(array));
    let rest = rest.fold(Data::new(), |data, (name, array)| data.with(name, array.clone()));
    let fits = |(name, shape): &(&str, &[usize])| {
        shape.contains(&0) || !inputs.get(name).is_some_and(is_vague)
    };
    match source.sized(given, &rest) {
        Ok(instance) if instance.inputs().iter().all(fits) => Ok((instance, rest)),
        _ => Err(error),
    }
}

/// The bundled file of this name.
pub(crate) fn find_bundled(name: &str) -> Result<&'static Bundled, Failure> {
    bundled::find(name).ok_or_else(|| {
        let names = bundled::all().map(Bundled::name);
        let near: Vec<&str> =
            names.filter(|known| known.contains(name) || name.contains(known)).take(5).collect();
        let hint = match near.is_empty() {
            true => "`systole list` names them".to_owned(),
            false => format!("did you mean {}?", near.join(", ")),
        };
        Failure::usage(format!("no bundled program is called `{name}`; {hint}"))
    })
}
