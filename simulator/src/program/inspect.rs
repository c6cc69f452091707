//! Looks into expressions. The compiler needs this too, but it is no part of the promised API.

use super::{Binary, Conversion, Expr, Register, Side};

#[doc(hidden)]
impl Expr {
    /// The conditions that `and` joins at the top of this one.
    pub fn conjuncts(&self) -> Vec<&Self> {
        match self {
            Self::Binary(Binary::And, parts) => parts.iter().flat_map(Self::conjuncts).collect(),
            _ if *self == Self::TRUE => Vec::new(),
            _ => vec![self],
        }
    }

    /// The direct operands.
    #[inline]
    pub fn operands(&self) -> &[Self] {
        match self {
            Self::Unary(_, operand) | Self::Convert(_, operand) => std::slice::from_ref(operand),
            Self::Binary(_, operands) => &operands[..],
            Self::If(operands) => &operands[..],
            Self::Select(operands) => operands,
            _ => &[],
        }
    }

    /// Whether `test` holds for this expression or for any part of it.
    pub fn any(&self, test: &mut impl FnMut(&Self) -> bool) -> bool {
        test(self) || self.operands().iter().any(|operand| operand.any(test))
    }

    /// A copy in which each outermost part that `replace` answers for is replaced.
    #[must_use]
    pub fn rewrite(&self, replace: &mut impl FnMut(&Self) -> Option<Self>) -> Self {
        self.rewritten(replace)
    }

    /// Not generic, so that the locals of `replace` take no room at each level of a deep expression.
    fn rewritten(&self, replace: &mut dyn FnMut(&Self) -> Option<Self>) -> Self {
        if let Some(replacement) = replace(self) {
            return replacement;
        }
        let mut inner = |operand: &Self| operand.rewritten(replace);
        match self {
            Self::Unary(op, operand) => inner(operand).unary(*op),
            Self::Convert(conversion, operand) => conversion.of(inner(operand)),
            Self::Binary(op, operands) => {
                Self::Binary(*op, Box::new(operands.each_ref().map(inner)))
            }
            Self::If(operands) => Self::If(Box::new(operands.each_ref().map(inner))),
            Self::Select(operands) => Self::Select(operands.iter().map(inner).collect()),
            leaf => leaf.clone(),
        }
    }

    /// Whether its value needs no cell.
    pub fn is_static(&self) -> bool {
        !self.has_part(&Self::needs_a_cell)
    }

    /// [`Self::any`], in an order that tries the short side of a long chain first. Recursive walks
    /// ask at every level, and would otherwise go down the whole chain each time.
    fn has_part(&self, test: &impl Fn(&Self) -> bool) -> bool {
        match self.operands() {
            _ if test(self) => true,
            [left, right] if right.is_shallow(3) => right.has_part(test) || left.has_part(test),
            operands => operands.iter().any(|operand| operand.has_part(test)),
        }
    }

    fn is_shallow(&self, levels: usize) -> bool {
        self.operands().iter().all(|operand| levels > 0 && operand.is_shallow(levels - 1))
    }

    fn needs_a_cell(&self) -> bool {
        match self {
            Self::Register(..) | Self::Convert(..) => true,
            Self::Unary(op, _) => op.is_rounded(),
            _ => false,
        }
    }

    /// Every register that is read, with its side, from left to right.
    pub fn reads(&self) -> Vec<(Register, Option<Side>)> {
        let mut reads = Vec::new();
        self.any(&mut |part| {
            if let Self::Register(register, side) = part {
                reads.push((*register, *side));
            }
            false
        });
        reads
    }

    /// The operators that a cell applies; static parts are free, and so are some conversions.
    pub fn operators(&self) -> usize {
        self.operators_unless_static().unwrap_or(0)
    }

    fn operators_unless_static(&self) -> Option<usize> {
        let counts = self.operands().iter().filter_map(Self::operators_unless_static);
        let inner = counts.reduce(|a, b| a + b).or(self.needs_a_cell().then_some(0))?;
        let is_free = matches!(self, Self::Convert(Conversion::As(_) | Conversion::Widening(_), _));
        Some(inner + usize::from(!self.operands().is_empty() && !is_free))
    }
}

/// Whether the value is the same wherever and whenever it is evaluated.
pub fn is_fixed(expr: &Expr) -> bool {
    !expr.has_part(&|part| {
        matches!(part, Expr::Variable(_) | Expr::Row | Expr::Col) || part.needs_a_cell()
    })
}
