//! From the nodes of a model to a graph at one size.

use std::collections::HashMap;
use std::sync::Arc;

use systole_compiler::CompileOptions;
use systole_simulator::Data;

use super::element::Element;
use super::graph::{Graph, Id, Operation};
use super::node::{Call, Node};
use super::{Model, inputs, operators};
use crate::network::printable;

/// The graph, and the tensor of each of the model's outputs.
pub(super) fn graph(
    model: &Model,
    parameters: &[(&str, i64)],
    given: &Data,
    options: &CompileOptions,
) -> Result<(Graph, Vec<Id>), String> {
    let mut scope = Scope { model, graph: Graph::new(options), names: HashMap::new() };
    let ports = model.ports(|name| given.get(name).is_some());
    for (port, shape) in ports.iter().zip(inputs::shapes(&ports, parameters, given)?) {
        let id = (scope.graph.push(Operation::Input, &[], port.element, shape))
            .map_err(|cause| format!("the input `{}`: {cause}", port.name))?;
        if let Some(array) = given.get(&port.name) {
            scope.graph.tensors[id].values = Some(Arc::new(port.element.admit(&port.name, array)?));
        }
        scope.define(&port.name, id)?;
    }
    for (at, node) in model.nodes.iter().enumerate() {
        scope.graph.node = at;
        scope.lower(node).map_err(|cause| node.blamed(&cause))?;
    }
    let outputs = model
        .outputs
        .iter()
        .map(|name| scope.find(name).ok_or_else(|| format!("no node gives the output `{name}`")));
    let outputs = outputs.collect::<Result<_, _>>()?;
    Ok((scope.graph, outputs))
}

struct Scope<'a> {
    model: &'a Model,
    graph: Graph,
    names: HashMap<&'a str, Id>,
}

impl<'a> Scope<'a> {
    fn define(&mut self, name: &'a str, id: Id) -> Result<(), String> {
        self.graph.tensors[id].name.get_or_insert_with(|| name.to_owned());
        match self.names.insert(name, id) {
            Some(_) => Err(format!("`{name}` is defined twice")),
            None => Ok(()),
        }
    }

    fn find(&mut self, name: &'a str) -> Option<Id> {
        if !self.names.contains_key(name) {
            let id = self.graph.stored(self.model.weights.get(name)?.clone());
            self.define(name, id).ok()?;
        }
        self.names.get(name).copied()
    }

    fn lower(&mut self, node: &'a Node) -> Result<(), String> {
        let operator = operators::named(&node.operator).expect("the reader refuses the others");
        if node.inputs.len() > operator.most_inputs {
            let (found, most) = (node.inputs.len(), operator.most_inputs);
            return Err(format!("it has {found} inputs, and takes at most {most}"));
        }
        let mut inputs = Vec::new();
        for name in &node.inputs {
            let undefined = || format!("nothing before it defines its input `{name}`");
            let is_given = !name.is_empty();
            inputs.push(is_given.then(|| self.find(name).ok_or_else(undefined)).transpose()?);
        }
        // Long sums and chains of formulas would lose too much in half floats.
        let half = (inputs.first().copied().flatten().map(|x| self.graph[x].element))
            .filter(|element| operator.widens && element.is_half());
        for input in inputs.iter_mut().flatten() {
            if half == Some(self.graph[*input].element) {
                *input = self.graph.cast(*input, Element::F32)?;
            }
        }
        let mut call = Call {
            graph: &mut self.graph,
            opset: self.model.opset,
            inputs,
            output_count: node.outputs.len(),
            notes: Vec::new(),
            attributes: node.attributes.clone(),
        };
        let outputs = (operator.lower)(&mut call)?;
        if let Some((name, _)) = call.attributes.first() {
            return Err(format!("the attribute `{name}` is not supported"));
        }
        call.notes.iter().for_each(|note| self.model.reader.note(&printable(&node.blamed(note))));
        for (at, name) in node.outputs.iter().enumerate().filter(|(_, name)| !name.is_empty()) {
            let missing = || format!("its output {}, `{name}`, is not supported", at + 1);
            let id = *outputs.get(at).ok_or_else(missing)?;
            let id = half.filter(|_| at == 0).map_or(Ok(id), |half| self.graph.cast(id, half))?;
            self.define(name, id)?;
        }
        Ok(())
    }
}
