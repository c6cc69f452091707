//! Constants, and the operators that give the same elements another shape.

use systole_simulator::Number;

use super::Outputs;
use crate::onnx::element::Element;
use crate::onnx::node::{Call, required, unsupported};
use crate::onnx::shape;

pub(super) fn constant(call: &mut Call<'_>) -> Outputs {
    let float = |value: f32| Number::from(f64::from(value));
    Ok(vec![if let Some(tensor) = call.tensor("value")? {
        call.graph.stored(tensor)
    } else if let Some(value) = call.float("value_float")? {
        call.graph.scalar(Element::F32, float(value))
    } else if let Some(value) = call.integer("value_int")? {
        call.graph.scalar(Element::I64, value)
    } else if let Some(values) = call.floats("value_floats")? {
        call.graph.constant(Element::F32, &[values.len()], values.into_iter().map(float))
    } else {
        let values = required(call.integers("value_ints")?, "value")?;
        call.graph.constant(Element::I64, &[values.len()], values.into_iter().map(Number::from))
    }])
}

pub(super) fn constant_of_shape(call: &mut Call<'_>) -> Outputs {
    let to = shape::of_integers(&required(call.known_integers(0)?, "input")?)?;
    let value = match call.tensor("value")? {
        Some(value) => call.graph.stored(value),
        None => call.graph.scalar(Element::F32, 0),
    };
    let value = call.graph.reshape(value, &[])?;
    Ok(vec![call.graph.expand(value, &to)?])
}

pub(super) fn shape(call: &mut Call<'_>) -> Outputs {
    let all = call.graph.shape(call.input(0)?);
    let rank = all.len() as i64;
    let place = |at: i64| (if at < 0 { at + rank } else { at }).clamp(0, rank) as usize;
    let (start, end) = (call.integer("start")?.unwrap_or(0), call.integer("end")?.unwrap_or(rank));
    let part = all.get(place(start)..place(end)).unwrap_or_default();
    Ok(vec![call.graph.constant(Element::I64, &[part.len()], part.iter().map(|&it| it.into()))])
}

/// Outside training it drops nothing, whatever its ratio and its seed.
pub(super) fn dropout(call: &mut Call<'_>) -> Outputs {
    let x = call.input(0)?;
    call.float("ratio")?;
    call.integer("seed")?;
    let mut is_zero =
        |at| Ok::<_, String>(call.known(at)?.map(|it| it.iter().all(Number::is_zero)));
    if is_zero(2)? == Some(false) && is_zero(1)? != Some(true) {
        return Err("`training_mode` is not supported".to_owned());
    }
    let kept =
        call.graph.scalar(if call.opset < 10 { call.graph[x].element } else { Element::Bool }, 1);
    Ok(vec![x, call.graph.expand(kept, &call.graph.shape(x))?])
}

pub(super) fn reshape(call: &mut Call<'_>) -> Outputs {
    let (x, mut to) = (call.input(0)?, required(call.known_integers(1)?, "shape")?);
    let from = call.graph.shape(x);
    if !call.flag("allowzero", false)? {
        for (extent, &old) in to.iter_mut().zip(&from).filter(|(extent, _)| **extent == 0) {
            *extent = old as i64;
        }
    }
    if let Some(open) = to.iter().position(|&extent| extent == -1) {
        let misfit = format!("a tensor of {from:?} cannot become one of {to:?}");
        to[open] = 1;
        let (all, others) = (shape::count(&from), shape::count(&shape::of_integers(&to)?));
        to[open] = all.checked_div(others).filter(|it| it * others == all).ok_or(misfit)? as i64;
    }
    Ok(vec![call.graph.reshape(x, &shape::of_integers(&to)?)?])
}

pub(super) fn flatten(call: &mut Call<'_>) -> Outputs {
    let x = call.input(0)?;
    let from = call.graph.shape(x);
    let (rows, cols) = from.split_at(match call.integer("axis")?.unwrap_or(1) {
        axis if axis == from.len() as i64 => from.len(),
        axis => shape::axis(axis, from.len())?,
    });
    Ok(vec![call.graph.reshape(x, &[rows, cols].map(shape::count))?])
}

pub(super) fn squeeze(call: &mut Call<'_>) -> Outputs {
    let x = call.input(0)?;
    let from = call.graph.shape(x);
    let axes = shape::axes(&call.list("axes", 1)?.unwrap_or_default(), from.len())?;
    let stays = |&at: &usize| if axes.is_empty() { from[at] != 1 } else { !axes.contains(&at) };
    let to = Vec::from_iter((0..from.len()).filter(stays).map(|at| from[at]));
    Ok(vec![call.graph.reshape(x, &to)?])
}

pub(super) fn unsqueeze(call: &mut Call<'_>) -> Outputs {
    let (x, axes) = (call.input(0)?, required(call.list("axes", 1)?, "axes")?);
    let mut to = call.graph.shape(x);
    shape::check(&vec![1; axes.len()])?;
    let mut axes = shape::axes(&axes, to.len() + axes.len())?;
    axes.sort_unstable();
    axes.into_iter().for_each(|axis| to.insert(axis, 1));
    Ok(vec![call.graph.reshape(x, &to)?])
}

pub(super) fn expand(call: &mut Call<'_>) -> Outputs {
    let to = shape::of_integers(&required(call.known_integers(1)?, "shape")?)?;
    Ok(vec![call.graph.expand(call.input(0)?, &to)?])
}

pub(super) fn transpose(call: &mut Call<'_>) -> Outputs {
    let x = call.input(0)?;
    let axes = call.graph.axes(x);
    let order = match call.integers("perm")? {
        Some(order) if order.len() != axes.len() => return Err(unsupported("perm", order)),
        Some(order) => shape::axes(&order, axes.len())?,
        None => (0..axes.len()).rev().collect(),
    };
    Ok(vec![call.graph.view(x, order.into_iter().map(|at| axes[at]).collect())?])
}
