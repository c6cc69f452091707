//! Products of matrices.

use super::Outputs;
use crate::onnx::element::Element;
use crate::onnx::graph::{Graph, Id};
use crate::onnx::node::Call;
use crate::onnx::reduction::{Fold, Reduction};
use crate::onnx::shape;

pub(super) fn mat_mul(call: &mut Call<'_>) -> Outputs {
    let operands = call.first()?;
    let element = call.graph.common(&operands)?;
    Ok(vec![product(call.graph, operands, [false; 2], element)?])
}

pub(super) fn gemm(call: &mut Call<'_>) -> Outputs {
    let operands = call.first()?;
    let [a, b] = operands.map(|x| call.graph[x].shape.len());
    if b != 2 || a != 2 && call.opset < 29 {
        return Err(format!("it takes matrices, and its operands have {a} and {b} axes"));
    }
    let transposed = [call.flag("transA", false)?, call.flag("transB", false)?];
    let (alpha, beta) = (call.literal("alpha", 1.0)?, call.literal("beta", 1.0)?);
    let element = call.graph.common(&operands)?;
    if !element.is_float() && (alpha != "1" || beta != "1") {
        return Err("for integers, the attributes `alpha` and `beta` must be 1".to_owned());
    }
    let mut y = product(call.graph, operands, transposed, element)?;
    if alpha != "1" {
        y = call.graph.map(&format!("{alpha} * $0"), &[y])?;
    }
    if let Some(c) = call.optional(2).filter(|_| beta != "0") {
        let formula = if beta == "1" { "$0 + $1".to_owned() } else { format!("$0 + {beta} * $1") };
        y = call.graph.map(&formula, &[y, c])?;
    }
    Ok(vec![y])
}

/// NumPy's `matmul`, with sums of the type `element`.
pub(super) fn product(
    graph: &mut Graph,
    operands: [Id; 2],
    transposed: [bool; 2],
    element: Element,
) -> Result<Id, String> {
    let [mut a, mut b] = operands.map(|x| graph.shape(x));
    let misfit = format!("the shapes {a:?} and {b:?} cannot be multiplied");
    for (shape, _) in [&mut a, &mut b].into_iter().zip(transposed).filter(|(_, is)| *is) {
        let batch = shape.len().saturating_sub(2);
        shape[batch..].reverse();
    }
    // A vector has no rows, or no columns. What is left of the shapes is their batches.
    let (depth, rows) = (a.pop(), a.pop());
    let cols = if b.len() > 1 { b.pop() } else { None };
    let depth = depth.filter(|&depth| b.pop() == Some(depth)).ok_or(misfit)?;

    let mut sum = Reduction::new(Fold::Sum);
    let batch = Vec::from_iter(shape::broadcast(&a, &b)?.into_iter().map(|it| sum.axis(it)));
    let [i, j] = [rows, cols].map(|extent| extent.map(|extent| sum.axis(extent)));
    let k = Some(sum.index(depth));
    for (own, mut matrix, is_transposed) in [(a, [i, k], transposed[0]), (b, [k, j], transposed[1])]
    {
        if is_transposed {
            matrix.reverse();
        }
        let own = batch.iter().zip(shape::raised(&own, batch.len()));
        let own = own.filter(|&(_, extent)| extent != 1).map(|(&index, _)| index);
        let indices = own.chain(matrix.into_iter().flatten());
        sum.subscripts.push(indices.map(|index| sum.along(index)).collect());
    }
    graph.reduce(sum, &operands, element)
}
