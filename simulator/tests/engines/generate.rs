//! Random programs that keep the machine's rules, with inputs for them.
//!
//! They read on all four sides, mix instructions in a diagonal, select rows and columns, loop,
//! branch and call, load, feed, read and feed back. Every register ends up in an output.

use fastrand::Rng;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use systole_simulator::program::{
    Action, Arm, ArrayId, Binary, Element, Expr, Kind, Origin, Register, Role, Side, Source,
    Statement, Sub, Transfer, Unary,
};
use systole_simulator::{Array, Data, Domain, Number, Program, RunOptions};

use crate::terms::{Terms, pick};

/// Every kind of domain, and moduli on both sides of each word size.
const DOMAINS: [&str; 17] = [
    "rational",
    "int",
    "int",
    "complex",
    "i32",
    "i32",
    "i64",
    "i64",
    "i8",
    "i16",
    "f32",
    "f64",
    "mod:12",
    "mod:2147483647",
    "mod:4294967291",
    "mod:18446744073709551557",
    "mod:170141183460469231731687303715884105757",
];

/// Bounds on what is generated.
#[derive(Clone, Debug)]
pub struct Shape {
    pub rows: std::ops::RangeInclusive<usize>,
    pub cols: std::ops::RangeInclusive<usize>,
    /// The most statements in the body; blocks hold fewer.
    pub statements: usize,
    /// The most rounds of a loop.
    pub rounds: usize,
    /// `None` picks one.
    pub kind: Option<Kind>,
    /// `None` picks one.
    pub domain: Option<Domain>,
    /// Whether some programs divide carelessly. Any may outgrow [`Case::options`].
    pub faults: bool,
    /// Whether registers are loaded before the first diagonal.
    pub loads: bool,
    /// Whether a buffer is written again and again.
    pub buffers: bool,
    /// Whether the program is one long loop, whose diagonals are the same in every round.
    pub steady: bool,
}

impl Default for Shape {
    fn default() -> Self {
        Self {
            rows: 1..=5,
            cols: 1..=6,
            statements: 10,
            rounds: 4,
            kind: None,
            domain: None,
            faults: true,
            loads: true,
            buffers: true,
            steady: false,
        }
    }
}

/// A program with its inputs. It shows as the seed that makes it again.
#[derive(Clone)]
pub struct Case {
    pub seed: u64,
    pub program: Program,
    pub inputs: Data,
}

impl std::fmt::Debug for Case {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Program { rows, cols, domain, .. } = &self.program;
        write!(f, "seed {}: {rows} x {cols} in {domain}", self.seed)
    }
}

/// The same `count` cases on every run, unless `PROPTEST_CASES` asks for more.
pub fn config(count: u32) -> ProptestConfig {
    let cases = std::env::var("PROPTEST_CASES").ok().and_then(|text| text.parse().ok());
    ProptestConfig {
        cases: cases.unwrap_or(count),
        rng_seed: RngSeed::Fixed(1988),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..ProptestConfig::default()
    }
}

pub fn cases(shape: Shape) -> impl Strategy<Value = Case> {
    any::<u64>().prop_map(move |seed| Case::random(seed, &shape))
}

impl Case {
    pub fn random(seed: u64, shape: &Shape) -> Self {
        let mut rng = Rng::with_seed(seed);
        let (rows, cols) = (rng.usize(shape.rows.clone()), rng.usize(shape.cols.clone()));
        let mut program = Program::new("random", rows, cols);
        program.kind = shape.kind.unwrap_or(pick(&mut rng, &[Kind::Isa, Kind::Isa, Kind::Sisa]));
        program.domain = shape.domain.clone().unwrap_or(pick(&mut rng, &DOMAINS).parse().unwrap());
        for name in &["A", "B", "C", "D", "E"][..rng.usize(1..=5)] {
            program.add_register(name);
        }
        let side = rows.max(cols).max(shape.rounds);
        let input = program.add_array(Role::Input, "x", &[side, side]);
        let scratch = program.add_array(Role::Buffer, "scratch", &[side]);
        let wild = rng.u8(..3) == 0;
        let values = Array::matrix(side, side, |_, _| number(&mut rng, &program.domain, wild));
        let faults = shape.faults && rng.u8(..3) == 0;
        // A wavefront needs a chain from the west, and no read from the east.
        let eastward = &[Side::West, Side::West, Side::West, Side::West, Side::North, Side::South];
        let sides = if shape.steady && rng.bool() { &eastward[..] } else { &Side::ALL };
        let mut writer =
            Writer { rng, shape, program, input, scratch, faults, sides, loops: Vec::new() };
        writer.write();
        Self { seed, program: writer.program, inputs: Data::new().with("x", values) }
    }

