//! Data files and examples against NumPy, SciPy, Pillow, Biopython and pyvcd: `tests/oracles/check.py`.

use std::process::Command;

use crate::finish;
use crate::scratch::{Scratch, root};

/// The Python that `.ci/run` prepares, or else the user's own.
pub(crate) fn python() -> Command {
    let prepared = root().join("target/python-tools/bin/python");
    Command::new(if prepared.exists() { prepared } else { "python3".into() })
}

fn check(name: &str) {
    let (scratch, mut python) = (Scratch::new(), python());
    python.arg(root().join("tests/oracles/check.py")).args([env!("CARGO_BIN_EXE_systole"), name]);
    finish(python.current_dir(scratch.path(".")), 0);
}

macro_rules! checks {
    ($($name:ident)*) => {$(
        #[test]
        #[ignore = "needs NumPy, SciPy, Pillow, Biopython and pyvcd"]
        fn $name() {
            check(stringify!($name));
        }
    )*};
}

checks! { numpy_files picture_files matrix_market_files protein_alignment filters factorisations waveforms }

#[test]
#[ignore = "needs NumPy and ml_dtypes"]
fn conversions() {
    let (scratch, mut python) = (Scratch::new(), python());
    python.arg(root().join("tests/oracles/conversions.py")).arg(env!("CARGO_BIN_EXE_systole"));
    finish(python.current_dir(scratch.path(".")), 0);
}

fn onnx(script: &str, arguments: &[&str]) {
    let mut python = python();
    python.arg(root().join("tests/oracles").join(script)).arg(env!("CARGO_BIN_EXE_systole"));
    finish(python.args(arguments), 0);
}

#[test]
#[ignore = "needs the package onnx"]
fn onnx_node_tests_and_light_models() {
    onnx("onnx_nodes.py", &[]);
}

#[test]
#[ignore = "needs the packages onnx and onnxruntime"]
fn onnx_random_graphs() {
    onnx("onnx_random.py", &[]);
}

#[test]
#[ignore = "needs onnxruntime and huggingface_hub, and downloads a model of 90 MB"]
fn onnx_published_model() {
    onnx("onnx_models.py", &["minilm"]);
}
