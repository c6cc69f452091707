//! From the assignments of an arm to an instruction for the carrier.

use super::instruction::{Instruction, Term};
use crate::carrier::Carrier;
use crate::domain::Foreign;
use crate::domain::foreign::Operator;
use crate::error::ProgramError;
use crate::program::{
    Arm, Binary, Conversion, Expr, Names, Origin, Program, Typing, Unary, is_fixed,
};
use crate::{Setting, Type};

impl Instruction {
    pub(crate) fn lower(
        arm: &Arm,
        program: &Program,
        carrier: &Carrier,
    ) -> Result<Self, ProgramError> {
        let mut sorted: Vec<_> = arm.assignments.iter().collect();
        sorted.sort_unstable_by_key(|assignment| assignment.target);
        let mut instruction = Self::default();
        for (at, assignment) in sorted.iter().enumerate() {
            let (value, origin) = (&assignment.value, assignment.origin);
            let ty = carrier.type_of(assignment.target);
            let (term, operators) = carrier.with_typing(|typing| {
                if !carrier.is_plain() {
                    typing.check(value, ty).map_err(|mismatch| {
                        let names = Names { registers: &program.registers, variables: &[] };
                        let (message, hint) =
                            mismatch.explained(&names.expr(mismatch.part), &carrier.written);
                        ProgramError::new(origin, message).hint(hint)
                    })?;
                }
                let operators = if carrier.is_plain() {
                    value.operators()
                } else {
                    typing.marked(value).operators()
                };
                let mut lowering =
                    Lowering { instruction: &mut instruction, carrier, typing, origin };
                Ok((lowering.term(value, ty)?, operators))
            })?;
            instruction.assignments.push((assignment.target, term));
            if sorted[..at].iter().all(|earlier| earlier.value != assignment.value) {
                instruction.operators += operators;
            }
        }
        instruction.is_fixed =
            instruction.constants.iter().chain(&instruction.exponents).all(is_fixed);
        Ok(instruction)
    }
}

struct Lowering<'a> {
    instruction: &'a mut Instruction,
    carrier: &'a Carrier,
    typing: Typing<'a>,
    origin: Origin,
}

