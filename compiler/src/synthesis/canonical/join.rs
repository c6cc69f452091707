//! Makes one reduction of two: of one whose term is another of its kind, and of two halves of a range.

use systole_simulator::program::{Binary, Expr, Register};

use super::reindex::set_range;
use super::{Context, edit_reductions};
use crate::front::laws::Laws;
use crate::front::rec::{Formula, Operand, Reduction, System, has_plain_bounds};
use crate::front::value::with_operands;
use crate::polyhedra::Polyhedron;

pub(super) fn join(system: &mut System) -> bool {
    let laws = system.laws;
    system.equations.iter_mut().fold(false, |is_changed, equation| {
        let context = Context::of(equation);
        let has_halves = join_halves(&mut equation.formula, &context, laws);
        edit_reductions(&mut equation.formula, &context, &mut |outer, context| {
            let joined = may_regroup(outer, laws).then(|| joined(outer, context.rank)).flatten();
            joined.map(|joined| *outer = joined).is_some()
        }) || has_halves
            || is_changed
    })
}

/// A sum of floats rounds each total by itself.
fn may_regroup(reduction: &Reduction, laws: Laws) -> bool {
    laws.is_exact(reduction.ty) || matches!(reduction.op, Binary::Min | Binary::Max)
}

/// Joins the reductions that an operator of their own kind combines, if they have the same term.
fn join_halves(formula: &mut Formula, context: &Context, laws: Laws) -> bool {
    let mut found = None;
    let reads = Vec::from_iter(formula.cases.iter().flat_map(|(_, value)| value.reads()));
    let only = |part: &Expr| match part {
        Expr::Register(at, _) if reads.iter().filter(|(read, _)| read == at).count() == 1 => {
            Some(at.0)
        }
        _ => None,
    };
    for (_, value) in &formula.cases {
        value.any(&mut |part| {
            if let Expr::Binary(op, both) = part
                && let (Some(a), Some(b)) = (only(&both[0]), only(&both[1]))
                && let (Operand::Reduction(low), Operand::Reduction(high)) =
                    (&formula.operands[a], &formula.operands[b])
                && [low, high].iter().all(|half| half.op == *op && may_regroup(half, laws))
                && let Some(whole) = whole(low, high, &context.using(formula, a))
            {
                found = Some((part.clone(), a, b, whole));
            }
            found.is_some()
        });
    }
    let Some((pair, kept, dropped, whole)) = found else { return false };
    formula.operands[kept] = Operand::Reduction(Box::new(whole));
    formula.operands.remove(dropped);
    for (_, value) in &mut formula.cases {
        let shorter = value.rewrite(&mut |part| (*part == pair).then(|| Register(kept).into()));
        *value = with_operands(&shorter, |at| Register(at - usize::from(at > dropped)).into());
    }
    join_halves(formula, context, laws);
    true
}

fn whole(a: &Reduction, b: &Reduction, context: &Context) -> Option<Reduction> {
    let is_same_read =
        |pair: (&Operand, &Operand)| matches!(pair, (Operand::Read(a), Operand::Read(b)) if a == b);
    let is_same_term = a.indices.len() == b.indices.len()
        && a.body.cases == b.body.cases
        && a.body.operands.iter().zip(&b.body.operands).all(is_same_read);
    let halves = [a, b].map(|half| half.range.and(&context.points));
    let hull = Polyhedron::envelope(&halves);
    let mut whole = a.clone();
    set_range(&mut whole, hull.simplified(&context.points), context.rank);
    let mut levels = whole.scanner.levels().iter().zip(context.rank..);
    let is_bounded = levels.all(|(bounds, at)| {
        [1, -1].iter().all(|sign| bounds.constraints().any(|form| form[at] == *sign))
    });
    (is_same_term
        && is_bounded
        && has_plain_bounds(&whole.scanner, context.rank)
        && !halves[0].meets(&halves[1])
        && hull.and(&context.points).minus_all(&halves).is_empty())
    .then_some(whole)
}

fn joined(outer: &Reduction, first: usize) -> Option<Reduction> {
    let [(_, Expr::Register(term, _))] = &outer.body.cases[..] else { return None };
    let Operand::Reduction(inner) = &outer.body.operands[term.0] else { return None };
    let indices = [&outer.indices[..], &inner.indices].concat();
    let mut both = Reduction { indices, span: outer.span, ..Reduction::clone(inner) };
    set_range(&mut both, outer.range.and(&inner.range), first);
    (inner.op == outer.op && has_plain_bounds(&both.scanner, first)).then_some(both)
}
