//! From checked equations to an array program.
//!
//! Three values decide a program: the system, the [`target`] and the [`design`]. [`lower`] calls
//! the passes in order. Each makes one form from the form before, and takes its choices from the
//! design. [`search`] fills a design's holes, by the figures of [`cost`].
//!
//! | pass | form |
//! |---|---|
//! | [`canonical`] | the equations, in one spelling |
//! | [`dependence`] | the reduced dependence graph |
//! | [`partition`] | phases, which hand values on through the host |
//! | [`mapping`] | the space-time map of a phase: allocation and schedule |
//! | [`flow`] | its signal-flow graph: routes and delays |
//! | [`operations`] | single moves and operators, on as many registers as they like |
//! | [`codegen`] | diagonals, registers and loops |

mod algebra;
mod canonical;
pub(crate) mod codegen;
pub(crate) mod cost;
pub(crate) mod dependence;
pub(crate) mod design;
pub(crate) mod explain;
pub(crate) mod flow;
mod form;
pub(crate) mod lower;
pub(crate) mod mapping;
pub(crate) mod operations;
pub(crate) mod partition;
pub(crate) mod search;
pub(crate) mod target;
#[cfg(test)]
mod tests;

/// In order, and each once.
fn distinct<T: Ord>(mut list: Vec<T>) -> Vec<T> {
    list.sort();
    list.dedup();
    list
}
