//! The `systole` command: reads files and arguments, calls the libraries, prints.

mod args;
mod cli;
mod commands;
mod failure;
mod input;
mod output;
mod progress;

use std::ffi::OsString;
use std::process::ExitCode;
use std::{env, panic, thread};

use cli::Cli;
use failure::Failure;

/// Sources are walked recursively, and the limits on nesting count on this much stack.
const STACK_BYTES: usize = 256 << 20;

fn main() -> ExitCode {
    match thread::Builder::new().name("systole".into()).stack_size(STACK_BYTES).spawn(run) {
        Ok(worker) => worker.join().unwrap_or_else(|payload| panic::resume_unwind(payload)),
        // Under a tight memory cap the ordinary stack still serves ordinary sources.
        Err(_) => run(),
    }
}

fn run() -> ExitCode {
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
