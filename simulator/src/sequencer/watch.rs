//! Tells when static expressions still have their values, without evaluating them.

use crate::program::Expr;

/// The slots of the variables that occur in some expressions.
#[derive(Default)]
pub(super) struct Watch(Vec<usize>);

impl Watch {
    pub(super) fn of<'e>(exprs: impl IntoIterator<Item = &'e Expr>) -> Self {
        let mut slots = Vec::new();
        for expr in exprs {
            expr.any(&mut |part| {
                if let Expr::Variable(slot) = part
                    && !slots.contains(slot)
                {
                    slots.push(*slot);
                }
                false
            });
        }
        Self(slots)
    }

    /// Whether the variables are as `seen`.
    #[inline]
    pub(super) fn sees(&self, seen: &[i64], variables: &[i64]) -> bool {
        self.0.iter().map(|slot| &variables[*slot]).eq(seen)
    }

    /// Whether the variables are as last `seen`. From now on they have been seen as they are.
    #[inline]
    pub(super) fn stands(&self, seen: &mut Vec<i64>, variables: &[i64]) -> bool {
        let stands = self.sees(seen, variables);
        if !stands {
            seen.clear();
            seen.extend(self.0.iter().map(|slot| variables[*slot]));
        }
        stands
    }
}
