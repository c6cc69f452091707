//! The model against its literal twin and its bounds, on random programs.

use fastrand::Rng;

use super::literal;
use crate::program::{
    Action, Arm, ArrayId, Assignment, Binary, Conversion, Element, Expr, Origin, Program, Register,
    Role, Side, Source, Statement, Transfer,
};
use crate::sequencer::Plan;
use crate::{Domain, MemorySystem, RunOptions, Type, Usage};

fn repeat(rounds: usize, body: Vec<Statement>) -> Statement {
    let (start, end) = (0.into(), (rounds as i64).into());
    Statement::For { counter: None, start, end, body, origin: Origin::NONE }
}

fn element(array: ArrayId, subscripts: impl Into<Vec<Expr>>) -> Element {
    Element { array, subscripts: subscripts.into() }
}

fn host(register: Register, action: Action, cells: Expr) -> Statement {
    Statement::Host(Transfer { cells, ..Transfer::new(register, action) })
}

fn diagonal(target: Register, value: Expr) -> Statement {
    Statement::Diagonal(vec![Arm::new(vec![Assignment::new(target, value)])])
}

/// Loops of strided feeds, whose results go to an output, and through a buffer to the next loop.
fn program(rng: &mut Rng) -> Program {
    let (rows, cols) = (rng.usize(1..5), rng.usize(1..5));
    let mut program = Program::new("random", rows, cols);
    let domains = [Domain::I8, Domain::I32, Domain::Mod(100_003u32.into())];
    program.domain = rng.choice(domains).unwrap();
    let registers = ["A", "B", "C"].map(|name| program.add_register(name));
    let input = program.add_array(Role::Input, "x", &[1000]);
    let spill = program.add_array(Role::Buffer, "spill", &[24, cols]);
    let (round, south) = (Expr::Variable(0), Expr::Row.binary(Binary::Eq, rows as i64 - 1));
    let fed = |rng: &mut Rng, round: Expr| {
        let [pitch, step] = [(); 2].map(|()| rng.choice([0, 1, 1, -1, 3, 8, 16]).unwrap());
        let mut place = Expr::Row + Expr::Col;
        if rng.u8(..4) == 0 {
            place = place.binary(Binary::Rem, 2);
        }
        Source::Element(element(input, [place * pitch + round * step + rng.i64(100..140)]))
    };
    for register in &registers[..rng.usize(..3)] {
        program.body.push(host(*register, Action::Load(fed(rng, 0.into())), Expr::TRUE));
    }
    let idle = |rng: &mut Rng| repeat(rng.usize(..3), vec![Statement::Diagonal(Vec::new())]);
    program.body.push(idle(rng));
    let mut filled = 0;
    for phase in 0..rng.usize(1..5) {
        let (rounds, mut body) = (rng.usize(1..24), Vec::new());
        for register in &registers[..rng.usize(..4)] {
            let side = rng.choice(Side::ALL).unwrap();
            body.push(host(*register, Action::Feed(side, fed(rng, round.clone())), Expr::TRUE));
        }
        let spilled = element(spill, [round.clone(), Expr::Col]);
        if rounds <= filled {
            let feed = Action::Feed(Side::North, Source::Element(spilled.clone()));
            body.push(host(registers[1], feed, Expr::TRUE));
        }
        body.push(repeat(
            rng.choice([1, 1, 2, 70]).unwrap(),
            vec![diagonal(registers[0], 1.into())],
        ));
        if rng.bool() {
            body.push(host(registers[0], Action::Read(spilled), south.clone()));
            filled = filled.max(rounds);
        }
        for output in 0..rng.usize(..3) {
            let array =
                program.add_array(Role::Output, &format!("y{phase}{output}"), &[cols, rounds]);
            let read = Action::Read(element(array, [Expr::Col, round.clone()]));
            body.push(host(registers[0], read, south.clone()));
        }
        program.body.push(repeat(rounds, body));
    }
    program.body.push(idle(rng));
    for output in 0..rng.usize(..3) {
        let array = program.add_array(Role::Output, &format!("z{output}"), &[rows, cols]);
        program.body.push(host(
            registers[0],
            Action::Read(element(array, [Expr::Row, Expr::Col])),
            Expr::TRUE,
        ));
    }
    program
}

