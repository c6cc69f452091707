//! Writes loops, choices and expressions as lines of the host's script.

use std::collections::BTreeSet;
use std::ops::Range;

use systole_simulator::ProgramError;
use systole_simulator::program::{Binary, Expr, Origin, Unary, is_fixed};

use super::op::Op;
use crate::cell::Operator;
use crate::verilog::chip::Target;
use crate::verilog::chip::lanes::{Selector, varies};
use crate::verilog::chip::substitute::{folded, literal};

/// What the host needs an expression for.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    Truth,
    Integer,
    /// As the constant of an operator.
    Constant(Operator, Origin),
}

/// A whole expression of the script. Its variables are places on the stack, counted from the top.
pub(super) struct Formula {
    pub(super) expr: Expr,
    pub(super) purpose: Purpose,
}

impl Formula {
    /// Its value in exact arithmetic. One that has none is never used, and counts as 0.
    pub(super) fn exact(&self, from_top: &[i64], target: &Target<'_>) -> Result<u64, ProgramError> {
        let Ok(value) = self.expr.value(from_top) else { return Ok(0) };
        Ok(match self.purpose {
            Purpose::Truth => (!value.is_zero()).into(),
            Purpose::Integer => value.to_i64().unwrap_or(0) as u64,
            Purpose::Constant(operator, origin) => target.constant(operator, &value, origin)?,
        })
    }
}

#[derive(Clone, Copy)]
pub(super) struct Line {
    pub(super) op: Op,
    pub(super) operand: u64,
    /// The formula that it is a part of, or else the one before.
    pub(super) formula: usize,
    /// Whether it is a `Quotient` for `/`, which is right only if it leaves no remainder.
    pub(super) is_exact: bool,
}

#[derive(Default)]
pub(super) struct Script {
    pub(super) lines: Vec<Line>,
    pub(super) formulas: Vec<Formula>,
}

pub(super) struct Draft<'a> {
    pub(super) target: &'a Target<'a>,
    /// The formulas whose values are listed.
    pub(super) listed: &'a BTreeSet<usize>,
    pub(super) script: Script,
    /// The place on the stack of each variable. In a loop over places, the last is [`Expr::Row`].
    pub(super) slots: Vec<usize>,
    pub(super) height: usize,
}

