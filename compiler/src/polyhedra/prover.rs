//! Decides whether a static condition can hold, for all values of the counters at once.
//!
//! The answer errs on one side: "impossible" is a proof, and "possible" may be a shrug. So no
//! program is played, and the time does not grow with its loops.

use systole_simulator::program::{Binary, Expr, Unary, is_fixed};

use super::{Affine, MAX_VARIABLES, Polyhedron};

/// The cases of disjunctions that one question may open.
const MOST_CASES: usize = 300;

/// Whether some integers for the variables, the row and the column may satisfy all conditions.
pub(crate) fn is_possible<'a>(conditions: impl Iterator<Item = &'a Expr>) -> bool {
    let mut reader = Reader::default();
    let mut formulas: Vec<_> = conditions.map(|part| reader.formula(part, true)).collect();
    formulas.append(&mut reader.definitions);
    let mut budget = MOST_CASES;
    search(&Formula::All(formulas), Polyhedron::default(), Vec::new(), &mut budget)
}

/// Whether a static expression is sure to have a value, and an integer one.
pub(crate) fn is_integer(expr: &Expr) -> bool {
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

/// `x * a + y * b`, unless that is too large to go on with.
fn combined(x: Affine, a: i64, y: Affine, b: i64) -> Option<Affine> {
    (x.can_scale(a) && y.can_scale(b)).then(|| x * a + y * b)
}

fn scaled(x: Affine, factor: i64) -> Option<Affine> {
    x.can_scale(factor).then(|| x * factor)
}

enum Formula {
    NotNegative(Affine),
    All(Vec<Formula>),
    Any(Vec<Formula>),
}

impl Formula {
    /// `high >= low + gap`.
    fn above(high: &Affine, low: &Affine, gap: i64) -> Self {
        let difference = combined(*high, 1, *low, -1);
        difference.map_or(Self::All(Vec::new()), |form| Self::NotNegative(form - gap))
    }

    fn comparison(op: Binary, a: &Affine, b: &Affine, holds: bool) -> Self {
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
        let zero = Affine::default();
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
        match self.unknown(&condition.clone().unary(Unary::Not)) {
            Some((is_false, _)) => Formula::comparison(Le, &is_false, &zero, holds),
            None => Formula::All(Vec::new()),
        }
    }

    /// `None` if the value might be no integer, or does not fit a form.
    fn linear(&mut self, expr: &Expr) -> Option<Affine> {
        use Binary::*;
        let zero = Affine::default();
        let (op, parts) = match expr {
            Expr::Variable(_) | Expr::Row | Expr::Col => return Some(self.unknown(expr)?.0),
            _ if is_fixed(expr) => return scaled(Affine::constant(expr.integer(&[]).ok()?), 1),
            Expr::Unary(Unary::Neg, inner) => return scaled(self.linear(inner)?, -1),
            Expr::Binary(op @ (Add | Sub | Mul | FloorDiv | Rem | Min | Max), parts) => {
                (*op, parts)
            }
            _ => return Some(is_integer(expr).then(|| self.unknown(expr))??.0),
        };
        let (a, b) = (self.linear(&parts[0])?, self.linear(&parts[1])?);
        let fixed = |form: Affine| form.is_constant().then_some(form.constant);
        match (op, fixed(a), fixed(b)) {
            (Add, ..) => combined(a, 1, b, 1),
            (Sub, ..) => combined(a, 1, b, -1),
            (Mul, Some(factor), _) => scaled(b, factor),
            (Mul, _, Some(factor)) => scaled(a, factor),
            (FloorDiv | Rem, _, Some(divisor @ 1..)) => {
                let (quotient, is_new) = self.unknown(&Expr::Binary(FloorDiv, parts.clone()))?;
                let remainder = combined(a, 1, quotient, -divisor)?;
                if is_new {
                    let bounds = [(&remainder, &zero, 0), (&b, &remainder, 1)];
                    self.definitions.extend(bounds.map(|(a, b, gap)| Formula::above(a, b, gap)));
                }
                Some(if op == Rem { remainder } else { quotient })
            }
            (Min | Max, ..) => {
                let (extreme, is_new) = self.unknown(expr)?;
                if is_new {
                    let (within, reaches) = if op == Min { (Le, Ge) } else { (Ge, Le) };
                    let both = |op| [&a, &b].map(|x| Formula::comparison(op, &extreme, x, true));
                    self.definitions.extend(both(within));
                    self.definitions.push(Formula::Any(both(reaches).into()));
                }
                Some(extreme)
            }
            _ => Some(self.unknown(expr)?.0),
        }
    }

    /// The unknown that stands for an expression, and whether it is new.
    fn unknown(&mut self, expr: &Expr) -> Option<(Affine, bool)> {
        if let Some(at) = self.unknowns.iter().position(|other| other == expr) {
            return Some((Affine::variable(at), false));
        }
        let at = Some(self.unknowns.len()).filter(|at| *at < MAX_VARIABLES)?;
        self.unknowns.push(expr.clone());
        Some((Affine::variable(at), true))
    }
}

/// Adds a formula to a set, and then tries each case of the first open disjunction.
fn search<'f>(
    formula: &'f Formula,
    mut set: Polyhedron,
    mut open: Vec<&'f [Formula]>,
    budget: &mut usize,
) -> bool {
    let mut unread = vec![formula];
    while let Some(formula) = unread.pop() {
        match formula {
            Formula::NotNegative(form) => set = set.with(*form),
            Formula::All(parts) => unread.extend(parts.iter().rev()),
            Formula::Any(cases) => open.push(cases),
        }
    }
    if *budget == 0 {
        return true;
    }
    *budget -= 1;
    if set.is_refuted() {
        return false;
    }
    let Some((cases, rest)) = open.split_first() else { return true };
    cases.iter().any(|case| search(case, set.clone(), rest.to_vec(), budget))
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
