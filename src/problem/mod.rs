//! A source with its sizes and its inputs: what every command works on.

mod difference;
mod pose;
mod words;
mod work;

use std::path::Path;

use systole_compiler::{CompileOptions, Instance, Source};
use systole_programs::bundled::{self, Bundled};
use systole_simulator::{Array, Data, Limits, Number, RunError, Setting, Type};

use crate::Error;
use crate::data::Reader;
pub(crate) use difference::Difference;
pub use pose::{Input, Posed};
pub use work::Explored;

/// A random vector up to this length repeats no value.
const LONGEST_DISTINCT: usize = 1 << 16;

/// A source whose sizes are fixed, and the inputs that it has so far.
#[non_exhaustive]
pub struct Problem {
    /// What was parsed.
    pub source: Source,
    /// The source at these sizes.
    pub instance: Instance,
    /// Some may be missing until [`Self::complete`] has passed.
    pub inputs: Data,
}

impl From<Instance> for Problem {
    /// It has no inputs yet.
    fn from(instance: Instance) -> Self {
        Self { source: instance.source().clone(), instance, inputs: Data::new() }
    }
}

impl Problem {
    /// Fixes the sizes. Parameters that the shapes of the inputs determine may be left out.
    pub fn new(source: Source, parameters: &[(&str, i64)], inputs: Data) -> Result<Self, Error> {
        let error = match source.sized(parameters, &inputs) {
            Ok(instance) => return Ok(Self { source, instance, inputs }),
            Err(error) => error,
        };
        // `[]` does not tell how long its rows would be, so the other inputs may decide.
        let is_vague = |array: &Array| array.shape().len() > 1 && array.shape()[0] == 0;
        let rest = inputs.iter().filter(|(_, array)| !is_vague(array));
        let rest = rest.fold(Data::new(), |data, (name, array)| data.with(name, array.clone()));
        let fits = |(name, shape): &(&str, &[usize])| {
            shape.contains(&0) || !inputs.get(name).is_some_and(is_vague)
        };
        match source.sized(parameters, &rest) {
            Ok(instance) if instance.inputs().iter().all(fits) => {
                Ok(Self { source, instance, inputs: rest })
            }
            _ => Err(error.into()),
        }
    }

    /// Makes up the missing inputs from a seed, as small positive integers, or says which are
    /// missing if there is no seed.
    pub fn complete(&mut self, seed: Option<u64>, limits: &Limits) -> Result<(), Error> {
        for (name, shape) in self.instance.inputs() {
            if self.inputs.get(name).is_some() {
                continue;
            }
            let elements =
                shape.iter().fold(1u64, |count, &extent| count.saturating_mul(extent as u64));
            if elements > limits.elements {
                let limit = format!(
                    "the limit on array size ({} elements; {})",
                    limits.elements,
                    Setting::new("max-elements").raises()
                );
                return Err(Error::usage(format!("the input `{name}` is past {limit}")));
            }
            let Some(seed) = seed.or((elements == 0).then_some(0)) else {
                let hint = format!(
                    "give it with {} or {}, or use {}",
                    Setting::new("input").with(format!("{name}=...")),
                    Setting::new("data"),
                    Setting::new("random").with("SEED")
                );
                return Err(Error::usage(format!("the input `{name}` is missing; {hint}")));
            };
            self.inputs
                .insert(name, within(random(name, shape, seed), self.source.declared_type(name)));
        }
        Ok(())
    }

    /// Evaluates the equations directly, and fails if a run's `outputs` differ from theirs.
    pub fn verify(&self, outputs: &Data, options: &CompileOptions) -> Result<(), Error> {
        agree(outputs, &self.instance.evaluate(&self.inputs, options)?)
    }

    /// Sets the failure of a run beside the source line that caused it.
    pub fn explain(&self, error: impl Into<RunError>) -> Error {
        let error = error.into();
        let explained = Error::from(self.source.explain(&error));
        match &error {
            RunError::Fault(fault) => explained.with_fault(fault),
            _ => explained,
        }
    }
}

fn agree(outputs: &Data, expected: &Data) -> Result<(), Error> {
    Difference::find(outputs, expected).map_or(Ok(()), |difference| {
        let difference = difference.describe("on the array", "by the equations");
        Err(Error::no_answer(format!("verification failed: {difference}")))
    })
}

/// Parses the `.rec` or `.isa` file at a path, or the bundled program that `@NAME` names.
pub fn open_source(path: &str, reader: &Reader) -> Result<Source, Error> {
    match path.strip_prefix('@') {
        Some(name) => Ok(find_bundled(name)?.parse()?),
        None => {
            parse_source(if path == "-" { "<stdin>" } else { path }, &reader.text(path)?, reader)
        }
    }
}

/// Parses a source that messages call `path`. The reader opens the files that it uses.
pub fn parse_source(path: &str, text: &str, reader: &Reader) -> Result<Source, Error> {
    Ok(bundled::parse(path, text, |used| reader.bare_text(&Path::new(".").join(used)))?)
}

/// The bundled file of this name, or an error that suggests others.
pub fn find_bundled(name: &str) -> Result<&'static Bundled, Error> {
    bundled::find(name).ok_or_else(|| {
        let names = bundled::all().map(Bundled::name);
        let near: Vec<&str> =
            names.filter(|known| known.contains(name) || name.contains(known)).take(5).collect();
        let hint = match near.is_empty() {
            true => "`systole list` names them".to_owned(),
            false => format!("did you mean {}?", near.join(", ")),
        };
        Error::usage(format!("no bundled program is called `{name}`; {hint}"))
    })
}

/// Values that depend on the seed, the name and the shape alone, so that a recurrence and its
/// compiled program get the same.
pub(crate) fn random(name: &str, shape: &[usize], seed: u64) -> Array {
    // FNV-1a, since the standard library's hashes may change between releases.
    let bytes = seed.to_le_bytes().into_iter().chain(name.bytes());
    let seed = bytes.fold(0xcbf2_9ce4_8422_2325u64, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    });
    match *shape {
        [length] if length <= LONGEST_DISTINCT => distinct(length, seed),
        _ => Array::random(shape.to_vec(), seed),
    }
}

/// The array with each value that a type cannot hold wrapped into it. Half floats keep to the
/// values of `u8`.
pub(crate) fn within(array: Array, ty: Option<Type>) -> Array {
    let Some(ty) = ty.filter(|&ty| array.misfit("", ty).is_some()) else { return array };
    let ty = if ty.is_float() { Type::U8 } else { ty };
    let values = array.iter().map(|value| ty.fitted(&value).unwrap_or(Number::ZERO));
    Array::new(array.shape().to_vec(), values.collect()).expect("it has as many values as before")
}

/// Vectors are often nodes, whose differences become divisors.
fn distinct(length: usize, seed: u64) -> Array {
    const KEY: usize = 4;
    let mut pool: Vec<usize> = (0..length.max(100)).collect();
    let keys = Array::random(vec![pool.len(), KEY], seed);
    pool.sort_by_cached_key(|value| {
        std::array::from_fn::<_, KEY, _>(|at| keys.at(value * KEY + at).to_i64())
    });
    Array::vector(pool[..length].iter().map(|value| value + 1))
}
