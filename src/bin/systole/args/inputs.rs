//! The three ways to give a program its inputs: `-i`, `--data` and `--random`.

use clap::Args;
use systole::data::Reader;
use systole_compiler::Source;
use systole_simulator::Data;

use crate::failure::Failure;

#[derive(Args)]
pub(super) struct InputArgs {
    /// An input: a file, `-` for standard input, or a literal such as 1,2,3, "1,2;3,4" or text:ACGT
    #[arg(short, long = "input", value_name = "NAME=VALUE", value_parser = parse_input)]
    #[arg(help_heading = "Inputs")]
    inputs: Vec<(String, String)>,
    /// Inputs as one JSON object of nested arrays, a .npz file, or a table with a named column for each
    #[arg(long, value_name = "FILE", help_heading = "Inputs")]
    #[arg(value_hint = clap::ValueHint::FilePath)]
    data: Option<String>,
    /// Read the letters of sequences as their positions in these letters, or in a matrix's header
    #[arg(long, value_name = "LETTERS|FILE", allow_hyphen_values = true, help_heading = "Inputs")]
    alphabet: Option<String>,
    /// Fill the inputs that were not given with small positive integers, reproducibly
    #[arg(long, value_name = "SEED", help_heading = "Inputs")]
    pub(super) random: Option<u64>,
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
    pub(super) fn read(&self, source: &Source, mut reader: Reader) -> Result<Data, Failure> {
        if let Some(alphabet) = &self.alphabet {
            reader = reader.alphabet(alphabet)?;
        }
        let ranks = source.input_ranks();
        let mut data = match &self.data {
            Some(path) => reader.inputs(path, &ranks)?,
            None => Data::new(),
        };
        for (at, (name, value)) in self.inputs.iter().enumerate() {
            if self.inputs[..at].iter().any(|(earlier, _)| earlier == name) {
                return Err(Failure::usage(format!("the input `{name}` is given twice")));
            }
            data.insert(name, reader.input(value, name, &ranks)?);
        }
        Ok(data)
    }
}
