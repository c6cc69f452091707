//! Chinese remaindering, and interpolation by polynomials and by rational functions.
//!
//! Points come as a matrix with one point in each row, its value last.

mod crt;
mod grid;
mod newton;
mod points;
mod reach;
mod thiele;

pub use crt::{Crt, CrtBatch, crt, crt_batch};
pub use newton::{Interpolant, Level, interpolate};
pub use thiele::{ContinuedFraction, RationalFunction, thiele};
