//! Any program gives the same values on any machine, and both engines time it alike.

use std::num::NonZeroUsize;

use proptest::prelude::*;
use systole_simulator::program::{
    Action, Arm, Assignment, Binary, Element, Expr, Register, Role, Side, Source, Statement,
    Transfer,
};
use systole_simulator::{Data, Engine, Latencies, Machine, Program, Run, RunError, RunOptions};

use crate::generate::{Case, Shape, cases, config};

/// Runs on both engines, which must agree, and on no data, which must give the same report.
fn run(program: &Program, inputs: &Data, options: &RunOptions) -> Result<Run, RunError> {
    let mut literal = options.clone();
    literal.engine = Engine::Clock;
    let outcome = program.run(inputs, options);
    assert_eq!(outcome, program.run(inputs, &literal), "on {:?}", options.machine);
    if let Ok(run) = &outcome {
        assert_eq!(run.report, program.dry_run(options).unwrap());
    }
    outcome
}

pub fn on(machine: Machine) -> RunOptions {
    let mut options = Case::options();
    options.machine = Some(machine);
    options
}

fn lisa(block: usize) -> Machine {
    Machine::Lisa { block: NonZeroUsize::new(block) }
}

fn iwa(latencies: &str) -> Machine {
    Machine::Iwa(latencies.parse().unwrap())
}

pub fn machines() -> impl Strategy<Value = Machine> {
    let latencies = [1..4u8, 1..6, 1..12, 1..3].prop_map(|[add, mul, div, logic]| {
        iwa(&format!("add={add},mul={mul},div={div},logic={logic}"))
    });
    prop_oneof![Just(Machine::Isa), Just(Machine::Sisa), (0..8usize).prop_map(lisa), latencies]
}

proptest! {
    #![proptest_config(config(400))]

    #[test]
    fn every_machine_gives_the_values_of_the_isa(
        Case { program, inputs, .. } in cases(Shape::default()),
        machine in machines(),
        stuck in prop::option::weighted(0.2, (0..9usize, 0..9usize)),
    ) {
        let outputs = |machine| {
            let mut options = on(machine);
            options.stuck.extend(stuck.map(|(row, col)| (row % program.rows, col % program.cols)));
            let outcome = run(&program, &inputs, &options);
            outcome.map(|run| run.outputs).map_err(|error| matches!(error, RunError::Fault(_)))
        };
        prop_assert_eq!(outputs(machine), outputs(Machine::Isa));
    }

    #[test]
    fn one_column_a_cell_and_unit_latencies_are_the_isa(case in cases(Shape::default())) {
        let figures = |machine| {
            let mut options = on(machine);
            options.engine = Engine::Clock;
            let outcome = case.program.run(&case.inputs, &options);
            outcome.map(|Run { report, .. }| (report.cells, report.period, report.time))
        };
        prop_assert_eq!(figures(lisa(1)), figures(Machine::Isa));
        prop_assert_eq!(figures(Machine::Iwa(Latencies::default())), figures(Machine::Isa));
    }
}

/// A diagonal in which one cell assigns to the first register.
fn in_cell(row: i64, col: i64, value: Expr) -> Statement {
    let mut arm = Arm::new(vec![Assignment::new(Register(0), value)]);
    arm.rows = Expr::Row.binary(Binary::Eq, row);
    arm.cols = Expr::Col.binary(Binary::Eq, col);
    Statement::Diagonal(vec![arm])
}

#[test]
fn a_block_need_not_divide_the_columns() {
    let mut program = Program::new("steps", 2, 5);
    let k = Expr::from(program.add_register("K"));
    program.body = vec![in_cell(0, 0, k + 1); 4];
    let figures = |block| {
        let report = run(&program, &Data::new(), &on(lisa(block))).unwrap().report;
        (report.block, report.cells, report.period, report.time)
    };
    assert_eq!(figures(2), (Some(2), 6, 8, 12));
    assert_eq!(figures(0), (Some(5), 2, 20, 21));
    assert_eq!(figures(9), figures(0));
}

#[test]
fn slow_instructions_in_different_cells_overlap() {
    let mut program = Program::new("overlap", 1, 3);
    let k = Expr::from(program.add_register("K"));
    program.body = vec![in_cell(0, 2, k.clone() / 2), in_cell(0, 1, k / 2)];
    let report = run(&program, &Data::new(), &on(iwa("div=8"))).unwrap().report;
    // Both divisions run from time 2 to 10, and then the last cell passes the second diagonal on.
    assert_eq!((report.period, report.time, report.clocked_time), (2, 11, Some(32)));
}

#[test]
fn a_wavefront_cell_waits_for_a_value_that_is_fed_back() {
    let time = |side| {
        let mut program = Program::new("back", 2, 3);
        let k = program.add_register("K");
        let array = program.add_array(Role::Buffer, "b", &[]);
        let element = Element { array, subscripts: Vec::new() };
        let mut read = Transfer::new(k, Action::Read(element.clone()));
        read.cells = Expr::all([Expr::Row.binary(Binary::Eq, 1), Expr::Col.binary(Binary::Eq, 0)]);
        program.body = vec![
            in_cell(1, 0, Expr::from(k) / 2),
            Statement::Host(read),
            Statement::Host(Transfer::new(k, Action::Feed(Side::North, Source::Element(element)))),
            in_cell(0, 2, k.of(side) / 2),
        ];
        run(&program, &Data::new(), &on(iwa("div=8"))).unwrap().report.time
    };
    // The first division ends at time 9. The second overlaps it unless it needs its result.
    assert_eq!([time(Side::West), time(Side::North)], [12, 18]);
}

#[test]
fn each_machine_reports_the_fault_that_it_meets_first() {
    let mut program = Program::new("faults", 1, 4);
    let zero = Expr::from(program.add_register("K"));
    program.body =
        vec![in_cell(0, 3, Expr::from(1) / zero.clone()), in_cell(0, 0, Expr::from(1) / zero)];
    let place = |machine| match run(&program, &Data::new(), &on(machine)) {
        Err(RunError::Fault(fault)) => (fault.clock, fault.col, fault.diagonal),
        other => panic!("{other:?}"),
    };
    assert_eq!(place(Machine::Isa), (2, 0, 2));
    assert_eq!(place(lisa(4)), (4, 3, 1));
    assert_eq!(place(iwa("div=8")), (9, 0, 2));
}
