//! Groups of arguments that several commands share.

mod chip;
mod common;
mod flags;
mod problem;
mod save;
mod trace;

pub(crate) use chip::ChipArgs;
pub(crate) use common::Common;
pub(crate) use flags::{DesignArgs, EngineArgs, FaultArgs, MachineArgs, as_flag};
pub(crate) use problem::{GivenArgs, ProblemArgs};
pub(crate) use save::SaveArgs;
pub(crate) use trace::{TraceArgs, parse_window};
