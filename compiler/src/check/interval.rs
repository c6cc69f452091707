//! The least and the greatest value of a static expression over a box of cells and rounds.

use systole_simulator::program::{Binary, Expr, Unary};

pub(super) type Interval = (i64, i64);

const ANY: Interval = (i64::MIN, i64::MAX);

/// Some cells in some rounds. Where it holds one of each, every answer is exact.
#[derive(Clone, Default)]
pub(super) struct Extent {
    pub(super) cell: [Interval; 2],
    pub(super) counters: Vec<Interval>,
}

impl Extent {
    #[inline]
    pub(super) fn may_hold(&self, condition: &Expr) -> bool {
        self.of(condition) != (0, 0)
    }

    #[inline(always)]
    pub(super) fn of(&self, expr: &Expr) -> Interval {
        match expr {
            Expr::Constant(number) => number.to_i64().map_or(ANY, |value| (value, value)),
            Expr::Parameter(_, value) => (*value, *value),
            Expr::Variable(at) => self.counters.get(*at).copied().unwrap_or(ANY),
            Expr::Row => self.cell[0],
            Expr::Col => self.cell[1],
            _ => self.of_operator(expr),
        }
    }

    fn of_operator(&self, expr: &Expr) -> Interval {
        match expr {
            Expr::Unary(Unary::Neg, inner) => negated(self.of(inner)),
            Expr::Binary(op, parts) => match self.of(&parts[0]) {
                (0, 0) if *op == Binary::And => (0, 0),
                left => applied(*op, left, self.of(&parts[1])),
            },
            _ => ANY,
        }
    }
}

fn negated((low, high): Interval) -> Interval {
    (high.saturating_neg(), low.saturating_neg())
}

fn truth(always: bool, sometimes: bool) -> Interval {
    (always.into(), sometimes.into())
}

#[inline(always)]
fn applied(op: Binary, a: Interval, b: Interval) -> Interval {
    let is_true = |(low, high): Interval| low > 0 || high < 0;
    let divisor = Some(b.0).filter(|divisor| b.0 == b.1 && *divisor > 0);
    match (op, divisor) {
        (Binary::Add, _) => (a.0.saturating_add(b.0), a.1.saturating_add(b.1)),
        (Binary::Sub, _) => (a.0.saturating_sub(b.1), a.1.saturating_sub(b.0)),
        (Binary::Mul, _) if a.0 == a.1 && a.0 >= 0 => {
            (a.0.saturating_mul(b.0), a.0.saturating_mul(b.1))
        }
        (Binary::Mul, _) => {
            let corners = [(a.0, b.0), (a.0, b.1), (a.1, b.0), (a.1, b.1)];
            let products = corners.map(|(x, y)| x.saturating_mul(y));
            products.iter().fold((i64::MAX, i64::MIN), |(low, high), p| (low.min(*p), high.max(*p)))
        }
        (Binary::FloorDiv, Some(by)) => (a.0.div_euclid(by), a.1.div_euclid(by)),
        (Binary::Rem, Some(by)) if a.0.div_euclid(by) == a.1.div_euclid(by) => {
            (a.0.rem_euclid(by), a.1.rem_euclid(by))
        }
        (Binary::Rem, Some(by)) => (0, by - 1),
        (Binary::Min, _) => (a.0.min(b.0), a.1.min(b.1)),
        (Binary::Max, _) => (a.0.max(b.0), a.1.max(b.1)),
        (Binary::Lt, _) => truth(a.1 < b.0, a.0 < b.1),
        (Binary::Le, _) => truth(a.1 <= b.0, a.0 <= b.1),
        (Binary::Gt, _) => truth(b.1 < a.0, b.0 < a.1),
        (Binary::Ge, _) => truth(b.1 <= a.0, b.0 <= a.1),
        (Binary::Eq, _) => truth(a.1 <= b.0 && b.1 <= a.0, a.0 <= b.1 && b.0 <= a.1),
        (Binary::And, _) => truth(is_true(a) && is_true(b), a != (0, 0) && b != (0, 0)),
        _ => ANY,
    }
}
