//! The tasks, held against their worked examples and against plain arithmetic.

mod classic;
mod crt;
mod host;
mod interpolation;
mod inverses;
mod multiprecision;
mod residue;
mod words;

use proptest::test_runner::{Config, RngSeed};
use systole_simulator::{Array, Number};

/// The same few cases on every run.
fn config(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1988), failure_persistence: None, ..Config::default() }
}

/// Numbers with blanks between them.
fn numbers(text: &str) -> Vec<Number> {
    text.split_whitespace().map(|word| word.parse().unwrap()).collect()
}

/// Rows of [`numbers`] with `;` between them.
fn matrix(text: &str) -> Array {
    let rows: Vec<_> = text.split(';').map(numbers).collect();
    Array::new(vec![rows.len(), rows[0].len()], rows.concat()).unwrap()
}
