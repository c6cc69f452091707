//! Loops such as tiled programs have, whose parts the sweep engine takes many rounds at a time,
//! and loops that only look like them.

use fastrand::Rng;
use proptest::prelude::*;
use systole_simulator::program::{
    Action, Arm, ArrayId, Assignment, Binary, Element, Expr, Origin, Register, Role, Side, Source,
    Statement, Transfer, Unary,
};
use systole_simulator::{Array, Data, Program};

use crate::agreement::{WORDS, agree_on_paths};
use crate::generate::Case;
use crate::terms::pick;

const T: Expr = Expr::Variable(0);
/// Both extents of the only input.
const EXTENT: usize = 128;

/// Puts the body of a loop together.
struct Builder {
    rng: Rng,
    program: Program,
    input: ArrayId,
    rounds: usize,
    feeds: Vec<Statement>,
    assignments: Vec<Assignment>,
    reads: Vec<Statement>,
}

fn own(register: Register) -> Expr {
    Expr::Register(register, None)
}

/// The position along the edge on a side.
fn along(side: Side) -> Expr {
    if side == Side::North { Expr::Col } else { Expr::Row }
}

fn other(side: Side) -> Side {
    if side == Side::North { Side::West } else { Side::North }
}

impl Builder {
    fn is_rare(&mut self) -> bool {
        self.rng.u8(..10) == 0
    }

    fn register(&mut self) -> Register {
        self.program.add_register(&format!("R{}", self.program.registers.len()))
    }

    fn assign(&mut self, target: Register, value: Expr) {
        self.assignments.push(Assignment::new(target, value));
    }

    /// A new register, and what a cell sees of it on a side that the host feeds.
    fn fed(&mut self, side: Side) -> (Register, Expr) {
        let (register, at) = (self.register(), along(side));
        let subscripts = match self.rng.u8(..6) {
            0 => vec![T, 3.into()],
            // A fused index.
            1 | 2 => {
                let (place, radix) = (at.clone() + self.rng.i64(0..9), self.rng.i64(2..20));
                let [high, low] =
                    [Binary::FloorDiv, Binary::Rem].map(|op| place.clone().binary(op, radix));
                vec![high, low + T]
            }
            3 => vec![at.clone(), T],
            _ => vec![T, at.clone()],
        };
        let element = Element { array: self.input, subscripts };
        let mut feed = Transfer::new(register, Action::Feed(side, Source::Element(element)));
        if self.is_rare() {
            feed.cells = at.binary(Binary::Rem, 7).binary(Binary::Lt, 5);
        }
        self.feeds.push(Statement::Host(feed));
        (register, Expr::Register(register, Some(side)))
    }

    fn broadcast(&mut self, side: Side) -> Expr {
        let (register, seen) = self.fed(side);
        self.assign(register, seen.clone());
        seen
    }

    /// Reads cells opposite a side in each round, or now and then elsewhere on the boundary.
    fn tap(&mut self, register: Register, side: Side) {
        let side = if self.is_rare() { other(side) } else { side };
        let Program { rows, cols, .. } = self.program;
        let (lines, length) = if side == Side::North { (rows, cols) } else { (cols, rows) };
        let line = if self.is_rare() { 0 } else { lines - 1 };
        let skipped = if self.rng.bool() { 0 } else { self.rng.usize(..length) };
        let name = format!("tap{}", self.reads.len());
        let array = self.program.add_array(Role::Output, &name, &[self.rounds, length - skipped]);
        let subscripts = vec![T, along(side) - skipped as i64];
        let mut read = Transfer::new(register, Action::Read(Element { array, subscripts }));
        read.cells = (along(other(side)).binary(Binary::Eq, line as i64))
            .binary(Binary::And, along(side).binary(Binary::Ge, skipped as i64));
        self.reads.push(Statement::Host(read));
    }

