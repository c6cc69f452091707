//! A compiler and a simulator for instruction systolic arrays.
//!
//! This crate gathers the three libraries behind the `systole` command:
//!
//! - [`simulator`] runs programs on a mesh, exactly, and counts what they cost.
//! - [`compiler`] reads both source languages and turns recurrences into programs.
//! - [`programs`] solves problems in exact arithmetic with bundled programs.

pub use systole_compiler as compiler;
pub use systole_programs as programs;
pub use systole_simulator as simulator;
