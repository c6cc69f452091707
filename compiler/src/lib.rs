//! Reads both of Systole's languages, and compiles recurrences to diagonals.
//!
//! Parse a [`Source`], fix its sizes to get an [`Instance`], and compile that to a [`Design`],
//! whose program the simulator runs. This crate neither prints nor opens files.

#![warn(missing_docs)]

mod diagnostic;
mod header;
mod instance;
mod isa;
mod lower;
mod options;
mod picture;
mod polyhedra;
mod rec;
mod sizing;
mod source;
mod syntax;
mod verilog;

pub use diagnostic::Diagnostic;
pub use instance::Instance;
pub use isa::print;
pub use options::{Candidate, CompileOptions, Design, Exploration};
pub use picture::{Format, Graph, draw_program};
pub use source::Source;
pub use syntax::Language;
pub use verilog::Verilog;
