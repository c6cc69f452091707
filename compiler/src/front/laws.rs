//! What the values of a system allow: which operators may be regrouped, and which may fault.

use systole_simulator::program::{Binary, Conversion, Expr, Unary, is_fixed};
use systole_simulator::{Domain, Overflow, Type};

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Laws {
    /// Whether anything declares a type, or converts to one.
    pub(crate) is_typed: bool,
    /// Whether an integer that wraps is a fault.
    checks: bool,
    /// The type of the domain, if that is a word.
    word: Option<Type>,
    is_unbounded: bool,
    /// Whether every value can be divided by any integer but 0.
    has_fractions: bool,
}

impl Laws {
    pub(crate) fn new(domain: &Domain, is_typed: bool, overflow: Overflow) -> Self {
        let has_words = is_typed || domain.word_bits().is_some();
        Self {
            is_typed,
            checks: has_words && overflow == Overflow::Fault,
            word: domain.as_type(),
            is_unbounded: matches!(domain, Domain::Rational | Domain::Complex | Domain::Int),
            has_fractions: !is_typed
                && (domain.is_float() || matches!(domain, Domain::Rational | Domain::Complex)),
        }
    }

    /// Whether sums and products of a type may be regrouped. Where overflow is a fault, the order
    /// decides whether there is one.
    pub(crate) fn is_exact(self, ty: Option<Type>) -> bool {
        ty.or(self.word).is_none_or(|ty| !ty.is_float() && !self.checks)
    }

    /// Whether a value of a type can grow until it is past the limit on length.
    pub(crate) fn is_unbounded(self, ty: Option<Type>) -> bool {
        self.is_unbounded && ty.is_none()
    }

    /// Whether any operator of a value can fault.
    pub(crate) fn can_fault(self, value: &Expr) -> bool {
        value.any(&mut |part| self.is_partial(part))
    }

    /// Whether the outermost operator of a value has no result for some operands.
    pub(crate) fn is_partial(self, value: &Expr) -> bool {
        let is_partial = match value {
            Expr::Binary(op, parts) => self.may_fail(*op, &parts[1]),
            Expr::Unary(op, _) => {
                op.is_partial() || self.checks && matches!(op, Unary::Neg | Unary::Abs)
            }
            Expr::Convert(Conversion::To(ty), _) => !ty.is_float(),
            _ => matches!(value, Expr::Select(_)),
        };
        is_partial && !value.is_static()
    }

    fn may_fail(self, op: Binary, right: &Expr) -> bool {
        use Binary::*;
        let right = || is_fixed(right).then(|| right.value(&[]).ok()?.to_i64())?;
        let bits = if self.is_typed {
            8
        } else {
            self.word.filter(|ty| !ty.is_float()).map_or(32, Type::bits)
        };
        let is_divisor = || right().is_some_and(|word| word << (64 - bits) != 0);
        match op {
            Add | Sub | Mul | Div | FloorDiv | Pow | Shl if self.checks => true,
            Div => !(self.has_fractions && is_divisor()),
            FloorDiv | Rem => !is_divisor(),
            Pow | Shl | Shr => !right().is_some_and(|count| (0..1 << 16).contains(&count)),
            _ => op == InvMod,
        }
    }
}