    /// Options under which numbers that keep squaring fault before they slow a test down.
    pub fn options() -> RunOptions {
        let mut options = RunOptions::default();
        options.limits.bits = 600;
        options
    }
}

/// Mostly small, so that comparisons go both ways; `wild` ones lie near the ends of words.
fn number(rng: &mut Rng, domain: &Domain, wild: bool) -> Number {
    let small = rng.i64(-4..10);
    let text = match (rng.u8(..6), domain) {
        (0, Domain::Rational | Domain::F32 | Domain::F64) => format!("{small}/{}", rng.u8(1..8)),
        (0, Domain::Complex) => format!("{small}+{}/2i", rng.u8(1..8)),
        (1, _) if wild => {
            let power = pick(rng, &[31, 32, 63, 64, 126]);
            (pick(rng, &[-1, 1]) * (1i128 << power) + rng.i128(-1..=1)).to_string()
        }
        (2, _) if wild => rng.i64(..).to_string(),
        _ => small.to_string(),
    };
    text.parse().unwrap()
}

struct Writer<'a> {
    rng: Rng,
    shape: &'a Shape,
    program: Program,
    input: ArrayId,
    scratch: ArrayId,
    faults: bool,
    sides: &'static [Side],
    /// The rounds of each open loop, whose counter starts at 0.
    loops: Vec<usize>,
}

