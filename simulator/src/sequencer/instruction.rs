//! Instructions with their static parts lifted out as constants.

use crate::domain::{Arithmetic, Outcome};
use crate::error::{At, ProgramError};
use crate::program::{Arm, Binary, Expr, Origin, Register, Side, Unary, is_fixed};
use crate::{Calculator, Domain, Number, Setting};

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
}

/// Simultaneous assignments. A constant that follows a loop counter travels with the
/// instruction as an immediate operand, and does not make it another instruction.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Instruction {
    /// In the order of their targets, so that equal instructions compare equal.
    pub(crate) assignments: Vec<(Register, Term)>,
    pub(crate) constants: Vec<Expr>,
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
    pub(crate) fn lower(arm: &Arm, domain: &Domain) -> Result<Self, ProgramError> {
        let mut sorted: Vec<_> = arm.assignments.iter().collect();
        sorted.sort_unstable_by_key(|assignment| assignment.target);
        let mut instruction = Self::default();
        for (at, assignment) in sorted.iter().enumerate() {
            let term = instruction.term(&assignment.value, domain, assignment.origin)?;
            instruction.assignments.push((assignment.target, term));
            if sorted[..at].iter().all(|earlier| earlier.value != assignment.value) {
                instruction.operators += assignment.value.operators();
            }
        }
        instruction.is_fixed =
            instruction.constants.iter().chain(&instruction.exponents).all(is_fixed);
        Ok(instruction)
    }

    fn term(&mut self, expr: &Expr, domain: &Domain, origin: Origin) -> Result<Term, ProgramError> {
        let lacks = |symbol: &str| {
            ProgramError::new(origin, format!("the domain `{domain}` has no `{symbol}`")).hint(
                format!(
                    "choose another with `domain` in the file, or with {}",
                    Setting::new("domain")
                ),
            )
        };
        Ok(match expr {
            Expr::Register(register, side) => {
                if let Some(side) = side
                    && !self.links.contains(&(*register, *side))
                {
                    self.links.push((*register, *side));
                }
                Term::Register(*register, *side)
            }
            _ if expr.is_static() => Term::Constant(lift(&mut self.constants, expr)),
            Expr::Unary(op, _) if !domain.has_unary(*op) => return Err(lacks(op.symbol())),
            Expr::Binary(op, _) if !domain.has_binary(*op) => return Err(lacks(op.symbol())),
            Expr::Binary(Binary::Pow, parts) if !parts[1].is_static() => {
                return Err(ProgramError::new(origin, "an exponent must be static"));
            }
            _ => {
                let mut operand = |at: usize| self.term(&expr.operands()[at], domain, origin);
                match expr {
                    Expr::Unary(op, _) => Term::Unary(*op, Box::new(operand(0)?)),
                    Expr::Binary(Binary::Pow, parts) => {
                        Term::Power(Box::new(operand(0)?), lift(&mut self.exponents, &parts[1]))
                    }
                    Expr::Binary(op, _) => Term::Binary(*op, Box::new([operand(0)?, operand(1)?])),
                    Expr::Select(parts) => {
                        Term::Select((0..parts.len()).map(operand).collect::<Result<_, _>>()?)
                    }
                    _ => Term::If(Box::new([operand(0)?, operand(1)?, operand(2)?])),
                }
            }
        })
    }

    #[inline]
    pub(crate) fn writes(&self, register: Register) -> bool {
        self.assignments.iter().any(|(target, _)| *target == register)
    }

    /// Overwrites `immediates` with the values of the static parts.
    pub(crate) fn immediates(
        &self,
        variables: &[i64],
        values: &Values,
        origin: Origin,
        immediates: &mut Immediates<Number>,
    ) -> Result<(), ProgramError> {
        immediates.constants.clear();
        immediates.exponents.clear();
        for expr in &self.constants {
            immediates.constants.push(values.admit(expr.value(variables).at(origin)?, origin)?);
        }
        for expr in &self.exponents {
            immediates.exponents.push(expr.integer(variables).at(origin)?);
        }
        Ok(())
    }
}

fn lift(table: &mut Vec<Expr>, expr: &Expr) -> usize {
    let folded = is_fixed(expr).then(|| expr.value(&[]).ok()).flatten();
    table.push(folded.map_or_else(|| expr.clone(), Expr::Constant));
    table.len() - 1
}

/// Decides which static values a domain can hold.
pub(crate) struct Values {
    pub(crate) domain: Domain,
    pub(crate) calculator: Calculator,
}

impl Values {
    pub(crate) fn admit(&self, number: Number, origin: Origin) -> Result<Number, ProgramError> {
        if number.to_i64().is_none() && self.calculator.convert(&number).is_none() {
            let message = format!("the constant {number} is not a value of `{}`", self.domain);
            return Err(ProgramError::new(origin, message));
        }
        Ok(number)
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
            Self::Select(parts) => any(parts),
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
            Self::Select(parts) => {
                let mut values = parts.iter().map(value).collect::<Result<Vec<_>, _>>()?;
                Ok(values.swap_remove(1 + arithmetic.choice(&values[0], parts.len() - 1)?))
            }
        }
    }
}
