//! Expressions: the right sides of assignments, and the static sizes, subscripts and conditions.

use std::sync::Arc;

use super::{Binary, Register, Side, Unary};
use crate::{Number, Type};

/// An expression. One with no [`Expr::Register`] and no function that floats round, such as `sqrt`,
/// is *static*: it is evaluated exactly, whatever the domain.
/// `+ - * /` and unary `-` build expressions from expressions.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Expr {
    /// A real number.
    Constant(Number),
    /// A constant that prints as the name of one of the program's parameters.
    Parameter(Arc<str>, i64),
    /// A static variable, by its place among those in scope: first the arguments of the
    /// enclosing `sub`, then the counters of the enclosing loops, outermost first.
    Variable(usize),
    /// The row of a cell, in conditions and host statements.
    Row,
    /// The column of a cell, in conditions and host statements.
    Col,
    /// A register of the cell itself, or of its neighbour on one side.
    Register(Register, Option<Side>),
    /// An operator and its operand.
    Unary(Unary, Box<Expr>),
    /// An operator and its operands.
    Binary(Binary, Box<[Expr; 2]>),
    /// `if c then a else b`, which evaluates one branch.
    If(Box<[Expr; 3]>),
    /// `select(k, v0, v1, ...)`: `k`, and then from 1 to [`Expr::MAX_CHOICES`] choices. It is one
    /// operator, which evaluates all its operands and gives choice `k`. Any other `k` is a fault.
    Select(Box<[Expr]>),
    /// A value in another type. It is never static.
    Convert(Conversion, Box<Expr>),
}

/// How a value gets another type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Conversion {
    /// `i8(x)`. Between integers it wraps. From a float it truncates, and faults out of range.
    To(Type),
    /// `as_i8(x)`, for a value that is known to be one of the type. It is free, and never faults.
    As(Type),
    /// [`Self::To`], where that is known to lose nothing, and so to be free.
    #[doc(hidden)]
    Widening(Type),
}

impl Conversion {
    /// The type of its result.
    pub fn target(self) -> Type {
        let (Self::To(ty) | Self::As(ty) | Self::Widening(ty)) = self;
        ty
    }

    /// The one that the languages write as a function of this name.
    #[doc(hidden)]
    pub fn named(name: &str) -> Option<Self> {
        Type::named(name)
            .map(Self::To)
            .or_else(|| Type::named(name.strip_prefix("as_")?).map(Self::As))
    }

    /// This conversion of a value.
    pub fn of(self, value: Expr) -> Expr {
        Expr::Convert(self, Box::new(value))
    }
}

impl Expr {
    /// The condition that always holds.
    pub const TRUE: Self = Self::Constant(Number::ONE);

    /// The most choices of an [`Expr::Select`].
    pub const MAX_CHOICES: usize = 256;

    /// `op self`.
    #[must_use]
    pub fn unary(self, op: Unary) -> Self {
        Self::Unary(op, Box::new(self))
    }

    /// `self op right`.
    #[must_use]
    pub fn binary(self, op: Binary, right: impl Into<Self>) -> Self {
        Self::Binary(op, Box::new([self, right.into()]))
    }

    /// `if self then yes else no`.
    #[must_use]
    pub fn choose(self, yes: Self, no: Self) -> Self {
        Self::If(Box::new([self, yes, no]))
    }

    /// `select(self, choices...)`.
    #[must_use]
    pub fn select(self, choices: impl IntoIterator<Item = Self>) -> Self {
        Self::Select(std::iter::once(self).chain(choices).collect())
    }

    /// The conjunction of some conditions, leaving out those that are [`Self::TRUE`].
    pub fn all(conditions: impl IntoIterator<Item = Self>) -> Self {
        (conditions.into_iter().filter(|condition| *condition != Self::TRUE))
            .reduce(|left, right| left.binary(Binary::And, right))
            .unwrap_or(Self::TRUE)
    }
}

impl From<Number> for Expr {
    fn from(value: Number) -> Self {
        Self::Constant(value)
    }
}

impl From<i64> for Expr {
    fn from(value: i64) -> Self {
        Self::Constant(value.into())
    }
}

impl From<Register> for Expr {
    fn from(register: Register) -> Self {
        Self::Register(register, None)
    }
}

macro_rules! overload {
    ($($op:ident $method:ident),*) => {$(
        impl<T: Into<Expr>> std::ops::$op<T> for Expr {
            type Output = Self;

            fn $method(self, right: T) -> Self {
                self.binary(Binary::$op, right)
            }
        }
    )*};
}
overload!(Add add, Sub sub, Mul mul, Div div);

impl std::ops::Neg for Expr {
    type Output = Self;

    fn neg(self) -> Self {
        self.unary(Unary::Neg)
    }
}
