//! ONNX's operators, each as formulas, reductions and moves.

mod elementwise;
mod layout;
mod products;
mod quantized;
mod reductions;
mod slices;
mod windows;

use super::graph::Id;
use super::node::Call;
use super::reduction::Fold;

/// The tensors of a node's outputs, or why there are none.
type Outputs = Result<Vec<Id>, String>;
type Lower = fn(&mut Call<'_>) -> Outputs;

const ANY: usize = usize::MAX;

pub(super) struct Operator {
    pub(super) most_inputs: usize,
    /// Whether it computes in `f32` if it is given half floats.
    pub(super) widens: bool,
    pub(super) lower: Lower,
}

pub(super) fn named(name: &str) -> Option<Operator> {
    let ((most_inputs, lower), widens) = match arithmetic(name) {
        Some(found) => (found, true),
        None => (others(name)?, false),
    };
    Some(Operator { most_inputs, widens, lower })
}

fn arithmetic(name: &str) -> Option<(usize, Lower)> {
    use elementwise::{binary, of_float, variadic};
    Some(match name {
        "Add" => (2, |call| binary(call, "$0 + $1")),
        "Sub" => (2, |call| binary(call, "$0 - $1")),
        "Mul" => (2, |call| binary(call, "$0 * $1")),
        "Div" => (2, elementwise::div),
        "Pow" => (2, elementwise::pow),
        "Sum" => (ANY, |call| variadic(call, "$0 + $1")),
        "Sqrt" => (1, |call| of_float(call, "sqrt($0)")),
        "Exp" => (1, |call| of_float(call, "exp($0)")),
        "Erf" => (1, |call| of_float(call, "erf($0)")),
        "Tanh" => (1, |call| of_float(call, "tanh($0)")),
        "Sigmoid" => (1, |call| of_float(call, "1 / (1 + exp(-$0))")),
        "HardSwish" => (1, |call| of_float(call, "$0 * max(0, min(1, $0 / 6 + 0.5))")),
        "HardSigmoid" => (1, elementwise::hard_sigmoid),
        "Relu" => (1, |call| Ok(vec![call.graph.map("max($0, 0)", &[call.input(0)?])?])),
        "LeakyRelu" => (1, elementwise::leaky_relu),
        "Gelu" => (1, elementwise::gelu),
        "Clip" => (3, elementwise::clip),

        "MatMul" => (2, products::mat_mul),
        "Gemm" => (3, products::gemm),
        "Conv" => (3, windows::conv),
        "ConvTranspose" => (3, windows::conv_transpose),
        "MaxPool" => (1, windows::max_pool),
        "AveragePool" => (1, windows::average_pool),

        "GlobalAveragePool" => (1, reductions::global_average_pool),
        "ReduceSum" => (2, |call| reductions::reduce(call, Some(Fold::Sum))),
        "ReduceMax" => (2, |call| reductions::reduce(call, Some(Fold::Max))),
        "ReduceMean" => (2, |call| reductions::reduce(call, None)),
        "Softmax" => (1, reductions::softmax),
        "BatchNormalization" => (5, reductions::batch_normalization),
        "LayerNormalization" => (3, reductions::layer_normalization),
        _ => return None,
    })
}

fn others(name: &str) -> Option<(usize, Lower)> {
    Some(match name {
        "Where" => (3, elementwise::choose),
        "Cast" => (1, elementwise::cast),
        "Equal" => (2, elementwise::equal),

        "QuantizeLinear" => (3, quantized::quantize),
        "DequantizeLinear" => (3, quantized::dequantize),
        "DynamicQuantizeLinear" => (1, quantized::quantize_dynamically),
        "MatMulInteger" => (4, quantized::mat_mul_integer),
        "ConvInteger" => (4, quantized::conv_integer),
        "QLinearMatMul" => (8, quantized::linear_mat_mul),
        "QLinearConv" => (9, quantized::linear_conv),

        "Identity" => (1, |call| call.all()),
        "Dropout" => (3, layout::dropout),
        "Constant" => (0, layout::constant),
        "ConstantOfShape" => (1, layout::constant_of_shape),
        "Shape" => (1, layout::shape),
        "Reshape" => (2, layout::reshape),
        "Flatten" => (1, layout::flatten),
        "Squeeze" => (2, layout::squeeze),
        "Unsqueeze" => (2, layout::unsqueeze),
        "Expand" => (2, layout::expand),
        "Transpose" => (1, layout::transpose),

        "Gather" => (2, slices::gather),
        "Concat" => (ANY, slices::concat),
        "Split" => (2, slices::split),
        "Slice" => (5, slices::slice),
        "Pad" => (4, slices::pad),
        _ => return None,
    })
}