impl Draft<'_> {
    pub(super) fn push(&mut self, op: Op, operand: usize) -> usize {
        self.height = match op {
            Op::Push | Op::Pick | Op::Listed => self.height + 1,
            Op::Drop => self.height - operand,
            Op::Next | Op::Choose => self.height - 2,
            Op::Stop | Op::Jump | Op::Loop | Op::Call | Op::Return => self.height,
            Op::Word | Op::Take | Op::Select | Op::Steer | Op::Diagonal => self.height,
            _ => self.height - 1,
        };
        let formula = self.script.formulas.len().saturating_sub(1);
        self.script.lines.push(Line { op, operand: operand as u64, formula, is_exact: false });
        self.script.lines.len() - 1
    }

    pub(super) fn number(&mut self, bits: u64) {
        let at = self.push(Op::Push, 0);
        self.script.lines[at].operand = bits;
    }

    /// Points a jump at the next line.
    fn land(&mut self, jump: usize) {
        self.script.lines[jump].operand = self.script.lines.len() as u64;
    }

    /// The bounds are on the stack.
    pub(super) fn counting(&mut self, body: impl FnOnce(&mut Self)) {
        let head = self.push(Op::Loop, 0);
        self.slots.push(self.height - 2);
        body(self);
        self.slots.pop();
        if self.script.lines.len() == head + 1 {
            self.script.lines.pop();
            self.push(Op::Drop, 2);
        } else {
            self.push(Op::Next, head);
            self.land(head);
        }
    }

    /// Writes `branch(true)` for when the condition holds, and `branch(false)` for when it does not.
    pub(super) fn choosing(&mut self, condition: &Expr, mut branch: impl FnMut(&mut Self, bool)) {
        if let Some(truth) = literal(condition) {
            return branch(self, truth != 0);
        }
        self.formula(condition, Purpose::Truth);
        let unless = self.push(Op::Unless, 0);
        branch(self, true);
        let exit = self.push(Op::Jump, 0);
        self.land(unless);
        branch(self, false);
        if self.script.lines.len() == exit + 1 {
            self.script.lines.pop();
            self.land(unless);
        } else {
            self.land(exit);
        }
    }

    fn when(&mut self, condition: &Expr, mut body: impl FnMut(&mut Self)) {
        self.choosing(condition, |draft, is_met| {
            if is_met {
                body(draft);
            }
        });
    }

    /// Writes `body` for each of the places where a condition on [`Expr::Row`] holds.
    pub(super) fn each_place(
        &mut self,
        places: Range<usize>,
        condition: &Expr,
        mut body: impl FnMut(&mut Self),
    ) {
        let possible = Selector::possible(condition, places);
        let Some(first) = possible.iter().position(|is_possible| *is_possible) else { return };
        let end = possible.iter().rposition(|is_possible| *is_possible).unwrap_or(first) + 1;
        let has_gaps = possible[first..end].contains(&false);
        let parts = condition.conjuncts().into_iter().filter(|part| has_gaps || varies(part));
        let condition = Expr::all(parts.cloned());
        self.number(first as u64);
        self.number(end as u64);
        self.counting(|draft| draft.when(&condition, &mut body));
    }

    /// Leaves the value of an expression on the stack.
    pub(super) fn formula(&mut self, expr: &Expr, purpose: Purpose) {
        let from_top = |slot: Option<&usize>| slot.map(|at| Expr::Variable(self.height - 1 - at));
        let expr = folded(expr, &|leaf| match leaf {
            Expr::Variable(at) => from_top(self.slots.get(*at)),
            Expr::Row => from_top(self.slots.last()),
            _ => None,
        });
        let formula = Formula { expr: expr.clone(), purpose };
        if is_fixed(&expr)
            && let Ok(bits) = formula.exact(&[], self.target)
        {
            return self.number(bits);
        }
        let is_exponent = matches!(purpose, Purpose::Constant(Operator::Binary(Binary::Pow), _));
        let is_listed = is_exponent || self.listed.contains(&self.script.formulas.len());
        self.script.formulas.push(formula);
        let (lines, height) = (self.script.lines.len(), self.height);
        if is_listed || self.compute(&expr, height).is_none() {
            self.script.lines.truncate(lines);
            self.height = height;
            self.push(Op::Listed, 0);
        } else if matches!(purpose, Purpose::Constant(..)) {
            self.push(Op::Word, 0);
        }
    }

    /// `None` if the script lacks an operator. The stack was `base` high when the formula began.
    fn compute(&mut self, expr: &Expr, base: usize) -> Option<()> {
        use Binary::*;
        let (zero, two) = (Expr::from(0), Expr::from(2));
        let scaled;
        let (op, operands) = match (expr, expr.operands()) {
            (Expr::Variable(at), _) => {
                self.push(Op::Pick, at + self.height - base);
                return Some(());
            }
            (Expr::Unary(Unary::Neg, _), [a]) => (Op::Subtract, vec![&zero, a]),
            (Expr::Unary(Unary::Not, _), [a]) => (Op::Equal, vec![a, &zero]),
            (Expr::Unary(Unary::Abs, _), [a]) => (Op::Distance, vec![a, &zero]),
            (Expr::If(_), parts) => (Op::Choose, parts.iter().collect()),
            (Expr::Binary(Gt, _), [a, b]) => (Op::Less, vec![b, a]),
            (Expr::Binary(Ge, _), [a, b]) => (Op::AtMost, vec![b, a]),
            (Expr::Binary(op @ (Shl | Shr), _), [a, b]) => {
                scaled = two.binary(Pow, b.clone());
                (if *op == Shl { Op::Multiply } else { Op::Quotient }, vec![a, &scaled])
            }
            (Expr::Binary(op, _), [a, b]) => (binary(*op)?, vec![a, b]),
            _ => return literal(expr).map(|value| self.number(value as u64)),
        };
        operands.into_iter().try_for_each(|operand| self.compute(operand, base))?;
        let at = self.push(op, 0);
        self.script.lines[at].is_exact = matches!(expr, Expr::Binary(Div, _));
        Some(())
    }
}

fn binary(op: Binary) -> Option<Op> {
    Some(match op {
        Binary::Add => Op::Add,
        Binary::Sub => Op::Subtract,
        Binary::Mul => Op::Multiply,
        Binary::Div | Binary::FloorDiv => Op::Quotient,
        Binary::Rem => Op::Remainder,
        Binary::Pow => Op::Power,
        Binary::Eq => Op::Equal,
        Binary::Ne => Op::Unequal,
        Binary::Lt => Op::Less,
        Binary::Le => Op::AtMost,
        Binary::And => Op::And,
        Binary::Or => Op::Or,
        Binary::Min => Op::Min,
        Binary::Max => Op::Max,
        Binary::BitAnd => Op::BitAnd,
        Binary::BitOr => Op::BitOr,
        Binary::BitXor => Op::BitXor,
        _ => return None,
    })
}
