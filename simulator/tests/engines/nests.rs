//! Loop nests such as tiled programs have, whose subscripts divide and whose rounds differ now and
//! then. The literal engine hears each round singly, the sweep engine many at once, and a count
//! leaps over them.

use std::sync::Arc;

use fastrand::Rng;
use systole_simulator::program::{
    Action, Arm, ArrayId, Assignment, Binary, Element, Expr, Origin, Register, Role, Side, Source,
    Statement, Sub, Transfer,
};
use systole_simulator::{Array, Data, Domain, Engine, Paths, Program, RunError, RunOptions};

use crate::terms::pick;

/// Both extents of the input.
const EXTENT: usize = 64;
const INPUT: ArrayId = ArrayId(0);
const BUFFER: ArrayId = ArrayId(1);
const SUM: Register = Register(2);

fn repeat(start: impl Into<Expr>, end: impl Into<Expr>, body: Vec<Statement>) -> Statement {
    let (start, end) = (start.into(), end.into());
    Statement::For { counter: Some("t".into()), start, end, body, origin: Origin::NONE }
}

fn host(register: Register, action: Action, cells: Expr) -> Statement {
    let mut transfer = Transfer::new(register, action);
    transfer.cells = cells;
    Statement::Host(transfer)
}

/// Feeds the sums from a place in the buffer.
fn resume(place: Expr, cells: Expr) -> Statement {
    let element = Element { array: BUFFER, subscripts: vec![place, Expr::Row] };
    host(SUM, Action::Feed(Side::West, Source::Element(element)), cells)
}

struct Builder {
    rng: Rng,
    program: Program,
    /// How many variables are in scope.
    slots: usize,
}

impl Builder {
    fn counter(&mut self) -> Expr {
        Expr::Variable(self.rng.usize(..self.slots))
    }

    /// A value that changes from time to time.
    fn digit(&mut self) -> Expr {
        let (counter, radix) = (self.counter(), self.rng.i64(2..12));
        match self.rng.u8(..6) {
            0 => counter.binary(Binary::FloorDiv, radix),
            1 => counter.binary(Binary::Rem, radix),
            2 => (counter + self.counter() * 3)
                .binary(Binary::FloorDiv, radix)
                .binary(Binary::Rem, 3),
            3 => counter - self.counter(),
            4 => counter.binary(pick(&mut self.rng, &[Binary::Min, Binary::Max]), radix),
            _ => counter,
        }
    }

    fn compared(&mut self, value: Expr) -> Expr {
        use Binary::*;
        value.binary(pick(&mut self.rng, &[Lt, Le, Gt, Ge, Eq, Ne]), self.rng.i64(0..14))
    }

    /// A condition that mostly holds, on a position or on none.
    fn condition(&mut self, position: Expr) -> Expr {
        let digit = self.digit();
        match self.rng.u8(..11) {
            // The padding of a picture, along a fused index.
            4 | 5 => {
                let within = (self.digit() + position).binary(Binary::Rem, self.rng.i64(2..5));
                let (counter, weight) =
                    (Expr::Variable(self.slots - 1), pick(&mut self.rng, &[1, 1, -1, 2]));
                self.compared(counter + within * weight)
            }
            0 => self.compared(digit),
            1 => self.compared(digit + position),
            2 => self.compared((digit - position).binary(Binary::Rem, 15)),
            3 => {
                let (op, other) =
                    (pick(&mut self.rng, &[Binary::And, Binary::Or]), self.condition(0.into()));
                self.compared(position * 2 - digit).binary(op, other)
            }
            _ => Expr::TRUE,
        }
    }

    fn feed(&mut self) -> Statement {
        let at = self.rng.usize(..2);
        let (side, position) = [(Side::North, Expr::Col), (Side::West, Expr::Row)][at].clone();
        let fused = position.clone() + if self.rng.u8(..4) == 0 { self.digit() } else { 3.into() };
        let [high, low] = [Binary::FloorDiv, Binary::Rem].map(|op| fused.clone().binary(op, 20));
        // Now and then it leaves the array.
        let shift = self.digit().binary(Binary::Rem, pick(&mut self.rng, &[7, 20, 30, 30, 50, 66]));
        let subscripts = match self.rng.u8(..4) {
            0 => vec![shift, 0.into()],
            1 => vec![position.clone(), shift],
            _ => {
                vec![high.binary(Binary::Rem, 9) + self.digit().binary(Binary::Rem, 9), low + shift]
            }
        };
        let source = match self.rng.u8(..8) {
            0 => Source::Static(self.rng.i64(0..9).into()),
            _ => Source::Element(Element { array: INPUT, subscripts }),
        };
        host(Register(at), Action::Feed(side, source), self.condition(position))
    }

    fn diagonal(&mut self) -> Statement {
        let (x, y) = (Register(0).of(Side::North), Register(1).of(Side::West));
        let total = if self.rng.bool() { SUM.of(Side::West) } else { SUM.into() };
        let mut arm = Arm::new(vec![
            Assignment::new(Register(0), x.clone()),
            Assignment::new(Register(1), y.clone()),
            Assignment::new(SUM, total + x * y),
        ]);
        if self.rng.u8(..3) == 0 {
            arm.cols = self.condition(Expr::Col);
        }
        Statement::Diagonal(vec![arm])
    }

