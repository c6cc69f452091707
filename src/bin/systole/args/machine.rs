//! The flags that choose what to run on.

use std::num::NonZeroUsize;

use clap::{Args, ValueEnum};
use systole_simulator::{Latencies, Machine};

use super::parse_count;
use crate::failure::Failure;

#[derive(Args)]
pub(crate) struct MachineArgs {
    /// What to run on [default: the ISA or SISA that the program is for]
    #[arg(long, global = true, ignore_case = true, help_heading = "Machine")]
    machine: Option<MachineName>,
    /// The columns that one physical cell of a LISA serves [default: all]
    #[arg(long, global = true, value_name = "K", value_parser = parse_count)]
    #[arg(help_heading = "Machine")]
    block: Option<NonZeroUsize>,
    /// How long add, mul, div and logic take on an IWA, as in mul=3,div=8 [default: 1 each]
    #[arg(long, global = true, value_name = "OP=N", help_heading = "Machine")]
    latency: Option<Latencies>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum MachineName {
    Isa,
    Sisa,
    Lisa,
    Iwa,
}

impl MachineArgs {
    pub(crate) fn machine(&self) -> Result<Option<Machine>, Failure> {
        if self.block.is_some() && self.machine != Some(MachineName::Lisa) {
            return Err(Failure::usage("--block needs --machine lisa"));
        }
        if self.latency.is_some() && self.machine != Some(MachineName::Iwa) {
            return Err(Failure::usage("--latency needs --machine iwa"));
        }
        Ok(self.machine.map(|name| match name {
            MachineName::Isa => Machine::Isa,
            MachineName::Sisa => Machine::Sisa,
            MachineName::Lisa => Machine::Lisa { block: self.block },
            MachineName::Iwa => Machine::Iwa(self.latency.unwrap_or_default()),
        }))
    }
}
