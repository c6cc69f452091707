//! Resolves pure copies, so that no cell spends a diagonal on giving a value a second name.

use systole_simulator::program::{Register, Role};

use super::{Dependence, Statement};
use crate::front::rec::{Access, Variable};
use crate::front::value::{reindexed, with_operands};
use crate::polyhedra::{Affine, Polyhedron, compose, variables};

/// A statement is split into no more cases than this for the sake of one copy.
const MAX_CASES: usize = 16;

pub(super) fn resolve(statements: &mut Vec<Statement>, variables: &[Variable]) {
    for variable in 0..variables.len() {
        let definitions: Vec<_> =
            statements.iter().filter(|s| s.target.variable == variable).cloned().collect();
        let is_alias = |s: &Statement| {
            s.value.operators() == 0 && s.reads.iter().all(|read| read.variable != variable)
        };
        if !definitions.is_empty() && definitions.iter().all(is_alias) {
            *statements =
                statements.iter().flat_map(|consumer| inline(consumer, &definitions)).collect();
        }
    }
    for at in 0..statements.len() {
        if variables[statements[at].target.variable].is(Role::Output) {
            let own = || vec![(at, Polyhedron::default(), statements[at].target.clone())];
            for (owner, region, element) in
                upstream(&statements[at], statements, variables).unwrap_or_else(own)
            {
                statements[owner].exports.push((region, element));
            }
        }
    }
    // What computes stays even if nothing reads it, since it may fault as the equations do.
    while let Some(at) = (0..statements.len()).find(|at| is_idle_copy(*at, statements)) {
        statements.remove(at);
    }
}

fn is_idle_copy(at: usize, statements: &[Statement]) -> bool {
    let copy = &statements[at];
    let reads_it = |consumer: &Statement| {
        (0..consumer.reads.len()).any(|read| Dependence::between(copy, consumer, read).is_some())
    };
    copy.value.operators() == 0 && copy.exports.is_empty() && !statements.iter().any(reads_it)
}

/// The cases of a statement, with the right sides of `definitions` in place of their variable.
fn inline(consumer: &Statement, definitions: &[Statement]) -> Vec<Statement> {
    let (mut open, mut done) = (vec![consumer.clone()], Vec::new());
    while let Some(statement) = open.pop() {
        let Some(read) =
            statement.reads.iter().position(|read| read.variable == definitions[0].target.variable)
        else {
            done.push(statement);
            continue;
        };
        let cases: Option<Vec<_>> = (definitions.iter().rev())
            .filter_map(|copy| Some((copy, Dependence::between(copy, &statement, read)?)))
            .map(|(copy, dependence)| inlined(&statement, read, copy, dependence.function?))
            .collect();
        match cases {
            Some(cases) if done.len() + open.len() + cases.len() <= MAX_CASES => open.extend(cases),
            _ => return vec![consumer.clone()],
        }
    }
    done
}

fn inlined(
    consumer: &Statement,
    read: usize,
    copy: &Statement,
    (points, map): (Polyhedron, Vec<Affine>),
) -> Option<Statement> {
    let mut reads = consumer.reads.clone();
    reads.extend(
        copy.reads
            .iter()
            .map(|access| Access { span: consumer.reads[read].span, ..access.through(&map) }),
    );
    let copied =
        with_operands(&reindexed(&copy.value, &map), |_| Register(consumer.reads.len()).into());
    let value = with_operands(&consumer.value, |at| {
        if at == read { copied.clone() } else { Register(at).into() }
    });
    // An operator that became static would be evaluated exactly, and no longer in the domain.
    (value.operators() == consumer.value.operators()).then(|| {
        Statement::new(
            &consumer.indices,
            points,
            consumer.target.clone(),
            &value,
            &reads,
            consumer.span,
        )
    })
}

/// For an output that is a copy: the statements that hold its elements, each with the points
/// that do and the element that a point gives. `None` where one point gives many.
fn upstream(
    copy: &Statement,
    statements: &[Statement],
    all: &[Variable],
) -> Option<Vec<(usize, Polyhedron, Access)>> {
    if copy.value.operators() > 0 || copy.is_source(all) {
        return None;
    }
    let mut exports = Vec::new();
    for (at, producer) in statements.iter().enumerate() {
        let Some(dependence) = Dependence::between(producer, copy, 0) else { continue };
        let (theirs, own) = (producer.rank(), copy.rank());
        let swap = [variables(theirs..theirs + own), variables(0..theirs)].concat();
        let (region, map) = dependence.relation.preimage(&swap).solve(theirs..theirs + own)?;
        exports.push((
            at,
            region,
            Access { subscripts: compose(&copy.target.subscripts, &map), ..copy.target },
        ));
    }
    Some(exports)
}
