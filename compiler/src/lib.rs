//! Reads both of Systole's languages, and compiles recurrences to diagonals.
//!
//! Parse a [`Source`], fix its sizes to get an [`Instance`], and compile that to a [`Design`],
//! whose program the simulator runs. This crate neither prints nor opens files.
//!
//! ```
//! use systole_compiler::{CompileOptions, Source, print};
//! use systole_simulator::{Array, Data, RunOptions};
//!
//! let text = "
//!     system prefix(n)
//!     input  x[n]
//!     output s[n]
//!     s[0] = x[0]
//!     s[k] = s[k - 1] + x[k]  for 1 <= k < n
//! ";
//! let source = Source::parse("prefix.rec", text, |_| Err("no other files".into()))?;
//! let inputs = Data::new().with("x", Array::vector([1, 2, 3, 4]));
//! let instance = source.sized(&[], &inputs)?;
//!
//! let mut options = CompileOptions::default();
//! options.place = Some("k".into());
//! let program = instance.compile(&options)?.program;
//! assert!(print(&program).contains("mesh isa(1, 4)"));
//!
//! let run = program.run(&inputs, &RunOptions::default())?;
//! assert_eq!(run.outputs, instance.evaluate(&inputs, &options)?);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![warn(missing_docs)]

mod architecture;
mod cell;
mod check;
mod diagnostic;
mod front;
mod general;
mod ids;
mod instance;
mod lifetimes;
mod options;
mod picture;
mod polyhedra;
mod source;
mod synthesis;
mod verilog;

pub use architecture::Architecture;
pub use diagnostic::Diagnostic;
pub use front::isa::print;
pub use front::syntax::Language;
#[doc(hidden)]
pub use front::syntax::uses::normalised;
pub use general::{Family, Formulas, General, Ranking};
pub use instance::Instance;
pub use options::{Candidate, Cell, CompileOptions, Design, Exploration, Form, Objective};
pub use picture::{Format, Graph, draw_program};
pub use source::Source;
pub use verilog::{Chip, ImageError, Unit, Verilog, disassemble};
