//! A compiler and a simulator for instruction systolic arrays.
//!
//! This crate gathers the three libraries behind the `systole` command:
//!
//! - [`simulator`] runs programs on a mesh, exactly, and counts what they cost.
//! - [`compiler`] reads both source languages and turns recurrences into programs.
//! - [`programs`] solves problems in exact arithmetic with bundled programs.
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

pub use systole_compiler as compiler;
pub use systole_programs as programs;
pub use systole_simulator as simulator;
