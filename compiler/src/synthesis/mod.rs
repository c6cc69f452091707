//! From checked equations to an array program.
//!
//! Each folder holds one form, and the stage that makes it from the form before. A stage makes no
//! choice: choices are its arguments, and [`search`] supplies them.
//!
//! | folder | form |
//! |---|---|
//! | [`dependence`] | the reduced dependence graph |
//! | [`partition`] | phases, which hand values on through the host |
//! | [`mapping`] | the space-time map of a phase: allocation and schedule |
//! | [`flow`] | its signal-flow graph: routes and delays |
//! | [`operations`] | single moves and operators, on as many registers as they like |
//! | [`codegen`] | diagonals, registers and loops |

mod algebra;
pub(crate) mod codegen;
pub(crate) mod dependence;
pub(crate) mod flow;
mod form;
pub(crate) mod mapping;
pub(crate) mod operations;
pub(crate) mod partition;
pub(crate) mod search;
#[cfg(test)]
mod tests;

/// In order, and each once.
fn distinct<T: Ord>(mut list: Vec<T>) -> Vec<T> {
    list.sort();
    list.dedup();
    list
}
