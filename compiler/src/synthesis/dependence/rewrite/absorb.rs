//! Shortens a cycle through `max`, or `min`, by absorption.
//!
//! Take `e[j] = max(e[j - 1] + a, h[j - 1] + b)` and `h[j] = max(e[j], x[j])`, with `b <= a`. What `e`
//! gets back through `h` never beats its own term, so it may read `x` in place of `h`. The cycle that
//! is left is a chain of two operators. Numbers that wrap have no such law.

use systole_simulator::program::{Binary, Expr, Register, is_fixed};

use super::super::{Graph, Operand, Rewrite, Source, Statement};
use crate::front::rec::Access;
use crate::synthesis::algebra::associated;

/// A term of a statement that is one computed element plus a constant.
struct Term<'s> {
    operand: usize,
    read: &'s Access,
    offset: i64,
}

pub(in super::super) fn absorb(graph: &mut Graph) {
    let all = &graph.statements;
    let Some((reader, operand, maker, rest)) = (0..all.len()).find_map(|at| detour(all, at)) else {
        return;
    };
    let (outer, rest_variable) = (all[maker].target.variable, graph.variables.len());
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
    variable.declared = None;
    graph.variables.push(variable);
    graph.note(Rewrite::Absorb);
}

/// A statement whose value comes back to it through another variable, to no effect: the statement,
/// that operand, the one statement that computes the variable, and the term there that brings it.
fn detour(all: &[Statement], at: usize) -> Option<(usize, usize, usize, Expr)> {
    let Expr::Binary(op @ (Binary::Max | Binary::Min), _) = all[at].value else { return None };
    let (variable, own_terms) = (all[at].target.variable, terms(&all[at], op));
    let own = own_terms.iter().find(|term| term.read.variable == variable)?;
    own_terms.iter().find_map(|other| {
        let is_beaten =
            if op == Binary::Max { other.offset <= own.offset } else { other.offset >= own.offset };
        let reads = all[at].value.reads();
        let is_only_use =
            reads.iter().filter(|(register, _)| register.0 == other.operand).count() == 1;
        let computes =
            |at: &usize| all[*at].target.variable == other.read.variable && !all[*at].is_source();
        let [maker] = Vec::from_iter((0..all.len()).filter(computes))[..] else { return None };
        let is_own = |term: &Term<'_>| {
            term.read.variable == variable
                && term.offset == 0
                && term.read.subscripts == all[maker].target.subscripts
        };
        let back = terms(&all[maker], op).into_iter().find(is_own)?;
        (is_beaten
            && is_only_use
            && other.read.variable != variable
            && other.read.subscripts == own.read.subscripts)
            .then(|| (at, other.operand, maker, Register(back.operand).into()))
    })
}

fn terms(statement: &Statement, op: Binary) -> Vec<Term<'_>> {
    let term = |term: &Expr| {
        let constant = |part: &Expr| is_fixed(part).then(|| part.integer(&[]).ok())?;
        let (element, offset) = match term {
            Expr::Binary(Binary::Add, parts) if is_fixed(&parts[0]) => {
                (&parts[1], constant(&parts[0])?)
            }
            Expr::Binary(Binary::Add, parts) => (&parts[0], constant(&parts[1])?),
            Expr::Binary(Binary::Sub, parts) => (&parts[0], constant(&parts[1])?.checked_neg()?),
            _ => (term, 0),
        };
        let Expr::Register(Register(operand), _) = *element else { return None };
        let [(_, Source::Computed(read))] = &statement.operands[operand].pieces[..] else {
            return None;
        };
        Some(Term { operand, read, offset })
    };
    associated(&statement.value, op).into_iter().filter_map(term).collect()
}
