//! The tree of commands.

use std::ffi::OsString;

use clap::{Arg, CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::args::Common;
use crate::commands;
use crate::failure::Failure;

const AFTER_HELP: &str = "\
Example:
  systole run examples/newton.rec -i x=1,2,3,0.5 -i r=0.5,2.5,6.5,0.25

Exit status: 0 for success, 1 for well-formed input with no answer (a fault, a failed
verification, an unsolvable problem), 2 for a wrong call, source file or data file.";

/// A compiler and a simulator for instruction systolic arrays
#[derive(Parser)]
#[command(name = "systole", bin_name = "systole", version, after_help = AFTER_HELP)]
#[command(max_term_width = 100)]
pub(crate) struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    pub(crate) common: Common,
}

#[derive(Subcommand)]
enum Command {
    Run(commands::run::Run),
    Compile(commands::compile::Compile),
    Eval(commands::eval::Eval),
    Check(commands::check::Check),
    Explore(commands::explore::Explore),
    Network(commands::network::Network),
    Show(commands::show::Show),
    Verilog(commands::verilog::Verilog),
    Assemble(commands::assemble::Assemble),
    Disassemble(commands::assemble::Disassemble),
    List(commands::list::List),
    Solve(commands::solve::Solve),
    Completions(commands::completions::Completions),
}

impl Cli {
    pub(crate) fn from_arguments(arguments: &[OsString]) -> Result<Self, clap::Error> {
        let mut command = Self::command();
        // Admitting hyphens blunts the message for a mistyped flag, so it is done only on need.
        if arguments.iter().any(|argument| argument.to_str().is_some_and(is_negative)) {
            command = command.mut_subcommands(|command| match command.get_name() {
                "solve" => admit_hyphens(command),
                _ => command,
            });
        }
        Self::from_arg_matches(&command.try_get_matches_from(arguments)?)
    }

    pub(crate) fn execute(self) -> Result<(), Failure> {
        let common = &self.common;
        common.start_clock()?;
        match self.command {
            Command::Run(command) => command.execute(common),
            Command::Compile(command) => command.execute(common),
            Command::Eval(command) => command.execute(common),
            Command::Check(command) => command.execute(common),
            Command::Explore(command) => command.execute(common),
            Command::Network(command) => command.execute(common),
            Command::Show(command) => command.execute(common),
            Command::Verilog(command) => command.execute(common),
            Command::Assemble(command) => command.execute(common),
            Command::Disassemble(command) => command.execute(common),
            Command::List(command) => command.execute(common),
            Command::Solve(command) => command.execute(common),
            Command::Completions(command) => command.execute(common),
        }
    }
}

/// Whether an argument starts like `-7`, `-.5`, `-(1+2)` or `-i,2`, not like a flag.
fn is_negative(argument: &str) -> bool {
    argument
        .strip_prefix('-')
        .is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit() || ".( ij".contains(c)))
}

/// Lets values start with a hyphen. Clap's own rule knows `-7`, but not `-1/2` or `-1,2;3,4`.
fn admit_hyphens(command: clap::Command) -> clap::Command {
    let admit = |arg: Arg| {
        // An open list would swallow the flags that follow it.
        let open = arg.get_num_args().is_some_and(|count| count.max_values() > 1);
        let is_switch = arg.get_num_args().is_some_and(|count| !count.takes_values());
        if arg.get_action().takes_values() && !is_switch && !open {
            arg.allow_hyphen_values(true)
        } else {
            arg
        }
    };
    command.mut_args(admit).mut_subcommands(admit_hyphens)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tree_is_consistent() {
        Cli::command().debug_assert();
        admit_hyphens(Cli::command()).debug_assert();
    }
}
