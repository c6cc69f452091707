//! Expressions: the right sides of assignments, and the static sizes, subscripts and conditions.

use std::sync::Arc;

use super::{Register, Side};
use crate::Number;

/// An operator with one operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[expect(missing_docs, reason = "`symbol` names each one")]
pub enum Unary {
    Neg,
    Not,
    Abs,
    Conj,
    Ctz,
    Bitlen,
}

impl Unary {
    /// The operators that are written as functions.
    #[doc(hidden)]
    pub const FUNCTIONS: &[Self] = &[Self::Abs, Self::Conj, Self::Ctz, Self::Bitlen];

    /// How the languages write it.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Neg => "-",
            Self::Not => "not",
            Self::Abs => "abs",
            Self::Conj => "conj",
            Self::Ctz => "ctz",
            Self::Bitlen => "bitlen",
        }
    }
}

/// An operator with two operands.
///
/// `And` and `Or` evaluate their right operand only if they need it. That of `Pow` is static.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[expect(missing_docs, reason = "`symbol` names each one")]
pub enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    FloorDiv,
    Rem,
    Pow,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    And,
    Or,
    Min,
    Max,
    InvMod,
    BitAnd,
    BitOr,
    BitXor,
    Shl,
    Shr,
}

impl Binary {
    /// The operators that are written as functions.
    #[doc(hidden)]
    pub const FUNCTIONS: &[Self] = &[
        Self::Min,
        Self::Max,
        Self::InvMod,
        Self::BitAnd,
        Self::BitOr,
        Self::BitXor,
        Self::Shl,
        Self::Shr,
    ];

    /// How the languages write it.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Sub => "-",
            Self::Mul => "*",
            Self::Div => "/",
            Self::FloorDiv => "//",
            Self::Rem => "%",
            Self::Pow => "^",
            Self::Eq => "==",
            Self::Ne => "!=",
            Self::Lt => "<",
            Self::Le => "<=",
            Self::Gt => ">",
            Self::Ge => ">=",
            Self::And => "and",
            Self::Or => "or",
            Self::Min => "min",
            Self::Max => "max",
            Self::InvMod => "invmod",
            Self::BitAnd => "band",
            Self::BitOr => "bor",
            Self::BitXor => "bxor",
            Self::Shl => "shl",
            Self::Shr => "shr",
        }
    }
}

/// An expression. One with no [`Expr::Register`] in it is *static*: it is evaluated exactly,
/// whatever the domain. `+ - * /` and unary `-` build expressions from expressions.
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
}

impl Expr {
    /// The condition that always holds.
    pub const TRUE: Self = Self::Constant(Number::ONE);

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
