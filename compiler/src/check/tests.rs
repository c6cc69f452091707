//! The checker on right programs, on one that a release got wrong, and on damaged ones.

use std::path::Path;

use fastrand::Rng;
use systole_simulator::program::{
    Action, Binary, Expr, Register, Side, Source as Shown, Statement,
};
use systole_simulator::{Array, Data, Program, RunOptions};

use super::check;
use crate::synthesis::dependence::{Graph, Rewrite};
use crate::synthesis::lower::unchecked;
use crate::synthesis::target::Target;
use crate::{CompileOptions, Instance, Source};

const LANE: &str = "system lane
    input X[2, 2, 2], K[4, 2, 2, 2]
    output Y[4]
    Y[o] = sum(K[o, d, u, v] * X[d, u, v] for 0 <= d < 2, 0 <= u < 2, 0 <= v < 2) for 0 <= o < 4";

fn instance(text: &str, size: i64) -> Instance {
    let source = Source::parse("s", text, |_| unreachable!()).unwrap();
    let has_default = |name: &&str| text.contains(&format!(", {name} = "));
    let names = source.parameter_names().into_iter().filter(|name| !has_default(name));
    source.sized(&Vec::from_iter(names.map(|name| (name, size))), &Data::new()).unwrap()
}

#[test]
fn a_lane_that_is_fed_too_soon_is_caught() {
    let (system, mut options) = (instance(LANE, 0), CompileOptions::default());
    let wrong = include_str!("refed-lane.isa");
    // The same program, with that one value on a port of its own.
    let right = (wrong.replace("registers k,", "registers OLD, k,"))
        .replace("Y2 := y + K_LANE.w * X3,", "Y2 := y + OLD.w * X3,")
        .replace("feed k.w", "feed OLD.w = K[row, 0, 0, 1]\nfeed k.w");
    let verdict = |text: &str, options: &CompileOptions| {
        let program = instance(text, 0).compile(options).unwrap().program;
        let target = Target::new(options, &program.domain).unwrap();
        let graph =
            Graph::new(&system.system(options).unwrap(), &[Rewrite::Carry], &target).unwrap();
        check(&graph, &program, &|_| &[]).map_err(|problem| problem.message.clone())
    };
    assert_eq!(verdict(&right, &options), Ok(()));
    assert_eq!(
        verdict(wrong, &options),
        Err("cell (0, 1) would give a wrong value for `Y[0]`".into())
    );

    options.mesh = Some((4, 2));
    assert_eq!(system.compile(&options).unwrap().notes, [""; 0]);
}

#[test]
fn nearly_every_damage_that_changes_an_output_is_caught() {
    let (mut rng, mut harmful, mut missed) = (Rng::with_seed(1), 0, Vec::new());
    for (name, size, mesh) in [
        ("matmul.rec", 21, Some((9, 10))),
        ("matmul.rec", 5, Some((2, 3))),
        ("newton.rec", 9, None),
        ("lu.rec", 6, None),
        ("edit-distance.rec", 7, Some((1, 3))),
        ("layers/convolution.rec", 3, Some((3, 2))),
        ("kernels/floyd-warshall.rec", 5, None),
        ("kernels/jacobi-2d.rec", 6, Some((2, 2))),
        ("kernels/ludcmp.rec", 5, Some((3, 3))),
    ] {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples").join(name);
        let text = std::fs::read_to_string(path).unwrap();
        let (instance, domain) =
            (instance(&text, size), if text.contains("min(") { "i64" } else { "mod:2147483647" });
        let domain = domain.parse().unwrap();
        let options = CompileOptions {
            mesh,
            domain: Some(Clone::clone(&domain)),
            ..CompileOptions::default()
        };
        let (choices, target) =
            (instance.solution(&options).unwrap().choices, Target::new(&options, &domain).unwrap());
        let (graph, _, linked) =
            unchecked(&instance.system(&options).unwrap(), &target, &choices).unwrap();
        let random = |first: u64| {
            (instance.inputs().into_iter().zip(first..)).fold(Data::new(), |data, (input, seed)| {
                data.with(input.0, Array::random(input.1.to_vec(), seed))
            })
        };
        // Equal knots, or a pivot of 0, leave no answer.
        let has_answer = |inputs: &Data| instance.evaluate(inputs, &options).is_ok();
        let inputs = (1..100).map(random).find(has_answer).unwrap();
        let outputs =
            |program: &Program| program.run(&inputs, &RunOptions::default()).map(|run| run.outputs);
        let right = outputs(&linked.program).unwrap();
        for _ in 0..100 {
            let mut program = linked.program.clone();
            damage(&mut program.body, program.registers.len(), &mut rng);
            if outputs(&program).is_ok_and(|found| found != right) {
                harmful += 1;
                let is_accepted =
                    check(&graph, &program, &|assignment| linked.claims(assignment)).is_ok();
                missed.extend(is_accepted.then_some(name));
            }
        }
    }
    println!("{} of {harmful} harmful damages were missed", missed.len());
    assert!(harmful > 300 && missed.len() * 20 <= harmful, "{missed:?} of {harmful}");
}

/// Drops or moves one statement, or changes one register, operator, selector, subscript or bound.
fn damage(block: &mut Vec<Statement>, registers: usize, rng: &mut Rng) {
    let (at, register) = (rng.usize(..block.len()), Register(rng.usize(..registers)));
    match (rng.u8(..8), &mut block[at]) {
        (0..6, Statement::For { body, .. } | Statement::If { then: body, .. }) => {
            damage(body, registers, rng)
        }
        (6, Statement::For { start, end, .. }) => {
            change(if rng.bool() { start } else { end }, register, rng)
        }
        (6, Statement::If { condition, .. }) => change(condition, register, rng),
        (kind @ 0..6, Statement::Diagonal(arms)) if !arms.is_empty() => {
            let arm = rng.choice(arms).unwrap();
            let assignment = rng.choice(&mut arm.assignments).unwrap();
            match kind {
                0 => assignment.target = register,
                1 => change(&mut arm.cols, register, rng),
                2 => change(&mut arm.rows, register, rng),
                _ => change(&mut assignment.value, register, rng),
            }
        }
        (0, Statement::Host(transfer)) => transfer.register = register,
        (1 | 2, Statement::Host(transfer)) => change(&mut transfer.cells, register, rng),
        (3..6, Statement::Host(transfer)) => match &mut transfer.action {
            Action::Load(Shown::Static(value)) | Action::Feed(_, Shown::Static(value)) => {
                change(value, register, rng)
            }
            Action::Load(Shown::Element(element))
            | Action::Feed(_, Shown::Element(element))
            | Action::Read(element) => rng
                .choice(&mut element.subscripts)
                .into_iter()
                .for_each(|one| change(one, register, rng)),
            _ => {}
        },
        (6, _) => block.swap(at, at.saturating_sub(1)),
        _ => drop(block.remove(at)),
    }
}

fn change(expr: &mut Expr, register: Register, rng: &mut Rng) {
    match expr {
        Expr::Register(read, _) if rng.bool() => *read = register,
        Expr::Register(_, side) => *side = Side::ALL.get(rng.usize(..5)).copied(),
        Expr::Binary(op @ (Binary::Add | Binary::Mul), _) if rng.u8(..3) == 0 => *op = Binary::Sub,
        Expr::Binary(_, parts) => change(&mut parts[rng.usize(..2)], register, rng),
        Expr::If(parts) => change(&mut parts[rng.usize(..3)], register, rng),
        _ => *expr = expr.clone() + if rng.bool() { 1 } else { -1 },
    }
}
