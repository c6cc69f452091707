//! Decides whether a static condition can hold, for all values of the counters at once.
//!
//! The answer errs on one side: "impossible" is a proof, and "possible" may be a shrug. So the
//! lowering never plays a program, and its time does not grow with the loops.

use systole_simulator::program::{Binary, Expr, Unary, is_fixed};

/// The cases of disjunctions that one question may open.
const MOST_CASES: usize = 300;
/// The inequalities that one elimination may leave.
const MOST_INEQUALITIES: usize = 200;
/// Products of two coefficients below this cannot overflow.
const LARGEST: i128 = 1 << 62;

/// Whether some integers for the variables, the row and the column may satisfy all conditions.
pub(super) fn is_possible<'a>(conditions: impl Iterator<Item = &'a Expr>) -> bool {
    let mut reader = Reader::default();
    let mut formulas: Vec<_> = conditions.map(|part| reader.formula(part, true)).collect();
    formulas.append(&mut reader.definitions);
    let mut budget = MOST_CASES;
    search(&Formula::All(formulas), Vec::new(), Vec::new(), &mut budget)
}

/// Whether a static expression is sure to have a value, and an integer one.
pub(super) fn is_integer(expr: &Expr) -> bool {
    use Binary::*;
    match expr {
        _ if is_fixed(expr) => expr.integer(&[]).is_ok(),
        Expr::Variable(_) | Expr::Row | Expr::Col => true,
        Expr::Binary(FloorDiv | Rem, parts) => {
            is_integer(&parts[0]) && parts[1].integer(&[]).is_ok_and(|divisor| divisor != 0)
        }
        Expr::Unary(Unary::Neg | Unary::Abs, _) | Expr::Binary(Add | Sub | Mul | Min | Max, _) => {
            expr.operands().iter().all(is_integer)
        }
        _ => false,
    }
}

/// A constant, and then a coefficient for each unknown.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Linear(Vec<i128>);

impl Linear {
    fn constant(value: i128) -> Self {
        Self(vec![value])
    }

    fn at(&self, place: usize) -> i128 {
        self.0.get(place).copied().unwrap_or(0)
    }

    /// `a * self + b * other`, unless that is too large to go on with.
    fn combined(&self, a: i128, other: &Self, b: i128) -> Option<Self> {
        let term = |at| Some(a * self.at(at) + b * other.at(at)).filter(|sum| sum.abs() < LARGEST);
        (0..self.0.len().max(other.0.len())).map(term).collect::<Option<_>>().map(Self)
    }

    fn as_constant(&self) -> Option<i128> {
        self.0[1..].iter().all(|&coefficient| coefficient == 0).then_some(self.0[0])
    }

    /// The strongest form of `self >= 0` among the integers.
    fn tightened(mut self) -> Self {
        let gcd = |mut a: i128, mut b: i128| {
            while b != 0 {
                (a, b) = (b, a % b);
            }
            a.abs()
        };
        let divisor = self.0[1..].iter().copied().fold(0, gcd);
        if divisor > 1 {
            self.0.iter_mut().for_each(|term| *term = term.div_euclid(divisor));
        }
        self
    }
}

enum Formula {
    NotNegative(Linear),
    All(Vec<Formula>),
    Any(Vec<Formula>),
}

impl Formula {
    /// `high >= low + gap`.
    fn above(high: &Linear, low: &Linear, gap: i128) -> Self {
        high.combined(1, low, -1).map_or(Self::All(Vec::new()), |mut difference| {
            difference.0[0] -= gap;
            Self::NotNegative(difference)
        })
    }

    fn comparison(op: Binary, a: &Linear, b: &Linear, holds: bool) -> Self {
        use Binary::*;
        match (op, holds) {
            (Lt, true) | (Ge, false) => Self::above(b, a, 1),
            (Le, true) | (Gt, false) => Self::above(b, a, 0),
            (Gt, true) | (Le, false) => Self::above(a, b, 1),
            (Ge, true) | (Lt, false) => Self::above(a, b, 0),
            (Eq, true) | (Ne, false) => Self::All(vec![Self::above(a, b, 0), Self::above(b, a, 0)]),
            _ => Self::Any(vec![Self::above(a, b, 1), Self::above(b, a, 1)]),
        }
    }
}

