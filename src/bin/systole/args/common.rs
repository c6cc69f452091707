//! The flags that every command takes: the form of the output, and the limits.

use std::time::Duration;

use clap::Args;
use serde_json::json;
use systole::data::Reader;
use systole_simulator::{Limits, Number, RunOptions};

use crate::failure::Failure;
use crate::input::Input;
use crate::output::{self, Answer};

#[derive(Args)]
pub(crate) struct Common {
    /// Print one JSON object on standard output
    #[arg(long, global = true, help_heading = "Output")]
    pub(crate) json: bool,
    /// Print the report without the outputs
    #[arg(short, long, global = true, help_heading = "Output")]
    pub(crate) quiet: bool,
    #[command(flatten)]
    limits: LimitArgs,
}

#[derive(Args)]
#[command(next_help_heading = "Limits")]
struct LimitArgs {
    /// The most cells in a mesh
    #[arg(long, global = true, value_name = "N", value_parser = parse_limit)]
    #[arg(hide_short_help = true, default_value_t = Limits::default().cells)]
    max_cells: u64,
    /// The most elements in one array
    #[arg(long, global = true, value_name = "N", value_parser = parse_limit)]
    #[arg(hide_short_help = true, default_value_t = Limits::default().elements)]
    max_elements: u64,
    /// The most diagonals in a program
    #[arg(long, global = true, value_name = "N", value_parser = parse_limit)]
    #[arg(hide_short_help = true, default_value_t = Limits::default().diagonals)]
    max_diagonals: u64,
    /// The most bits in a computed integer, numerator or denominator
    #[arg(long, global = true, value_name = "N", value_parser = parse_limit)]
    #[arg(hide_short_help = true, default_value_t = Limits::default().bits)]
    max_bits: u64,
    /// The most bytes in a source file or a data file
    #[arg(long, global = true, value_name = "N", value_parser = parse_limit)]
    #[arg(hide_short_help = true, default_value_t = Reader::MAX_BYTES)]
    max_bytes: u64,
    /// The most time that the command may take [default: no limit]
    #[arg(long, global = true, value_name = "S", value_parser = parse_seconds)]
    #[arg(hide_short_help = true)]
    max_seconds: Option<Duration>,
}

fn parse_seconds(text: &str) -> Result<Duration, String> {
    (text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()))
        .filter(|time| !time.is_zero())
        .ok_or_else(|| "write a positive number of seconds, as in 30 or 0.5".to_owned())
}

fn parse_limit(text: &str) -> Result<u64, String> {
    (text.parse::<Number>().ok())
        .and_then(|number| u64::try_from(number.to_i64()?).ok())
        .filter(|&limit| limit > 0)
        .ok_or_else(|| "write a positive integer below 2^63, as in 5000 or 1e9".to_owned())
}

impl Common {
    pub(crate) fn start_clock(&self) -> Result<(), Failure> {
        self.limits.max_seconds.map_or(Ok(()), |limit| crate::stop::after(limit, self.json))
    }

    pub(crate) fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        limits.cells = self.limits.max_cells;
        limits.elements = self.limits.max_elements;
        limits.diagonals = self.limits.max_diagonals;
        limits.bits = self.limits.max_bits;
        limits
    }

    /// The simulator's defaults, with these limits.
    pub(crate) fn run_options(&self) -> RunOptions {
        let mut options = RunOptions::default();
        options.limits = self.limits();
        options
    }

    pub(crate) fn reader(&self) -> Reader {
        Reader::default().max_bytes(self.limits.max_bytes).files(Input).on_note(output::note)
    }

    /// Prints an answer in the form that the flags ask for.
    pub(crate) fn print(&self, answer: &Answer) -> Result<(), Failure> {
        output::to_stdout(|out| match self.json {
            true => answer.write_json(out, self.quiet),
            false => answer.write_text(out, self.quiet),
        })
    }

    /// Prints a document as it is, or under `--json` as the one field of an object.
    pub(crate) fn print_text(&self, field: &str, text: &str) -> Result<(), Failure> {
        match self.json {
            true => output::print(&json!({ field: text }).to_string()),
            false => output::print(text),
        }
    }
}
