//! Generalized inverses, and the problems that they solve.
//!
//! Matrices are [`Array`](systole_simulator::Array)s with two extents, of any rank, with
//! rational or complex entries.

mod balance;
mod ben_israel;
mod chemistry;
mod columns;
mod cone;
mod cursor;
mod decell;
mod diagnose;
mod dimensions;
mod fastest;
pub(crate) mod gaussian;
mod invariants;
mod linear;
mod matrix;
pub(crate) mod penrose;
mod pinv;
mod positive;
mod species;
mod units;

pub use balance::{Balance, balance};
pub use chemistry::Equation;
pub use columns::ginv;
pub use diagnose::{Diagnosis, diagnose};
pub use dimensions::dimensionless_groups;
pub use invariants::{DEFAULT_INVARIANT_LIMIT, Invariants, token_sums};
pub use linear::{NullSpace, Solution, linear, nullspace};
pub use pinv::{Inverse, Method, pinv, pinv_each};
pub use units::Dimension;
