//! Simulates instruction systolic arrays exactly.
//!
//! A [`Program`] is a list of diagonals for a mesh of cells. [`Program::run`] pumps them
//! through the mesh on real values, and gives the outputs and a [`Report`].
//!
//! This crate knows nothing of source text, and neither prints nor opens files.

#![warn(missing_docs)]

mod array;
mod concatenate;
mod convert;
mod domain;
mod engine;
mod error;
mod limits;
pub mod listing;
mod machine;
mod mesh;
mod number;
pub mod program;
mod report;
mod run;
mod setup;
pub mod trace;
mod walk;

pub use array::{Array, Data};
pub use dashu_int::{IBig, UBig};
pub use dashu_ratio::RBig;
pub use domain::{Calculator, Cause, Domain, ParseDomainError};
pub use error::{Fault, ProgramError, RunError};
pub use limits::Limits;
pub use machine::{Latencies, Machine, ParseLatenciesError};
pub use mesh::Mesh;
pub use number::{Number, ParseNumberError};
pub use program::Program;
pub use report::Report;
pub use run::{Engine, Run, RunOptions};