impl Lowering<'_> {
    fn term(&mut self, expr: &Expr, ty: Option<Type>) -> Result<Term, ProgramError> {
        if let Some(leaf) = self.leaf(expr, ty)? {
            return Ok(leaf);
        }
        let count =
            if matches!(expr, Expr::Binary(Binary::Pow, _)) { 1 } else { expr.operands().len() };
        let mut operands = Vec::with_capacity(count);
        for (at, operand) in expr.operands()[..count].iter().enumerate() {
            let own =
                if self.carrier.is_plain() { None } else { self.typing.of_operand(expr, at, ty) };
            operands.push((self.term(operand, own)?, own));
        }
        Ok(self.operator(expr, ty, operands))
    }

    /// A register or a constant. Otherwise it checks that the type has the operator.
    #[inline(never)]
    fn leaf(&mut self, expr: &Expr, ty: Option<Type>) -> Result<Option<Term>, ProgramError> {
        let domain = ty.map_or_else(|| self.carrier.written.clone(), Type::domain);
        let symbol = match expr {
            Expr::Register(register, side) => {
                let links = &mut self.instruction.links;
                links.extend(
                    side.map(|side| (*register, side)).filter(|link| !links.contains(link)),
                );
                return Ok(Some(Term::Register(*register, *side)));
            }
            _ if expr.is_static() => return Ok(Some(self.constant(expr, ty))),
            Expr::Unary(op, _) if !domain.has_unary(*op) => op.symbol(),
            Expr::Binary(op, _) if !domain.has_binary(*op) => op.symbol(),
            Expr::Binary(Binary::Pow, parts) if !parts[1].is_static() => {
                return Err(ProgramError::new(self.origin, "an exponent must be static"));
            }
            _ => return Ok(None),
        };
        Err(match ty.filter(|_| ty != self.carrier.written.as_type()) {
            Some(ty) => {
                ProgramError::new(self.origin, format!("the type `{ty}` has no `{symbol}`"))
                    .hint("convert its operand to a type that has")
            }
            None => {
                ProgramError::new(self.origin, format!("the domain `{domain}` has no `{symbol}`"))
                    .hint(format!(
                        "choose another with `domain` in the file, or with {}",
                        Setting::new("domain")
                    ))
            }
        })
    }

    fn constant(&mut self, expr: &Expr, ty: Option<Type>) -> Term {
        let value = is_fixed(expr).then(|| expr.value(&[]).ok()).flatten();
        let carried = value.clone().and_then(|value| self.carrier.encode(value, ty));
        if let Some(narrow) =
            ty.filter(|ty| carried.is_none() && self.carrier.scalar(*ty).checks && *ty != Type::I64)
        {
            let long = self.constant(expr, Some(Type::I64));
            return self.foreign(narrow, Operator::Convert(Some(Type::I64)), vec![long]);
        }
        self.instruction.types.push(ty.filter(|_| carried.is_none()));
        self.instruction
            .constants
            .push(carried.or(value).map_or_else(|| expr.clone(), Expr::Constant));
        Term::Constant(self.instruction.constants.len() - 1)
    }

    fn foreign(&self, ty: Type, operator: Operator, operands: Vec<Term>) -> Term {
        Term::Foreign(Foreign { scalar: self.carrier.scalar(ty), operator }, operands.into())
    }

    /// A term that is 0 just when a value is. The bits of -0 are not.
    fn test(&mut self, (term, ty): (Term, Option<Type>)) -> Term {
        match ty.filter(|_| self.carrier.hides(ty)) {
            Some(float) => {
                let zero = self.constant(&0.into(), ty);
                self.foreign(float, Operator::Binary(Binary::Ne), vec![term, zero])
            }
            None => term,
        }
    }

    /// The type in which an operator runs, unless the carrier's own gives the same.
    fn foreign_type(&self, expr: &Expr, ty: Option<Type>) -> Option<Type> {
        use Binary::*;
        let (ty, carrier) = (ty?, self.carrier);
        let keeps_values = matches!(
            expr,
            Expr::Unary(Unary::Not | Unary::Conj, _)
                | Expr::Binary(Eq | Ne | Lt | Le | Gt | Ge | Min | Max, _)
        );
        let is_own = carrier.domain.as_type() == Some(ty) && !carrier.scalar(ty).checks
            || keeps_values
                && carrier.domain.as_type().is_some_and(|own| own.is_float() == ty.is_float());
        (!is_own).then_some(ty)
    }

    #[inline(never)]
    fn operator(
        &mut self,
        expr: &Expr,
        ty: Option<Type>,
        mut operands: Vec<(Term, Option<Type>)>,
    ) -> Term {
        let first = operands.remove(0);
        let (foreign, mut rest) = (self.foreign_type(expr, ty), operands.into_iter());
        let mut next = || rest.next().expect("the operator fixes the number of operands");
        match (expr, foreign) {
            (Expr::Convert(conversion, _), _) => self.conversion(*conversion, first),
            (Expr::If(_), _) => Term::If(Box::new([self.test(first), next().0, next().0])),
            (Expr::Binary(op @ (Binary::And | Binary::Or), _), _) => {
                let truth = Term::Binary(*op, Box::new([self.test(first), self.test(next())]));
                match ty.filter(|_| self.carrier.hides(ty)) {
                    Some(float) => {
                        self.foreign(float, Operator::Convert(Some(Type::U8)), vec![truth])
                    }
                    None => truth,
                }
            }
            (Expr::Binary(Binary::Pow, parts), _) => {
                let exponent = is_fixed(&parts[1]).then(|| parts[1].value(&[]).ok()).flatten();
                let at = self.instruction.exponents.len();
                self.instruction
                    .exponents
                    .push(exponent.map_or_else(|| parts[1].clone(), Expr::Constant));
                match foreign {
                    Some(ty) => self.foreign(ty, Operator::Power(at), vec![first.0]),
                    None => Term::Power(Box::new(first.0), at),
                }
            }
            (Expr::Unary(op, _), Some(ty)) => self.foreign(ty, Operator::Unary(*op), vec![first.0]),
            (Expr::Unary(op, _), None) => Term::Unary(*op, Box::new(first.0)),
            (Expr::Binary(op, _), Some(ty)) => {
                self.foreign(ty, Operator::Binary(*op), vec![first.0, next().0])
            }
            (Expr::Binary(op, _), None) => Term::Binary(*op, Box::new([first.0, next().0])),
            _ => {
                let index = match first {
                    (term, Some(float)) if self.carrier.hides(Some(float)) => {
                        self.foreign(float, Operator::Index, vec![term])
                    }
                    (term, _) => term,
                };
                Term::Select([index].into_iter().chain(rest.map(|(term, _)| term)).collect())
            }
        }
    }

    fn conversion(&self, conversion: Conversion, (term, from): (Term, Option<Type>)) -> Term {
        let to = conversion.target();
        let is_carried_alike = self.carrier.hides(Some(to)) == self.carrier.hides(from);
        match (conversion, from) {
            (_, Some(from)) if to.holds(from) && is_carried_alike => term,
            (Conversion::As(_), Some(from)) => self.foreign(to, Operator::Take(from), vec![term]),
            _ => self.foreign(to, Operator::Convert(from), vec![term]),
        }
    }
}
