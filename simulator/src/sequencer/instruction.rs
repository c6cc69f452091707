//! Instructions with their static parts lifted out as constants.

use crate::carrier::Carrier;
use crate::domain::{Arithmetic, Foreign, Outcome};
use crate::error::{At, ProgramError};
use crate::program::{Binary, Expr, Origin, Register, Side, Unary};
use crate::{Number, Type};

/// The part of an expression that a cell evaluates.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Term {
    /// A place in [`Instruction::constants`].
    Constant(usize),
    Register(Register, Option<Side>),
    Unary(Unary, Box<Term>),
    /// Never `^`. `and` and `or` are lazy.
    Binary(Binary, Box<[Term; 2]>),
    /// The exponent is a place in [`Instruction::exponents`].
    Power(Box<Term>, usize),
    If(Box<[Term; 3]>),
    /// The index, and then the choices.
    Select(Box<[Term]>),
    /// An operator of another type than the carrier's, with one operand or two.
    Foreign(Foreign, Box<[Term]>),
}

/// Simultaneous assignments. A constant that follows a loop counter travels with the
/// instruction as an immediate operand, and does not make it another instruction.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Instruction {
    /// In the order of their targets, so that equal instructions compare equal.
    pub(crate) assignments: Vec<(Register, Term)>,
    pub(crate) constants: Vec<Expr>,
    /// The type of each constant, unless it is a value of the carrier already.
    pub(super) types: Vec<Option<Type>>,
    pub(crate) exponents: Vec<Expr>,
    /// Each neighbour's register that is read, once.
    pub(crate) links: Vec<(Register, Side)>,
    pub(crate) operators: usize,
    /// Whether the immediates are the same in every diagonal.
    pub(crate) is_fixed: bool,
}

/// The values of an instruction's static parts in one diagonal.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Immediates<V> {
    pub(crate) constants: Vec<V>,
    pub(crate) exponents: Vec<i64>,
}

impl Immediates<Number> {
    pub(crate) const NONE: Self = Self { constants: Vec::new(), exponents: Vec::new() };

    /// The sequencer has checked that each constant is in the domain.
    pub(crate) fn import<A: Arithmetic>(&self, arithmetic: &A) -> Immediates<A::Value> {
        let constants = self.constants.iter().filter_map(|number| arithmetic.import(number));
        Immediates { constants: constants.collect(), exponents: self.exponents.clone() }
    }
}

impl Instruction {
    #[inline]
    pub(crate) fn writes(&self, register: Register) -> bool {
        self.assignments.iter().any(|(target, _)| *target == register)
    }

    /// Overwrites `immediates` with the values of the static parts.
    pub(crate) fn immediates(
        &self,
        variables: &[i64],
        carrier: &Carrier,
        origin: Origin,
        immediates: &mut Immediates<Number>,
    ) -> Result<(), ProgramError> {
        immediates.constants.clear();
        immediates.exponents.clear();
        for (expr, ty) in self.constants.iter().zip(&self.types) {
            immediates.constants.push(carrier.admit(
                expr.value(variables).at(origin)?,
                *ty,
                origin,
            )?);
        }
        for expr in &self.exponents {
            immediates.exponents.push(expr.integer(variables).at(origin)?);
        }
        Ok(())
    }
}

impl Term {
    /// Whether any part reads this register on this side.
    pub(crate) fn reads(&self, register: Register, side: Option<Side>) -> bool {
        let any = |parts: &[Self]| parts.iter().any(|part| part.reads(register, side));
        match self {
            Self::Constant(_) => false,
            Self::Register(read, on) => (*read, *on) == (register, side),
            Self::Unary(_, a) | Self::Power(a, _) => a.reads(register, side),
            Self::Binary(_, parts) => any(&parts[..]),
            Self::If(parts) => any(&parts[..]),
            Self::Select(parts) | Self::Foreign(_, parts) => any(parts),
        }
    }

    /// The value in one cell, which sees registers through `read`.
    pub(crate) fn evaluate<A: Arithmetic>(
        &self,
        arithmetic: &A,
        immediates: &Immediates<A::Value>,
        read: &impl Fn(Register, Option<Side>) -> A::Value,
    ) -> Outcome<A> {
        let value = |term: &Self| term.evaluate(arithmetic, immediates, read);
        match self {
            Self::Constant(at) => Ok(immediates.constants[*at].clone()),
            Self::Register(register, side) => Ok(read(*register, *side)),
            Self::Unary(op, a) => arithmetic.unary(*op, &value(a)?),
            Self::Binary(op, operands) => {
                let a = value(&operands[0])?;
                match op {
                    Binary::And if arithmetic.is_zero(&a) => Ok(arithmetic.truth(false)),
                    Binary::Or if !arithmetic.is_zero(&a) => Ok(arithmetic.truth(true)),
                    _ => arithmetic.binary(*op, &a, &value(&operands[1])?),
                }
            }
            Self::Power(base, at) => arithmetic.power(&value(base)?, immediates.exponents[*at]),
            Self::If(parts) => {
                value(&parts[if arithmetic.is_zero(&value(&parts[0])?) { 2 } else { 1 }])
            }
            Self::Foreign(op, parts) => {
                let (a, b) = (value(&parts[0])?, parts.get(1).map(value).transpose()?);
                op.apply(arithmetic, [&a, b.as_ref().unwrap_or(&a)], &immediates.exponents)
            }
            Self::Select(parts) => {
                let mut values = parts.iter().map(value).collect::<Result<Vec<_>, _>>()?;
                Ok(values.swap_remove(1 + arithmetic.choice(&values[0], parts.len() - 1)?))
            }
        }
    }
}
