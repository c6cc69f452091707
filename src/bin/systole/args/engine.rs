//! The flags that choose how to simulate. No result depends on them.

use std::num::NonZeroUsize;

use clap::{Args, ValueEnum};
use systole_simulator::{Engine, RunOptions};

use super::{Common, parse_count};

#[derive(Args)]
pub(crate) struct EngineArgs {
    /// The fast engine (sweep) or the literal one (clock)
    #[arg(long, global = true, default_value = "sweep", help_heading = "Simulation")]
    engine: EngineName,
    /// The most threads to use [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = parse_count)]
    #[arg(help_heading = "Simulation")]
    threads: Option<NonZeroUsize>,
}

#[derive(Clone, Copy, ValueEnum)]
enum EngineName {
    Sweep,
    Clock,
}

impl EngineArgs {
    pub(crate) fn options(&self, common: &Common) -> RunOptions {
        let mut options = common.run_options();
        options.engine = match self.engine {
            EngineName::Sweep => Engine::Sweep,
            EngineName::Clock => Engine::Clock,
        };
        options.threads = self.threads.map(NonZeroUsize::get);
        options
    }
}
