//! Evaluates an expression in a domain, outside any mesh.

use super::{Binary, Expr, Register};
use crate::{Calculator, Cause, Number};

impl Calculator {
    /// The value that a cell would give an expression. Only the chosen branches are evaluated.
    #[doc(hidden)]
    pub fn evaluate<L: Leaves>(&self, expr: &Expr, leaves: &mut L) -> Result<Number, L::Error> {
        if expr.is_static() {
            let exact = leaves.exact(expr)?;
            return leaves.converted(exact);
        }
        let mut part = |at: usize| self.evaluate(&expr.operands()[at], leaves);
        let outcome = match expr {
            Expr::Register(register, _) => return leaves.register(*register),
            Expr::Unary(op, _) => self.unary(*op, &part(0)?),
            Expr::Binary(op, parts) => match (op, part(0)?) {
                (Binary::And, left) if left.is_zero() => return leaves.converted(Number::ZERO),
                (Binary::Or, left) if !left.is_zero() => return leaves.converted(Number::ONE),
                (Binary::Pow, base) => self.binary(*op, &base, &leaves.exact(&parts[1])?),
                (_, left) => self.binary(*op, &left, &part(1)?),
            },
            Expr::Select(parts) => {
                let values = (0..parts.len()).map(part).collect::<Result<Vec<_>, _>>()?;
                self.choice(&values[0], values.len() - 1).map(|at| values[1 + at].clone())
            }
            _ => {
                let holds = !part(0)?.is_zero();
                return part(if holds { 1 } else { 2 });
            }
        };
        outcome.map_err(|cause| leaves.fault(cause))
    }
}

/// What [`Calculator::evaluate`] asks of its caller.
pub trait Leaves {
    /// Why there is no value.
    type Error;
    /// The value of a static part.
    fn exact(&mut self, expr: &Expr) -> Result<Number, Self::Error>;
    /// A number in the domain.
    fn converted(&mut self, number: Number) -> Result<Number, Self::Error>;
    /// The value of an operand, in the domain.
    fn register(&mut self, register: Register) -> Result<Number, Self::Error>;
    /// The error for an operator that has no result.
    fn fault(&self, cause: Cause) -> Self::Error;
}
