//! Generalized inverses, and the problems that they solve.
//!
//! Matrices are [`Array`](systole_simulator::Array)s with two extents, of any rank, with
//! rational or complex entries.

pub use crate::algebra::{
    Diagnosis, Inverse, Method, NullSpace, Solution, diagnose, ginv, linear, linear_modulo,
    nullspace, nullspace_modulo, pinv, pinv_each,
};
pub use crate::applications::chemistry::{Balance, Equation, balance};
pub use crate::applications::nets::{DEFAULT_INVARIANT_LIMIT, Invariants, token_sums};
pub use crate::applications::units::{Dimension, dimensionless_groups};