/// Turns conditions into formulas. Each part that is not linear becomes an unknown.
#[derive(Default)]
struct Reader {
    unknowns: Vec<Expr>,
    /// What is known about the quotients, minima and maxima among them.
    definitions: Vec<Formula>,
}

impl Reader {
    fn formula(&mut self, condition: &Expr, holds: bool) -> Formula {
        use Binary::*;
        let zero = Linear::constant(0);
        match condition {
            Expr::Unary(Unary::Not, inner) => return self.formula(inner, !holds),
            Expr::Binary(op @ (And | Or), parts) => {
                let parts = parts.iter().map(|part| self.formula(part, holds)).collect();
                return if (*op == And) == holds {
                    Formula::All(parts)
                } else {
                    Formula::Any(parts)
                };
            }
            Expr::Binary(op @ (Eq | Ne | Lt | Le | Gt | Ge), sides) => {
                if let (Some(a), Some(b)) = (self.linear(&sides[0]), self.linear(&sides[1])) {
                    return Formula::comparison(*op, &a, &b, holds);
                }
            }
            _ => {
                if let Some(value) = self.linear(condition) {
                    return Formula::comparison(Ne, &value, &zero, holds);
                }
            }
        }
        let is_false = self.unknown(&condition.clone().unary(Unary::Not)).0;
        Formula::comparison(Le, &is_false, &zero, holds)
    }

    /// `None` if the value might be no integer.
    fn linear(&mut self, expr: &Expr) -> Option<Linear> {
        use Binary::*;
        let zero = Linear::constant(0);
        let (op, parts) = match expr {
            Expr::Variable(_) | Expr::Row | Expr::Col => return Some(self.unknown(expr).0),
            _ if is_fixed(expr) => {
                return zero.combined(0, &Linear::constant(expr.integer(&[]).ok()?.into()), 1);
            }
            Expr::Unary(Unary::Neg, inner) => return self.linear(inner)?.combined(-1, &zero, 0),
            Expr::Binary(op @ (Add | Sub | Mul | FloorDiv | Rem | Min | Max), parts) => {
                (*op, parts)
            }
            _ => return is_integer(expr).then(|| self.unknown(expr).0),
        };
        let (a, b) = (self.linear(&parts[0])?, self.linear(&parts[1])?);
        match (op, a.as_constant(), b.as_constant()) {
            (Add, ..) => a.combined(1, &b, 1),
            (Sub, ..) => a.combined(1, &b, -1),
            (Mul, Some(factor), _) => b.combined(factor, &zero, 0),
            (Mul, _, Some(factor)) => a.combined(factor, &zero, 0),
            (FloorDiv | Rem, _, Some(divisor @ 1..)) => {
                let (quotient, is_new) = self.unknown(&Expr::Binary(FloorDiv, parts.clone()));
                let remainder = a.combined(1, &quotient, -divisor)?;
                if is_new {
                    let bounds = [(&remainder, &zero, 0), (&b, &remainder, 1)];
                    self.definitions.extend(bounds.map(|(a, b, gap)| Formula::above(a, b, gap)));
                }
                Some(if op == Rem { remainder } else { quotient })
            }
            (Min | Max, ..) => {
                let (extreme, is_new) = self.unknown(expr);
                if is_new {
                    let (within, reaches) = if op == Min { (Le, Ge) } else { (Ge, Le) };
                    let both = |op| [&a, &b].map(|x| Formula::comparison(op, &extreme, x, true));
                    self.definitions.extend(both(within));
                    self.definitions.push(Formula::Any(both(reaches).into()));
                }
                Some(extreme)
            }
            _ => Some(self.unknown(expr).0),
        }
    }

    /// The unknown that stands for an expression, and whether it is new.
    fn unknown(&mut self, expr: &Expr) -> (Linear, bool) {
        let known = self.unknowns.iter().position(|other| other == expr);
        let mut terms = vec![0; known.unwrap_or(self.unknowns.len()) + 1];
        terms.push(1);
        if known.is_none() {
            self.unknowns.push(expr.clone());
        }
        (Linear(terms), known.is_none())
    }
}

