//! Problems from other fields that come down to a null space.

pub mod chemistry;
mod cone;
mod cursor;
pub mod nets;
pub mod units;
