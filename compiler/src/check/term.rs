//! Symbolic values, as hashes. Two are equal if they apply the same operators to the same leaves.

use std::hash::{DefaultHasher, Hash, Hasher};

use systole_simulator::Number;
use systole_simulator::program::{Binary, Expr, Register, Side};

/// The checker gave up on one value, which lies too deep or too far back.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lost;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Term {
    /// A number that the host knows, and whether it is true.
    Constant(u64, bool),
    /// The operands of one associative and commutative operator, in any order.
    Run(Binary, u64),
    Other(u64),
}

pub(super) fn mix(a: u64, b: u64) -> u64 {
    let x = (a.rotate_left(23) ^ b).wrapping_add(0x9e37_79b9_7f4a_7c15);
    let x = (x ^ x >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ x >> 31
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

impl Term {
    /// A value that equals only itself.
    pub(super) fn leaf(name: impl Hash) -> Self {
        Self::Other(hash(name))
    }

    pub(super) fn constant(number: &Number) -> Self {
        Self::Constant(hash(number), !number.is_zero())
    }

    /// The value of a static expression at a point.
    pub(super) fn of_static(expr: &Expr, variables: &[i64]) -> Self {
        expr.value(variables).map_or(Self::leaf("no value"), |number| Self::constant(&number))
    }

    fn key(self) -> u64 {
        match self {
            Self::Constant(key, _) | Self::Other(key) => key,
            Self::Run(op, sum) => mix(op as u64, sum),
        }
    }
}

/// What is known at one place in an expression.
pub(super) struct Laws {
    /// Whether sums, products and the like may be regrouped.
    pub(super) is_exact: bool,
    /// The conditions of the branches around it, each with its truth.
    pub(super) assumed: Vec<(Term, bool)>,
}

/// Gives the leaves of expressions their values.
pub(super) trait Reader<At>: Sized {
    fn laws(&mut self) -> &mut Laws;
    fn read(&mut self, register: Register, side: Option<Side>, at: &At) -> Result<Term, Lost>;
    fn variables(at: &At) -> &[i64];

    fn value(&mut self, expr: &Expr, at: &At) -> Result<Term, Lost> {
        Ok(match self.unless_static(expr, at)? {
            Some(term) => term,
            None => Term::of_static(expr, Self::variables(at)),
        })
    }

    /// `None` for a static expression, which is evaluated whole or not at all.
    fn unless_static(&mut self, expr: &Expr, at: &At) -> Result<Option<Term>, Lost> {
        Ok(Some(match expr {
            Expr::Register(register, side) => self.read(*register, *side, at)?,
            Expr::Binary(op, parts) if !matches!(op, Binary::And | Binary::Or) => {
                let terms =
                    [self.unless_static(&parts[0], at)?, self.unless_static(&parts[1], at)?];
                if terms == [None; 2] {
                    return Ok(None);
                }
                let term = |side: usize| {
                    terms[side]
                        .unwrap_or_else(|| Term::of_static(&parts[side], Self::variables(at)))
                };
                joined(*op, term(0), term(1), self.laws().is_exact)
            }
            _ if expr.is_static() => return Ok(None),
            _ => self.other(expr, at)?,
        }))
    }

    #[inline(never)]
    fn other(&mut self, expr: &Expr, at: &At) -> Result<Term, Lost> {
        let (parts, first) = (expr.operands(), self.value(&expr.operands()[0], at)?);
        let (name, branches): (_, &[bool]) = match expr {
            Expr::If(_) => (hash("if"), &[true, false]),
            Expr::Binary(op, _) => (hash(op), &[*op == Binary::And]),
            Expr::Unary(op, _) => (hash(op), &[]),
            Expr::Convert(conversion, _) => (hash(conversion), &[]),
            _ => (hash("select"), &[]),
        };
        let known = match first {
            Term::Constant(_, truth) => Some(truth),
            _ => self.laws().assumed.iter().find(|(term, _)| *term == first).map(|known| known.1),
        };
        if let (Expr::If(_), Some(truth)) = (expr, known) {
            return self.value(&parts[if truth { 1 } else { 2 }], at);
        }
        let mut key = mix(name, first.key());
        for (place, part) in parts[1..].iter().enumerate() {
            let truth = branches.get(place).copied();
            // The right side of `0 and` is never looked at, whatever is in its register.
            if truth.is_some() && known.is_some() && truth != known {
                continue;
            }
            let depth = self.laws().assumed.len();
            self.laws().assumed.extend(truth.map(|truth| (first, truth)));
            let term = self.value(part, at);
            self.laws().assumed.truncate(depth);
            key = mix(key, term?.key());
        }
        Ok(Term::Other(key))
    }
}

fn joined(op: Binary, a: Term, b: Term, is_exact: bool) -> Term {
    use Binary::{Add, BitAnd, BitOr, BitXor, Max, Min, Mul};
    let share = |term: Term| match term {
        Term::Run(inner, sum) if inner == op => sum,
        _ => term.key(),
    };
    match op {
        Add | Mul | Min | Max | BitAnd | BitOr | BitXor if is_exact => {
            Term::Run(op, share(a).wrapping_add(share(b)))
        }
        _ => Term::Other(mix(mix(op as u64, a.key()), b.key())),
    }
}
