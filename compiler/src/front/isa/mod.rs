//! The array language: from its syntax to a program, and from a program back to text.

mod diagonal;
mod gather;
mod outline;
mod print;
mod scope;
mod statements;

pub(crate) use outline::Outline;
pub use print::print;
pub(crate) use print::{gathered, print_general, subscripted};
pub(crate) use statements::lower;
