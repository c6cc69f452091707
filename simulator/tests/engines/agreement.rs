//! The sweep engine against the literal one: values, reports, faults and their positions.

use std::num::NonZeroUsize;
use std::sync::Arc;

use proptest::prelude::*;
use proptest::test_runner::TestRunner;
use systole_simulator::{Domain, Engine, Paths, Program, RunError, RunOptions};

use crate::generate::{Case, Shape, cases, config};

/// Runs the sweep engine on the whole mesh, and on thin tiles with one thread and with several.
pub fn agree(case: &Case, mut options: RunOptions) -> Result<(), TestCaseError> {
    options.engine = Engine::Clock;
    let literal = case.program.run(&case.inputs, &options);
    options.engine = Engine::Sweep;
    let Program { rows, cols, .. } = case.program;
    let thin = 1 + case.seed as usize % if rows > 1 { rows } else { cols }.div_ceil(2);
    for (tile_size, threads) in [(0, 1), (thin, 1), (thin, 3)] {
        (options.tile_size, options.threads) = (NonZeroUsize::new(tile_size), Some(threads));
        let swept = case.program.run(&case.inputs, &options);
        prop_assert_eq!(&swept, &literal, "tiles of {}, {} threads", tile_size, threads);
    }
    match literal {
        Ok(run) => {
            prop_assert_eq!(case.program.dry_run(&options), Ok(run.report.clone()));
            prop_assert_eq!(case.program.count(&options), Ok(run.report));
        }
        Err(error) => prop_assert!(matches!(error, RunError::Fault(_)), "{error}"),
    }
    Ok(())
}

/// Meshes wider than a vector, in the domains that have vector loops.
fn wide() -> impl Strategy<Value = Case> {
    let modulo = |modulus: u64| Domain::Mod(modulus.into());
    let words = vec![
        Domain::I8,
        Domain::I16,
        Domain::F32,
        Domain::I32,
        Domain::I64,
        Domain::F64,
        modulo((1 << 31) - 1),
        modulo(1 << 40),
    ];
    prop::sample::select(words).prop_flat_map(|domain| {
        cases(Shape { rows: 2..=14, cols: 10..=40, domain: Some(domain), ..Shape::default() })
    })
}

proptest! {
    #![proptest_config(config(1500))]

    #[test]
    fn on_small_meshes(case in cases(Shape::default())) {
        agree(&case, Case::options())?;
    }
}

proptest! {
    #![proptest_config(config(150))]

    #[test]
    fn on_one_long_row(case in cases(Shape { rows: 1..=1, cols: 20..=150, ..Shape::default() })) {
        agree(&case, Case::options())?;
    }

    #[test]
    fn on_long_loops(case in cases(Shape { rounds: 40, statements: 6, ..Shape::default() })) {
        agree(&case, Case::options())?;
    }

    #[test]
    fn on_wide_meshes_of_words(case in wide()) {
        agree(&case, Case::options())?;
    }

    #[test]
    fn with_a_stuck_cell(case in cases(Shape::default()), row in 0..5usize, col in 0..6usize) {
        let mut options = Case::options();
        options.stuck = vec![(row % case.program.rows, col % case.program.cols)];
        agree(&case, options)?;
    }
}

/// Holds the engines against each other on steady loops.
fn agree_in_loops(count: u32, shape: Shape, domains: &[&str], wanted: &[&str]) {
    let domains: Vec<Domain> = domains.iter().map(|name| name.parse().unwrap()).collect();
    let cases = prop::sample::select(domains).prop_flat_map(|domain| {
        cases(Shape { domain: Some(domain), steady: true, statements: 5, ..shape.clone() })
    });
    agree_on_paths(count, cases, &[wanted, &["steady loop"]].concat());
}

/// The cases must take each of the `wanted` paths.
pub fn agree_on_paths(count: u32, cases: impl Strategy<Value = Case>, wanted: &[&str]) {
    let (paths, mut options) = (Arc::new(Paths::default()), Case::options());
    options.paths = Some(paths.clone());
    // Fewer cases would miss some paths, whatever the environment asks for.
    let config = ProptestConfig { cases: config(count).cases.max(count), ..config(count) };
    TestRunner::new(config).run(&cases, |case| agree(&case, options.clone())).unwrap();
    let taken = paths.taken();
    assert!(wanted.iter().all(|path| taken.contains(path)), "only {taken:?}");
}

pub const WORDS: [&str; 8] =
    ["i8", "i16", "i32", "i64", "f32", "f64", "mod:2147483647", "mod:4294967291"];
const LOOPS: [&str; 5] = ["vectors", "vector test", "fused loop", "fused loop undone", "wavefront"];

#[test]
fn in_loops_on_small_meshes() {
    let shape = Shape { rows: 1..=6, cols: 1..=9, rounds: 12, ..Shape::default() };
    agree_in_loops(
        500,
        shape,
        &WORDS,
        &["fused loop", "fused loop undone", "batch inversion", "bands"],
    );
}

#[test]
fn in_loops_on_one_row() {
    let shape = Shape { rows: 1..=1, cols: 16..=100, rounds: 60, ..Shape::default() };
    agree_in_loops(100, shape, &WORDS, &[&LOOPS[..], &["pieces of a row"]].concat());
}

#[test]
fn in_loops_on_rows_of_whole_vectors() {
    let shape = Shape { rows: 2..=4, cols: 32..=32, rounds: 90, ..Shape::default() };
    agree_in_loops(60, shape, &WORDS, &["fused loop", "wavefront"]);
}

#[test]
fn in_loops_on_rows_that_end_within_a_vector() {
    let shape = Shape { rows: 2..=4, cols: 16..=19, rounds: 60, ..Shape::default() };
    agree_in_loops(60, shape, &WORDS, &["fused loop", "wavefront"]);
}

#[test]
fn in_loops_of_exact_numbers() {
    let shape = Shape { rows: 1..=2, cols: 16..=33, rounds: 50, ..Shape::default() };
    let wanted = [&LOOPS[..], &["exact in words", "exact after words"]].concat();
    agree_in_loops(300, shape, &["int", "int", "int", "int", "rational", "complex"], &wanted);
}

#[test]
fn most_cases_finish_and_many_fault() {
    let cases = (0..300).map(|seed| Case::random(seed, &Shape::default()));
    let outcomes = cases.map(|case| case.program.run(&case.inputs, &Case::options()));
    let faults = outcomes.filter(|outcome| matches!(outcome, Err(RunError::Fault(_)))).count();
    assert!((20..120).contains(&faults), "{faults} of 300 cases fault");
}
