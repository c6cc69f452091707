//! Which activations stay in the buffer, from the step that makes them to the last that reads them.

use std::collections::{BTreeMap, BTreeSet};

use systole_simulator::MemorySystem;

use super::graph::{Graph, Id, Operation};
use super::moves::Move;
use super::recurrence::{Binding, Recurrence};
use super::shape;

/// Weights must still pass through the buffer, so one of so many parts of it is kept for them.
const PARTS: u64 = 8;

/// The memory as each step finds it: with its own resident arrays, and less the room of the others.
pub(super) fn memories(
    graph: &Graph,
    steps: &[&Recurrence],
    outputs: &[Id],
    whole: &MemorySystem,
) -> Vec<MemorySystem> {
    let origins = origins(graph);
    let mut lives = BTreeMap::new();
    for (at, step) in steps.iter().enumerate() {
        lives.extend(step.outputs.iter().map(|output| (output.tensor, at..at + 1)));
        for origin in step.inputs.iter().flat_map(|input| &origins[input.tensor]) {
            lives.entry(*origin).and_modify(|life| life.end = at + 1);
        }
    }
    // The model's outputs have to reach the memory.
    lives.retain(|id, _| !outputs.iter().any(|&output| origins[output].contains(id)));

    let reserves = Vec::from_iter(steps.iter().map(|step| {
        let streamed = step.inputs.iter().chain(&step.outputs);
        let streamed =
            streamed.filter(|it| !origins[it.tensor].iter().all(|id| lives.contains_key(id)));
        declared(graph, streamed).min(whole.room().unwrap_or(0) / PARTS)
    }));
    let mut held = vec![0u64; steps.len()];
    lives.retain(|&id, life| {
        let size = bytes(graph, id);
        let fits = life.clone().all(|at| whole.can_hold(held[at] + size + reserves[at]));
        life.clone().filter(|_| fits).for_each(|at| held[at] += size);
        fits
    });

    // An array that is joined from several lies wholly in the buffer, or not at all.
    let read = || steps.iter().flat_map(|step| &step.inputs).map(|input| &origins[input.tensor]);
    while let Some(parts) = read().find(|parts| {
        (1..parts.len()).contains(&parts.iter().filter(|id| lives.contains_key(id)).count())
    }) {
        for (id, life) in parts.iter().filter_map(|id| lives.remove_entry(id)) {
            life.for_each(|at| held[at] -= bytes(graph, id));
        }
    }

    let stays = |it: &&Binding| origins[it.tensor].iter().all(|id| lives.contains_key(id));
    let memory = |(step, held): (&&Recurrence, u64)| {
        let resident = step.inputs.iter().chain(&step.outputs).filter(stays);
        let mut memory = whole.clone();
        memory.resident = resident.clone().map(|it| it.name.clone()).collect();
        if let Some((size, room)) = whole.buffer_bytes.zip(whole.room()) {
            // A padded or repeated view takes only the room of what it shows, which is in `held`.
            memory.buffer_bytes = Some(size - held + declared(graph, resident));
            memory.prefetch_bytes = Some(size - room);
            memory.prices.buffer = Some(whole.buffer_price());
        }
        memory
    };
    steps.iter().zip(held).map(memory).collect()
}

/// For each tensor, those whose elements it shows: itself, unless it is a move.
fn origins(graph: &Graph) -> Vec<BTreeSet<Id>> {
    let mut origins: Vec<BTreeSet<Id>> = Vec::new();
    for (id, tensor) in graph.tensors.iter().enumerate() {
        origins.push(match tensor.operation {
            Operation::Move(Move::Concat(_)) => {
                tensor.operands.iter().flat_map(|&part| &origins[part]).copied().collect()
            }
            Operation::Move(_) => origins[tensor.operands[0]].clone(),
            _ => BTreeSet::from([id]),
        });
    }
    origins
}

fn bytes(graph: &Graph, id: Id) -> u64 {
    shape::count(&graph[id].shape) as u64 * u64::from(graph[id].element.ty().bits() / 8)
}

fn declared<'a>(graph: &Graph, arrays: impl Iterator<Item = &'a Binding>) -> u64 {
    arrays.map(|array| bytes(graph, array.tensor)).sum()
}
