//! The three ways to give a program its inputs: `-i`, `--data` and `--random`.

use clap::Args;
use systole_compiler::{Instance, Source};
use systole_simulator::{Array, Data, Limits};

use super::Common;
use crate::data::rank_of;
use crate::failure::Failure;

/// A random vector up to this length repeats no value.
const LONGEST_DISTINCT: usize = 1 << 16;

#[derive(Args)]
pub(super) struct InputArgs {
    /// An input: a file, `-` for standard input, or a literal such as 1,2,3 or "1,2;3,4"
    #[arg(short, long = "input", value_name = "NAME=VALUE", value_parser = parse_input)]
    #[arg(help_heading = "Inputs")]
    inputs: Vec<(String, String)>,
    /// Inputs as one JSON object of nested arrays, or a table with a named column for each
    #[arg(long, value_name = "FILE", help_heading = "Inputs")]
    #[arg(value_hint = clap::ValueHint::FilePath)]
    data: Option<String>,
    /// Fill the inputs that were not given with small positive integers, reproducibly
    #[arg(long, value_name = "SEED", help_heading = "Inputs")]
    random: Option<u64>,
}

fn parse_input(text: &str) -> Result<(String, String), String> {
    let (name, value) = (text.split_once('='))
        .ok_or("write the input's name first, as in x=1,2,3 or A=matrix.csv")?;
    Ok((name.trim().to_owned(), value.to_owned()))
}

impl InputArgs {
    pub(super) fn is_empty(&self) -> bool {
        self.inputs.is_empty() && self.data.is_none()
    }

    /// The inputs that were given.
    pub(super) fn read(&self, source: &Source, common: &Common) -> Result<Data, Failure> {
        let (reader, ranks) = (common.reader(), source.input_ranks());
        let mut data = match &self.data {
            Some(path) => reader.inputs(path, &ranks)?,
            None => Data::new(),
        };
        for (at, (name, value)) in self.inputs.iter().enumerate() {
            if self.inputs[..at].iter().any(|(earlier, _)| earlier == name) {
                return Err(Failure::usage(format!("the input `{name}` is given twice")));
            }
            let rank = rank_of(name, &ranks).map_err(Failure::usage)?;
            data.insert(name, reader.input(value, name, rank)?);
        }
        Ok(data)
    }

    /// Makes up the inputs that are empty or left to `--random`.
    pub(super) fn complete(
        &self,
        instance: &Instance,
        data: &mut Data,
        limits: &Limits,
    ) -> Result<(), Failure> {
        for (name, shape) in instance.inputs() {
            if data.get(name).is_some() {
                continue;
            }
            let elements =
                shape.iter().fold(1u64, |count, &extent| count.saturating_mul(extent as u64));
            if elements > limits.elements {
                let limit = format!(
                    "the limit on array size ({} elements; --max-elements raises it)",
                    limits.elements
                );
                return Err(Failure::usage(format!("the input `{name}` is past {limit}")));
            }
            let Some(seed) = self.random.or((elements == 0).then_some(0)) else {
                let hint = format!("give it with `-i {name}=...` or --data, or use --random SEED");
                return Err(Failure::usage(format!("the input `{name}` is missing; {hint}")));
            };
            data.insert(name, random(name, shape, seed));
        }
        Ok(())
    }
}

/// Values that depend on the seed, the name and the shape alone, so that a recurrence and its
/// compiled program get the same.
fn random(name: &str, shape: &[usize], seed: u64) -> Array {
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
