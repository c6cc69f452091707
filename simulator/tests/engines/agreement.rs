//! The sweep engine against the literal one: values, reports, faults and their positions.

use proptest::prelude::*;
use systole_simulator::{Engine, Run, RunError};

use crate::generate::{Case, Shape, cases, config};

fn run(case: &Case, engine: Engine, threads: usize) -> Result<Run, RunError> {
    let mut options = Case::options();
    (options.engine, options.threads) = (engine, Some(threads));
    case.program.run(&case.inputs, &options)
}

fn agree(case: &Case, threads: usize) -> Result<(), TestCaseError> {
    let literal = run(case, Engine::Clock, 1);
    prop_assert_eq!(&run(case, Engine::Sweep, threads), &literal);
    match literal {
        Ok(run) => prop_assert_eq!(case.program.dry_run(&Case::options()), Ok(run.report)),
        Err(error) => prop_assert!(matches!(error, RunError::Fault(_)), "{error}"),
    }
    Ok(())
}

proptest! {
    #![proptest_config(config(1500))]

    #[test]
    fn on_small_meshes(case in cases(Shape::default())) {
        agree(&case, 1)?;
    }
}

proptest! {
    #![proptest_config(config(150))]

    #[test]
    fn on_one_long_row(case in cases(Shape { rows: 1..=1, cols: 20..=150, ..Shape::default() })) {
        agree(&case, 1)?;
    }

    #[test]
    fn on_long_loops(case in cases(Shape { rounds: 40, statements: 6, ..Shape::default() })) {
        agree(&case, 1)?;
    }
}

#[test]
fn most_cases_finish_and_many_fault() {
    let outcomes =
        (0..300).map(|seed| run(&Case::random(seed, &Shape::default()), Engine::Sweep, 1));
    let faults = outcomes.filter(|outcome| matches!(outcome, Err(RunError::Fault(_)))).count();
    assert!((20..120).contains(&faults), "{faults} of 300 cases fault");
}
