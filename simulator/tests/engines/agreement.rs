//! The sweep engine against the literal one: values, reports, faults and their positions.

use std::num::NonZeroUsize;

use proptest::prelude::*;
use systole_simulator::{Domain, Engine, RunError, RunOptions};

use crate::generate::{Case, Shape, cases, config};

/// Runs the sweep engine on the whole mesh, and on thin tiles with one thread and with several.
fn agree(case: &Case, mut options: RunOptions) -> Result<(), TestCaseError> {
    options.engine = Engine::Clock;
    let literal = case.program.run(&case.inputs, &options);
    options.engine = Engine::Sweep;
    let thin = 1 + case.seed as usize % case.program.rows.div_ceil(2);
    for (tile_rows, threads) in [(0, 1), (thin, 1), (thin, 3)] {
        (options.tile_rows, options.threads) = (NonZeroUsize::new(tile_rows), Some(threads));
        let swept = case.program.run(&case.inputs, &options);
        prop_assert_eq!(&swept, &literal, "tiles of {} rows, {} threads", tile_rows, threads);
    }
    match literal {
        Ok(run) => prop_assert_eq!(case.program.dry_run(&options), Ok(run.report)),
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

#[test]
fn most_cases_finish_and_many_fault() {
    let cases = (0..300).map(|seed| Case::random(seed, &Shape::default()));
    let outcomes = cases.map(|case| case.program.run(&case.inputs, &Case::options()));
    let faults = outcomes.filter(|outcome| matches!(outcome, Err(RunError::Fault(_)))).count();
    assert!((20..120).contains(&faults), "{faults} of 300 cases fault");
}
