//! Chemical equations, and how to balance them.

mod balance;
mod equation;
mod positive;
mod species;

pub use balance::{Balance, balance};
pub use equation::Equation;
