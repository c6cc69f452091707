//! Makes one reduction of a reduction whose term is another of its kind.

use systole_simulator::program::{Binary, Expr};

use super::reindex::set_range;
use super::{Context, edit_reductions};
use crate::front::rec::{Operand, Reduction, System, has_plain_bounds};

pub(super) fn join(system: &mut System) -> bool {
    let laws = system.laws;
    system.equations.iter_mut().fold(false, |is_changed, equation| {
        let context = Context::of(equation);
        edit_reductions(&mut equation.formula, &context, &mut |outer, context| {
            // A sum of floats rounds each inner total by itself.
            let may_regroup =
                laws.is_exact(outer.ty) || matches!(outer.op, Binary::Min | Binary::Max);
            let joined = may_regroup.then(|| joined(outer, context.rank)).flatten();
            joined.map(|joined| *outer = joined).is_some()
        }) || is_changed
    })
}

fn joined(outer: &Reduction, first: usize) -> Option<Reduction> {
    let [(_, Expr::Register(term, _))] = &outer.body.cases[..] else { return None };
    let Operand::Reduction(inner) = &outer.body.operands[term.0] else { return None };
    let indices = [&outer.indices[..], &inner.indices].concat();
    let mut both = Reduction { indices, span: outer.span, ..Reduction::clone(inner) };
    set_range(&mut both, outer.range.and(&inner.range), first);
    (inner.op == outer.op && has_plain_bounds(&both.scanner, first)).then_some(both)
}
