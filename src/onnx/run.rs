//! Runs the steps of a graph in turn: arithmetic on activations in the cells, the rest on the host.

use std::sync::Arc;

use systole_simulator::{Array, Data};

use super::dump::Listing;
use super::fusion::Step;
use super::graph::{Graph, Id, Operation};
use super::mesh::{Mesh, Task};
use super::node::Node;
use super::recurrence::Recurrence;
use super::{Inference, Model, inputs, plan, refusal};
use crate::Error;
use crate::network::{self, Costs, LayerCosts, NodeName, printable};
use crate::report::Fields;

pub(super) fn run(
    model: &Model,
    (mut graph, outputs): (Graph, Vec<Id>),
    options: &network::Options,
    mut progress: impl FnMut(usize, usize, &str),
) -> Result<Inference, Error> {
    let mut mesh = Mesh::new(options.shared()?);
    for id in graph.needed(&outputs).into_iter().filter(|_| !options.dry) {
        graph.check_size(id).map_err(|cause| refusal(&cause))?;
    }
    let values = graph.tensors.iter_mut().map(|tensor| tensor.values.take()).collect();
    let mut host = Host { graph: &graph, options, values };
    let nodes = |step: &Step| nodes(model, &graph, step);
    let mut progress = |done, all, step: &Step| progress(done, all, &nodes(step)[0].name);
    let plan =
        plan::compiled(&graph, &outputs, options.run.memory.as_ref(), &mut mesh, &mut progress)
            .map_err(|(step, error)| blamed(&nodes(&step), &error))?;

    let mut last_use = vec![0; graph.tensors.len()];
    for (at, (step, _)) in plan.iter().enumerate() {
        operands(&graph, step).for_each(|id| last_use[id] = at);
    }
    outputs.iter().for_each(|&id| last_use[id] = usize::MAX);

    let count = plan.iter().filter(|(_, task)| task.is_some()).count();
    let (mut layers, mut listings) = (Vec::new(), Vec::new());
    for (at, (step, task)) in plan.into_iter().enumerate() {
        let blamed = |error| blamed(&nodes(&step), &error);
        if let Some(task) = task {
            progress(layers.len(), count, &step);
            let report = if options.dry { mesh.count(&task) } else { host.run(&mesh, &task) };
            let report = report.map_err(blamed)?;
            let nodes =
                Vec::from_iter(nodes(&step).iter().map(|it| NodeName::new(&it.name, &it.operator)));
            let design = mesh.design(&task).expect("the plan is compiled").clone();
            listings.push(Listing::new(&graph, &nodes, task.recurrence, design));
            layers.push(LayerCosts { name: nodes[0].name.clone(), report, nodes });
        } else if !options.dry {
            host.compute(&step).map_err(|cause| blamed(Error::no_answer(cause)))?;
        }
        operands(&graph, &step)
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

    /// Hands a task its inputs, and takes its results.
    fn run(&mut self, mesh: &Mesh, task: &Task) -> Result<Fields, Error> {
        let (outputs, report) = mesh.run(task, task.recurrence.data(&|id| self.value(id)))?;
        self.keep(&task.recurrence, task.recurrence.results(self.graph, &outputs));
        Ok(report)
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
