//! Groups of arguments that several commands share.

mod chip;
mod common;
mod design;
mod engine;
mod inputs;
mod machine;
mod problem;
mod save;
mod trace;

use std::num::NonZeroUsize;

use systole_simulator::Setting;

pub(crate) use chip::ChipArgs;
pub(crate) use common::Common;
pub(crate) use design::{CellKind, DesignArgs};
pub(crate) use engine::EngineArgs;
pub(crate) use machine::MachineArgs;
pub(crate) use problem::ProblemArgs;
pub(crate) use save::SaveArgs;
pub(crate) use systole::Problem;
pub(crate) use systole::text::{parse_cell, parse_mesh};
pub(crate) use trace::{TraceArgs, parse_window};

/// Reads a count of at least 1.
pub(crate) fn parse_count(text: &str) -> Result<NonZeroUsize, String> {
    text.parse().map_err(|_| "write a whole number of at least 1".to_owned())
}

/// A setting that a message of the library mentions, as the flag that sets it.
pub(crate) fn as_flag(setting: &Setting) -> String {
    match (setting.name(), setting.value()) {
        (name @ ("param" | "input" | "output"), None) => format!("-{}", &name[..1]),
        (name @ ("param" | "input" | "output"), Some(value)) => {
            format!("`-{} {value}`", &name[..1])
        }
        (name, None) => format!("--{name}"),
        (name, Some(value)) => format!("--{name} {value}"),
    }
}
