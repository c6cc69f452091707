//! Rewrites of the equations, which take different spellings of one algorithm to the same system.

mod align;
mod inline;
mod join;
mod reindex;
mod retime;
mod shift;
mod split;
mod statics;
mod straighten;

use super::dependence::Rewrite;
use super::target::Target;
use crate::front::rec::{Equation, Formula, Operand, Reduction, System};
use crate::front::value::operands_of;
use crate::polyhedra::Polyhedron;

/// The system after some rewrites, and those of them that changed it.
pub(crate) fn rewritten(
    system: &System,
    rewrites: &[Rewrite],
    target: &Target<'_>,
) -> (System, Vec<Rewrite>) {
    let (mut system, mut applied) = (system.clone(), Vec::new());
    for rewrite in rewrites {
        let is_changed = match rewrite {
            Rewrite::Straighten => straighten::straighten(&mut system),
            Rewrite::Inline => inline::inline(&mut system),
            Rewrite::Join => join::join(&mut system),
            Rewrite::Split => split::split(&mut system),
            Rewrite::Align => align::align(&mut system),
            Rewrite::Shift => shift::shift(&mut system),
            Rewrite::Retime => retime::retime(&mut system),
            _ => false,
        };
        applied.extend(is_changed.then(|| rewrite.clone()));
    }
    statics::confine(&mut system, target.domain);
    (system, applied)
}

/// Where a formula is evaluated.
#[derive(Clone)]
struct Context {
    points: Polyhedron,
    /// How many indices are in scope.
    rank: usize,
}

impl Context {
    fn of(equation: &Equation) -> Self {
        Self { points: equation.domain.clone(), rank: equation.indices.len() }
    }

    /// The points at which a formula uses an operand, and perhaps a few more.
    fn using(&self, formula: &Formula, operand: usize) -> Self {
        let cases = formula.cases.iter().filter(|(_, value)| operands_of(value).contains(&operand));
        let regions = Vec::from_iter(cases.map(|(region, _)| region.clone()));
        Self { points: self.points.and(&Polyhedron::envelope(&regions)), ..*self }
    }

    fn inside(&self, reduction: &Reduction) -> Self {
        Self {
            points: self.points.and(&reduction.range),
            rank: self.rank + reduction.indices.len(),
        }
    }
}

/// Calls `edit` on each reduction of a formula, the inner ones first. True if any call is.
fn edit_reductions(
    formula: &mut Formula,
    context: &Context,
    edit: &mut dyn FnMut(&mut Reduction, &Context) -> bool,
) -> bool {
    let mut is_changed = false;
    for at in 0..formula.operands.len() {
        if matches!(formula.operands[at], Operand::Read(_)) {
            continue;
        }
        let context = context.using(formula, at);
        if let Operand::Reduction(reduction) = &mut formula.operands[at] {
            let inside = context.inside(reduction);
            is_changed |= edit_reductions(&mut reduction.body, &inside, edit);
            is_changed |= edit(reduction, &context);
        }
    }
    is_changed
}
