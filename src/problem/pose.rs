//! From a source and what the user has given to a problem.

use std::num::NonZeroUsize;

use systole_compiler::{Family, Language, Source};
use systole_simulator::{Array, Data, Domain, Latencies, Number, Setting, Type, element_name};

use super::Problem;
use crate::data::{Labels, Reader, check_input_name};
use crate::{Error, Options};

/// One input, as a front end has it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Input {
    /// A path or a literal, for the options' reader.
    Argument(String),
    /// Values, and the labels by which a substitution matrix is put in an alphabet's order.
    Array(Array, Labels),
}

/// A source with what the user has given, for work that can do without sizes.
pub enum Posed {
    /// Every parameter has a value.
    Sized(Box<Problem>),
    /// Some have none.
    Open(Family),
}

impl Posed {
    /// What was parsed.
    pub fn source(&self) -> &Source {
        match self {
            Self::Sized(problem) => &problem.source,
            Self::Open(family) => family.source(),
        }
    }

    /// The recurrence whose placements are to be ranked for all sizes, given the arguments of
    /// [`Problem::explore`].
    #[doc(hidden)]
    pub fn to_rank(&self, blocks: &[NonZeroUsize], latency: Option<Latencies>) -> Option<&Family> {
        let Self::Open(family) = self else { return None };
        (family.source().language() == Language::Recurrence
            && blocks.is_empty()
            && latency.is_none())
        .then_some(family)
    }

    /// The problem, for work that needs all its sizes.
    pub fn sized(self) -> Result<Problem, Error> {
        match self {
            Self::Sized(problem) => Ok(*problem),
            Self::Open(family) => {
                Problem::new(family.source().clone(), &family.fixed(), Data::new())
            }
        }
    }
    /// Like [`Problem::pose`], but a parameter that gets no value stays open.
    pub fn new(
        source: Source,
        parameters: &[(&str, i64)],
        inputs: Vec<(String, Input)>,
        options: &Options,
    ) -> Result<Self, Error> {
        let inputs = checked_inputs(&source, inputs, options)?;
        Ok(match source.family(parameters, &inputs) {
            Some(family) => Self::Open(family),
            None => Self::Sized(Box::new(Problem::new(source, parameters, inputs)?)),
        })
    }
}

impl Problem {
    /// Reads the inputs that are given, and fixes the sizes. The others may still be missing.
    pub fn pose(
        source: Source,
        parameters: &[(&str, i64)],
        inputs: Vec<(String, Input)>,
        options: &Options,
    ) -> Result<Self, Error> {
        let inputs = checked_inputs(&source, inputs, options)?;
        Self::new(source, parameters, inputs)
    }

    /// [`Self::complete`], with the seed and the limits of the options.
    pub fn fill(&mut self, options: &Options) -> Result<(), Error> {
        self.complete(options.random, &options.compile.limits)
    }
}

fn checked_inputs(
    source: &Source,
    inputs: Vec<(String, Input)>,
    options: &Options,
) -> Result<Data, Error> {
    if options.verify && source.language() != Language::Recurrence {
        return Err(Error::usage(format!(
            "{} needs the equations of a .rec file, and this is an array program",
            Setting::new("verify")
        )));
    }
    let inputs = options.read(source, inputs)?;
    if options.compile.finite {
        for (name, array) in inputs.iter() {
            check_finite(
                name,
                array,
                &source.declared_type(name).map_or(options.domain(source), Type::domain),
            )?;
        }
    }
    Ok(inputs)
}

/// Holds the inputs to the user's word that they are finite.
fn check_finite(name: &str, array: &Array, domain: &Domain) -> Result<(), Error> {
    let is_finite = |value: Number| match (value.to_f64(), domain) {
        (Some(value), Domain::F32) => (value as f32).is_finite(),
        (value, _) => value.is_none_or(f64::is_finite),
    };
    if domain.is_float()
        && let Some(at) = array.iter().position(|value| !is_finite(value))
    {
        let (element, setting) = (element_name(name, array.shape(), at), Setting::new("finite"));
        return Err(Error::usage(format!(
            "`{element}` is not finite in {domain}, and {setting} says that all values are"
        )));
    }
    Ok(())
}

impl Options {
    /// The arrays of the option `data`, and in their place those of `inputs`.
    pub fn read(&self, source: &Source, inputs: Vec<(String, Input)>) -> Result<Data, Error> {
        let reader =
            self.reader.clone().domain(&self.domain(source)).types(&source.declared_types());
        self.read_with(reader, &source.input_ranks(), inputs)
    }

    /// [`Self::read`], for inputs of these names and ranks.
    pub(crate) fn read_with(
        &self,
        mut reader: Reader,
        ranks: &[(&str, usize)],
        inputs: Vec<(String, Input)>,
    ) -> Result<Data, Error> {
        if let Some(alphabet) = &self.alphabet {
            reader = reader.alphabet(alphabet)?;
        }
        let mut data = match &self.data {
            Some(argument) => reader.inputs(argument, ranks)?,
            None => Data::new(),
        };
        let mut names = Vec::new();
        for (name, input) in inputs {
            if names.contains(&name) {
                return Err(Error::usage(format!("the input `{name}` is given twice")));
            }
            check_input_name(&name, ranks)?;
            let array = match input {
                Input::Argument(argument) => reader.input(&argument, &name, ranks)?,
                Input::Array(array, labels) => reader.array(&name, array, &labels)?,
            };
            data.insert(&name, array);
            names.push(name);
        }
        Ok(data)
    }
}
