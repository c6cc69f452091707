//! From the bytes of a file to a model whose operators are all known.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use prost::Message;
use prost::bytes::Bytes;

use super::element::Element;
use super::inputs::{Dimension, Port};
use super::node::{Attribute, Node};
use super::weights::{Store, Weights};
use super::{Model, operators, proto};
use crate::data::Reader;

/// Before it, operators had a broadcasting of their own.
const OLDEST_OPSET: i64 = 7;
const NEWEST_OPSET: i64 = 29;

pub(super) fn model(bytes: Vec<u8>, path: Option<&Path>, reader: &Reader) -> Result<Model, String> {
    if bytes.starts_with(b"version https://git-lfs") {
        return Err("it is a pointer of Git LFS; `git lfs pull` fetches the model".to_owned());
    }
    let damaged = |cause: &str| format!("it is damaged, or is no ONNX model: {cause}");
    let file = proto::Model::decode(Bytes::from(bytes)).map_err(|it| damaged(&it.to_string()))?;
    let graph = file.graph.ok_or_else(|| damaged("it has no graph"))?;
    if graph.output.is_empty() {
        return Err(damaged("its graph has no output"));
    }
    check_operators(&graph.node)?;
    let standard = file.opset_import.iter().find(|set| is_standard(&set.domain));
    let opset = standard.ok_or_else(|| damaged("it names no opset"))?.version;
    if opset < OLDEST_OPSET {
        return Err(format!(
            "its opset is {opset}, and the oldest that is supported is {OLDEST_OPSET}; \
             `onnx.version_converter` makes a newer one"
        ));
    }
    if opset > NEWEST_OPSET {
        reader.note(&format!("the operators of opset {opset} are read as those of {NEWEST_OPSET}"));
    }
    if !graph.sparse_initializer.is_empty() {
        return Err("sparse initializers are not supported".to_owned());
    }

    let (mut store, mut weights) = (Store::new(reader, path), HashMap::new());
    for tensor in &graph.initializer {
        let blamed = |cause| format!("the initializer `{}`: {cause}", tensor.name);
        if weights.insert(tensor.name.clone(), store.decode(tensor).map_err(blamed)?).is_some() {
            return Err(blamed("it is defined twice".to_owned()));
        }
    }
    let inputs = graph.input.iter().map(|input| {
        port(input, weights.get(&input.name))
            .map_err(|cause| format!("the input `{}`: {cause}", input.name))
    });
    let inputs = inputs.collect::<Result<_, _>>()?;
    let nodes = graph.node.iter().map(|found| node(found, &mut store));
    let nodes = nodes.collect::<Result<_, _>>()?;
    let outputs = graph.output.into_iter().map(|output| output.name).collect();
    Ok(Model { opset, nodes, weights, inputs, outputs, reader: reader.clone() })
}

fn is_standard(domain: &str) -> bool {
    matches!(domain, "" | "ai.onnx")
}

/// A node that has no name goes by that of its first output.
fn name(node: &proto::Node) -> &str {
    node.output.first().filter(|_| node.name.is_empty()).unwrap_or(&node.name)
}

fn check_operators(nodes: &[proto::Node]) -> Result<(), String> {
    let mut missing = BTreeMap::<_, Vec<_>>::new();
    for node in nodes {
        let operator = match is_standard(&node.domain) {
            true if operators::named(&node.op_type).is_some() => continue,
            true => node.op_type.clone(),
            false => format!("{}.{}", node.domain, node.op_type),
        };
        missing.entry(operator).or_default().push(format!("`{}`", name(node)));
    }
    let listed =
        missing.iter().map(|(operator, nodes)| format!("{operator} in {}", nodes.join(", ")));
    match missing.len() {
        0 => Ok(()),
        1 => Err(format!("an operator is not supported: {}", String::from_iter(listed))),
        n => Err(format!("{n} operators are not supported: {}", Vec::from_iter(listed).join("; "))),
    }
}

fn port(input: &proto::ValueInfo, default: Option<&Weights>) -> Result<Port, String> {
    let tensor = input.ty.as_ref().and_then(|ty| ty.tensor_type.as_ref());
    let tensor =
        tensor.ok_or("it is no tensor; sequences, maps and optionals are not supported")?;
    let dimension = |(axis, found): (usize, &proto::Dimension)| match found
        .dim_value
        .and_then(|extent| usize::try_from(extent).ok())
    {
        Some(extent) => Dimension::Fixed(extent),
        None if matches!(found.dim_param.as_str(), "" | "?") => {
            Dimension::Named(format!("{}_{axis}", input.name))
        }
        None => Dimension::Named(found.dim_param.clone()),
    };
    let dimensions = match (&tensor.shape, default) {
        (Some(shape), _) => shape.dim.iter().enumerate().map(dimension).collect(),
        (None, Some(weights)) => {
            weights.values.shape().iter().copied().map(Dimension::Fixed).collect()
        }
        (None, None) => return Err("it declares no shape".to_owned()),
    };
    let element = Element::of_code(tensor.elem_type.into())?;
    Ok(Port { name: input.name.clone(), element, dimensions })
}

fn node(found: &proto::Node, store: &mut Store<'_>) -> Result<Node, String> {
    let mut node = Node {
        name: name(found).to_owned(),
        operator: found.op_type.clone(),
        inputs: found.input.clone(),
        outputs: found.output.clone(),
        attributes: Vec::new(),
    };
    for attribute in &found.attribute {
        let blamed = |cause| node.blamed(&format!("the attribute `{}`: {cause}", attribute.name));
        let value = match (attribute.kind, &attribute.t) {
            (1, _) => Attribute::Float(attribute.f),
            (2, _) => Attribute::Integer(attribute.i),
            (3, _) => Attribute::Text(String::from_utf8_lossy(&attribute.s).into_owned()),
            (4, Some(tensor)) => Attribute::Tensor(store.decode(tensor).map_err(blamed)?),
            (6, _) => Attribute::Floats(attribute.floats.clone()),
            (7, _) => Attribute::Integers(attribute.ints.clone()),
            _ => return Err(blamed("its kind of value is not supported".to_owned())),
        };
        node.attributes.push((attribute.name.clone(), value));
    }
    Ok(node)
}
