//! Merges running totals that do the same work on domains that lie side by side, as those of the
//! two triangles of a matrix do. The work then shares its diagonals and needs no flag.

use systole_simulator::program::{Binary, Expr};

use super::super::{Graph, Operand, Rewrite, Source, Statement, Statements};
use crate::ids::{StatementId, VariableId};
use crate::polyhedra::Polyhedron;

pub(in super::super) fn merge(graph: &mut Graph) {
    let mut at = StatementId(0);
    while at.0 < graph.statements.len() {
        let all = &graph.statements;
        let ty = |at: StatementId| graph.variables[all[at].target.variable].ty;
        let mut pairs = all[..at]
            .keys()
            .filter(|earlier| ty(*earlier) == ty(at))
            .flat_map(|earlier| [[earlier, at], [at, earlier]]);
        match pairs
            .find_map(|[wide, other]| Some((wide, other, union(all, wide, other, graph.written)?)))
        {
            Some((wide, other, domain)) => {
                let [kept, merged] = [wide, other].map(|at| all[at].target.variable);
                graph.statements[wide].domain = domain;
                graph.statements.remove(other);
                graph.statements.iter_mut().for_each(|statement| rename(statement, merged, kept));
                graph.note(Rewrite::Merge);
            }
            None => at.0 += 1,
        }
    }
}

/// The domain on which the first of two statements does the work of both, if there is one.
fn union(
    all: &Statements,
    a: StatementId,
    b: StatementId,
    written: VariableId,
) -> Option<Polyhedron> {
    let (a, mut b) = (&all[a], all[b].clone());
    let (kept, merged) = (a.target.variable, b.target.variable);
    if kept.min(merged) < written || kept == merged || a.is_copy() || a.rank() != b.rank() {
        return None;
    }
    rename(&mut b, merged, kept);
    // On a diagonal, two indices are one.
    let plain = b.domain.elimination(0..b.rank());
    let [own, theirs] = [a, &b]
        .map(|one| Vec::from_iter(one.operands.iter().map(|operand| operand.through(&plain))));
    if a.target != b.target || !alike((&a.value, &own), (&b.value, &theirs)) {
        return None;
    }
    let defining =
        |variable: VariableId| all.iter().filter(move |one| one.target.variable == variable);
    let overlap = |a: &Statement, b: &Statement| {
        let theirs = crate::polyhedra::variables(a.rank()..a.rank() + b.rank());
        a.target
            .meeting(a.rank(), &b.target, b.rank())
            .and(&a.domain)
            .meets(&b.domain.preimage(&theirs))
    };
    if defining(kept).any(|a| defining(merged).any(|b| overlap(a, b))) {
        return None;
    }
    // A face of the union may be implied by one part without being stated in either.
    let parts = [&a.domain, &b.domain]
        .map(|part| (0..a.rank()).fold(part.clone(), |all, index| all.and(&part.without(index))));
    match &Polyhedron::joined(&parts)[..] {
        [whole] => Some(whole.simplified(&Polyhedron::default())),
        _ => None,
    }
}

fn rename(statement: &mut Statement, from: VariableId, to: VariableId) {
    let pieces = statement.operands.iter_mut().flat_map(|operand| &mut operand.pieces);
    let reads = pieces.filter_map(|(_, source)| match source {
        Source::Computed(access) => Some(access),
        Source::Host(_) => None,
    });
    for access in reads.chain([&mut statement.target]).filter(|access| access.variable == from) {
        access.variable = to;
    }
}

/// Whether two values are the same, up to the order of the operands of `+` and `*`.
fn alike(a: (&Expr, &[Operand]), b: (&Expr, &[Operand])) -> bool {
    let pair = |x: &Expr, y: &Expr| alike((x, a.1), (y, b.1));
    match (a.0, b.0) {
        (Expr::Register(x, _), Expr::Register(y, _)) => a.1[x.0] == b.1[y.0],
        (Expr::Unary(p, x), Expr::Unary(q, y)) => p == q && pair(x, y),
        (Expr::Binary(p, x), Expr::Binary(q, y)) if p == q => {
            pair(&x[0], &y[0]) && pair(&x[1], &y[1])
                || matches!(p, Binary::Add | Binary::Mul)
                    && pair(&x[0], &y[1])
                    && pair(&x[1], &y[0])
        }
        (Expr::Convert(p, x), Expr::Convert(q, y)) => p == q && pair(x, y),
        (Expr::If(x), Expr::If(y)) => x.iter().zip(y.iter()).all(|(x, y)| pair(x, y)),
        (x, y) => x.is_static() && x == y,
    }
}
