//! The array language: from its syntax to a program, and from a program back to text.

mod diagonal;
mod gather;
mod print;
mod scope;
mod statements;

pub use print::print;
pub(crate) use print::{gathered, subscripted};
pub(crate) use statements::lower;
