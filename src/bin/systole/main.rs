//! The `systole` command: reads files and arguments, calls the libraries, prints.

mod args;
mod cli;
mod commands;
mod failure;
mod input;
mod output;
mod progress;
mod stop;

use std::env;
use std::ffi::OsString;
use std::process::ExitCode;

use cli::Cli;
use failure::Failure;

fn main() -> ExitCode {
    systole_simulator::Setting::spell_with(args::as_flag);
    let arguments: Vec<OsString> = env::args_os().collect();
    let (outcome, json) = match Cli::from_arguments(&arguments) {
        Ok(cli) => {
            let json = cli.common.json;
            (cli.execute(), json)
        }
        Err(help) if !help.use_stderr() => (help.print().map_err(Failure::of_stdout), false),
        Err(error) => (Err(error.into()), arguments.iter().any(|argument| argument == "--json")),
    };
    outcome.map_or_else(|failure| failure.report(json), |()| ExitCode::SUCCESS)
}
