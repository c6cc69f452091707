//! Evaluates a static expression along a line of cells, one linear piece at a time.
//!
//! `col != j` or `(col // h) % 2 == 0` change their course at few places, so finding these costs
//! less than asking every cell.

use super::linear::Line;
use crate::program::{Binary, Expr, Scope, Unary};

/// `value + slope·k` in the `k`th cell from the start.
#[derive(Clone, Copy)]
pub(crate) struct Piece {
    pub(crate) value: i64,
    pub(crate) slope: i64,
}

impl Piece {
    fn flat(value: impl Into<i64>) -> Self {
        Self { value: value.into(), slope: 0 }
    }

    fn minus(self, other: Self) -> Option<Self> {
        let value = self.value.checked_sub(other.value)?;
        Some(Self { value, slope: self.slope.checked_sub(other.slope)? })
    }

    fn times(self, factor: i64) -> Option<Self> {
        Some(Self {
            value: self.value.checked_mul(factor)?,
            slope: self.slope.checked_mul(factor)?,
        })
    }
}

/// Cells of a line, on which everything evaluated so far is linear. Evaluating shortens it.
pub(crate) struct Stretch<'a> {
    /// The first cell.
    pub(crate) scope: Scope<'a>,
    line: Line,
    /// At least 1.
    pub(crate) length: usize,
}

impl<'a> Stretch<'a> {
    pub(crate) fn new(line: Line, start: usize, end: usize, variables: &'a [i64]) -> Self {
        Self { scope: line.scope(start, variables), line, length: end - start }
    }

    /// `None` leaves the first cell to exact evaluation, which may find an error.
    pub(crate) fn piece(&mut self, expr: &Expr) -> Option<Piece> {
        let piece = self.linear(expr);
        if piece.is_none() {
            self.length = 1;
        }
        piece
    }

    /// As [`Self::piece`], for a truth value that is the same in every cell.
    pub(crate) fn holds(&mut self, expr: &Expr) -> Option<bool> {
        self.piece(expr).map(|piece| self.sign(piece) != 0)
    }

    fn limit(&mut self, length: u64) {
        self.length = (self.length as u64).min(length) as usize;
    }

    /// Ends the stretch before the sign changes.
    fn sign(&mut self, Piece { value, slope }: Piece) -> i64 {
        if slope != 0 && value.signum() != slope.signum() {
            self.limit(value.unsigned_abs().div_ceil(slope.unsigned_abs()).max(1));
        }
        value.signum()
    }

    fn linear(&mut self, expr: &Expr) -> Option<Piece> {
        let along_a_row = matches!(self.line, Line::Row(_));
        match expr {
            Expr::Row => Some(Piece { value: self.scope.row, slope: (!along_a_row).into() }),
            Expr::Col => Some(Piece { value: self.scope.col, slope: along_a_row.into() }),
            Expr::Variable(slot) => Some(Piece::flat(self.scope.variables[*slot])),
            Expr::Constant(number) if let Some(word) = number.to_i64() => Some(Piece::flat(word)),
            Expr::Unary(Unary::Neg, a) => self.linear(a)?.times(-1),
            Expr::Unary(Unary::Not, a) => Some(Piece::flat(!self.holds(a)?)),
            Expr::Binary(op @ (Binary::And | Binary::Or), parts) => {
                let first = self.holds(&parts[0])?;
                let settled = first == (*op == Binary::Or);
                Some(Piece::flat(if settled { first } else { self.holds(&parts[1])? }))
            }
            Expr::If(parts) => {
                let branch = if self.holds(&parts[0])? { 1 } else { 2 };
                self.linear(&parts[branch])
            }
            Expr::Binary(op, parts) => {
                let (a, b) = (self.linear(&parts[0])?, self.linear(&parts[1])?);
                self.binary(*op, a, b).or_else(|| self.constant(expr, a.slope | b.slope))
            }
            Expr::Unary(_, a) => {
                let slope = self.linear(a)?.slope;
                self.constant(expr, slope)
            }
            Expr::Select(_) => self.constant(expr, 1),
            leaf => self.constant(leaf, 0),
        }
    }

