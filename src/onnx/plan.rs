//! The steps of a graph, with a program for each that the cells do.

use std::collections::BTreeSet;

use systole_simulator::MemorySystem;

use super::fusion::{self, Step};
use super::graph::{Graph, Id, Operation};
use super::mesh::{Mesh, Task};
use super::recurrence::Recurrence;
use super::residence;
use crate::Error;

/// The steps in order. Those of the host have no task.
pub(super) type Plan = Vec<(Step, Option<Task>)>;

/// A fused step for which the compiler finds no program, as on cells with few registers, is taken
/// apart. The error is that of a step which has no parts.
pub(super) fn compiled(
    graph: &Graph,
    outputs: &[Id],
    memory: Option<&MemorySystem>,
    mesh: &mut Mesh,
    mut progress: impl FnMut(usize, usize, &Step),
) -> Result<Plan, (Step, Error)> {
    let mut apart = BTreeSet::new();
    loop {
        let plan = with_tasks(graph, fusion::steps(graph, outputs, &apart), outputs, memory);
        let (steps, tasks): (Vec<_>, Vec<_>) =
            plan.iter().filter_map(|(step, task)| Some((step, task.as_ref()?))).unzip();
        let failures = mesh.compile(&tasks, |at| progress(at, steps.len(), steps[at]));
        if failures.is_empty() {
            return Ok(plan);
        }
        if let Some((at, error)) =
            failures.into_iter().find(|(at, _)| steps[*at].tensors.len() == 1)
        {
            return Err((steps[at].clone(), error));
        }
        let failed = steps.iter().zip(tasks).filter(|(_, task)| mesh.design(task).is_none());
        apart.extend(failed.flat_map(|(step, _)| &step.tensors));
    }
}

fn with_tasks(
    graph: &Graph,
    steps: Vec<Step>,
    outputs: &[Id],
    whole: Option<&MemorySystem>,
) -> Plan {
    let recurrences = Vec::from_iter(steps.iter().map(|step| {
        is_for_cells(graph, step).then(|| Recurrence::of(graph, &step.tensors, &step.results))
    }));
    let on_cells = Vec::from_iter(recurrences.iter().flatten());
    let memories = whole.map(|whole| residence::memories(graph, &on_cells, outputs, whole));
    let mut memories = memories.into_iter().flatten();
    let tasks = (recurrences.into_iter())
        .map(|it| it.map(|recurrence| Task { recurrence, memory: memories.next() }));
    steps.into_iter().zip(tasks).collect()
}

fn is_for_cells(graph: &Graph, step: &Step) -> bool {
    let first = &graph[step.tensors[0]];
    matches!(first.operation, Operation::Formula(_) | Operation::Reduction(_)) && !first.is_constant
}
