//! Simulates instruction systolic arrays exactly.
//!
//! A [`Program`] is a list of diagonals for a mesh of cells. [`Program::run`] pumps them
//! through the mesh on real values, and gives the outputs and a [`Report`].
//!
//! This crate knows nothing of source text, and neither prints nor opens files.
//!
//! A cell sees its west neighbour after that one has run the same diagonal, so one diagonal is
//! enough to count along a row:
//!
//! ```
//! use systole_simulator::program::{
//!     Action, Arm, Assignment, Element, Expr, Role, Side, Statement, Transfer,
//! };
//! use systole_simulator::{Array, Data, Program, RunOptions};
//!
//! let mut program = Program::new("count", 1, 4);
//! let count = program.add_register("C");
//! let array = program.add_array(Role::Output, "c", &[4]);
//! let step = Assignment::new(count, count.of(Side::West) + Expr::from(1));
//! let read = Action::Read(Element { array, subscripts: vec![Expr::Col] });
//! program.body.push(Statement::Diagonal(vec![Arm::new(vec![step])]));
//! program.body.push(Statement::Host(Transfer::new(count, read)));
//!
//! let run = program.run(&Data::new(), &RunOptions::default())?;
//! assert_eq!(run.outputs["c"], Array::vector([1, 2, 3, 4]));
//! assert_eq!((run.report.period, run.report.time), (1, 4));
//! # Ok::<(), systole_simulator::RunError>(())
//! ```

#![warn(missing_docs)]

// Imports run one way: a module uses only those that come before it here.
//
// values:   vectorised random setting table origin number limits types array domain
// programs: error cancel program machine hierarchy options report carrier
// streams:  sequencer memory listing convert concatenate
// runs:     engine setup run mesh ranges trace
mod array;
mod cancel;
mod carrier;
mod concatenate;
mod convert;
mod domain;
mod engine;
mod error;
mod hierarchy;
mod limits;
#[doc(hidden)]
pub mod listing;
mod machine;
mod memory;
mod mesh;
mod number;
mod options;
mod origin;
pub mod program;
mod random;
mod ranges;
mod report;
mod run;
mod sequencer;
mod setting;
mod setup;
#[doc(hidden)]
pub mod table;
pub mod trace;
mod types;
mod vectorised;

#[doc(hidden)]
pub use array::element_name;
pub use array::{Array, Data, Words};
pub use cancel::Cancel;
pub use dashu_int::{IBig, UBig};
pub use dashu_ratio::RBig;
#[doc(hidden)]
pub use domain::vectors;
pub use domain::{Calculator, Cause, Domain, Overflow, ParseDomainError};
pub use error::{Fault, ProgramError, RunError};
pub use hierarchy::{Energy, MemorySystem, Prices, Usage};
pub use limits::Limits;
pub use machine::{Latencies, Machine, ParseLatenciesError};
pub use mesh::Mesh;
pub use number::{Number, ParseNumberError};
#[doc(hidden)]
pub use options::Paths;
pub use options::{Engine, RunOptions};
pub use program::Program;
pub use ranges::ValueRange;
pub use report::{Report, Run};
#[doc(hidden)]
pub use sequencer::MOST_COUNTED;
pub use setting::Setting;
pub use types::Type;