    /// Now and then, something that keeps a register's rounds from being taken together.
    fn meddle(&mut self, register: Register) {
        if self.is_rare() {
            let total = self.register();
            self.assign(total, own(total) - own(register));
        }
    }

    /// Mostly the value itself. Otherwise a function of it, which may ignore the same axes.
    fn dressed(&mut self, value: Expr) -> Expr {
        let side = pick(&mut self.rng, &[Side::North, Side::West]);
        match self.rng.u8(..12) {
            0 => value * 3 - 1,
            1 => value.clone().binary(Binary::Ne, 5).choose(-value, 2.into()),
            2 => value - self.broadcast(side),
            3 => value + own(self.register()),
            _ => value,
        }
    }

    /// One on a factor, on both, or now and then on a value from any edge.
    fn test(&mut self, op: Binary, factors: &[Expr; 2]) -> Expr {
        let (first, side) = (self.rng.usize(..2), pick(&mut self.rng, &[Side::North, Side::West]));
        // Equal values and zeros would be rare otherwise.
        let coarse = |value: &Expr| value.clone().binary(Binary::Gt, 0);
        let is_coarse = self.program.domain.has_binary(Binary::Gt) && self.rng.bool();
        let [a, b] = [first, 1 - first]
            .map(|at| if is_coarse { coarse(&factors[at]) } else { factors[at].clone() });
        match self.rng.u8(..8) {
            0 => a,
            1 | 2 => a.binary(op, self.rng.i64(0..2)),
            3 => a.binary(op, self.broadcast(side)),
            _ => a.binary(op, b),
        }
    }

    /// A total with one more term.
    fn joined(&mut self, total: Expr, [a, b]: [Expr; 2]) -> Expr {
        use Binary::*;
        let domain = self.program.domain.clone();
        let any = |rng: &mut Rng, ops: &[Binary]| {
            pick(rng, &Vec::from_iter(ops.iter().copied().filter(|op| domain.has_binary(*op))))
        };
        let [join, pair] = match self.rng.bool() {
            true => [Add, Mul],
            false => [
                any(&mut self.rng, &[Add, Sub, Min, Max]),
                any(&mut self.rng, &[Mul, Add, Sub, Min, Max]),
            ],
        };
        let factors = [a.clone(), b.clone()];
        let (a, b) = (self.dressed(a), self.dressed(b));
        let mut term = if self.rng.bool() { a.binary(pair, b) } else { b.binary(pair, a) };
        while self.rng.u8(..3) == 0 {
            let (op, constant) = (
                any(&mut self.rng, &[Add, Sub, Mul, Min, Max, BitAnd]),
                Expr::from(self.rng.i64(-9..99)),
            );
            term = match self.rng.u8(..5) {
                0 if domain.has_unary(Unary::Abs) => term.unary(Unary::Abs),
                1 => constant.binary(op, term),
                2 => term.binary(op, constant),
                _ => {
                    let op = any(&mut self.rng, &[Eq, Ne, Lt, Le, Gt, Ge, And, Or]);
                    let test = self.test(op, &factors);
                    if self.rng.bool() {
                        test.choose(term, constant)
                    } else {
                        test.choose(constant, term)
                    }
                }
            };
        }
        if self.rng.bool() { total.binary(join, term) } else { term.binary(join, total) }
    }

    fn outer_products(&mut self) {
        let (sums, factors) =
            (self.register(), [Side::West, Side::North].map(|it| self.broadcast(it)));
        let sum = self.joined(own(sums), factors);
        self.assign(sums, sum);
        self.meddle(sums);
    }

    fn inner_products(&mut self, side: Side) {
        let ((sums, passing), factor) = (self.fed(side), self.broadcast(other(side)));
        let weights = self.register();
        let sum = self.joined(passing, [own(weights), factor]);
        self.assign(sums, sum);
        if self.is_rare() {
            self.assign(weights, -own(weights));
        }
        (0..self.rng.u8(..3)).for_each(|_| self.tap(sums, side));
        self.meddle(sums);
    }

