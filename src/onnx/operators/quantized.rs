//! Linear quantization. Zero points are subtracted before a product, and not in each of its terms.

use systole_simulator::Type;

use super::Outputs;
use super::products::product;
use super::reductions::along;
use super::windows::{biased, by_channel, convolution};
use crate::onnx::element::Element;
use crate::onnx::graph::{Graph, Id};
use crate::onnx::node::{Call, unsupported};
use crate::onnx::reduction::Fold;
use crate::onnx::shape;

/// The scale and the zero point of a node, in shapes that are broadcast to that of its input.
fn parameters(call: &mut Call<'_>) -> Result<(Id, Option<Id>), String> {
    let (x, scale, zero) = (call.input(0)?, call.float_input(1)?, call.optional(2));
    let (axis, block) =
        (call.integer("axis")?.unwrap_or(1), call.integer("block_size")?.unwrap_or(0));
    let block = usize::try_from(block).map_err(|_| unsupported("block_size", block))?;
    let (whole, graph) = (call.graph.shape(x), &mut *call.graph);
    let mut spread = |values: Id| {
        let mut own = graph.shape(values);
        if shape::count(&own) == 1 {
            return graph.reshape(values, &[]);
        }
        let axis = shape::axis(axis, whole.len())?;
        if block == 0 {
            own = [vec![whole[axis]], vec![1; whole.len() - axis - 1]].concat();
            return graph.reshape(values, &own);
        }
        let (block, mut blocks) = (block.min(whole[axis]).max(1), whole.clone());
        blocks[axis] = whole[axis].div_ceil(block);
        if own != blocks {
            return Err(format!("blocks of {block} need scales of {blocks:?}, and not {own:?}"));
        }
        // Each value is repeated along a new axis, which then joins its own.
        own.insert(axis + 1, 1);
        let values = graph.reshape(values, &own)?;
        own[axis + 1] = block;
        let values = graph.expand(values, &own)?;
        blocks[axis] *= block;
        let values = graph.reshape(values, &blocks)?;
        let mut axes = graph.axes(values);
        axes[axis].extent = whole[axis];
        graph.view(values, axes)
    };
    Ok((spread(scale)?, zero.map(spread).transpose()?))
}

/// The type that an attribute asks for, if any.
fn stated(call: &mut Call<'_>, name: &str) -> Result<Option<Element>, String> {
    call.integer(name)?.filter(|&code| code != 0).map(Element::of_code).transpose()
}

/// Rounds, adds the zero point, and keeps within a type.
fn saturated(graph: &mut Graph, x: Id, zero: Option<Id>, to: Element) -> Result<Id, String> {
    let Element::Number(ty @ (Type::I8 | Type::U8 | Type::I16 | Type::U16)) = to else {
        return Err(format!("it cannot quantize to {to}"));
    };
    let x = graph.cast(x, Element::F32)?;
    let mut y = graph.map("round($0)", &[x])?;
    if let Some(zero) = zero {
        let zero = graph.cast(zero, Element::F32)?;
        y = graph.map("$0 + $1", &[y, zero])?;
    }
    let [least, greatest] = to.extremes();
    graph.map_to(to, &format!("{ty}(max({least}, min({greatest}, $0)))"), &[y])
}

/// Integers less their zero point, in a type that holds the difference.
fn centred(graph: &mut Graph, x: Id, zero: Option<Id>) -> Result<Id, String> {
    let element = graph.common(&Vec::from_iter([x].into_iter().chain(zero)))?;
    if element.is_float() || element.ty().bits() > 32 {
        return Err(format!("it takes quantized values, and not {element}"));
    }
    let Some(zero) = zero else { return Ok(x) };
    if graph[zero].is_constant && graph.known(zero)?.iter().all(|value| value.is_zero()) {
        return Ok(x);
    }
    let wide = if element.ty().bits() == 8 { Element::I16 } else { Element::I32 };
    let operands = [graph.cast(x, wide)?, graph.cast(zero, wide)?];
    graph.map("$0 - $1", &operands)
}

pub(super) fn quantize(call: &mut Call<'_>) -> Outputs {
    let (x, (scale, zero)) = (call.input(0)?, parameters(call)?);
    // It concerns only the floats of 8 bits, which have been refused.
    call.flag("saturate", true)?;
    let precision = stated(call, "precision")?.unwrap_or(call.graph[scale].element);
    if !precision.is_float() {
        return Err(format!("it cannot divide in {precision}"));
    }
    let to = match (stated(call, "output_dtype")?, zero.map(|zero| call.graph[zero].element)) {
        (Some(stated), Some(found)) if stated != found => {
            return Err(format!("`output_dtype` is {stated}, and the zero point is {found}"));
        }
        (stated, found) => stated.or(found).unwrap_or(Element::U8),
    };
    let graph = &mut *call.graph;
    let operands = [graph.cast(x, precision)?, graph.cast(scale, precision)?];
    let quotient = graph.map("$0 / $1", &operands)?;
    Ok(vec![saturated(graph, quotient, zero, to)?])
}

pub(super) fn dequantize(call: &mut Call<'_>) -> Outputs {
    let (x, (scale, zero)) = (call.input(0)?, parameters(call)?);
    let to = stated(call, "output_dtype")?.unwrap_or(call.graph[scale].element);
    let graph = &mut *call.graph;
    let x = centred(graph, x, zero)?;
    let operands = [graph.cast(x, Element::F32)?, graph.cast(scale, Element::F32)?];
    let y = graph.map("$0 * $1", &operands)?;
    Ok(vec![graph.cast(y, to)?])
}