    fn save(&self, place: Expr, cells: Expr) -> Statement {
        let element = Element { array: BUFFER, subscripts: vec![place, Expr::Row] };
        let east = Expr::Col.binary(Binary::Eq, self.program.cols as i64 - 1);
        host(SUM, Action::Read(element), Expr::all([east, cells]))
    }

    fn statement(&mut self, depth: usize) -> Statement {
        let places = pick(&mut self.rng, &[3, 9, self.program.arrays[BUFFER.0].shape[0] as i64]);
        let place =
            (Expr::Variable(self.slots - 1) + self.rng.i64(0..2)).binary(Binary::Rem, places);
        match self.rng.u8(..if depth < 2 { 11 } else { 9 }) {
            0..4 => self.feed(),
            4..7 => self.diagonal(),
            7 => resume(place, self.condition(Expr::Row)),
            8 => {
                let cells = self.condition(Expr::Row);
                self.save(place, cells)
            }
            9 => {
                let (digit, [then, otherwise]) =
                    (self.digit(), [1, 0].map(|least| self.block(least, depth + 1)));
                let condition = Expr::all([self.compared(digit), self.condition(0.into())]);
                Statement::If { condition, then, otherwise, origin: Origin::NONE }
            }
            _ => {
                let arguments = vec![self.digit(), self.digit()];
                let slots = std::mem::replace(&mut self.slots, 2);
                let body = self.block(1, depth + 1);
                self.slots = slots;
                let sub = self.program.subs.len();
                self.program.subs.push(Sub::new(
                    &format!("s{sub}"),
                    vec!["a".into(), "b".into()],
                    body,
                ));
                let call = |arguments| Statement::Call { sub, arguments, origin: Origin::NONE };
                let again = self.rng.bool().then(|| call(vec![self.digit(), self.digit()]));
                let (condition, then) =
                    (Expr::TRUE, again.into_iter().chain([call(arguments)]).collect());
                Statement::If { condition, then, otherwise: Vec::new(), origin: Origin::NONE }
            }
        }
    }

    fn block(&mut self, least: usize, depth: usize) -> Vec<Statement> {
        (0..self.rng.usize(least..least + 3)).map(|_| self.statement(depth)).collect()
    }

    fn nest(&mut self, extents: &[i64]) -> Statement {
        let start = match self.slots {
            1.. if self.rng.u8(..6) == 0 => self.digit(),
            _ => self.rng.i64(-2..3).into(),
        };
        let end =
            if self.rng.u8(..4) == 0 { extents[0].into() } else { start.clone() + extents[0] };
        self.slots += 1;
        let mut body = match extents {
            [_] => self.block(2, 0),
            _ => vec![self.nest(&extents[1..])],
        };
        if extents.len() == 1 || self.rng.u8(..3) == 0 {
            body.insert(self.rng.usize(..=body.len()), self.diagonal());
        }
        self.slots -= 1;
        repeat(start, end, body)
    }
}

fn program(seed: u64, nests: &[&[i64]]) -> Program {
    let mut rng = Rng::with_seed(seed);
    let [rows, cols] = pick(&mut rng, &[[1, 3], [2, 2], [4, 3], [2, 22]]);
    let mut program = Program::new("nests", rows, cols);
    program.domain = Domain::I32;
    program.registers = ["X", "Y", "S"].map(String::from).into();
    program.add_array(Role::Input, "x", &[EXTENT; 2]);
    let (places, extents) = (pick(&mut rng, &[9, 30, 30]), pick(&mut rng, nests));
    program.add_array(Role::Buffer, "b", &[places, rows]);
    let array = program.add_array(Role::Output, "sums", &[rows, cols]);

    let mut builder = Builder { rng, program, slots: 0 };
    let each = |statement| repeat(0, places as i64, vec![statement]);
    let mut body = vec![each(builder.save(Expr::Variable(0), Expr::TRUE))];
    body.push(repeat(0, (rows + cols) as i64, vec![Statement::Diagonal(Vec::new())]));
    // Then the buffer has been full, and a count can leap from the start.
    body.extend(builder.rng.bool().then(|| each(resume(Expr::Variable(0), Expr::TRUE))));
    body.push(builder.nest(extents));
    let sums = Element { array, subscripts: vec![Expr::Row, Expr::Col] };
    body.push(host(SUM, Action::Read(sums), Expr::TRUE));
    builder.program.body = body;
    builder.program
}

