//! One program after another: concatenated, or on a mesh that keeps its registers.

use proptest::prelude::*;
use systole_simulator::program::{
    Action, Arm, Assignment, Role, Side, Source, Statement, Transfer,
};
use systole_simulator::{Array, Data, Engine, Limits, Mesh, Program, RunOptions};

use crate::generate::{Case, Shape, config};
use crate::machines::{machines, on};

/// Two programs for one mesh and one set of inputs. With two rows no cell is interior.
fn pair(seed: u64, cols: usize) -> (Case, Program) {
    let domain = Some("i64".parse().unwrap());
    let shape = Shape { rows: 2..=2, cols: cols..=cols, domain, faults: false, ..Shape::default() };
    let mut second = Case::random(!seed, &Shape { loads: false, ..shape.clone() }).program;
    second.registers.reverse();
    for output in second.arrays.iter_mut().filter(|array| array.role == Role::Output) {
        output.name.insert_str(0, "next_");
    }
    let mut first = Case::random(seed, &shape);
    for array in first.program.arrays.iter_mut().filter(|array| array.role == Role::Output) {
        array.name.insert_str(0, "first_");
    }
    (first, second)
}

proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn a_concatenation_gives_what_a_kept_mesh_does(
        seed in any::<u64>(),
        cols in 1..6usize,
        machine in machines(),
        engine in prop_oneof![Just(Engine::Sweep), Just(Engine::Clock)],
    ) {
        let (Case { program: first, inputs, .. }, second) = pair(seed, cols);
        let joined = first.then(&second, &Limits::default()).unwrap();
        let mut options = on(machine);
        options.engine = engine;
        let (mut mesh, mut outputs) = (Mesh::new(2, cols), Data::new());
        for program in [&first, &second] {
            let run = mesh.run(program, &inputs, &options).unwrap();
            run.outputs.iter().for_each(|(name, array)| outputs.insert(name, array.clone()));
        }
        prop_assert_eq!(joined.run(&inputs, &Case::options()).unwrap().outputs, outputs);
    }
}

/// `target := source.side + 1` on three by three cells.
fn step(target: &str, source: &str, side: Side) -> Program {
    let mut program = Program::new("step", 3, 3);
    let [target, source] = [target, source].map(|name| program.add_register(name));
    let arm = Arm::new(vec![Assignment::new(target, source.of(side) + 1)]);
    program.body.push(Statement::Diagonal(vec![arm]));
    program
}

#[test]
fn an_idle_diagonal_is_added_only_where_it_is_needed() {
    let period = |source, side| {
        let joined = step("A", "B", Side::West).then(&step("C", source, side), &Limits::default());
        joined.unwrap().dry_run(&RunOptions::default()).unwrap().period
    };
    assert_eq!([period("A", Side::East), period("A", Side::South)], [3, 3]);
    assert_eq!([period("A", Side::West), period("B", Side::East)], [2, 2]);
}

#[test]
fn programs_that_do_not_fit_together_are_refused() {
    let refusal = |first: &Program, second: &Program| {
        first.then(second, &Limits::default()).unwrap_err().message
    };
    let (plain, mut loading) = (step("A", "B", Side::West), step("A", "B", Side::West));
    let load = Transfer::new(loading.add_register("L"), Action::Load(Source::Static(1.into())));
    loading.body.insert(0, Statement::Host(load));
    let reading = Case::random(
        1,
        &Shape { rows: 3..=3, cols: 3..=3, domain: Some(plain.domain.clone()), ..Shape::default() },
    );
    assert!(refusal(&plain, &loading).ends_with("cannot `load`"));
    assert!(refusal(&reading.program, &plain).ends_with("cannot read an interior cell"));
    assert!(refusal(&plain, &Program::new("wide", 3, 4)).contains("`wide` is for a 3 x 4 mesh"));
}

#[test]
fn a_stuck_cell_loses_what_the_mesh_kept_in_it() {
    let (mut mesh, mut options) = (Mesh::new(3, 3), RunOptions::default());
    mesh.run(&step("A", "B", Side::West), &Data::new(), &options).unwrap();
    options.stuck.push((1, 1));
    mesh.run(&step("B", "A", Side::West), &Data::new(), &options).unwrap();
    let expected = [[1, 2, 2], [1, 0, 1], [1, 2, 2]];
    assert_eq!(mesh.register("B"), Some(&Array::matrix(3, 3, |row, col| expected[row][col])));

    options.stuck.push((3, 0));
    let refused = mesh.run(&step("B", "A", Side::North), &Data::new(), &options).unwrap_err();
    assert_eq!(refused.to_string(), "the stuck cell (3, 0) is outside the 3 x 3 mesh");
    assert_eq!(mesh.time(), 10);
}
