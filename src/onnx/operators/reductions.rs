//! Reductions along axes, and the normalisations that are made of them.

use super::Outputs;
use super::elementwise::quotient;
use super::windows::by_channel;
use crate::onnx::element::Element;
use crate::onnx::graph::{Graph, Id};
use crate::onnx::node::{Call, unsupported};
use crate::onnx::reduction::{Fold, Reduction};
use crate::onnx::shape;

/// Folds some axes, which are kept with an extent of 1 or dropped.
pub(super) fn along(
    graph: &mut Graph,
    fold: Fold,
    x: Id,
    axes: &[usize],
    keeps: bool,
) -> Result<Id, String> {
    let (mut reduction, mut subscripts) = (Reduction::new(fold), Vec::new());
    for (at, extent) in graph.shape(x).into_iter().enumerate() {
        let index =
            if axes.contains(&at) { reduction.index(extent) } else { reduction.axis(extent) };
        if keeps && axes.contains(&at) {
            reduction.axes.push(Vec::new());
        }
        subscripts.push(reduction.along(index));
    }
    reduction.subscripts.push(subscripts);
    graph.reduce(reduction, &[x], graph[x].element)
}

fn mean(graph: &mut Graph, x: Id, axes: &[usize], keeps: bool) -> Result<Id, String> {
    let total = along(graph, Fold::Sum, x, axes, keeps)?;
    let (element, count) = (graph[x].element, axes.iter().map(|&at| graph[x].shape[at]).product());
    match count {
        0usize => Err("the mean of no values is not defined".to_owned()),
        _ if element.is_float() => graph.map(&format!("$0 / {count}"), &[total]),
        _ if !element.ty().admits(&count.into()) => {
            Err(format!("{element} cannot count to {count}"))
        }
        _ => {
            let count = graph.scalar(element, count);
            quotient(graph, total, count)
        }
    }
}

/// With no `fold` it is the mean.
pub(super) fn reduce(call: &mut Call<'_>, fold: Option<Fold>) -> Outputs {
    let (x, keeps) = (call.input(0)?, call.flag("keepdims", true)?);
    let rank = call.graph[x].shape.len();
    let mut axes = shape::axes(&call.list("axes", 1)?.unwrap_or_default(), rank)?;
    if !call.flag("noop_with_empty_axes", false)? && axes.is_empty() {
        axes.extend(0..rank);
    }
    Ok(vec![match fold {
        _ if axes.is_empty() => x,
        Some(fold) => along(call.graph, fold, x, &axes, keeps)?,
        None => mean(call.graph, x, &axes, keeps)?,
    }])
}

pub(super) fn global_average_pool(call: &mut Call<'_>) -> Outputs {
    let x = call.float_input(0)?;
    let axes = Vec::from_iter(2..call.graph[x].shape.len());
    Ok(vec![mean(call.graph, x, &axes, true)?])
}

pub(super) fn softmax(call: &mut Call<'_>) -> Outputs {
    let x = call.float_input(0)?;
    // Older opsets take all axes from `axis` on.
    let (rank, is_old) = (call.graph[x].shape.len(), call.opset < 13);
    let axis = shape::axis(call.integer("axis")?.unwrap_or(if is_old { 1 } else { -1 }), rank)?;
    let (axes, graph) =
        (Vec::from_iter(axis..if is_old { rank } else { axis + 1 }), &mut *call.graph);
    let greatest = along(graph, Fold::Max, x, &axes, true)?;
    let powers = graph.map("exp($0 - $1)", &[x, greatest])?;
    let total = along(graph, Fold::Sum, powers, &axes, true)?;
    Ok(vec![graph.map("$0 / $1", &[powers, total])?])
}

pub(super) fn batch_normalization(call: &mut Call<'_>) -> Outputs {
    let (x, epsilon) = (call.float_input(0)?, call.literal("epsilon", 1e-5)?);
    for (name, inference) in [("training_mode", false), ("spatial", true)] {
        if call.flag(name, inference)? != inference {
            return Err(unsupported(name, i64::from(!inference)));
        }
    }
    // Only training updates the running averages.
    call.float("momentum")?;
    let [_, mut statistics @ ..] = call.first::<5>()?;
    let graph = &mut *call.graph;
    for values in &mut statistics {
        let converted = graph.cast(*values, graph[x].element)?;
        *values = by_channel(graph, converted, x)?;
    }
    let [scale, bias, mean, variance] = statistics;
    let factor = graph.map(&format!("$0 / sqrt($1 + {epsilon})"), &[scale, variance])?;
    let shift = graph.map("$0 - $1 * $2", &[bias, mean, factor])?;
    Ok(vec![graph.map("$0 * $1 + $2", &[x, factor, shift])?])
}

pub(super) fn layer_normalization(call: &mut Call<'_>) -> Outputs {
    let (x, scale, bias) = (call.float_input(0)?, call.input(1)?, call.optional(2));
    let (rank, epsilon) = (call.graph[x].shape.len(), call.literal("epsilon", 1e-5)?);
    let axes = Vec::from_iter(shape::axis(call.integer("axis")?.unwrap_or(-1), rank)?..rank);
    let stash = call.integer("stash_type")?.unwrap_or(1);
    if Element::of_code(stash) != Ok(Element::F32) {
        return Err(unsupported("stash_type", stash));
    }
    let graph = &mut *call.graph;
    let centre = mean(graph, x, &axes, true)?;
    let deviation = graph.map("$0 - $1", &[x, centre])?;
    let square = graph.map("$0 * $0", &[deviation])?;
    let variance = mean(graph, square, &axes, true)?;
    let inverse = graph.map(&format!("1 / sqrt($0 + {epsilon})"), &[variance])?;
    let y = graph.map("$0 * $1 * $2", &[deviation, inverse, scale])?;
    let y = bias.map_or(Ok(y), |bias| graph.map("$0 + $1", &[y, bias]))?;
    Ok(vec![y, graph.cast(centre, Element::F32)?, graph.cast(inverse, Element::F32)?])
}
