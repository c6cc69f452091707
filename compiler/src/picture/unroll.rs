//! Unrolls a compiled recurrence into the dependence graph that is drawn.

use super::graphs::DependenceGraph;
use crate::diagnostic::{Problem, Result};
use crate::{CompileOptions, Instance};

pub(super) fn dependence_graph(
    _: &Instance,
    _: &CompileOptions,
    _most_nodes: usize,
) -> Result<DependenceGraph> {
    Err(Problem::new("recurrences cannot be compiled yet"))
}
