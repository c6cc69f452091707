//! `systole completions`: the script that teaches a shell our commands and flags.

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use crate::args::Common;
use crate::cli::Cli;
use crate::failure::Failure;

/// Print the completion script for a shell
#[derive(Args)]
#[command(after_help = "Example:\n  systole completions bash")]
pub(crate) struct Completions {
    /// The shell that will read the script
    shell: Shell,
}

impl Completions {
    pub(crate) fn execute(self, common: &Common) -> Result<(), Failure> {
        // The generator panics if a write fails, so it never sees the pipe.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "systole", &mut script);
        common.print_text("script", &String::from_utf8_lossy(&script))
    }
}
