//! Finds out whether a statement says the same again after some rounds of a loop.

use super::linear::{Linear, constant};
use crate::program::{Binary, Expr};

/// The most forms of one statement that are worth keeping.
const LONGEST: i64 = 16;

/// Static expressions that depend on one variable modulo `length`, or on none.
#[derive(Clone, Copy)]
pub(crate) struct Cycle {
    variable: Option<usize>,
    length: i64,
}

impl Cycle {
    /// `None` unless the variable occurs only as in `(col + t) % 2`.
    pub(crate) fn of<'e>(exprs: impl IntoIterator<Item = &'e Expr>) -> Option<Self> {
        let mut cycle = Self { variable: None, length: 1 };
        exprs.into_iter().try_for_each(|expr| cycle.include(expr))?;
        Some(cycle)
    }

    fn include(&mut self, expr: &Expr) -> Option<()> {
        if let Expr::Binary(Binary::Rem, parts) = expr
            && let (Some(dividend), Some(modulus @ 1..=LONGEST)) =
                (Linear::of(&parts[0]), constant(&parts[1]))
        {
            for variable in dividend.variables() {
                (*self.variable.get_or_insert(variable) == variable).then_some(())?;
                self.length = (1..=LONGEST).find(|n| n % self.length == 0 && n % modulus == 0)?;
            }
            return Some(());
        }
        match expr {
            Expr::Variable(_) => None,
            _ => expr.operands().iter().try_for_each(|operand| self.include(operand)),
        }
    }

    pub(crate) fn length(self) -> usize {
        self.length as usize
    }

    /// Which of its forms the statement takes, below [`Self::length`].
    #[inline]
    pub(crate) fn phase(self, variables: &[i64]) -> usize {
        self.variable.map_or(0, |slot| variables[slot].rem_euclid(self.length) as usize)
    }
}
