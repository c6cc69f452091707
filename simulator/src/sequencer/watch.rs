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

    pub(super) fn contains(&self, slot: usize) -> bool {
        self.0.contains(&slot)
    }

    /// Whether the variables are as last `seen`. From now on they have been seen as they are.
    #[inline]
    pub(super) fn stands(&self, seen: &mut Vec<i64>, variables: &[i64]) -> bool {
        let values = self.0.iter().map(|slot| variables[*slot]);
        let stands = values.clone().eq(seen.iter().copied());
        if !stands {
            seen.clear();
            seen.extend(values);
        }
        stands
    }
}