    fn conveyor(&mut self, side: Side) {
        let load = self.register();
        let (mut registers, mut passing) = (vec![load], own(load));
        for _ in 0..pick(&mut self.rng, &[1, 1, 2, 3]) {
            let side = if self.is_rare() { other(side) } else { side };
            let (lane, seen) = self.fed(side);
            self.assign(lane, std::mem::replace(&mut passing, seen));
            registers.push(lane);
        }
        self.assign(load, passing);
        for _ in 0..self.rng.u8(..4) {
            let register = pick(&mut self.rng, &registers);
            self.tap(register, side);
        }
        let register = pick(&mut self.rng, &registers);
        self.meddle(register);
    }

    /// Loads every register before the loop, and reads it after.
    fn finish(self) -> Program {
        let Self { mut program, mut rng, input, rounds, feeds, assignments, reads } = self;
        let body = [feeds, vec![Statement::Diagonal(vec![Arm::new(assignments)])], reads].concat();
        let (counter, end) = (Some("t".into()), (rounds as i64).into());
        program.body.push(Statement::For {
            counter,
            start: 0.into(),
            end,
            body,
            origin: Origin::NONE,
        });
        for at in 0..program.registers.len() {
            let host = |action| Statement::Host(Transfer::new(Register(at), action));
            let cell = |array, row| Element { array, subscripts: vec![row, Expr::Col] };
            let array = program.add_array(
                Role::Output,
                &format!("last{at}"),
                &[program.rows, program.cols],
            );
            let mut place = |at: Expr| if rng.u8(..4) == 0 { 0.into() } else { at };
            let subscripts = vec![place(Expr::Row) + at as i64, place(Expr::Col)];
            let first = Source::Element(Element { array: input, subscripts });
            program.body.insert(0, host(Action::Load(first)));
            program.body.push(host(Action::Read(cell(array, Expr::Row))));
        }
        program
    }
}

fn case(seed: u64) -> Case {
    let mut rng = Rng::with_seed(seed);
    let [rows, cols] =
        pick(&mut rng, &[[1, 20], [20, 1], [3, 32], [5, 7], [18, 4], [9, 19], [4, 64], [6, 41]]);
    let mut program = Program::new("strands", rows, cols);
    program.domain = pick(&mut rng, &[&WORDS[..], &["int"; 4]].concat()).parse().unwrap();
    let input = program.add_array(Role::Input, "x", &[EXTENT; 2]);
    // A few products of 31 bits add up to more than a word.
    let bits = pick(&mut rng, &[6, 29, 31]);
    let values = Array::matrix(EXTENT, EXTENT, |_, _| rng.i64(-1 << bits..1 << bits));
    let (rounds, (feeds, assignments, reads)) = (
        {
            let most = pick(&mut rng, &[30, 100]);
            rng.usize(8..most)
        },
        Default::default(),
    );
    let mut builder = Builder { rng, program, input, rounds, feeds, assignments, reads };
    for _ in 0..builder.rng.u8(1..4) {
        let side = pick(&mut builder.rng, &[Side::North, Side::West]);
        match builder.rng.u8(..5) {
            0 => builder.outer_products(),
            1 | 2 => builder.inner_products(side),
            _ => builder.conveyor(side),
        }
    }
    Case { seed, inputs: Data::new().with("x", values), program: builder.finish() }
}

pub fn cases() -> impl Strategy<Value = Case> {
    any::<u64>().prop_map(case)
}

#[test]
fn they_agree_with_the_literal_engine() {
    let wanted = [
        "totals that stay",
        "totals that travel",
        "computed tables for totals that stay",
        "computed tables for totals that travel",
        "fed directly",
        "terms that take steps",
        "terms that a table masks",
        "terms that a pair masks",
        "conveyor",
        "fused loop",
        "exact after words",
    ];
    agree_on_paths(400, cases(), &wanted);
}
