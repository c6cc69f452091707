//! Unites the cases of a statement that differ only in what the host supplies, as those at the faces,
//! edges and corners of a periodic box do. The host then tells them apart, and the cells need not.

use super::super::{Graph, HostOperand, Operand, Rewrite, Source, Statement};
use crate::ids::StatementId;
use crate::polyhedra::Polyhedron;

/// Fewer cases cost little as they are, and their inputs may stream.
const FEWEST_CASES: usize = 4;

pub(in super::super) fn unite(graph: &mut Graph) {
    let mut at = StatementId(0);
    while let Some(first) = graph.statements.get(at).cloned() {
        let cases =
            Vec::from_iter(graph.statements[at..].iter().filter(|other| are_alike(&first, other)));
        if let Some(whole) = (cases.len() >= FEWEST_CASES).then(|| united(&cases)).flatten() {
            graph
                .statements
                .raw
                .extract_if(at.0.., |other| are_alike(&first, other))
                .for_each(drop);
            graph.statements.insert(at, whole);
            graph.note(Rewrite::Unite);
        }
        at.0 += 1;
    }
}

fn supply(operand: &Operand) -> Option<&HostOperand> {
    match &operand.pieces[..] {
        [(_, Source::Host(host))] => Some(host),
        _ => None,
    }
}

fn are_alike(a: &Statement, b: &Statement) -> bool {
    let is_alike =
        |(a, b): (&Operand, &Operand)| a == b || a.ty == b.ty && supply(a).and(supply(b)).is_some();
    !a.is_copy()
        && (a.rank(), &a.target, &a.value) == (b.rank(), &b.target, &b.value)
        && a.operands.iter().zip(&b.operands).all(is_alike)
}

fn united(cases: &[&Statement]) -> Option<Statement> {
    let domains = Vec::from_iter(cases.iter().map(|case| case.domain.clone()));
    let [domain] = <[_; 1]>::try_from(Polyhedron::joined(&domains)).ok()?;
    let mut whole = Statement { domain, ..cases[0].clone() };
    for (at, operand) in whole.operands.iter_mut().enumerate() {
        let part =
            |case: &&Statement| Some((case.domain.clone(), supply(&case.operands[at])?.clone()));
        if let Some(parts) = cases.iter().map(part).collect::<Option<Vec<_>>>() {
            operand.pieces[0] =
                (Polyhedron::default(), Source::Host(HostOperand::of_parts(&parts, &whole.domain)));
        }
    }
    Some(whole)
}
