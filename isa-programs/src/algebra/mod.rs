//! Generalized inverses, null spaces and linear systems.

mod ben_israel;
mod columns;
mod decell;
mod diagnose;
mod doubles;
mod fastest;
mod finite;
mod lifted;
mod linear;
mod matrix;
mod pinv;
mod projector;
mod real_form;

pub use columns::ginv;
pub use diagnose::{Diagnosis, diagnose};
pub use finite::{linear_modulo, nullspace_modulo};
pub(crate) use linear::integer_basis;
pub use linear::{NullSpace, Solution, linear, nullspace};
pub(crate) use matrix::exact_job;
pub use pinv::{Inverse, Method, pinv, pinv_each};