    /// Any other operator is constant for as long as its operands are.
    fn constant(&mut self, expr: &Expr, slopes: i64) -> Option<Piece> {
        if slopes != 0 {
            self.length = 1;
        }
        self.scope.integer(expr).ok().map(Piece::flat)
    }

    fn binary(&mut self, op: Binary, a: Piece, b: Piece) -> Option<Piece> {
        use Binary::*;
        let mut order = || a.minus(b).map(|difference| self.sign(difference));
        match op {
            Add => a.minus(b.times(-1)?),
            Sub => a.minus(b),
            Mul if a.slope == 0 => b.times(a.value),
            Mul if b.slope == 0 => a.times(b.value),
            Eq => Some(Piece::flat(order()? == 0)),
            Ne => Some(Piece::flat(order()? != 0)),
            Lt => Some(Piece::flat(order()? < 0)),
            Le => Some(Piece::flat(order()? <= 0)),
            Gt => Some(Piece::flat(order()? > 0)),
            Ge => Some(Piece::flat(order()? >= 0)),
            Min => Some(if order()? > 0 { b } else { a }),
            Max => Some(if order()? < 0 { b } else { a }),
            FloorDiv | Rem if b.slope == 0 && b.value > 0 => {
                Some(self.divide(a, b.value)[usize::from(op == Rem)])
            }
            _ => None,
        }
    }

    /// The quotient and the remainder, up to where the remainder wraps around.
    fn divide(&mut self, a: Piece, divisor: i64) -> [Piece; 2] {
        let quotient = Piece { value: a.value.div_euclid(divisor), slope: a.slope / divisor };
        let remainder = Piece { value: a.value.rem_euclid(divisor), slope: a.slope % divisor };
        if remainder.slope != 0 {
            let room = if a.slope > 0 { divisor - remainder.value } else { remainder.value + 1 };
            self.limit(room.unsigned_abs().div_ceil(remainder.slope.unsigned_abs()));
        }
        [quotient, remainder]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn random(rng: &mut fastrand::Rng, depth: u8) -> Expr {
        use Binary::*;
        let ops =
            [Add, Sub, Mul, Div, FloorDiv, Rem, Eq, Ne, Lt, Le, Gt, Ge, And, Or, Min, Max, Shr];
        match rng.u8(..if depth == 0 { 4 } else { 14 }) {
            0 => rng.i64(-9..20).into(),
            1 => Expr::Variable(0),
            2 => Expr::Row,
            3 => Expr::Col,
            4 => random(rng, depth - 1).unary([Unary::Neg, Unary::Not, Unary::Abs][rng.usize(..3)]),
            5 => random(rng, depth - 1).choose(random(rng, depth - 1), random(rng, depth - 1)),
            _ => random(rng, depth - 1).binary(ops[rng.usize(..ops.len())], random(rng, depth - 1)),
        }
    }

    #[test]
    fn every_cell_of_a_piece_has_its_exact_value() {
        let (mut rng, mut long) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..20_000 {
            let (expr, variables) = (random(&mut rng, 3), [rng.i64(-5..12)]);
            let (line, start) = ([Line::Row(3), Line::Col(2)][rng.usize(..2)], rng.usize(..12));
            let mut stretch = Stretch::new(line, start, 30, &variables);
            let Some(Piece { value, slope }) = stretch.piece(&expr) else { continue };
            long += usize::from(stretch.length > 1);
            for step in 0..stretch.length {
                let exact = line.scope(start + step, &variables).integer(&expr);
                assert_eq!(exact, Ok(value + slope * step as i64), "{expr:?}");
            }
        }
        assert!(long > 10_000, "only {long} pieces have more than one cell");
    }
}