impl Writer<'_> {
    fn terms(&mut self) -> Terms<'_> {
        Terms {
            rng: &mut self.rng,
            domain: &self.program.domain,
            registers: self.program.registers.len(),
            variables: if self.shape.steady { 0 } else { self.loops.len() },
            faults: self.faults,
            sides: self.sides,
        }
    }

    fn register(&mut self) -> Register {
        Register(self.rng.usize(..self.program.registers.len()))
    }

    fn write(&mut self) {
        self.loops.push(1);
        let called = vec![self.diagonal(), self.diagonal()];
        self.program.subs.push(Sub::new("twice", vec!["k".into()], called));
        self.loops.clear();

        let registers = (0..self.program.registers.len()).map(Register);
        let mut body = Vec::new();
        for register in registers.clone() {
            if self.shape.loads && self.rng.u8(..5) > 0 {
                let mut subscripts = vec![Expr::Row, Expr::Col];
                self.rng.shuffle(&mut subscripts);
                let source = Source::Element(Element { array: self.input, subscripts });
                body.push(self.on_some_cells(register, Action::Load(source)));
            }
        }
        if self.shape.steady {
            body.extend([self.feed(), self.diagonal(), self.steady_loop(), self.diagonal()]);
        } else {
            body.extend(self.block(self.shape.statements, true));
        }
        for register in registers {
            let shape = [self.program.rows, self.program.cols];
            let array = self.program.add_array(Role::Output, &format!("r{}", register.0), &shape);
            let element = Element { array, subscripts: vec![Expr::Row, Expr::Col] };
            body.push(Statement::Host(Transfer::new(register, Action::Read(element))));
        }
        self.program.body = body;
    }

    fn steady_loop(&mut self) -> Statement {
        let rounds = self.rng.usize(self.shape.rounds * 2 / 3..=self.shape.rounds);
        self.loops.push(rounds);
        let mut body = Vec::new();
        for _ in 0..self.rng.usize(1..=self.shape.statements) {
            body.extend((0..self.rng.u8(..3)).map(|_| self.feed()).collect::<Vec<_>>());
            body.push(self.diagonal());
            match self.rng.u8(..8) {
                0 => body.push(Statement::Diagonal(Vec::new())),
                1 | 2 => body.extend(self.read().drain(..1)),
                _ => {}
            }
        }
        self.loops.pop();
        let (counter, end) = (Some("t".into()), (rounds as i64).into());
        Statement::For { counter, start: 0.into(), end, body, origin: Origin::NONE }
    }

    /// Only a block that is `certain` to run can fill an output.
    fn block(&mut self, most: usize, certain: bool) -> Vec<Statement> {
        let mut block = Vec::new();
        let origin = Origin::NONE;
        for _ in 0..self.rng.usize(most.div_ceil(3)..=most) {
            match self.rng.u8(..20) {
                0 => block.push(Statement::Diagonal(Vec::new())),
                1..=3 => block.push(self.feed()),
                10 if self.shape.buffers => block.extend(self.reuse()),
                4 | 5 if certain => block.extend(self.read()),
                6 | 7 if self.loops.len() < 2 => {
                    let rounds = self.rng.usize(1..=self.shape.rounds >> self.loops.len());
                    let counter = Some(format!("t{}", self.loops.len()));
                    self.loops.push(rounds);
                    let body = self.block(most.div_ceil(2), certain);
                    self.loops.pop();
                    let (start, end) = (0.into(), (rounds as i64).into());
                    block.push(Statement::For { counter, start, end, body, origin });
                }
                8 if most > 2 => {
                    let condition = self.terms().constant().binary(Binary::Lt, 3);
                    let (then, otherwise) = (self.block(2, false), self.block(2, false));
                    block.push(Statement::If { condition, then, otherwise, origin });
                }
                9 => {
                    let arguments = vec![self.terms().constant()];
                    block.push(Statement::Call { sub: 0, arguments, origin });
                }
                _ => block.push(self.diagonal()),
            }
        }
        block
    }

    fn diagonal(&mut self) -> Statement {
        let Program { rows, cols, kind, .. } = self.program;
        let count = if kind == Kind::Sisa { 1 } else { pick(&mut self.rng, &[1, 1, 1, 2, 3]) };
        let selected = self.terms().selector(Expr::Row, rows);
        let mut free = Vec::new();
        let mut arm = |_| {
            let mut arm = Arm::new(self.terms().instruction());
            // A long loop would soon take exact numbers past a word.
            if self.shape.steady && self.program.domain == Domain::Int && self.rng.bool() {
                for assignment in &mut arm.assignments {
                    assignment.value = assignment.value.clone().binary(Binary::Rem, 97);
                }
            }
            let wanted = self.terms().selector(Expr::Col, cols);
            arm.rows = selected.clone();
            arm.cols = Expr::all(free.iter().cloned().chain([wanted.clone()]));
            free.push(wanted.unary(Unary::Not));
            arm
        };
        Statement::Diagonal((0..count).map(&mut arm).collect())
    }

    fn on_some_cells(&mut self, register: Register, action: Action) -> Statement {
        let Program { rows, cols, .. } = self.program;
        let mut transfer = Transfer::new(register, action);
        if self.rng.u8(..3) == 0 {
            let row = self.terms().selector(Expr::Row, rows);
            transfer.cells = Expr::all([row, self.terms().selector(Expr::Col, cols)]);
        }
        Statement::Host(transfer)
    }

    /// The coordinate that runs along an edge, and the edge's length.
    fn along(&self, side: Side) -> (Expr, usize) {
        let Program { rows, cols, .. } = self.program;
        if side.is_vertical() { (Expr::Col, cols) } else { (Expr::Row, rows) }
    }

    /// The coordinate that an edge's cells share, and its value.
    fn across(&self, side: Side) -> (Expr, usize) {
        let Program { rows, cols, .. } = self.program;
        let (axis, length) = if side.is_vertical() { (Expr::Row, rows) } else { (Expr::Col, cols) };
        (axis, if side.lags() { length - 1 } else { 0 })
    }

    fn feed(&mut self) -> Statement {
        let side = pick(&mut self.rng, &Side::ALL);
        let (position, _) = self.along(side);
        let extent = self.program.arrays[self.input.0].shape[0] as i64;
        let time = self.loops.len().checked_sub(1).map_or(0.into(), Expr::Variable);
        let mut subscripts = match self.rng.u8(..4) {
            0 => vec![Expr::from(extent - 1) - position.clone(), time],
            1 => vec![(position.clone() * 3 + time).binary(Binary::Rem, extent), 0.into()],
            2 if self.shape.steady => vec![0.into(), time],
            _ => vec![position.clone(), time],
        };
        self.rng.shuffle(&mut subscripts);
        let source = match self.rng.u8(..8) {
            0 => Source::Static(self.terms().constant()),
            1 => Source::Static(self.terms().constant() + position),
            _ => Source::Element(Element { array: self.input, subscripts }),
        };
        let register = self.register();
        self.on_some_cells(register, Action::Feed(side, source))
    }

    /// Reads an edge into the one buffer, twice over, and feeds it back. A third read comes before
    /// the fed values are used, and must not change them.
    fn reuse(&mut self) -> Vec<Statement> {
        let Program { rows, cols, .. } = self.program;
        let sides = [(); 4].map(|()| pick(&mut self.rng, &Side::ALL));
        let element = |position| Element { array: self.scratch, subscripts: vec![position] };
        let reads = [sides[0], sides[1], sides[2]].map(|side| {
            let (axis, depth) = self.across(side);
            (Action::Read(element(self.along(side).0)), axis.binary(Binary::Eq, depth as i64))
        });
        let (position, filled) = (self.along(sides[3]).0, self.along(sides[0]).1 as i64);
        let source = Source::Element(element(position.clone()));
        let feed = (Action::Feed(sides[3], source), position.binary(Binary::Lt, filled));
        let [first, second, third] = reads;
        let mut block = Vec::new();
        for (at, (action, cells)) in [first, second, feed, third].into_iter().enumerate() {
            let mut transfer = Transfer::new(self.register(), action);
            transfer.cells = cells;
            block.push(Statement::Host(transfer));
            block.extend((at == 0).then(|| self.diagonal()));
        }
        block.extend(vec![Statement::Diagonal(Vec::new()); rows + cols - 2]);
        block
    }

    /// Reads an edge into an array of its own, and often feeds that back as soon as it may be.
    fn read(&mut self) -> Vec<Statement> {
        let (from, to) = (pick(&mut self.rng, &Side::ALL), pick(&mut self.rng, &Side::ALL));
        let ((position, length), (axis, depth)) = (self.along(from), self.across(from));
        let feeds_back = self.rng.bool();
        let role = if feeds_back && self.rng.bool() { Role::Buffer } else { Role::Output };
        let name = format!("y{}", self.program.arrays.len());
        let array = self.program.add_array(role, &name, &[&self.loops[..], &[length]].concat());
        let counters = (0..self.loops.len()).map(Expr::Variable);
        let element =
            |last: Expr| Element { array, subscripts: counters.clone().chain([last]).collect() };

        let mut read = Transfer::new(self.register(), Action::Read(element(position)));
        read.cells = axis.binary(Binary::Eq, depth as i64);
        let mut block = vec![Statement::Host(read)];
        if feeds_back {
            let (position, _) = self.along(to);
            let source = Source::Element(element(position.clone()));
            let mut feed = Transfer::new(self.register(), Action::Feed(to, source));
            feed.cells = position.binary(Binary::Lt, length as i64);
            let wait = depth.saturating_sub(self.across(to).1);
            let (before, feed) = (self.rng.usize(..=wait), Statement::Host(feed));
            block.extend((0..before).map(|_| self.diagonal()).collect::<Vec<_>>());
            block.push(feed);
            block.extend(vec![Statement::Diagonal(Vec::new()); wait - before]);
        }
        block
    }
}