pub(super) fn quantize_dynamically(call: &mut Call<'_>) -> Outputs {
    let (x, graph) = (call.float_input(0)?, &mut *call.graph);
    let x = graph.cast(x, Element::F32)?;
    // All axes but the last come first, so that many cells share the work.
    let leading = Vec::from_iter(0..graph[x].shape.len().saturating_sub(1));
    let mut bound = |fold: Fold| {
        let is_row = leading.iter().all(|&axis| graph[x].shape[axis] == 1);
        let row = if is_row { x } else { along(graph, fold, x, &leading, false)? };
        let all = along(graph, fold, row, &Vec::from_iter(0..graph[row].shape.len()), false)?;
        graph.map(&format!("{}($0, 0)", fold.name()), &[all])
    };
    let (least, greatest) = (bound(Fold::Min)?, bound(Fold::Max)?);
    let scale = graph.map("if $0 == $1 then 1 else ($1 - $0) / 255", &[least, greatest])?;
    let zero = graph.map("-$0 / $1", &[least, scale])?;
    let zero = saturated(graph, zero, None, Element::U8)?;
    let quotient = graph.map("$0 / $1", &[x, scale])?;
    Ok(vec![saturated(graph, quotient, Some(zero), Element::U8)?, scale, zero])
}

/// One value, or one for each place on the first of `rank` axes, in a shape that is broadcast so.
fn by_row(graph: &mut Graph, values: Id, rank: usize) -> Result<Id, String> {
    match graph[values].shape[..] {
        [rows] if rows > 1 => {
            graph.reshape(values, &[vec![rows], vec![1; rank.saturating_sub(1)]].concat())
        }
        _ => single(graph, values),
    }
}

/// A vector of one value as a scalar, which adds no axis to what it is broadcast with.
fn single(graph: &mut Graph, values: Id) -> Result<Id, String> {
    if graph[values].shape == [1] { graph.reshape(values, &[]) } else { Ok(values) }
}

/// The sums of a product, whose operands and zero points are the inputs at these places.
fn integer_product(call: &mut Call<'_>, [a, a_zero, b, b_zero]: [usize; 4]) -> Result<Id, String> {
    let (a, b) = (call.input(a)?, call.input(b)?);
    let (a_zero, b_zero, graph) = (call.optional(a_zero), call.optional(b_zero), &mut *call.graph);
    let a_zero = a_zero.map(|zero| by_row(graph, zero, 2)).transpose()?;
    let operands = [centred(graph, a, a_zero)?, centred(graph, b, b_zero)?];
    product(graph, operands, [false; 2], Element::I32)
}

/// [`integer_product`], for a convolution.
fn integer_conv(call: &mut Call<'_>, [x, x_zero, w, w_zero]: [usize; 4]) -> Result<Id, String> {
    let (x, w, x_zero) = (call.input(x)?, call.input(w)?, call.scalar(x_zero)?);
    let (w_zero, rank) = (call.optional(w_zero), call.graph[w].shape.len());
    let w_zero = w_zero.map(|zero| by_row(call.graph, zero, rank)).transpose()?;
    let operands = [centred(call.graph, x, x_zero)?, centred(call.graph, w, w_zero)?];
    convolution(call, operands, Element::I32)
}

/// Sums in the units of two scales, quantized by the scale and the zero point of the output.
fn requantized(call: &mut Call<'_>, sums: Id, [a, b]: [Id; 2]) -> Outputs {
    let (scale, zero, graph) = (call.float_input(6)?, call.input(7)?, &mut *call.graph);
    let (mut scales, zero) = ([a, b, by_row(graph, scale, 2)?], by_row(graph, zero, 2)?);
    for scale in &mut scales {
        *scale = graph.cast(*scale, Element::F32)?;
    }
    let factor = graph.map("$0 * $1 / $2", &scales)?;
    let y = graph.map_to(Element::F32, "f32($0) * $1", &[sums, factor])?;
    Ok(vec![saturated(graph, y, Some(zero), graph[zero].element)?])
}

pub(super) fn mat_mul_integer(call: &mut Call<'_>) -> Outputs {
    Ok(vec![integer_product(call, [0, 2, 1, 3])?])
}

pub(super) fn conv_integer(call: &mut Call<'_>) -> Outputs {
    Ok(vec![integer_conv(call, [0, 2, 1, 3])?])
}

pub(super) fn linear_mat_mul(call: &mut Call<'_>) -> Outputs {
    let sums = integer_product(call, [0, 2, 3, 5])?;
    let (a, b) = (call.float_input(1)?, call.float_input(4)?);
    let scales = [by_row(call.graph, a, 2)?, single(call.graph, b)?];
    requantized(call, sums, scales)
}

pub(super) fn linear_conv(call: &mut Call<'_>) -> Outputs {
    let sums = integer_conv(call, [0, 2, 3, 5])?;
    let sums = biased(call.graph, sums, call.optional(8))?;
    let (x, w) = (call.float_input(1)?, call.float_input(4)?);
    let scales = [call.graph.reshape(x, &[])?, by_channel(call.graph, w, sums)?];
    requantized(call, sums, scales)
}
