//! Evaluates static expressions exactly.

use super::{Binary, Expr, Unary};
use crate::domain::{Arithmetic, Fractions, Integers, Operators, short_binary};
use crate::error::{At, ProgramError};
use crate::origin::Origin;
use crate::{Cause, Domain, Limits, Number};

const FRACTIONS: Fractions = Fractions { max_bits: Limits::BITS };
const INTEGERS: Integers = Integers { max_bits: Limits::BITS };

/// Why a static expression has no value.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum StaticError {
    /// An operator has no result.
    #[error("{0} in a static expression")]
    Arithmetic(Cause),
    /// A value is too long.
    #[error("this is past the limit on static values ({} bits)", Limits::BITS)]
    TooLong,
    /// An integer is needed.
    #[error("an integer is needed here, but the value is {0}")]
    NotAnInteger(Number),
    /// A size, subscript or bound does not fit a word.
    #[error("this is past the limit on static integers (64 bits)")]
    Overflow,
    /// It reads a register, or a variable that is not in scope.
    #[error("this expression is not static")]
    NotStatic,
}

impl<T> At<T> for Result<T, StaticError> {
    #[inline]
    fn at(self, origin: Origin) -> Result<T, ProgramError> {
        self.map_err(|error| ProgramError::new(origin, error.to_string()))
    }
}

impl From<Cause> for StaticError {
    fn from(cause: Cause) -> Self {
        if cause == Cause::TooLong { Self::TooLong } else { Self::Arithmetic(cause) }
    }
}

/// The values of the names that a static expression may use.
#[derive(Clone, Copy, Default)]
pub(crate) struct Scope<'a> {
    pub(crate) variables: &'a [i64],
    pub(crate) row: i64,
    pub(crate) col: i64,
}

impl Expr {
    /// The exact value of a static expression, given the values of its variables.
    pub fn value(&self, variables: &[i64]) -> Result<Number, StaticError> {
        Scope { variables, ..Scope::default() }.value(self)
    }

    /// [`Self::value`], for a size, a subscript or a bound.
    pub fn integer(&self, variables: &[i64]) -> Result<i64, StaticError> {
        Scope { variables, ..Scope::default() }.integer(self)
    }
}

impl Scope<'_> {
    pub(crate) fn integer(&self, expr: &Expr) -> Result<i64, StaticError> {
        if let Some(word) = self.word(expr) {
            return Ok(word);
        }
        let value = self.exact(expr)?;
        value.to_i64().ok_or_else(|| not_a_word(value))
    }

    pub(crate) fn value(&self, expr: &Expr) -> Result<Number, StaticError> {
        self.word(expr).map_or_else(|| self.exact(expr), |word| Ok(word.into()))
    }

    pub(crate) fn holds(&self, expr: &Expr) -> Result<bool, StaticError> {
        self.word(expr).map_or_else(|| Ok(!self.exact(expr)?.is_zero()), |word| Ok(word != 0))
    }

    /// The common case, in which every part fits a word. `None` leaves it to [`Self::exact`].
    fn word(&self, expr: &Expr) -> Option<i64> {
        match expr {
            Expr::Constant(number) => number.to_i64(),
            Expr::Parameter(_, value) => Some(*value),
            Expr::Variable(slot) => self.variables.get(*slot).copied(),
            Expr::Row => Some(self.row),
            Expr::Col => Some(self.col),
            Expr::Unary(Unary::Neg, a) => self.word(a)?.checked_neg(),
            Expr::Binary(op, operands) => {
                let (a, b) = (self.word(&operands[0])?, self.word(&operands[1])?);
                short_binary(*op, a.into(), b.into())?.try_into().ok()
            }
            _ => None,
        }
    }

    fn exact(&self, expr: &Expr) -> Result<Number, StaticError> {
        match expr {
            Expr::Constant(number) => Ok(number.clone()),
            Expr::If(parts) => {
                let holds = !self.exact(&parts[0])?.is_zero();
                self.exact(&parts[if holds { 1 } else { 2 }])
            }
            Expr::Select(parts) => {
                let values = parts.iter().map(|part| self.exact(part));
                let mut values = values.collect::<Result<Vec<_>, _>>()?;
                let (k, choices) = values.split_first().ok_or(Cause::OutOfRange)?;
                let chosen = FRACTIONS.apply_choice(k, choices.len())?;
                Ok(values.swap_remove(1 + chosen))
            }
            Expr::Unary(op, _) if op.is_rounded() => Err(StaticError::NotStatic),
            Expr::Unary(op, a) if Domain::Rational.has_unary(*op) => {
                Ok(FRACTIONS.apply_unary(*op, &self.exact(a)?)?)
            }
            Expr::Unary(op, a) => Ok(INTEGERS.apply_unary(*op, &whole(self.exact(a)?)?)?),
            Expr::Binary(op, operands) => {
                let a = self.exact(&operands[0])?;
                match op {
                    Binary::And if a.is_zero() => Ok(Number::ZERO),
                    Binary::Or if !a.is_zero() => Ok(Number::ONE),
                    _ => apply(*op, a, self.exact(&operands[1])?),
                }
            }
            leaf => self.word(leaf).map(Number::from).ok_or(StaticError::NotStatic),
        }
    }
}

fn apply(op: Binary, a: Number, b: Number) -> Result<Number, StaticError> {
    Ok(match op {
        Binary::Pow if b.to_i64().is_none() => return Err(not_a_word(b)),
        _ if Domain::Rational.has_binary(op) => FRACTIONS.apply_binary(op, &a, &b)?,
        _ => INTEGERS.apply_binary(op, &whole(a)?, &whole(b)?)?,
    })
}

fn whole(value: Number) -> Result<Number, StaticError> {
    match INTEGERS.import(&value) {
        Some(_) => Ok(value),
        None => Err(StaticError::NotAnInteger(value)),
    }
}

fn not_a_word(value: Number) -> StaticError {
    whole(value).err().unwrap_or(StaticError::Overflow)
}
