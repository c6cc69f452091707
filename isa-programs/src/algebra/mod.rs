//! Generalized inverses, null spaces and linear systems.

mod ben_israel;
mod columns;
mod decell;
mod diagnose;
mod fastest;
mod linear;
mod matrix;
mod pinv;

pub use columns::ginv;
pub use diagnose::{Diagnosis, diagnose};
pub(crate) use linear::integer_basis;
pub use linear::{NullSpace, Solution, linear, nullspace};
pub(crate) use matrix::exact_job;
pub use pinv::{Inverse, Method, pinv, pinv_each};
