//! Random instructions and selectors, for the programs of `generate`.

use fastrand::Rng;
use systole_simulator::Domain;
use systole_simulator::program::{Assignment, Binary, Expr, Register, Side, Unary};

/// What an expression may mention.
pub struct Terms<'a> {
    pub rng: &'a mut Rng,
    pub domain: &'a Domain,
    pub registers: usize,
    pub variables: usize,
    /// Whether an operator may be given operands for which it has no result.
    pub faults: bool,
    /// Where it may read, each as often as it is listed.
    pub sides: &'a [Side],
}

pub fn pick<T: Clone>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())].clone()
}

impl Terms<'_> {
    fn register(&mut self) -> Register {
        Register(self.rng.usize(..self.registers))
    }

    fn side(&mut self) -> Side {
        pick(self.rng, self.sides)
    }

    /// One to three simultaneous assignments.
    pub fn instruction(&mut self) -> Vec<Assignment> {
        let mut targets: Vec<_> = (0..self.registers).map(Register).collect();
        self.rng.shuffle(&mut targets);
        targets.truncate(pick(self.rng, &[1, 1, 1, 2, 2, 3]));
        targets.into_iter().map(|target| Assignment::new(target, self.value(target))).collect()
    }

    /// Half the time one of the forms that real programs use, and that engines have paths for.
    fn value(&mut self, target: Register) -> Expr {
        match self.rng.u8(..13) {
            0 | 1 => target.of(self.side()),
            2 => self.leaf(),
            3 => target.of(self.side()) + self.expr(1),
            4 => {
                let (passed, other) = (target.of(self.side()), self.expr(1));
                if self.rng.bool() {
                    self.binary(passed, other)
                } else {
                    self.binary(other, passed)
                }
            }
            5 => {
                let test = self.leaf().binary(Binary::Eq, self.constant());
                test.choose(self.expr(1), target.into())
            }
            6 => (0..self.rng.u8(2..8)).fold(self.leaf(), |sum, _| sum + self.leaf()),
            _ => {
                let depth = self.rng.u8(1..=3);
                self.expr(depth)
            }
        }
    }

    fn leaf(&mut self) -> Expr {
        match self.rng.u8(..8) {
            0 => self.constant(),
            1..=3 => self.register().of(self.side()),
            _ => self.register().into(),
        }
    }

    /// A small integer, or one that follows a loop counter.
    pub fn constant(&mut self) -> Expr {
        let offset = self.rng.i64(-2..6);
        if self.variables > 0 && self.rng.bool() {
            Expr::Variable(self.rng.usize(..self.variables)) + offset
        } else {
            offset.into()
        }
    }

    /// Operands are seldom static, and an operator never has static operands alone.
    fn expr(&mut self, depth: u8) -> Expr {
        if depth == 0 || self.rng.u8(..6) == 0 {
            return self.leaf();
        }
        let a = match self.expr(depth - 1) {
            a if a.is_static() => self.register().into(),
            a => a,
        };
        match self.rng.u8(..11) {
            0 => {
                let all = [&[Unary::Neg, Unary::Not], Unary::FUNCTIONS].concat();
                let ops: Vec<_> = all
                    .into_iter()
                    .filter(|op| self.domain.has_unary(*op) && (self.faults || !op.is_partial()))
                    .collect();
                a.unary(pick(self.rng, &ops))
            }
            2 => {
                let k = if self.faults && self.rng.bool() { a } else { a.unary(Unary::Not) };
                k.select((0..self.rng.u8(2..12)).map(|_| self.expr(depth.min(2) - 1)))
            }
            1 => a.choose(self.expr(depth - 1), self.expr(depth - 1)),
            _ => {
                let b = self.expr(depth - 1);
                if self.rng.bool() { self.binary(a, b) } else { self.binary(b, a) }
            }
        }
    }

    fn binary(&mut self, a: Expr, b: Expr) -> Expr {
        use Binary::*;
        let rare = [Div, FloorDiv, Rem, Pow, Eq, Ne, Lt, Le, Gt, Ge, And, Or];
        let mut ops = [&rare, Binary::FUNCTIONS].concat();
        ops.retain(|op| self.domain.has_binary(*op));
        let ops = if self.rng.bool() { vec![Add, Sub, Mul] } else { ops };
        let op = pick(self.rng, &ops);
        let careless = self.faults && self.rng.u8(..3) == 0;
        let is_field =
            matches!(self.domain, Domain::Rational | Domain::Complex | Domain::F32 | Domain::F64);
        match op {
            Pow if !a.is_static() => a.binary(Pow, self.rng.i64(-i64::from(careless)..4)),
            Pow => a - b,
            _ if careless => a.binary(op, b),
            FloorDiv | Rem if b.is_static() => a.binary(op, pick(self.rng, &[1, 2, 7, 16, -3])),
            Div if !is_field => a + b,
            Div if b.is_static() => a / 3,
            Div | FloorDiv | Rem => b.clone().choose(a.binary(op, b), 1.into()),
            InvMod => a + b,
            Shl | Shr => a.binary(op, b.binary(BitAnd, 7)),
            _ => a.binary(op, b),
        }
    }

    /// A condition on `axis`, which is [`Expr::Row`] or [`Expr::Col`] and stays below `length`.
    pub fn selector(&mut self, axis: Expr, length: usize) -> Expr {
        use Binary::*;
        let mut bound = Expr::from(self.rng.i64(0..length as i64));
        if self.variables > 0 && self.rng.bool() {
            bound = bound + Expr::Variable(self.rng.usize(..self.variables));
        }
        match self.rng.u8(..10) {
            0 => axis.binary(Gt, 0),
            1 => axis.binary(Lt, length as i64 - 1),
            2 => {
                (axis + bound).binary(Rem, self.rng.i64(2..5)).binary(pick(self.rng, &[Eq, Ne]), 0)
            }
            3 | 4 => axis.binary(pick(self.rng, &[Eq, Ne, Lt, Le, Gt, Ge]), bound),
            5 => {
                let op = pick(self.rng, &[And, Or]);
                self.selector(axis.clone(), length).binary(op, self.selector(axis, length))
            }
            _ => Expr::TRUE,
        }
    }
}
