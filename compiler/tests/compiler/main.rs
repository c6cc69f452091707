//! The compiler, through its public interface.

mod arrays;
mod classic;
mod cliffs;
mod contractions;
mod designs;
mod equations;
mod faults;
mod general;
mod hardware;
mod kernels;
mod language;
mod lines;
mod mapping;
mod memory;
mod meshes;
mod reword;
mod rewrites;
mod search;
mod stack;
mod subscripts;
mod systems;
mod types;
mod verify;

#[path = "../../../simulator/tests/engines/generate.rs"]
mod generate;
#[path = "../../../simulator/tests/engines/terms.rs"]
mod terms;

use std::path::Path;

use systole_compiler::{Diagnostic, Instance, Source};
use systole_simulator::{Array, Data};

/// Parses a text that may use the examples.
fn parse(path: &str, text: &str) -> Result<Source, Diagnostic> {
    Source::parse(path, text, |used| Ok(example_text(used)))
}

fn example_text(name: &str) -> String {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples").join(name);
    std::fs::read_to_string(path).unwrap()
}

fn example(name: &str, sizes: &[(&str, i64)]) -> Instance {
    let source = parse(name, &example_text(name)).unwrap_or_else(|error| panic!("{error}"));
    source.sized(sizes, &Data::new()).unwrap_or_else(|error| panic!("{error}"))
}

fn random_inputs(instance: &Instance, seed: u64) -> Data {
    (instance.inputs().into_iter().zip(seed * 100..))
        .fold(Data::new(), |data, ((name, shape), seed)| {
            data.with(name, Array::random(shape.to_vec(), seed))
        })
}

/// Each source beside the error that `check` finds in it.
fn errors(path: &str, texts: &[&str]) -> String {
    let check = |text: &str| parse(path, text)?.check(&[], &Default::default());
    texts.iter().map(|text| beside_error(text, check(text))).collect()
}

fn beside_error<T: std::fmt::Debug>(text: &str, outcome: Result<T, Diagnostic>) -> String {
    format!("{text}\n---\n{}\n\n\n", outcome.expect_err(text))
}