fn system(rng: &mut Rng) -> MemorySystem {
    let block_bytes = 1 << rng.u32(1..6);
    let frames = rng.choice([2, 3, 8, 20, 60]).unwrap();
    MemorySystem {
        edge_words: rng.choice([None, Some(1), Some(2)]).unwrap(),
        buffer_bytes: (rng.u8(..6) > 0).then_some(frames * block_bytes),
        prefetch_bytes: rng.bool().then(|| rng.u64(..frames) * block_bytes),
        bytes_per_clock: (rng.u8(..6) > 0).then(|| rng.u64(1..40)),
        latency: rng.choice([0, 1, 7]).unwrap(),
        block_bytes,
        ..MemorySystem::default()
    }
}

fn usage(program: &Program, system: &MemorySystem) -> Usage {
    let options = RunOptions { memory: Some(system.clone()), ..RunOptions::default() };
    program.dry_run(&options).unwrap().usage.unwrap()
}

#[test]
fn the_plan_agrees_with_the_clocks_and_keeps_its_bounds() {
    let (mut rng, mut seen) = (Rng::with_seed(33), [0; 3]);
    for case in 0..300 {
        let (program, system) = (program(&mut rng), system(&mut rng));
        let (fast, ideal) = (usage(&program, &system), RunOptions::default());
        let (plan, report) =
            (Plan::new(&program, &ideal).unwrap(), program.dry_run(&ideal).unwrap());
        let figures = [fast.memory_bytes_in, fast.memory_bytes_out, fast.stalls, fast.edge_stalls];
        assert_eq!(figures, literal::usage(&plan, &system, &report), "case {case}: {system:?}");

        let unbounded = usage(&program, &MemorySystem { buffer_bytes: None, ..system.clone() });
        assert_eq!(unbounded.traffic(), fast.compulsory_bytes, "case {case}");
        assert!(fast.traffic() >= fast.compulsory_bytes, "case {case}");
        let roofline = system.bytes_per_clock.map_or(0, |rate| fast.traffic().div_ceil(rate));
        assert!(fast.elapsed >= roofline.max(report.total_time), "case {case}");
        assert_eq!(usage(&program, &MemorySystem::default()).stalls, 0, "case {case}");

        let is_spilled = fast.arrays[1].1.iter().all(|bytes| *bytes > 0);
        let kinds = [is_spilled, fast.edge_stalls > 0, fast.traffic() > fast.compulsory_bytes];
        seen.iter_mut().zip(kinds).for_each(|(count, is_met)| *count += usize::from(is_met));
    }
    assert!(seen.iter().all(|count| *count > 20), "{seen:?}");
}

/// `C := C + i32(A.n) * i32(A.n)` on 64 cells.
fn squares() -> Program {
    let mut program = Program::new("squares", 1, 64);
    program.domain = Domain::I8;
    let [a, c] = ["A", "C"].map(|name| program.add_register(name));
    program.register_types.insert("C".into(), Type::I32);
    let source = Source::Element(element(program.add_array(Role::Input, "x", &[64]), [Expr::Col]));
    let wide = Conversion::To(Type::I32).of(a.of(Side::North));
    program.body.push(host(a, Action::Feed(Side::North, source), Expr::TRUE));
    program.body.push(diagonal(c, Expr::from(c) + wide.clone() * wide));
    program
}

#[test]
fn energy_goes_by_class_and_width() {
    let energy = usage(&squares(), &MemorySystem::default()).energy;
    let found = [energy.operators, energy.registers, energy.hops, energy.buffer, energy.memory];
    let by_hand = [0.2 + 4.0 * 0.03, 8.0 * 0.43, 0.86, 2.0 * 12.5, 162.5];
    for (found, each) in found.into_iter().zip(by_hand) {
        assert!((found - 64.0 * each).abs() < 1e-9, "{energy:?}");
    }
}

#[test]
fn a_resident_array_takes_room_and_causes_no_traffic() {
    let mut system =
        MemorySystem { resident: vec!["x".into()], latency: 9, ..MemorySystem::default() };
    let resident = usage(&squares(), &system);
    assert_eq!((resident.traffic(), resident.stalls), (0, 0));
    system.buffer_bytes = Some(64);
    let refusal = squares().dry_run(&RunOptions { memory: Some(system), ..RunOptions::default() });
    assert!(refusal.unwrap_err().message.contains("beside 64 resident bytes"));
}
