//! The operators that cut, join and pad tensors.

use super::Outputs;
use crate::onnx::element::Element;
use crate::onnx::graph::Operation;
use crate::onnx::moves::{Axis, Border, Move};
use crate::onnx::node::{Call, required, unsupported};
use crate::onnx::shape;

pub(super) fn gather(call: &mut Call<'_>) -> Outputs {
    let [x, indices] = call.first()?;
    if !matches!(call.graph[indices].element, Element::I32 | Element::I64) {
        return Err("its indices must be i32 or i64".to_owned());
    }
    let mut to = call.graph.shape(x);
    let axis = shape::axis(call.integer("axis")?.unwrap_or(0), to.len())?;
    to.splice(axis..=axis, call.graph.shape(indices));
    let (operation, element) = (Operation::Move(Move::Gather(axis)), call.graph[x].element);
    Ok(vec![call.graph.push(operation, &[x, indices], element, to)?])
}

pub(super) fn concat(call: &mut Call<'_>) -> Outputs {
    let parts = call.all()?;
    let (first, element) = (call.graph.shape(parts[0]), call.graph.common(&parts)?);
    let axis = shape::axis(required(call.integer("axis")?, "axis")?, first.len())?;
    let mut to = first.clone();
    for own in parts[1..].iter().map(|&part| &call.graph[part].shape) {
        if own.len() != to.len() || (0..to.len()).any(|at| at != axis && own[at] != to[at]) {
            return Err(format!("{first:?} and {own:?} cannot be joined along axis {axis}"));
        }
        to[axis] = to[axis].saturating_add(own[axis]);
    }
    Ok(vec![call.graph.push(Operation::Move(Move::Concat(axis)), &parts, element, to)?])
}

pub(super) fn split(call: &mut Call<'_>) -> Outputs {
    let (x, count) = (call.input(0)?, call.output_count);
    let mut axes = call.graph.axes(x);
    let axis = shape::axis(call.integer("axis")?.unwrap_or(0), axes.len())?;
    let length = axes[axis].extent as i64;
    if let Some(stated) = call.integer("num_outputs")?.filter(|&stated| stated != count as i64) {
        return Err(unsupported("num_outputs", stated));
    }
    let share = axes[axis].extent.div_ceil(count.max(1)) as i64;
    let even = || (0..count as i64).map(|at| (length - at * share).clamp(0, share)).collect();
    let sizes: Vec<i64> = call.list("split", 1)?.unwrap_or_else(even);
    if sizes.len() != count
        || sizes.iter().any(|size| !(0..=length).contains(size))
        || sizes.iter().sum::<i64>() != length
    {
        return Err(format!("{sizes:?} does not split an axis of {length} into {count}"));
    }
    let part = |size: i64| {
        axes[axis].extent = size as usize;
        let part = call.graph.view(x, axes.clone());
        axes[axis].start += size;
        part
    };
    sizes.into_iter().map(part).collect()
}

pub(super) fn slice(call: &mut Call<'_>) -> Outputs {
    let x = call.input(0)?;
    let mut axes = call.graph.axes(x);
    let starts = required(call.list("starts", 1)?, "starts")?;
    let ends = required(call.list("ends", 2)?, "ends")?;
    let sliced = call.list("axes", 3)?.unwrap_or_else(|| (0..starts.len() as i64).collect());
    let steps = call.known_integers(4)?.unwrap_or_else(|| vec![1; starts.len()]);
    if [ends.len(), sliced.len(), steps.len()] != [starts.len(); 3] || steps.contains(&0) {
        return Err("it needs a start, an end and a step other than 0 for each axis".to_owned());
    }
    for (at, axis) in shape::axes(&sliced, axes.len())?.into_iter().enumerate() {
        let length = axes[axis].extent as i64;
        if length == 0 {
            continue;
        }
        let step = steps[at].clamp(-length, length);
        let [start, end] = [starts[at], ends[at]].map(|it| if it < 0 { it + length } else { it });
        let (start, end) = match step > 0 {
            true => (start.clamp(0, length), end.clamp(0, length)),
            false => (start.clamp(0, length - 1), end.clamp(-1, length - 1)),
        };
        let distance = ((end - start) * step.signum()).max(0) as usize;
        let extent = distance.div_ceil(step.unsigned_abs() as usize);
        axes[axis] = Axis { extent, start, step, ..axes[axis] };
    }
    Ok(vec![call.graph.view(x, axes)?])
}

pub(super) fn pad(call: &mut Call<'_>) -> Outputs {
    let (x, pads) = (call.input(0)?, required(call.list("pads", 1)?, "pads")?);
    let (mut kept, element) = (call.graph.axes(x), call.graph[x].element);
    let padded = match call.known_integers(3)? {
        Some(axes) => shape::axes(&axes, kept.len())?,
        None => (0..kept.len()).collect(),
    };
    if pads.len() != 2 * padded.len() || pads.iter().any(|&pad| i32::try_from(pad).is_err()) {
        return Err(format!("{pads:?} are no pads for {} axes", padded.len()));
    }
    let border = match call.text("mode")?.as_deref() {
        None | Some("constant") => Border::Fill,
        Some("edge") => Border::Edge,
        Some("reflect") => Border::Reflect,
        Some("wrap") => Border::Wrap,
        Some(other) => return Err(unsupported("mode", other)),
    };
    let fill = match call.scalar(2)? {
        None if element.is_float() => {
            call.float("value")?.map(|value| call.graph.scalar(element, f64::from(value)))
        }
        fill => fill,
    };
    // A negative pad cuts elements off, before any are mirrored.
    let mut grown = kept.clone();
    for (at, &axis) in padded.iter().enumerate() {
        let (before, after) = (pads[at], pads[padded.len() + at]);
        let length = kept[axis].extent as i64;
        let left = (length + before.min(0) + after.min(0)).max(0) as usize;
        (kept[axis].start, kept[axis].extent) = (-before.min(0), left);
        grown[axis].start = -before.max(0);
        grown[axis].extent = usize::try_from(length + before + after)
            .ok()
            .filter(|&extent| left > 0 || extent == 0 || border == Border::Fill)
            .ok_or_else(|| format!("the pads {pads:?} cut off more than there is"))?;
    }
    let x = call.graph.view(x, kept)?;
    Ok(vec![call.graph.pick(x, grown, border, fill)?])
}
