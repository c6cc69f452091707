//! Puts expressions in the place of variables, and works out what has become constant.

use systole_simulator::program::{Action, Binary, Expr, Source, Statement};

use crate::cell::Operator;

/// An expression with those leaves replaced that `replace` answers for.
pub(super) fn folded(expr: &Expr, replace: &dyn Fn(&Expr) -> Option<Expr>) -> Expr {
    let operator = match expr {
        Expr::Unary(op, _) => Operator::Unary(*op),
        Expr::Binary(op, _) => Operator::Binary(*op),
        Expr::If(_) => Operator::If,
        Expr::Select(_) => Operator::Select,
        Expr::Parameter(_, value) => return (*value).into(),
        leaf => return replace(leaf).unwrap_or_else(|| leaf.clone()),
    };
    let operands: Vec<_> = expr.operands().iter().map(|part| folded(part, replace)).collect();
    simplified(operator, &operands)
}

fn simplified(operator: Operator, operands: &[Expr]) -> Expr {
    use Binary::{Add, And, Mul, Sub};
    if operands.iter().all(|operand| matches!(operand, Expr::Constant(_)))
        && let Ok(value) = operator.applied(operands).integer(&[])
    {
        return value.into();
    }
    let (Operator::Binary(op), [left, right]) = (operator, operands) else {
        return operator.applied(operands);
    };
    let shorter = match (op, literal(left), literal(right)) {
        (And, Some(0), _) | (And, _, Some(0)) => Some(0.into()),
        (Mul, Some(1), _) => Some(right.clone()),
        (Mul, _, Some(1)) => Some(left.clone()),
        (Add, Some(step), _) => moved(right, step),
        (Add, _, Some(step)) => moved(left, step),
        (Sub, _, Some(step)) => step.checked_neg().and_then(|step| moved(left, step)),
        _ => None,
    };
    shorter.unwrap_or_else(|| operator.applied(operands))
}

pub(super) fn literal(expr: &Expr) -> Option<i64> {
    if let Expr::Constant(number) = expr { number.to_i64() } else { None }
}

/// `expr + step`, with one constant at its end.
fn moved(expr: &Expr, step: i64) -> Option<Expr> {
    let (base, step) = match (expr, expr.operands().last().and_then(literal)) {
        (Expr::Binary(Binary::Add, terms), Some(last)) => (&terms[0], step.checked_add(last)?),
        (Expr::Binary(Binary::Sub, terms), Some(last)) => (&terms[0], step.checked_sub(last)?),
        _ => (expr, step),
    };
    Some(match step {
        0 => base.clone(),
        1.. => base.clone() + step,
        _ => base.clone() - step.checked_neg()?,
    })
}

/// What stands for each variable of a scope, in another scope that has `depth` variables.
#[derive(Clone, Default)]
pub(super) struct Substitution {
    pub(super) variables: Vec<Expr>,
    pub(super) depth: usize,
}

impl Substitution {
    pub(super) fn identity(depth: usize) -> Self {
        Self { variables: (0..depth).map(Expr::Variable).collect(), depth }
    }

    /// The counters of loops that open inside the scope stay counters.
    pub(super) fn expr(&self, expr: &Expr) -> Expr {
        folded(expr, &|leaf| match *leaf {
            Expr::Variable(at) => Some(match at.checked_sub(self.variables.len()) {
                Some(inner) => Expr::Variable(self.depth + inner),
                None => self.variables[at].clone(),
            }),
            _ => None,
        })
    }

    /// Rewrites a statement that holds nothing but transfers.
    pub(super) fn transfers(&self, statement: &mut Statement) {
        let apply = |expr: &mut Expr| *expr = self.expr(expr);
        match statement {
            Statement::Host(transfer) => {
                transfer.cells =
                    Expr::all(self.expr(&transfer.cells).conjuncts().into_iter().cloned());
                match &mut transfer.action {
                    Action::Feed(_, Source::Static(value)) => apply(value),
                    Action::Feed(_, Source::Element(element)) | Action::Read(element) => {
                        element.subscripts.iter_mut().for_each(apply);
                    }
                    _ => {}
                }
            }
            Statement::For { start, end, body, .. } => {
                [start, end].into_iter().for_each(apply);
                body.iter_mut().for_each(|inner| self.transfers(inner));
            }
            Statement::If { condition, then, otherwise, .. } => {
                apply(condition);
                then.iter_mut().chain(otherwise).for_each(|inner| self.transfers(inner));
            }
            _ => {}
        }
    }
}
