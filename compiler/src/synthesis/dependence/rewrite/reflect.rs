//! Keeps a mirror image beside a variable that its own recurrence reads reversed or transposed.
//!
//! Both are computed, each from near values of the two, so no value has to cross the mesh. This is
//! how Levinson's recursion becomes a lattice.

use super::super::{Graph, Rewrite, Source, Statement};
use crate::front::rec::Access;
use crate::polyhedra::{Affine, compose, variables};

pub(in super::super) fn reflect(graph: &mut Graph) {
    for variable in 0..graph.variables.len() {
        let own = |statement: &&Statement| statement.target.variable == variable;
        let Some(mirror) = graph.statements.iter().filter(own).find_map(mirror) else { continue };
        graph.note(Rewrite::Reflect);
        let mut image = graph.variables[variable].clone();
        image.declared = None;
        graph.variables.push(image);
        let image = graph.variables.len() - 1;
        let reflected = |access: &Access| Access {
            variable: image,
            subscripts: compose(&mirror, &access.subscripts),
            span: access.span,
        };
        let twin = |statement: &Statement| {
            let twin = Statement { target: reflected(&statement.target), ..statement.clone() };
            // Where the indices are the subscripts, they become those of the image.
            match is_straight(&statement.target) {
                true => twin.through(&inverse(&mirror, &statement.target)),
                false => Some(twin),
            }
        };
        let twins: Vec<_> = graph.statements.iter().filter(own).filter_map(twin).collect();
        graph.statements.extend(twins);
        let pieces = (graph.statements.iter_mut().flat_map(|statement| &mut statement.operands))
            .flat_map(|operand| &mut operand.pieces);
        for (_, source) in pieces {
            if let Source::Computed(read) = source
                && read.variable == variable
                && !is_straight(read)
                && is_straight(&reflected(read))
            {
                *read = reflected(read);
            }
        }
    }
}

/// Whether each subscript is the index in the same place, plus a constant.
fn is_straight(access: &Access) -> bool {
    access.subscripts.iter().map(|form| form.linear()).eq(variables(0..access.subscripts.len()))
}

/// The involution of the subscripts through which a statement reads its own variable.
fn mirror(statement: &Statement) -> Option<Vec<Affine>> {
    let (target, straight) = (&statement.target, variables(0..statement.rank()));
    let is_own = |read: &&Access| read.variable == target.variable && !is_straight(read);
    let read = statement
        .reads()
        .find(is_own)
        .filter(|_| is_straight(target) && target.subscripts.len() == straight.len())?;
    // A subscript that the mirror leaves alone, such as a time step, keeps no offset.
    let forms = read
        .subscripts
        .iter()
        .zip(&straight)
        .map(|(form, own)| if form.linear() == *own { *own } else { *form });
    let mirror: Vec<_> = forms.collect();
    let linear: Vec<_> = mirror.iter().map(|form| form.linear()).collect();
    (compose(&linear, &linear) == straight).then_some(mirror)
}

/// The indices of a statement, as forms in those that make the target of its twin straight.
fn inverse(mirror: &[Affine], target: &Access) -> Vec<Affine> {
    let offsets = compose(mirror, &target.subscripts).into_iter().zip(&target.subscripts);
    let shifted: Vec<_> = (offsets.enumerate())
        .map(|(at, (image, own))| Affine::variable(at) + (own.constant - image.constant))
        .collect();
    mirror.iter().map(|form| form.linear().of_forms(&shifted)).collect()
}
