//! The flags that every command takes: the form of the output, and the limits.

use std::time::Duration;

use clap::Args;
use serde_json::json;
use systole::Options;
use systole::data::Reader;

use super::flags::{Given, LimitArgs};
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
    /// The most time that the command may take [default: no limit]
    #[arg(long, global = true, value_name = "S", value_parser = parse_seconds)]
    #[arg(hide_short_help = true, help_heading = "Limits")]
    max_seconds: Option<Duration>,
}

fn parse_seconds(text: &str) -> Result<Duration, String> {
    (text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()))
        .filter(|time| !time.is_zero())
        .ok_or_else(|| "write a positive number of seconds, as in 30 or 0.5".to_owned())
}

impl Common {
    pub(crate) fn start_clock(&self) -> Result<(), Failure> {
        self.max_seconds.map_or(Ok(()), |limit| crate::stop::after(limit, self.json))
    }

    /// The options that the limits and these other flags ask for.
    pub(crate) fn options(&self, flags: &[&Given]) -> Result<Options, Failure> {
        self.options_over(Options::default(), flags)
    }

    /// [`Self::options`], for a command that has defaults of its own.
    pub(crate) fn options_over(
        &self,
        mut defaults: Options,
        flags: &[&Given],
    ) -> Result<Options, Failure> {
        defaults.reader = Reader::default().files(Input).on_note(output::note);
        let given = self.limits.iter().chain(flags.iter().copied().flatten());
        Ok(defaults.with(given.map(|(name, value)| (*name, value.as_str())))?)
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
