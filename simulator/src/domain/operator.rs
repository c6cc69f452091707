//! The operators, and how the languages write them.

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
    Sqrt,
    Isqrt,
    Exp,
    Log,
    Sin,
    Cos,
    Round,
    Floor,
    Erf,
    Tanh,
}

impl Unary {
    /// The operators that are written as functions.
    #[doc(hidden)]
    pub const FUNCTIONS: &[Self] = &[
        Self::Abs,
        Self::Conj,
        Self::Ctz,
        Self::Bitlen,
        Self::Sqrt,
        Self::Isqrt,
        Self::Exp,
        Self::Log,
        Self::Sin,
        Self::Cos,
        Self::Erf,
        Self::Tanh,
        Self::Round,
        Self::Floor,
    ];

    /// Whether floats round its result. Such an operator has no value apart from a domain, so it
    /// is never static: a cell applies it, even to a constant.
    #[doc(hidden)]
    pub fn is_rounded(self) -> bool {
        use Unary::*;
        matches!(self, Sqrt | Exp | Log | Sin | Cos | Erf | Tanh)
    }

    /// Whether some operand has no result.
    #[doc(hidden)]
    pub fn is_partial(self) -> bool {
        matches!(self, Self::Sqrt | Self::Isqrt | Self::Log)
    }

    /// How the languages write it.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Neg => "-",
            Self::Not => "not",
            Self::Abs => "abs",
            Self::Conj => "conj",
            Self::Ctz => "ctz",
            Self::Bitlen => "bitlen",
            Self::Sqrt => "sqrt",
            Self::Isqrt => "isqrt",
            Self::Exp => "exp",
            Self::Log => "log",
            Self::Sin => "sin",
            Self::Cos => "cos",
            Self::Round => "round",
            Self::Floor => "floor",
            Self::Erf => "erf",
            Self::Tanh => "tanh",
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