#[test]
fn steady_rounds_give_the_values_and_the_mistakes_of_single_ones() {
    let inputs = Data::new().with("x", Array::random(vec![EXTENT; 2], 1));
    let (mut steady, mut mistaken) = (0, 0);
    for seed in 0..500 {
        let program = program(seed, &[&[70], &[3, 30], &[2, 5, 7], &[12, 4]]);
        let (paths, mut options) = (Arc::new(Paths::default()), RunOptions::default());
        options.paths = Some(paths.clone());
        options.tile_size = std::num::NonZeroUsize::new(seed as usize % 3 / 2);
        let swept = program.run(&inputs, &options);
        options.engine = Engine::Clock;
        assert_eq!(swept, program.run(&inputs, &options), "seed {seed}");
        let report = swept.map(|run| run.report);
        assert_eq!(program.dry_run(&options).map_err(RunError::from), report, "seed {seed}");
        steady += usize::from(paths.taken().contains("steady loop"));
        mistaken += usize::from(report.is_err());
    }
    assert!(steady > 150 && (15..250).contains(&mistaken), "{steady} steady, {mistaken} mistaken");
}

#[test]
fn a_count_gives_the_report_of_a_dry_run() {
    let mut leapt = 0;
    for seed in 0..500 {
        let program = program(seed, &[&[1500], &[60, 25], &[20, 6, 18], &[200, 5]]);
        let mut options = RunOptions::default();
        let Ok(report) = program.dry_run(&options) else { continue };
        assert_eq!(program.count(&options), Ok(report), "seed {seed}");
        options.limits.diagonals = 500;
        leapt += usize::from(program.count(&options).is_ok());
    }
    assert!(leapt > 100, "{leapt}");
}

#[test]
fn a_count_has_limits_on_what_it_plays_and_on_its_totals() {
    let count = |rounds: i64, value: Expr| {
        let mut program = Program::new("long", 2, 2);
        let step = Assignment::new(program.add_register("A"), value);
        program.body.push(repeat(0, rounds, vec![Statement::Diagonal(vec![Arm::new(vec![step])])]));
        let mut options = RunOptions::default();
        options.limits.diagonals = 1000;
        program.count(&options).map(|report| report.executed).map_err(|error| error.to_string())
    };
    assert_eq!(count(1 << 50, Expr::Variable(0).binary(Binary::Rem, 7)), Ok(1 << 52));
    assert!(count(1 << 50, Expr::Variable(0)).unwrap_err().contains("limit on diagonals"));
    assert!(count(1 << 60, 1.into()).unwrap_err().contains("limit on counts"));
}

/// Each tile feeds back a block of partial sums that may have left the mesh only just, or not yet.
#[test]
fn blocks_of_a_buffer_are_late_when_their_strips_are() {
    let (inputs, mut late) = (Data::new().with("x", Array::scalar(0)), 0);
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let (rows, cols, rounds) = (rng.usize(1..4), rng.usize(1..30), rng.i64(8..20));
        let mut program = Program::new("blocks", rows, cols);
        (program.domain, program.registers) =
            (Domain::I32, ["X", "Y", "S"].map(String::from).into());
        program.add_array(Role::Input, "x", &[]);
        program.add_array(Role::Buffer, "b", &[rounds as usize, rows]);
        let array = program.add_array(Role::Output, "sums", &[rows, cols]);
        let builder = Builder { rng: rng.fork(), program, slots: 0 };

        let (tile, round) = (Expr::Variable(0), Expr::Variable(1));
        let mut resumed = |ahead: i64| {
            let is_ready = [
                tile.clone().binary(Binary::Gt, 0),
                round.clone().binary(Binary::Lt, rounds - ahead),
            ];
            let cut = round.clone().binary(Binary::Ge, rng.i64(-9..9));
            resume(round.clone() + ahead, Expr::all(is_ready.into_iter().chain([cut])))
        };
        let feed = resumed(seed as i64 % 4);
        let step =
            Statement::Diagonal(vec![Arm::new(vec![Assignment::new(SUM, SUM.of(Side::West) + 1)])]);
        let pause = repeat(0, rng.i64(0..9), vec![Statement::Diagonal(Vec::new())]);
        let tile = vec![
            repeat(0, rounds, vec![feed, step, builder.save(round.clone(), Expr::TRUE)]),
            pause,
        ];
        let sums = Element { array, subscripts: vec![Expr::Row, Expr::Col] };
        // Every element is live once, so that the rounds that follow have none to count.
        let fill = repeat(0, rounds, vec![builder.save(Expr::Variable(0), Expr::TRUE)]);
        let empty = repeat(0, rounds, vec![resume(Expr::Variable(0), Expr::TRUE)]);
        let mut program = builder.program;
        let wait = repeat(0, 40, vec![Statement::Diagonal(Vec::new())]);
        program.body =
            vec![fill, wait, empty, repeat(0, 4, tile), host(SUM, Action::Read(sums), Expr::TRUE)];

        let mut options = RunOptions::default();
        let swept = program.run(&inputs, &options);
        options.engine = Engine::Clock;
        assert_eq!(swept, program.run(&inputs, &options), "seed {seed}");
        assert_eq!(
            program.dry_run(&options).map_err(RunError::from),
            swept.clone().map(|run| run.report),
            "seed {seed}"
        );
        late +=
            usize::from(swept.is_err_and(|error| error.to_string().contains("before it has left")));
    }
    assert!((50..250).contains(&late), "{late}");
}