/// Adds a formula to the `inequalities`, and then tries each case of the first open disjunction.
fn search<'f>(
    formula: &'f Formula,
    mut inequalities: Vec<Linear>,
    mut open: Vec<&'f [Formula]>,
    budget: &mut usize,
) -> bool {
    let mut unread = vec![formula];
    while let Some(formula) = unread.pop() {
        match formula {
            Formula::NotNegative(linear) => inequalities.push(linear.clone().tightened()),
            Formula::All(parts) => unread.extend(parts.iter().rev()),
            Formula::Any(cases) => open.push(cases),
        }
    }
    if *budget == 0 {
        return true;
    }
    *budget -= 1;
    if is_contradiction(inequalities.clone()) {
        return false;
    }
    let Some((cases, rest)) = open.split_first() else { return true };
    cases.iter().any(|case| search(case, inequalities.clone(), rest.to_vec(), budget))
}

/// Fourier-Motzkin elimination. It starts where a coefficient is 1, which loses no integer facts.
fn is_contradiction(mut inequalities: Vec<Linear>) -> bool {
    loop {
        if inequalities.iter().any(|linear| linear.as_constant().is_some_and(|value| value < 0)) {
            return true;
        }
        inequalities.retain(|linear| linear.as_constant().is_none());
        inequalities.sort_unstable();
        inequalities.dedup();
        let effort = |place: usize| {
            let (mut lows, mut highs, mut largest) = (0, 0, 0);
            for coefficient in inequalities.iter().map(|linear| linear.at(place)) {
                lows += usize::from(coefficient > 0);
                highs += usize::from(coefficient < 0);
                largest = coefficient.abs().max(largest);
            }
            (largest > 0).then_some((largest > 1, lows * highs, place))
        };
        let width = inequalities.iter().map(|linear| linear.0.len()).max().unwrap_or(0);
        let Some((_, ..MOST_INEQUALITIES, place)) = (1..width).filter_map(effort).min() else {
            return false;
        };
        let (bounds, mut rest): (Vec<_>, Vec<_>) =
            inequalities.into_iter().partition(|linear| linear.at(place) != 0);
        for low in bounds.iter().filter(|linear| linear.at(place) > 0) {
            for high in bounds.iter().filter(|linear| linear.at(place) < 0) {
                rest.extend(
                    low.combined(-high.at(place), high, low.at(place)).map(Linear::tightened),
                );
            }
        }
        inequalities = rest;
    }
}

#[cfg(test)]
mod tests {
    use systole_simulator::program::Binary::*;

    use super::*;

    fn term(rng: &mut fastrand::Rng, depth: u8) -> Expr {
        match rng.u8(..if depth == 0 { 3 } else { 7 }) {
            0 => rng.i64(-3..6).into(),
            1 | 2 => Expr::Variable(rng.usize(..2)),
            3 => term(rng, depth - 1).binary([FloorDiv, Rem, Div][rng.usize(..3)], rng.i64(2..4)),
            _ => term(rng, depth - 1)
                .binary([Add, Sub, Mul, Min, Max][rng.usize(..5)], term(rng, depth - 1)),
        }
    }

    #[test]
    fn a_condition_with_a_solution_is_never_impossible() {
        let (mut rng, mut proofs) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..2000 {
            let mut comparison = || {
                let op = [Eq, Ne, Lt, Le, Gt, Ge][rng.usize(..6)];
                term(&mut rng, 2).binary(op, term(&mut rng, 1))
            };
            let negated = comparison().binary(And, comparison()).unary(Unary::Not);
            let condition = Expr::all([comparison(), comparison(), negated]);
            if !is_possible([&condition].into_iter()) {
                proofs += 1;
                let mut points = (-6..7).flat_map(|a| (-6..7).map(move |b| [a, b]));
                assert!(points.all(|at| condition.integer(&at) == Ok(0)), "{condition:?}");
            }
        }
        assert!(proofs > 300, "{proofs}");
    }

    #[test]
    fn neighbours_differ_in_parity() {
        let is_even = |value: Expr| value.binary(Rem, 2).binary(Eq, 0);
        let place = Expr::Col + Expr::Variable(0);
        assert!(!is_possible([is_even(place.clone()), is_even(place + 1)].iter()));
    }
}
