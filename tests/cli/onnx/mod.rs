//! `systole network` on ONNX models that the tests build.

mod builder;
mod files;
mod values;

use serde_json::Value;
use systole::data::Reader;
use systole::network::Options;
use systole::onnx::{Inference, Model};
use systole::simulator::{Array, Data};

use crate::scratch::Scratch;
use crate::{finish, json};
use builder::{FLOAT, Graph};

const SMALL: &str = "examples/models/small.onnx";

fn try_run(file: Vec<u8>, inputs: &Data, options: &Options) -> Result<Inference, systole::Error> {
    Model::parse("m.onnx", file, &Reader::default())?.run(&[], inputs, options, |_, _, _| {})
}

/// A verified run on 3 x 4 cells.
fn run(file: Vec<u8>, inputs: &Data) -> Inference {
    let mut options = Options::new(3, 4);
    options.verify = true;
    try_run(file, inputs, &options).unwrap_or_else(|error| panic!("{error}"))
}

fn floats(shape: &[usize], values: &[f32]) -> Array {
    Array::from_words(shape.to_vec(), values.to_vec()).unwrap()
}

/// The operators of each step.
fn steps(inference: &Inference) -> Vec<String> {
    let each = inference.costs.layers.iter().map(|step| &step.nodes);
    each.map(|nodes| Vec::from_iter(nodes.iter().map(|it| &*it.operator)).join(" ")).collect()
}

#[test]
fn a_dry_run_counts_what_a_run_does() {
    let line = ["network", SMALL, "--mesh", "4x4", "-p", "batch=2"];
    let (mut run, dry) = (json(&line), json(&[&line[..], &["--dry"]].concat()));
    let outputs = run.as_object_mut().unwrap().remove("outputs").unwrap();
    assert_eq!(outputs["y"].as_array().unwrap().len(), 2);
    assert_eq!(run, dry);
    let rows = run["layers"].as_array().unwrap().iter();
    let clocks: u64 = rows.map(|row| row["report"]["total_time"].as_u64().unwrap()).sum();
    assert_eq!(run["report"]["total_time"], clocks);
    assert_eq!(run["layers"][0]["nodes"][1]["operator"], "Relu");
}

#[test]
fn dumped_steps_run_by_themselves_at_the_same_cost() {
    let scratch = Scratch::new();
    let answer = |line: &str| -> Value {
        serde_json::from_str(&finish(scratch.systole(line).arg("--json"), 0).0).unwrap()
    };
    let costs = answer(&format!("network {SMALL} --mesh 4x4 -p batch=1 --dump steps"));
    let recurrence = answer("run steps/1-conv.rec --mesh 4x4 --random 1 --verify");
    let program = answer("run steps/1-conv.isa --random 1");
    assert_eq!(recurrence["outputs"], program["outputs"]);
    assert_eq!(program["report"]["total_time"], costs["layers"][0]["report"]["total_time"]);
    let files = std::fs::read_dir(scratch.path("steps")).unwrap().count();
    assert_eq!(files, 2 * costs["layers"].as_array().unwrap().len());
}

#[test]
fn what_cannot_be_run_is_refused_by_name() {
    for (nodes, cause) in [
        (
            "a = Sin x\nb = LSTM a\ny = Sin b",
            "2 operators are not supported: LSTM in `b`; Sin in `a`, `y`",
        ),
        ("y = Relu x slope=2", "node `y` (Relu): the attribute `slope` is not supported"),
        ("y = Softmax x axis=1,", "the attribute `axis` must be an integer"),
        ("y = Softmax x axis=2", "there is no axis 2 among 2"),
        ("y = MatMul x x", "the shapes [2, 3] and [2, 3] cannot be multiplied"),
        ("y = Add x z", "nothing before it defines its input `z`"),
        ("y = Cast x to=8", "the type `string` is not supported"),
        ("z = Relu x", "no node gives the output `y`"),
    ] {
        let file = Graph::default().input("x", FLOAT, "2 3").nodes(nodes).model("y");
        let error = try_run(file, &Data::new(), &Options::new(2, 2)).unwrap_err();
        assert!(error.is_wrong_input() && error.to_string().contains(cause), "{nodes}: {error}");
    }
}

#[test]
fn dimensions_come_from_inputs_or_parameters_and_must_agree() {
    let scratch = Scratch::new();
    let graph = Graph::default().input("a", FLOAT, "n 2").input("b", FLOAT, "n 1");
    scratch.write("m.onnx", graph.nodes("y = Mul a b").model("y"));
    let command = |flags: &str| scratch.systole(&format!("network m.onnx --mesh 2x2 {flags}"));
    finish(&mut command("-i 'a=1,2;3,4' -i 'b=2;-1' -o y=y.csv"), 0);
    assert_eq!(scratch.read("y.csv"), "2,4\n-3,-4\n");
    for (flags, cause) in [
        ("", "as in `-p n=1`"),
        ("-p m=2", "there is no dimension `m`; the model has n"),
        ("-p n=3 -i 'a=1,2;3,4'", "where `n` is 3"),
        ("-i 'a=1,2,3;3,4,5'", "the model takes [n, 2]"),
        ("-p n=1 -o z=z.npy", "no such output, only y"),
        ("-p n=1 --dry -o y=y.npy", "a dry run computes no outputs"),
        ("-p n=1 --domain i32", "a model has its own types"),
    ] {
        let message = finish(&mut command(flags), 2).1;
        assert!(message.contains(cause), "{flags}: {message}");
    }
}

#[test]
fn an_activation_that_fits_stays_in_the_buffer() {
    // Each tensor has 1024 bytes. `a` waits for the sum while `b` is made and read.
    let graph = Graph::default().input("x", FLOAT, "16 16").floats("w", &[16, 16], &[0.5; 256]);
    let file = graph
        .nodes("a = MatMul x w\nt = Transpose a\nb = MatMul t w\nc = MatMul b w\ny = Add c a")
        .model("y");
    let scratch = Scratch::new();
    scratch.write("m.onnx", file);
    let traffic = |buffer: u32| {
        let line = format!("network m.onnx --mesh 4x4 --dry --json --set buffer.bytes={buffer}");
        let costs: Value = serde_json::from_str(&finish(&mut scratch.systole(&line), 0).0).unwrap();
        let rows = costs["layers"].as_array().unwrap();
        ["memory_bytes_in", "memory_bytes_out"]
            .map(|way| Vec::from_iter(rows.iter().map(|row| row["report"][way].as_u64().unwrap())))
    };
    assert_eq!(traffic(8192), [[2048, 1024, 1024], [0, 0, 1024]]);
    let [_, written] = traffic(2048);
    assert!(written[0] == 0 && written[1] >= 1024, "{written:?}");
    assert!(traffic(1024)[1].iter().all(|&bytes| bytes >= 1024));
}

#[test]
fn a_chain_that_the_cells_cannot_hold_is_taken_apart() {
    let graph = Graph::default().input("x", FLOAT, "4").nodes(
        "a = Exp x\nb = Tanh x\nc = Erf x\nd = Mul a b\ne = Mul a c\nf = Mul b c
         g = Sum a b c d e f\ny = Mul g x",
    );
    let [roomy, tight] = [None, Some(3)].map(|registers| {
        let mut options = Options::new(1, 2);
        options.compile.registers = registers;
        try_run(graph.clone().model("y"), &Data::new(), &options).unwrap()
    });
    assert!(steps(&roomy).len() == 1 && steps(&tight).len() > 1);
    assert_eq!(roomy.outputs, tight.outputs);
}
