//! Evaluates an expression as a cell would, outside any mesh.

use super::{Binary, Conversion, Expr, Register, Typing};
use crate::domain::{Arithmetic, Scalar};
use crate::{Calculator, Cause, Domain, Limits, Number, Overflow, Type};

/// A calculator for a domain, and one for each type.
pub struct Calculators {
    domain: Domain,
    overflow: Overflow,
    own: Calculator,
    typed: Vec<Calculator>,
}

impl Calculators {
    /// Those whose results stay within `limits`.
    pub fn new(domain: &Domain, limits: &Limits, overflow: Overflow) -> Self {
        let typed = Type::ALL.iter().map(|ty| Calculator::of_type(*ty, overflow)).collect();
        Self { domain: domain.clone(), overflow, own: Calculator::new(domain, limits), typed }
    }

    /// The one for a declared type.
    pub fn of(&self, ty: Option<Type>) -> &Calculator {
        ty.or(self.domain.as_type()).map_or(&self.own, |ty| &self.typed[ty as usize])
    }

    /// A number as a value of a declared type.
    pub fn fit<L: Leaves>(
        &self,
        number: Number,
        ty: Option<Type>,
        leaves: &L,
    ) -> Result<Number, L::Error> {
        let ty = ty.or(self.domain.as_type());
        self.of(ty).convert(&number).ok_or_else(|| match ty.and_then(|ty| ty.fitted(&number)) {
            Some(_) => leaves.fault(Cause::Overflow),
            None => {
                leaves.misfit(&number, &ty.map_or(self.domain.to_string(), |ty| ty.to_string()))
            }
        })
    }

    /// The value of an expression in a place of some type. Only the chosen branches are evaluated.
    pub fn evaluate<L: Leaves>(
        &self,
        expr: &Expr,
        ty: Option<Type>,
        leaves: &mut L,
    ) -> Result<Number, L::Error> {
        if expr.is_static() {
            return self.fit(leaves.exact(expr)?, ty, leaves);
        }
        let part = |at: usize, leaves: &mut L| {
            self.evaluate(&expr.operands()[at], self.operand_type(expr, at, ty, leaves), leaves)
        };
        let calculator = self.of(ty);
        let outcome = match expr {
            Expr::Register(register, _) => return leaves.register(*register),
            Expr::Unary(op, _) => calculator.unary(*op, &part(0, leaves)?),
            Expr::Binary(op @ (Binary::And | Binary::Or), _) => {
                let settles = *op == Binary::Or;
                let is_settled = part(0, leaves)?.is_zero() != settles;
                let holds = if is_settled { settles } else { !part(1, leaves)?.is_zero() };
                return self.fit(i64::from(holds).into(), ty, leaves);
            }
            Expr::Binary(Binary::Pow, parts) => {
                calculator.binary(Binary::Pow, &part(0, leaves)?, &leaves.exact(&parts[1])?)
            }
            Expr::Binary(op, _) => calculator.binary(*op, &part(0, leaves)?, &part(1, leaves)?),
            Expr::Select(parts) => {
                let values = (0..parts.len()).map(|at| part(at, leaves));
                let values = values.collect::<Result<Vec<_>, _>>()?;
                let index = self.of(self.operand_type(expr, 0, ty, leaves));
                index.choice(&values[0], values.len() - 1).map(|at| values[1 + at].clone())
            }
            Expr::Convert(conversion, _) => {
                self.convert(*conversion, self.operand_type(expr, 0, ty, leaves), &part(0, leaves)?)
            }
            _ => {
                let holds = !part(0, leaves)?.is_zero();
                return part(if holds { 1 } else { 2 }, leaves);
            }
        };
        outcome.map_err(|cause| leaves.fault(cause))
    }

    fn operand_type(
        &self,
        expr: &Expr,
        at: usize,
        ty: Option<Type>,
        leaves: &impl Leaves,
    ) -> Option<Type> {
        let declared = |register| leaves.type_of(register);
        Typing { domain: &self.domain, declared: &declared }.of_operand(expr, at, ty)
    }

    fn convert(
        &self,
        conversion: Conversion,
        from: Option<Type>,
        value: &Number,
    ) -> Result<Number, Cause> {
        let is_trusted = matches!(conversion, Conversion::As(_));
        let to = Scalar::new(conversion.target(), self.overflow == Overflow::Fault && !is_trusted);
        let word = match from.and_then(|from| Some((from, Scalar::new(from, false).import(value)?)))
        {
            Some((from, word)) if is_trusted && from.is_float() && !to.ty.is_float() => {
                to.wrapped(Scalar::float(word) as i64)
            }
            Some((from, word)) => to.converted(from, word)?,
            None => to.of_exact(value)?,
        };
        Ok(to.export(&word))
    }
}

/// What [`Calculators::evaluate`] asks of its caller.
pub trait Leaves {
    /// Why there is no value.
    type Error;
    /// The value of a static part.
    fn exact(&mut self, expr: &Expr) -> Result<Number, Self::Error>;
    /// The type that an operand declares.
    fn type_of(&self, register: Register) -> Option<Type>;
    /// The value of an operand, in its type.
    fn register(&mut self, register: Register) -> Result<Number, Self::Error>;
    /// The error for a constant that a type or a domain lacks.
    fn misfit(&self, number: &Number, ty: &str) -> Self::Error;
    /// The error for an operator that has no result.
    fn fault(&self, cause: Cause) -> Self::Error;
}
