//! The operators that are a formula for each element.

use super::Outputs;
use crate::onnx::element::Element;
use crate::onnx::graph::{Graph, Id};
use crate::onnx::node::{Call, literal, required, unsupported};
use crate::onnx::shape;

pub(super) fn of_float(call: &mut Call<'_>, formula: &str) -> Outputs {
    Ok(vec![call.graph.map(formula, &[call.float_input(0)?])?])
}

pub(super) fn binary(call: &mut Call<'_>, formula: &str) -> Outputs {
    let operands = call.first::<2>()?;
    if call.graph.common(&operands)? == Element::Bool {
        return Err("it takes numbers, and not booleans".to_owned());
    }
    Ok(vec![with_literal(call.graph, formula, operands)?])
}

/// A formula of two operands. One that is a lone constant is written out, which spares a register.
fn with_literal(graph: &mut Graph, formula: &str, operands: [Id; 2]) -> Result<Id, String> {
    let element = graph.common(&operands)?;
    for at in [0, 1] {
        let (lone, other) = (&graph[operands[at]], &graph[operands[1 - at]]);
        let is_lone = lone.shape.len() <= other.shape.len() && shape::count(&lone.shape) == 1;
        if element == Element::F32
            && is_lone
            && lone.is_constant
            && !other.is_constant
            && let Some(value) = graph.known(operands[at])?.at(0).to_f64()
            && let Some(text) = literal(value as f32).filter(|_| value != 0.0)
        {
            let formula = formula.replace(&format!("${at}"), &text).replace("$1", "$0");
            return graph.map(&formula, &[operands[1 - at]]);
        }
    }
    graph.map(formula, &operands)
}

pub(super) fn variadic(call: &mut Call<'_>, formula: &str) -> Outputs {
    let all = call.all()?;
    Ok(vec![all[1..].iter().try_fold(all[0], |total, &x| call.graph.map(formula, &[total, x]))?])
}

pub(super) fn div(call: &mut Call<'_>) -> Outputs {
    let [a, b] = call.first()?;
    Ok(vec![quotient(call.graph, a, b)?])
}

/// That of integers is rounded towards zero.
pub(super) fn quotient(graph: &mut Graph, a: Id, b: Id) -> Result<Id, String> {
    match graph[a].element.ty().range() {
        None => with_literal(graph, "$0 / $1", [a, b]),
        Some(range) if *range.start() == 0 => graph.map("$0 // $1", &[a, b]),
        Some(_) => {
            let floor = graph.map("$0 // $1", &[a, b])?;
            graph.map("$2 + ($2 < 0) * ($2 * $1 != $0)", &[a, b, floor])
        }
    }
}

pub(super) fn pow(call: &mut Call<'_>) -> Outputs {
    /// Up to here, a constant exponent is a few multiplications.
    const SHORT: f64 = 64.0;
    let [x, y] = call.first()?;
    let graph = &mut *call.graph;
    let is_float = graph[x].element.is_float();
    let is_fixed = graph[y].is_constant && graph[y].shape.iter().all(|&extent| extent == 1);
    let exponent = if is_fixed { graph.known(y)?.at(0).to_f64() } else { None };
    let power = match exponent {
        Some(0.5) if is_float => graph.map("sqrt($0)", &[x])?,
        Some(n) if n.fract() == 0.0 && (1.0..=SHORT).contains(&n) => {
            graph.map(&format!("$0^{n}"), &[x])?
        }
        _ if is_float => float_power(graph, x, y)?,
        _ if graph[y].element.is_float() => {
            return Err("an integer to the power of a float is not supported".to_owned());
        }
        _ => integer_power(graph, x, y)?,
    };
    Ok(vec![graph.expand(power, &graph.shape(y))?])
}

