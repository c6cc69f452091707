//! The commands that take a source file, and those about `systole` itself.

pub(crate) mod assemble;
pub(crate) mod check;
pub(crate) mod compile;
pub(crate) mod completions;
pub(crate) mod eval;
pub(crate) mod explore;
pub(crate) mod list;
mod machines;
pub(crate) mod network;
pub(crate) mod run;
pub(crate) mod show;
pub(crate) mod solve;
pub(crate) mod verilog;
