//! Holds programs for the classic cell against the programs and the equations that they come from.

use proptest::prelude::*;
use systole_compiler::{Cell, CompileOptions, Diagnostic, print};
use systole_simulator::program::{Action, Expr, Kind, Statement};
use systole_simulator::{
    Array, Cause, Data, Domain, Number, Program, Report, RunError, RunOptions,
};

use crate::generate::{Case, Shape, cases, config};
use crate::{example, parse, random_inputs};

pub fn classic() -> CompileOptions {
    let mut options = CompileOptions::default();
    options.cell = Cell::Classic;
    options
}

pub fn compiled(text: &str, options: &CompileOptions) -> Result<Program, Diagnostic> {
    Ok(parse("lowered.isa", text)?.sized(&[], &Data::new())?.compile(options)?.program)
}

/// The rules of the cell, stated apart from the compiler's own check.
fn assert_classic(program: &Program, report: &Report, registers: usize) {
    let text = print(program);
    assert!(report.registers <= registers && report.alu <= 1, "{report:?}\n{text}");
    assert_eq!((report.preloaded, report.unloaded), (0, 0), "{text}");
    let is_k = |register: usize| program.registers[register] == "K";
    let mut check = |statement: &Statement| match statement {
        Statement::Host(transfer) => {
            assert!(is_k(transfer.register.0) && !matches!(transfer.action, Action::Load(_)));
        }
        Statement::Diagonal(arms) => arms.iter().for_each(|arm| {
            let value = &arm.assignments[0].value;
            let others = arm.assignments.iter().filter(|part| !is_k(part.target.0));
            assert!(others.count() <= 1 && arm.assignments.iter().all(|part| part.value == *value));
            assert!(value.reads().iter().all(|(read, side)| side.is_none() || is_k(read.0)));
            let constants = value.operands().iter().filter(|operand| Expr::is_static(operand));
            assert!(value.is_static() || constants.count() <= 1, "{text}");
        }),
        _ => {}
    };
    Statement::visit(&program.body, &mut check);
    program.subs.iter().for_each(|sub| Statement::visit(&sub.body, &mut check));
}

/// Lowers a program, prints it, reads it again and runs it.
fn check(case: &Case, options: &CompileOptions) -> Result<(), TestCaseError> {
    let original = print(&case.program);
    let text = print(&compiled(&original, options).unwrap_or_else(|error| panic!("{error}")));
    let lowered =
        compiled(&text, &CompileOptions::default()).unwrap_or_else(|error| panic!("{error}"));
    let is_too_long =
        |error: &RunError| matches!(error, RunError::Fault(fault) if fault.cause == Cause::TooLong);
    let mut roomy = Case::options();
    roomy.limits.bits *= 100;
    match case.program.run(&case.inputs, &Case::options()) {
        Err(error) if is_too_long(&error) => {}
        Err(_) => {
            let outcome = lowered.run(&case.inputs, &roomy);
            prop_assert!(matches!(outcome, Err(RunError::Fault(_))), "{original}\n{text}");
        }
        Ok(expected) => {
            let run = lowered.run(&case.inputs, &roomy);
            let run = run.unwrap_or_else(|error| panic!("{error}\n{original}\n{text}"));
            prop_assert!(run.outputs == expected.outputs, "{original}\n{text}");
            assert_classic(&lowered, &run.report, options.registers.unwrap_or(32));
        }
    }
    Ok(())
}

proptest! {
    #![proptest_config(config(150))]

    #[test]
    fn a_lowered_program_gives_the_same_values_and_faults(case in cases(Shape::default()), sisa: bool) {
        let mut options = classic();
        options.target = sisa.then_some(Kind::Sisa);
        check(&case, &options)?;
    }
}

proptest! {
    #![proptest_config(config(40))]

    #[test]
    fn a_program_runs_in_the_corner_of_a_larger_mesh(case in cases(Shape::default()), spare in (0..3_usize, 0..3_usize)) {
        let mut options = classic();
        options.mesh = Some((case.program.rows + spare.0, case.program.cols + spare.1));
        check(&case, &options)?;
    }

    #[test]
    fn so_does_a_program_for_the_rich_cell(case in cases(Shape::default()), spare in (0..3_usize, 0..3_usize)) {
        let mut options = CompileOptions::default();
        options.mesh = Some((case.program.rows + spare.0, case.program.cols + spare.1));
        let (original, mut roomy) = (print(&case.program), Case::options());
        roomy.limits.bits *= 100;
        if let Ok(expected) = case.program.run(&case.inputs, &Case::options()) {
            let run = compiled(&original, &options).unwrap().run(&case.inputs, &roomy);
            prop_assert_eq!(run.map(|run| run.outputs), Ok(expected.outputs), "{}", original);
        }
    }

    #[test]
    fn values_spill_through_the_host(case in cases(Shape { statements: 5, ..Shape::default() }), registers in 5..9_usize) {
        let mut options = classic();
        options.registers = Some(registers);
        check(&case, &options)?;
    }
}

fn period(name: &str, sizes: &[(&str, i64)], options: &CompileOptions) -> u64 {
    let instance = example(name, sizes);
    let program = instance.compile(options).unwrap().program;
    let inputs = random_inputs(&instance, 1);
    let run = program.run(&inputs, &RunOptions::default()).unwrap();
    assert_eq!(run.outputs, instance.evaluate(&inputs, options).unwrap());
    assert_classic(&program, &run.report, 32);
    run.report.period
}