/// By logarithms, in doubles. A negative base takes a whole exponent, or `log` has a fault.
fn float_power(graph: &mut Graph, x: Id, y: Id) -> Result<Id, String> {
    let element = graph[x].element;
    let [x, y] = [graph.cast(x, Element::F64)?, graph.cast(y, Element::F64)?];
    let base =
        graph.map("if $1 == 0 then 1 else if $1 == floor($1) then abs($0) else $0", &[x, y])?;
    let size = graph.map("if $0 == 1 then $0 else exp($1 * log($0))", &[base, y])?;
    let power =
        graph.map("if ($0 < 0) * ($1 - 2 * floor($1 / 2) == 1) then -$2 else $2", &[x, y, size])?;
    graph.cast(power, element)
}

/// By squaring. An exponent past six bits overflows, unless the base is -1, 0 or 1.
fn integer_power(graph: &mut Graph, x: Id, y: Id) -> Result<Id, String> {
    let element = graph[x].element;
    let [x, y] = [graph.cast(x, Element::I64)?, graph.cast(y, Element::I64)?];
    let bits = graph.map("min(abs($0), 62 + band($0, 1))", &[y])?;
    let mut square = x;
    let mut power = graph.map("if band($1, 1) then $0 else 1", &[x, bits])?;
    for bit in [2, 4, 8, 16, 32] {
        square = graph.map("$0 * $0", &[square])?;
        let formula = format!("$2 * (if band($1, {bit}) then $0 else 1)");
        power = graph.map(&formula, &[square, bits, power])?;
    }
    let power = graph.map("if ($1 < 0) * (abs($0) != 1) then 0 else $2", &[x, y, power])?;
    graph.cast(power, element)
}

pub(super) fn leaky_relu(call: &mut Call<'_>) -> Outputs {
    let alpha = call.literal("alpha", 0.01)?;
    of_float(call, &format!("if $0 < 0 then {alpha} * $0 else $0"))
}

pub(super) fn hard_sigmoid(call: &mut Call<'_>) -> Outputs {
    let (alpha, beta) = (call.literal("alpha", 0.2)?, call.literal("beta", 0.5)?);
    of_float(call, &format!("max(0, min(1, {alpha} * $0 + {beta}))"))
}

pub(super) fn gelu(call: &mut Call<'_>) -> Outputs {
    let curve = match call.text("approximate")?.as_deref() {
        None | Some("none") => "erf(0.7071067811865476 * $0)",
        Some("tanh") => "tanh(0.7978845608028654 * ($0 + 0.044715 * $0^3))",
        Some(other) => return Err(unsupported("approximate", other)),
    };
    of_float(call, &format!("0.5 * $0 * (1 + {curve})"))
}

pub(super) fn clip(call: &mut Call<'_>) -> Outputs {
    let mut x = call.input(0)?;
    let element = call.graph[x].element;
    for (at, name, formula) in [(1, "min", "max($0, $1)"), (2, "max", "min($0, $1)")] {
        let bound = match call.scalar(at)? {
            None if element.is_float() => {
                call.float(name)?.map(|bound| call.graph.scalar(element, f64::from(bound)))
            }
            bound => bound,
        };
        if let Some(bound) = bound {
            x = call.graph.map(formula, &[x, bound])?;
        }
    }
    Ok(vec![x])
}

pub(super) fn equal(call: &mut Call<'_>) -> Outputs {
    let operands = call.first::<2>()?;
    call.graph.common(&operands)?;
    Ok(vec![call.graph.map_to(Element::Bool, "u8($0 == $1)", &operands)?])
}

pub(super) fn choose(call: &mut Call<'_>) -> Outputs {
    let operands = call.first::<3>()?;
    let element = call.graph.common(&operands[1..])?;
    Ok(vec![call.graph.map_to(element, "if $0 then $1 else $2", &operands)?])
}

pub(super) fn cast(call: &mut Call<'_>) -> Outputs {
    let to = Element::of_code(required(call.integer("to")?, "to")?)?;
    // Both concern only the floats of 8 bits, which have been refused.
    call.flag("saturate", true)?;
    call.text("round_mode")?;
    Ok(vec![call.graph.cast(call.input(0)?, to)?])
}
