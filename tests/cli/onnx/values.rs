//! The outputs of small models, against plain arithmetic.

use systole::onnx::Inference;
use systole::simulator::{Array, Data};

use super::builder::{FLOAT, Graph, INT8, INT64, UINT8};
use super::{floats, run, steps};

fn random(count: usize, seed: u64) -> Vec<f32> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..count).map(|_| 2.0 * random.f32() - 1.0).collect()
}

#[track_caller]
fn assert_close(inference: &Inference, name: &str, expected: &[f32]) {
    let found = Vec::from_iter(inference.outputs[name].iter().map(|it| it.to_f64().unwrap()));
    assert_eq!(found.len(), expected.len());
    let is_close = found.iter().zip(expected).all(|(a, &b)| (a - f64::from(b)).abs() < 1e-5);
    assert!(is_close, "{found:?} is not {expected:?}");
}

#[test]
fn a_residual_block_is_one_step() {
    let (x, w, [scale, bias, mean]) =
        (random(2 * 5, 1), random(2 * 2 * 3, 2), [3, 4, 5].map(|seed| random(2, seed)));
    let graph = Graph::default().input("x", FLOAT, "1 2 5").floats("w", &[2, 2, 3], &w);
    let graph = graph.floats("scale", &[2], &scale).floats("bias", &[2], &bias);
    let graph = graph.floats("mean", &[2], &mean).floats("variance", &[2], &[4.0; 2]).nodes(
        "c = Conv x w pads=1,1
         n = BatchNormalization c scale bias mean variance
         s = Add n x
         y = Relu s",
    );
    let inference = run(graph.model("y"), &Data::new().with("x", floats(&[1, 2, 5], &x)));
    let expected = (0..2 * 5).map(|at| {
        let (o, i) = (at / 5, at % 5);
        let taps = (0..6).map(|tap| (tap / 3, tap % 3)).filter(|(_, u)| (1..6).contains(&(i + u)));
        let sum: f32 = taps.map(|(c, u)| w[6 * o + 3 * c + u] * x[5 * c + i + u - 1]).sum();
        ((sum - mean[o]) / 4.00001f32.sqrt() * scale[o] + bias[o] + x[at]).max(0.0)
    });
    assert_close(&inference, "y", &Vec::from_iter(expected));
    assert_eq!(steps(&inference), ["Conv BatchNormalization Add Relu"]);
}

#[test]
fn attention_runs_on_gathered_tokens() {
    const WIDTH: usize = 4;
    let (table, tokens) = (random(5 * WIDTH, 1), [4, 0, 2]);
    let graph = Graph::default().input("tokens", INT64, "n").floats("table", &[5, 4], &table);
    let graph = graph.floats("gain", &[4], &[2.0; WIDTH]).nodes(
        "x = Gather table tokens
         t = Transpose x
         s = MatMul x t
         p = Softmax s
         a = MatMul p x
         y = LayerNormalization a gain",
    );
    let inference = run(graph.model("y"), &Data::new().with("tokens", Array::vector(tokens)));
    let rows = tokens.map(|token: usize| &table[WIDTH * token..][..WIDTH]);
    let expected = rows.iter().flat_map(|query| {
        let powers = rows.map(|key| (0..WIDTH).map(|k| query[k] * key[k]).sum::<f32>().exp());
        let total: f32 = powers.iter().sum();
        let mixed =
            [0, 1, 2, 3].map(|k| (0..3).map(|j| powers[j] / total * rows[j][k]).sum::<f32>());
        let mean = mixed.iter().sum::<f32>() / 4.0;
        let variance = mixed.iter().map(|it| (it - mean).powi(2)).sum::<f32>() / 4.0;
        mixed.map(|it| 2.0 * (it - mean) / (variance + 1e-5).sqrt())
    });
    assert_close(&inference, "y", &Vec::from_iter(expected));
}

#[test]
fn a_quantized_product_is_exact() {
    let (a, b) = ([255, 0, 17, 128, 3, 99], [-128i8, 127, 5, -7, 0, 64]);
    let graph = Graph::default().input("a", UINT8, "2 3").stored("az", UINT8, &[], &[120]);
    let graph =
        graph.stored("b", INT8, &[3, 2], &b.map(|it| it as u8)).stored("bz", INT8, &[], &[3]);
    let graph = graph.floats("half", &[], &[0.5]).floats("unit", &[], &[16.0]).nodes(
        "sums = MatMulInteger a b az bz
         y = QLinearMatMul a half az b half bz unit az",
    );
    let given = Array::vector(a).reshaped(vec![2, 3]).unwrap();
    let inference = run(graph.model("sums y"), &Data::new().with("a", given));
    let sums = [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(i, j)| {
        (0..3).map(|k| (a[3 * i + k] - 120) * (i32::from(b[2 * k + j]) - 3)).sum::<i32>() as f32
    });
    assert_close(&inference, "sums", &sums);
    let quantized = sums.map(|sum| ((sum / 64.0).round_ties_even() + 120.0).clamp(0.0, 255.0));
    assert_close(&inference, "y", &quantized);
}

#[test]
fn a_chain_is_one_step_and_addressing_is_none() {
    let x = random(6, 1);
    let inputs = Data::new().with("x", floats(&[2, 3], &x));
    let graph = Graph::default().input("x", FLOAT, "2 3").nodes(
        "t = Tanh x
         e = Exp x
         y = Mul t e
         s = Shape x
         turned = Transpose x
         z = Reshape turned s",
    );
    let inference = run(graph.clone().model("y"), &inputs);
    assert_close(&inference, "y", &Vec::from_iter(x.iter().map(|x| x.tanh() * x.exp())));
    assert_eq!(steps(&inference), ["Tanh Exp Mul"]);
    let inference = run(graph.model("z"), &inputs);
    assert_close(&inference, "z", &[0, 3, 1, 4, 2, 5].map(|at| x[at]));
    assert_eq!(inference.costs.total["total_time"], 0);
}

#[test]
fn a_lone_constant_is_written_out_with_all_its_bits() {
    let x = [0.0, 0.3, -1.0];
    for c in [f32::MIN, 1e-12, 1e-45, std::f32::consts::SQRT_2, 100.0, f32::NEG_INFINITY] {
        let graph = Graph::default().input("x", FLOAT, "3").floats("c", &[1], &[c]);
        let file = graph.nodes("y = Sub c x\nz = Div x c").model("y z");
        let inference = run(file, &Data::new().with("x", floats(&[3], &x)));
        for (name, expected) in [("y", x.map(|x| c - x)), ("z", x.map(|x| x / c))] {
            assert_eq!(inference.outputs[name], floats(&[3], &expected), "{name} for {c}");
        }
        let (_, recurrence) = inference.files().next().unwrap();
        assert_eq!(recurrence.contains("input  A[3]\n"), c.is_finite(), "{recurrence}");
    }
}
