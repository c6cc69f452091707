//! ISA to SISA, on programs made to be hard for it: long chains, and reads from every side.

use fastrand::Rng;
use proptest::prelude::*;
use systole_simulator::program::{
    Action, Arm, Assignment, Binary, Element, Expr, Kind, Origin, Register, Role, Side, Source,
    Statement, Transfer,
};
use systole_simulator::{Array, Data, Domain, Limits, Program, RunOptions};

use crate::generate::{Case, Shape, cases, config};
use crate::terms::pick;

const T: Expr = Expr::Variable(0);

fn to_sisa(program: &Program) -> Program {
    let converted = program.convert(Kind::Sisa, &Limits::default()).unwrap();
    assert_eq!(converted.kind, Kind::Sisa);
    converted
}

fn rounds(count: i64, body: Vec<Statement>) -> Statement {
    let (start, end, origin) = (0.into(), count.into(), Origin::NONE);
    Statement::For { counter: Some("t".into()), start, end, body, origin }
}

/// Each result depends on every operand, so that a read of the wrong generation shows.
fn instruction(rng: &mut Rng) -> Arm {
    let mut value = Expr::from(rng.i64(1..100));
    for weight in [3, 5] {
        let side = pick(rng, &[Side::West, Side::West, Side::East, Side::South, Side::North]);
        value = value + Register(rng.usize(..3)).of(side) * weight;
    }
    Arm::new(vec![Assignment::new(Register(rng.usize(..3)), value)])
}

fn diagonal(rng: &mut Rng) -> Statement {
    let col = |op, bound: Expr| Expr::Col.binary(op, bound);
    let residue = |k: i64| (Expr::Col + T).binary(Binary::Rem, 3).binary(Binary::Eq, k);
    let columns = match rng.u8(..7) {
        0 => vec![col(Binary::Eq, T), col(Binary::Gt, T)],
        1 => vec![col(Binary::Gt, T), col(Binary::Eq, T), col(Binary::Lt, T)],
        2 => vec![col(Binary::Ne, T), col(Binary::Eq, T)],
        3 => vec![residue(0), residue(1), residue(2)],
        4 => vec![col(Binary::Eq, T - 1), col(Binary::Ge, T + 2)],
        5 => vec![],
        _ => vec![Expr::TRUE],
    };
    let arm = |cols| {
        let mut arm = instruction(rng);
        arm.cols = cols;
        arm
    };
    Statement::Diagonal(columns.into_iter().map(arm).collect())
}

/// Loads three registers, runs a loop in which they are fed from the east, and reads them.
fn program(rows: usize, cols: usize, count: i64, mut body: Vec<Statement>) -> (Program, Data) {
    let mut program = Program::new("chains", rows, cols);
    program.domain = Domain::I64;
    let cell = |array| Element { array, subscripts: vec![Expr::Row, Expr::Col] };
    let host = |register, action| Statement::Host(Transfer::new(register, action));
    let (mut inputs, mut reads) = (Data::new(), Vec::new());
    for (seed, name) in (1..).zip(["a", "b", "c"]) {
        let register = program.add_register(&name.to_uppercase());
        let input = program.add_array(Role::Input, name, &[rows, cols]);
        let output = program.add_array(Role::Output, &name.repeat(2), &[rows, cols]);
        inputs.insert(name, Array::random(vec![rows, cols], seed));
        program.body.push(host(register, Action::Load(Source::Element(cell(input)))));
        body.insert(1, host(register, Action::Feed(Side::East, Source::Static(T + 7))));
        reads.push(host(register, Action::Read(cell(output))));
    }
    program.body.push(rounds(count, body));
    program.body.extend(reads);
    (program, inputs)
}

fn assert_converts((program, inputs): &(Program, Data)) {
    let outputs = |program: &Program| program.run(inputs, &RunOptions::default()).unwrap().outputs;
    assert_eq!(outputs(&to_sisa(program)), outputs(program));
}

fn period(program: &Program) -> u64 {
    program.dry_run(&RunOptions::default()).unwrap().period
}

proptest! {
    #![proptest_config(config(400))]

    #[test]
    fn chains_and_lagging_reads_survive(seed in any::<u64>()) {
        let mut rng = Rng::with_seed(seed);
        let body = (0..rng.usize(1..6)).map(|_| diagonal(&mut rng)).collect();
        assert_converts(&program(rng.usize(1..4), rng.usize(1..8), rng.i64(1..10), body));
    }

    #[test]
    fn a_program_that_mixes_nothing_keeps_its_figures(
        Case { program, .. } in cases(Shape { kind: Some(Kind::Sisa), ..Shape::default() }),
    ) {
        let isa = program.convert(Kind::Isa, &Limits::default()).unwrap();
        prop_assert_eq!(isa.kind, Kind::Isa);
        let options = RunOptions::default();
        prop_assert_eq!(to_sisa(&isa).dry_run(&options), program.dry_run(&options));
    }
}

fn chained(cols: Expr, increment: i64) -> Arm {
    let mut arm =
        Arm::new(vec![Assignment::new(Register(0), Register(0).of(Side::West) + increment)]);
    arm.cols = cols;
    arm
}

#[test]
fn arms_that_never_meet_cost_nothing() {
    let arms = vec![
        chained(Expr::Col.binary(Binary::Eq, T), 1),
        chained(Expr::Col.binary(Binary::Eq, T - 5), 2),
    ];
    let case = program(1, 4, 9, vec![Statement::Diagonal(arms)]);
    assert_converts(&case);
    assert_eq!(period(&to_sisa(&case.0)), 9);
}

#[test]
fn a_circle_of_chains_takes_a_diagonal_for_each_run_and_stays_rolled() {
    let around = |cols, count| {
        let place = |op| Expr::Col.binary(op, T.binary(Binary::Rem, 2) + 1);
        let arms = vec![chained(place(Binary::Ne), 1), chained(place(Binary::Eq), 2)];
        program(1, cols, count, vec![Statement::Diagonal(arms)])
    };
    let long = to_sisa(&around(5, 1000).0);
    assert_eq!(period(&long), 3 * 1000);
    assert_eq!(long.subs, to_sisa(&around(5, 2).0).subs);
    // Wider than the limit on call depth.
    assert_converts(&around(10_500, 1));
}
