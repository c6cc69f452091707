//! Exact arithmetic on instruction systolic arrays.
//!
//! The [`bundled`] programs are ordinary `.rec` and `.isa` files. Each task is a function that
//! lays its problem out, has a [`Host`] run those programs, and reads the answer off. The host
//! keeps count of what the runs cost.
//!
//! This crate neither prints nor opens files.
//!
//! ```
//! use systole_programs::{Host, interpolation::crt};
//! use systole_simulator::IBig;
//!
//! let host = Host::default();
//! let (moduli, residues) = ([5, 7, 11, 13].map(IBig::from), [1, 5, 9, 11].map(IBig::from));
//! assert_eq!(crt(&host, &moduli, &residues)?.value, 3001.into());
//! assert_eq!(host.report().runs[0].report.cells, 4);
//! # Ok::<(), systole_programs::TaskError>(())
//! ```

#![warn(missing_docs)]

mod algebra;
pub mod applications;
mod arrays;
pub mod bundled;
mod certificate;
mod error;
mod host;
pub mod interpolation;
pub mod inverses;
pub mod multiprecision;
mod polynomial;
mod prime;
pub mod residue;

pub use error::TaskError;
pub use host::{Host, Job, Progress, Recording, RunSummary, TaskReport, Word};
pub use polynomial::Polynomial;
#[doc(hidden)]
pub use prime::is_prime;
