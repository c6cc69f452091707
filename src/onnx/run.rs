//! Runs the steps of a graph in turn: arithmetic on activations in the cells, the rest on the host.

use std::sync::Arc;

use systole_simulator::{Array, Data};

use super::dump::Listing;
use super::fusion::{self, Step};
use super::graph::{Graph, Id, Operation};
use super::mesh::{Mesh, Outcome};
use super::node::Node;
use super::recurrence::Recurrence;
use super::{Inference, Model, inputs, residence};
use crate::Error;
use crate::network::{self, Costs, LayerCosts, NodeName, printable};

pub(super) fn run(
    model: &Model,
    (mut graph, outputs): (Graph, Vec<Id>),
    options: &network::Options,
    mut progress: impl FnMut(usize, usize, &str),
) -> Result<Inference, Error> {
    let steps = fusion::steps(&graph, &outputs);
    let values = graph.tensors.iter_mut().map(|tensor| tensor.values.take()).collect();
    let mut mesh = Mesh::new(options.shared()?);
    let mut host = Host { graph: &graph, options, values };
    let mut last_use = vec![0; graph.tensors.len()];
    for (at, step) in steps.iter().enumerate() {
        operands(&graph, step).for_each(|id| last_use[id] = at);
        if !options.dry {
            step.results.iter().try_for_each(|&id| graph.check_size(id)).map_err(Error::usage)?;
        }
    }
    outputs.iter().for_each(|&id| last_use[id] = usize::MAX);

    let recurrences = Vec::from_iter(steps.iter().map(|step| {
        is_for_cells(&graph, step).then(|| Recurrence::of(&graph, &step.tensors, &step.results))
    }));
    let on_cells = Vec::from_iter(recurrences.iter().flatten());
    let memories = options
        .run
        .memory
        .iter()
        .flat_map(|whole| residence::memories(&graph, &on_cells, &outputs, whole));
    let (mut memories, count) = (Vec::from_iter(memories).into_iter(), on_cells.len());

    let (mut layers, mut listings) = (Vec::new(), Vec::new());
    for (at, (step, recurrence)) in steps.iter().zip(recurrences).enumerate() {
        if let Some(recurrence) = recurrence {
            let nodes = nodes(model, &graph, step);
            progress(layers.len(), count, &nodes[0].name);
            let inputs = (!options.dry).then(|| recurrence.data(&|id| host.value(id)));
            let Outcome { design, report, outputs } =
                mesh.run(&recurrence, memories.next(), inputs).map_err(|it| blamed(&nodes, &it))?;
            if let Some(outputs) = outputs {
                host.keep(&recurrence, recurrence.results(&graph, &outputs));
            }
            let nodes =
                Vec::from_iter(nodes.iter().map(|it| NodeName::new(&it.name, &it.operator)));
            listings.push(Listing::new(&graph, &nodes, recurrence, design));
            layers.push(LayerCosts { name: nodes[0].name.clone(), report, nodes });
        } else if !options.dry {
            let blamed = |cause| blamed(&nodes(model, &graph, step), &Error::no_answer(cause));
            host.compute(step).map_err(blamed)?;
        }
        operands(&graph, step)
            .filter(|&id| last_use[id] == at)
            .for_each(|id| host.values[id] = None);
    }

    let mut data = Data::new();
    for (name, &id) in model.outputs.iter().zip(&outputs).filter(|_| !options.dry) {
        let array = Arc::unwrap_or_clone(host.value(id)).reshaped(graph.shape(id));
        data.insert(name, array.expect("its values fill it").typed(Some(graph[id].element.ty())));
    }
    let types = outputs.iter().map(|&id| graph[id].element.to_string());
    let types = model.outputs.iter().cloned().zip(types).collect();
    Ok(Inference { costs: Costs::of_steps(layers, options), outputs: data, types, listings })
}

fn is_for_cells(graph: &Graph, step: &Step) -> bool {
    let first = &graph[step.tensors[0]];
    matches!(first.operation, Operation::Formula(_) | Operation::Reduction(_)) && !first.is_constant
}

fn operands<'a>(graph: &'a Graph, step: &'a Step) -> impl Iterator<Item = Id> + 'a {
    step.tensors.iter().flat_map(|&id| graph[id].operands.iter().copied())
}

/// The nodes that a step covers, in the model's order but for that of its reduction, which is first.
fn nodes<'a>(model: &'a Model, graph: &Graph, step: &Step) -> Vec<&'a Node> {
    let mut places = Vec::from_iter(step.tensors.iter().map(|&id| graph[id].node));
    places.dedup();
    let reduction =
        step.tensors.iter().find(|&&id| matches!(graph[id].operation, Operation::Reduction(_)));
    places.sort_by_key(|&at| reduction.is_none_or(|&id| graph[id].node != at));
    places.into_iter().map(|at| &model.nodes[at]).collect()
}

/// The user wrote the nodes and not the recurrence, so they are the place of an error.
fn blamed(nodes: &[&Node], error: &Error) -> Error {
    let listed = Vec::from_iter(nodes.iter().map(|it| format!("`{}` ({})", it.name, it.operator)));
    let noun = if nodes.len() == 1 { "node" } else { "nodes" };
    network::blamed(&printable(&format!("{noun} {}", listed.join(", "))), error)
}

struct Host<'a> {
    graph: &'a Graph,
    options: &'a network::Options,
    /// Those of the tensors that have been computed, and are still needed.
    values: Vec<Option<Arc<Array>>>,
}

impl Host<'_> {
    fn value(&self, id: Id) -> Arc<Array> {
        self.values[id].clone().expect("a step comes after those that it reads")
    }

    fn keep(&mut self, recurrence: &Recurrence, results: Vec<Arc<Array>>) {
        for (output, values) in recurrence.outputs.iter().zip(results) {
            self.values[output.tensor] = Some(values);
        }
    }

    fn compute(&mut self, step: &Step) -> Result<(), String> {
        let (graph, id) = (self.graph, step.tensors[0]);
        match &graph[id].operation {
            _ if step.results.iter().all(|&result| self.values[result].is_some()) => {}
            Operation::Move(how) => {
                self.values[id] = Some(how.apply(graph, id, &|id| self.value(id))?);
            }
            Operation::Formula(_) | Operation::Reduction(_) => {
                let recurrence = Recurrence::of(graph, &step.tensors, &step.results);
                let results =
                    recurrence.evaluate(graph, &|id| self.value(id), &self.options.compile)?;
                self.keep(&recurrence, results);
            }
            Operation::Input | Operation::Stored => {
                let (name, seed) =
                    (graph[id].name.as_deref().unwrap_or_default(), self.options.seed);
                let random = inputs::random(name, graph[id].element, &graph[id].shape, seed);
                self.values[id] = Some(Arc::new(random));
            }
        }
        Ok(())
    }
}