#[test]
fn residues_in_words_are_the_same_residues() {
    let text = "program mixed\ndomain mod:46337\ninput x[3]\noutput y[3]\nmesh isa(1, 3)\n\
                registers X, Y\nload X = x[col]\nfeed Y.w = -1/2\nfor 0 <= t < 4 {\n\
                Y := (Y.w - X) * (X + Y - t) * -X + X^-3 / (X + 2), \
                X := if X - Y == -1 then 7 else select(t % 2, X^5, conj(X) * X + X * X)\n}\n\
                read y[col] = Y";
    let inputs = Data::new().with("x", Array::vector([46336, 46330, 23168]));
    let run = |options: &CompileOptions| {
        compiled(text, options).unwrap().run(&inputs, &RunOptions::default()).unwrap()
    };
    let mut options = classic();
    options.word = Some(Domain::I32);
    let (words, residues) = (run(&options), run(&CompileOptions::default()));
    assert_eq!(words.report.domain, Domain::I32);
    assert!(words.outputs["y"].iter().eq(residues.outputs["y"].iter()));
}

#[test]
fn recurrences_reach_their_periods() {
    let n = 12;
    assert!(period("matmul.rec", &[("m", n), ("n", n), ("p", n)], &classic()) <= 5 * 12 + 2);
    assert!(period("newton.rec", &[("n", n)], &classic()) <= 5 * 12 + 6);
    assert!(period("shortest-paths.rec", &[("n", n)], &classic()) <= 20 * 12);
}

#[test]
fn a_long_select_takes_each_choice_and_faults_on_any_other_index() {
    let choices: Vec<_> = (100..111).map(|choice| choice.to_string()).collect();
    for domain in ["rational", "f32", "complex", "int"] {
        let text = format!(
            "program pick\ndomain {domain}\ninput k\noutput y\nmesh isa(1, 1)\nregisters A\n\
             load A = k\nA := select(A, {})\nread y = A",
            choices.join(", ")
        );
        let program = compiled(&text, &classic()).unwrap();
        let pick = |index: &str| {
            let inputs = Data::new().with("k", Array::scalar(index.parse::<Number>().unwrap()));
            program.run(&inputs, &RunOptions::default()).map(|run| run.outputs["y"].at(0).to_f64())
        };
        for index in 0..11 {
            assert_eq!(pick(&index.to_string()), Ok(Some(f64::from(100 + index))), "{domain}");
        }
        for index in
            ["-1", "11", "16", "5/2"].into_iter().filter(|it| domain != "int" || *it != "5/2")
        {
            let is_stray =
                matches!(pick(index), Err(RunError::Fault(it)) if it.cause == Cause::OutOfRange);
            assert!(is_stray, "{index} in {domain}");
        }
    }
}

#[test]
fn tiles_pass_their_values_on() {
    let mut options = classic();
    options.mesh = Some((3, 2));
    period("matmul.rec", &[("m", 7), ("n", 2), ("p", 5)], &options);
    period("lu.rec", &[("n", 7)], &options);
    period("fir.rec", &[("n", 9), ("taps", 7)], &options);
}

const BLEND: &str = "
    program blend
    input  x[2, 3]
    output y[2, 3]
    mesh isa(2, 3)
    registers A, B, C
    load A = x[row, col]
    for 0 <= t < 1000 {
      feed B.w = t
      B := B.w + A, C := B.e
      A := if B then A / B else C
    }
    read y[row, col] = A
";

#[test]
fn loops_stay_rolled() {
    insta::assert_snapshot!(print(&compiled(BLEND, &classic()).unwrap()));
}

#[test]
fn a_long_straight_program_is_lowered_in_parts() {
    let round =
        |t| format!("feed A.n = {t} where col == {}\nA := A.n + B.e, B := A - B.w\n", t % 3);
    let head = "program long\ndomain i32\noutput y[3]\nmesh isa(1, 3)\nregisters A, B\n".to_owned();
    let text = head + &(0..150).map(round).collect::<String>() + "read y[col] = B";
    let [rich, lowered] = [CompileOptions::default(), classic()].map(|options| {
        compiled(&text, &options)
            .unwrap()
            .run(&Data::new(), &RunOptions::default())
            .unwrap()
            .outputs
    });
    assert_eq!(rich, lowered);
}

#[test]
fn a_classic_program_stays_as_it_is() {
    let once = print(&compiled(BLEND, &classic()).unwrap());
    assert_eq!(print(&compiled(&once, &classic()).unwrap()), once);
}

#[test]
fn a_refusal_names_the_registers_that_are_enough() {
    let (text, mut options) = (BLEND.to_owned(), classic());
    options.registers = Some(3);
    let refusal = compiled(&text, &options).unwrap_err();
    assert_eq!(
        refusal.message(),
        "this program needs 4 registers on the classic cell, but may have only 3"
    );
    options.registers = Some(4);
    assert_eq!(compiled(&text, &options).unwrap().registers.len(), 4);
}

#[test]
fn a_wrong_program_is_not_made_right() {
    let text = BLEND.to_owned() + "\nload B = 1";
    let refusal = compiled(&text, &classic()).unwrap_err();
    assert_eq!(refusal.message(), "`load` must come before the first diagonal");
}
