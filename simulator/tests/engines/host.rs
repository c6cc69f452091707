//! The host's side of a run: buffers, the words that it moves, and stopping it.

use std::sync::atomic::{AtomicU32, Ordering};

use systole_simulator::program::{
    Action, Arm, Assignment, Binary, Element, Expr, Origin, Role, Side, Source, Statement, Sub,
    Transfer,
};
use systole_simulator::{Array, Cancel, Data, Engine, Program, RunError, RunOptions};

fn repeat(rounds: i64, body: Vec<Statement>) -> Statement {
    Statement::For {
        counter: None,
        start: 0.into(),
        end: rounds.into(),
        body,
        origin: Origin::NONE,
    }
}

/// A row of three cells adds its constants to a value, which goes round through one buffer element.
fn relay(rounds: i64, wait: usize) -> Program {
    let mut program = Program::new("relay", 1, 3);
    let [sum, own, _unused] = ["S", "C", "U"].map(|name| program.add_register(name));
    let input =
        Element { array: program.add_array(Role::Input, "c", &[3]), subscripts: vec![Expr::Col] };
    let [buffer, output] = [(Role::Buffer, "b"), (Role::Output, "y")].map(|(role, name)| Element {
        array: program.add_array(role, name, &[]),
        subscripts: vec![],
    });
    let read = |element| {
        let mut transfer = Transfer::new(sum, Action::Read(element));
        transfer.cells = Expr::Col.binary(Binary::Eq, 2);
        Statement::Host(transfer)
    };
    let add = Arm::new(vec![Assignment::new(sum, sum.of(Side::West) + own)]);
    let feed = Transfer::new(sum, Action::Feed(Side::West, Source::Element(buffer.clone())));
    let mut round = vec![Statement::Diagonal(vec![add]), read(buffer), Statement::Host(feed)];
    round.extend(vec![Statement::Diagonal(Vec::new()); wait]);
    let load = Transfer::new(own, Action::Load(Source::Element(input)));
    program.body = vec![Statement::Host(load), repeat(rounds, round), read(output)];
    program
}

fn inputs() -> Data {
    Data::new().with("c", Array::vector([1, 2, 4]))
}

#[test]
fn a_buffer_is_written_again_and_the_report_counts_its_words() {
    for engine in [Engine::Sweep, Engine::Clock] {
        let mut options = RunOptions::default();
        options.engine = engine;
        let run = relay(5, 2).run(&inputs(), &options).unwrap();
        assert_eq!(run.outputs["y"], Array::scalar(35));
        let report = run.report;
        assert_eq!((report.words_in, report.words_out), (3 + 5, 5 + 1));
        assert_eq!((report.edge_words, report.buffer_words), (1, 1));
        assert_eq!((report.total_time, report.communication_registers), (report.time + 3, 1));
    }
}

#[test]
fn the_latest_read_must_have_left_the_mesh() {
    let mistake = relay(5, 1).dry_run(&RunOptions::default()).unwrap_err();
    assert_eq!(mistake.message, "diagonal 3 uses `b` in cell (0, 0) before it has left the mesh");
}

#[test]
fn a_callback_stops_a_run_on_its_way() {
    for engine in [Engine::Sweep, Engine::Clock] {
        let (polls, mut options) = (AtomicU32::new(0), RunOptions::default());
        options.engine = engine;
        options.cancel = Some(Cancel::when(move || polls.fetch_add(1, Ordering::Relaxed) == 5));
        let program = relay(10_000_000, 2);
        assert_eq!(program.run(&inputs(), &options), Err(RunError::Cancelled));
        assert!(program.dry_run(&options).unwrap_err().is_cancelled());
    }
}

#[test]
fn a_recursion_that_doubles_is_refused_without_being_played() {
    // The second argument differs in every call, but steers nothing.
    let (depth, path, origin) = (Expr::Variable(0), Expr::Variable(1), Origin::NONE);
    let call = |arguments| Statement::Call { sub: 0, arguments, origin };
    let then = [0, 1].map(|bit| call(vec![depth.clone() - 1, path.clone() * 2 + bit])).into();
    let condition = depth.binary(Binary::Gt, 0);
    let body = vec![Statement::If { condition, then, otherwise: Vec::new(), origin }];
    let mut program = Program::new("double", 1, 1);
    program.subs.push(Sub::new("f", vec!["depth".into(), "path".into()], body));
    program.body.push(call(vec![60.into(), 0.into()]));
    let mut options = RunOptions::default();
    options.limits.diagonals = 1 << 55;
    assert!(program.dry_run(&options).unwrap_err().message.contains("limit on diagonals"));
}
