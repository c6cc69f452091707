//! A compiler and a simulator for instruction systolic arrays.
//!
//! This crate gathers the three libraries behind the `systole` command:
//!
//! - [`simulator`] runs programs on a mesh, exactly, and counts what they cost.
//! - [`compiler`] reads both source languages and turns recurrences into programs.
//! - [`programs`] solves problems in exact arithmetic with bundled programs.
//!
//! It adds what the command and any other front end need above them:
//!
//! - [`data`] reads and writes data files.
//! - [`Options`] are all that a user can set, by name.
//! - A [`Problem`] is a source with its sizes and inputs. It compiles, runs, verifies and exports.
//! - [`against`] holds an array program against its equations.
//! - [`tasks`] calls the tasks of `systole solve` by name.
//! - [`machines`] compares the machines that can run a program.
//! - [`network`] runs the layers of a neural network on one mesh.
//! - [`onnx`] runs a whole model there, with its weights.
//! - An [`Answer`] has outputs and a [`report`], as text and as JSON.
//!
//! The command itself is behind the default feature `cli`.
//!
//! From equations to a mesh, and from the mesh to a result:
//!
//! ```
//! use systole::compiler::{CompileOptions, Source};
//! use systole::simulator::{Array, Data, RunOptions};
//!
//! let text = "
//!     system squares(n)
//!     input  x[n]
//!     output total
//!     total = sum(x[k] * x[k] for 0 <= k < n)
//! ";
//! let source = Source::parse("squares.rec", text, |_| Err("no other files".into()))?;
//! let inputs = Data::new().with("x", Array::vector([3, 4, 12]));
//! let design = source.sized(&[], &inputs)?.compile(&CompileOptions::default())?;
//!
//! let run = design.program.run(&inputs, &RunOptions::default())?;
//! assert_eq!(run.outputs["total"], Array::scalar(169));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![warn(missing_docs)]

pub mod against;
mod answer;
pub mod data;
mod error;
#[cfg(test)]
mod fuzz;
mod join;
pub mod machines;
pub mod network;
pub mod onnx;
pub mod options;
mod problem;
pub mod report;
pub mod tasks;
#[doc(hidden)]
pub mod text;
mod value;

pub use answer::Answer;
pub use error::Error;
pub use join::join;
pub use options::Options;
pub use problem::{Explored, Input, Posed, Problem, find_bundled, open_source, parse_source};
pub use systole_compiler as compiler;
pub use systole_programs as programs;
pub use systole_simulator as simulator;
pub use value::Value;
