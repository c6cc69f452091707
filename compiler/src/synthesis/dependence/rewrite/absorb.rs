//! Shortens a cycle through `max`, or `min`, by absorption.
//!
//! Take `e[j] = max(e[j - 1] + a, h[j - 1] + b)` and `h[j] = max(e[j], x[j])`, with `b <= a`. What `e`
//! gets back through `h` never beats its own term, so it may read `x` in place of `h`. The cycle that
//! is left is a chain of two operators. Numbers that wrap have no such law.

use systole_simulator::program::{Binary, Expr, Register, is_fixed};

use super::super::{Graph, Operand, Rewrite, Source, Statement, Statements};
use crate::front::rec::Access;
use crate::ids::StatementId;
use crate::synthesis::algebra::associated;

/// A term of a statement that is one computed element plus a constant.
struct Term<'s> {
    operand: usize,
    read: &'s Access,
    offset: i64,
}

pub(in super::super) fn absorb(graph: &mut Graph) {
    let all = &graph.statements;
    let mut ends = all.keys().flat_map(|at| [(at, Binary::Max), (at, Binary::Min)]);
    let Some((reader, operand, maker, rest)) = ends.find_map(|(at, op)| detour(all, at, op)) else {
        return;
    };
    let (outer, rest_variable) = (all[maker].target.variable, graph.variables.next_key());
    let renamed = |access: &Access| Access { variable: rest_variable, ..access.clone() };
    let Statement { indices, domain, target, value, operands, span, .. } = all[maker].clone();
    let Expr::Binary(op, _) = value else { return };

    let (kept, taken): (Vec<_>, Vec<_>) =
        associated(&value, op).into_iter().cloned().partition(|term| *term == rest);
    let joined = |terms: Vec<Expr>| terms.into_iter().reduce(|a, b| a.binary(op, b));
    let (Some(kept), Some(taken)) =
        (joined(kept), joined(taken).filter(|taken| !taken.is_static()))
    else {
        return;
    };
    let boundary = all.iter().filter(|own| own.target.variable == outer && own.is_source());
    let mut added: Vec<_> =
        boundary.map(|own| Statement { target: renamed(&own.target), ..own.clone() }).collect();
    added.push(Statement::new(&indices, domain.clone(), renamed(&target), &taken, &operands, span));

    let value = Expr::from(Register(operands.len())).binary(op, kept);
    let operands = [operands, vec![Operand::computed(renamed(&target))]].concat();
    graph.statements[maker] = Statement::new(&indices, domain, target, &value, &operands, span);
    if let (_, Source::Computed(read)) = &mut graph.statements[reader].operands[operand].pieces[0] {
        *read = renamed(read);
    }
    graph.statements.extend(added);
    let mut variable = graph.variables[outer].clone();
    (variable.declared, variable.extents) = Default::default();
    graph.variables.push(variable);
    graph.note(Rewrite::Absorb);
}

/// A statement whose value comes back to it through another variable, to no effect: the statement,
/// that operand, the one statement that computes the variable, and the term there that brings it.
fn detour(
    all: &Statements,
    at: StatementId,
    op: Binary,
) -> Option<(StatementId, usize, StatementId, Expr)> {
    let (variable, own_terms) = (all[at].target.variable, terms(&all[at], op));
    let own = own_terms.iter().find(|term| term.read.variable == variable)?;
    own_terms.iter().find_map(|other| {
        let is_beaten =
            if op == Binary::Max { other.offset <= own.offset } else { other.offset >= own.offset };
        let reads = all[at].value.reads();
        let is_only_use =
            reads.iter().filter(|(register, _)| register.0 == other.operand).count() == 1;
        let computes = |at: &StatementId| {
            all[*at].target.variable == other.read.variable && !all[*at].is_source()
        };
        let [maker] = Vec::from_iter(all.keys().filter(computes))[..] else { return None };
        let is_own = |term: &Term<'_>| {
            term.read.variable == variable
                && term.offset == 0
                && term.read.subscripts == all[maker].target.subscripts
        };
        let back = terms(&all[maker], op).into_iter().find(is_own)?;
        let is_outermost =
            associated(&all[maker].value, op).contains(&&Register(back.operand).into());
        (is_beaten
            && is_outermost
            && is_only_use
            && other.read.variable != variable
            && other.read.subscripts == own.read.subscripts)
            .then(|| (at, other.operand, maker, Register(back.operand).into()))
    })
}

/// The terms of a statement's `max` or `min`. A constant that is added to the whole is added to each.
fn terms(statement: &Statement, op: Binary) -> Vec<Term<'_>> {
    let constant = |part: &Expr| is_fixed(part).then(|| part.integer(&[]).ok())?;
    let (mut open, mut found) = (vec![(&statement.value, Some(0i64))], Vec::new());
    while let Some((part, offset)) = open.pop() {
        let moved = |by: Option<i64>| offset?.checked_add(by?);
        match part {
            Expr::Binary(inner, parts) if *inner == op => {
                open.extend(parts.iter().rev().map(|part| (part, offset)))
            }
            Expr::Binary(Binary::Add, parts) if is_fixed(&parts[0]) => {
                open.push((&parts[1], moved(constant(&parts[0]))))
            }
            Expr::Binary(Binary::Add, parts) => open.push((&parts[0], moved(constant(&parts[1])))),
            Expr::Binary(Binary::Sub, parts) => {
                open.push((&parts[0], moved(constant(&parts[1]).and_then(i64::checked_neg))))
            }
            Expr::Register(Register(operand), _) => {
                if let (Some(offset), [(_, Source::Computed(read))]) =
                    (offset, &statement.operands[*operand].pieces[..])
                {
                    found.push(Term { operand: *operand, read, offset });
                }
            }
            _ => {}
        }
    }
    found
}
