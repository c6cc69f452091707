//! Exact arithmetic on instruction systolic arrays.
//!
//! The [`bundled`] programs are ordinary `.rec` and `.isa` files. Each task is a function that
//! lays its problem out, has a [`Host`] run those programs, and reads the answer off. The host
//! keeps count of what the runs cost.
//!
//! This crate neither prints nor opens files.

#![warn(missing_docs)]

pub mod bundled;
mod error;
mod host;
pub mod interpolation;
pub mod inverses;
pub mod multiprecision;
mod polynomial;
pub mod residue;

pub use error::TaskError;
pub use host::{Host, Job, Progress, Recording, RunSummary, TaskReport};
pub use polynomial::Polynomial;
