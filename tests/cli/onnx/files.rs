//! Damaged files, and weights in files of their own.

use systole::network::Options;
use systole::simulator::Data;

use super::builder::{FLOAT, Graph, raw};
use super::try_run;
use crate::finish;
use crate::scratch::Scratch;

#[test]
fn external_weights_come_only_from_the_models_folder() {
    let scratch = Scratch::new();
    let run = |file: &str, offset, status| {
        let graph = Graph::default().input("x", FLOAT, "2").external("w", &[2], file, offset);
        scratch.write("net/m.onnx", graph.nodes("y = Add x w").model("y"));
        finish(&mut scratch.systole("network net/m.onnx --mesh 1x2 -i x=1,2"), status)
    };
    for path in ["net/parts/w.bin", "other.bin"] {
        scratch.write(path, raw(&[0.0, 10.0, 20.0]));
    }
    assert!(run("parts/w.bin", 4, 0).0.starts_with("y = 11, 22\n"));
    assert!(run("parts/w.bin", 8, 2).1.contains("8 bytes from 8 on, and parts/w.bin has 12"));
    assert!(run("lost.bin", 0, 2).1.contains("cannot read its file lost.bin"));
    let other = scratch.path("other.bin");
    let mut outside = vec!["../other.bin", other.to_str().unwrap()];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(&other, scratch.path("net/link.bin")).unwrap();
        outside.push("link.bin");
    }
    for file in outside {
        assert!(run(file, 0, 2).1.contains("outside the model's folder"), "{file}");
    }
}

#[test]
fn a_damaged_file_runs_or_is_refused() {
    let graph = Graph::default().input("x", FLOAT, "1 2 3 3").floats("w", &[2, 2, 1, 1], &[1.0; 4]);
    let graph = graph.list("one", &[1]).list("to", &[0, -1]).list("pads", &[0, 1, 0, 2]);
    let file = graph
        .nodes(
            "c = Conv x w strides=2,1 pads=0,1,0,1 group=1
             t = ConvTranspose c w dilations=1,1 output_padding=0,0
             p = AveragePool t kernel_shape=2,2 ceil_mode=1
             r = Reshape p to
             q = Pad r pads
             g = Gather q one axis=1
             a b = Split r axis=1
             j = Concat g b a axis=1
             y = Transpose j perm=1,0",
        )
        .model("y");
    let mut options = Options::new(1, 1);
    // Under this limit no step compiles, which would take far longer than all before it.
    options.compile.limits.elements = 1;
    let refusal = |file: Vec<u8>| try_run(file, &Data::new(), &options).unwrap_err().to_string();
    assert!(refusal(file.clone()).contains("limit on array size"));
    for length in 0..file.len() {
        assert!(refusal(file[..length].to_vec()).starts_with("m.onnx: it is damaged"), "{length}");
    }
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..5000 {
        let mut damaged = file.clone();
        damaged[random.usize(..file.len())] = [random.u8(..), random.u8(..8)][random.usize(..2)];
        if let Err(error) = try_run(damaged, &Data::new(), &options) {
            assert!(!error.to_string().contains(char::is_control), "{error}");
        }
    }
}
