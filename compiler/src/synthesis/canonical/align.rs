//! Writes the equations of one variable in the same indices: `L[j, j]` becomes `L[i, j]` for `i == j`,
//! as it is where an `if` tells the cases apart. Their reductions then lie side by side.

use super::reindex::through;
use crate::front::rec::{Equation, Operand, System};
use crate::polyhedra::variables;

pub(super) fn align(system: &mut System) -> bool {
    let mut is_changed = false;
    for at in 0..system.equations.len() {
        let own = &system.equations[at];
        let mut models = system.equations.iter().filter(|model| {
            model.target.variable == own.target.variable
                && model.indices.len() > own.indices.len()
                && [own, model].into_iter().all(has_reduction)
        });
        if let Some(aligned) = models.find_map(|model| in_indices_of(model, own)) {
            (system.equations[at], is_changed) = (aligned, true);
        }
    }
    is_changed
}

fn has_reduction(equation: &Equation) -> bool {
    equation.formula.operands.iter().any(|operand| matches!(operand, Operand::Reduction(_)))
}

fn in_indices_of(model: &Equation, own: &Equation) -> Option<Equation> {
    let (rank, count) = (model.indices.len(), own.indices.len());
    let pairs = model.target.meeting(rank, &own.target, count);
    // Every element must have one point in the new indices.
    pairs.solve(0..rank).filter(|(rest, _)| rest.constraints().count() == 0)?;
    let theirs = rank..rank + count;
    let (domain, map) =
        pairs.and(&own.domain.preimage(&variables(theirs.clone()))).solve(theirs)?;
    Some(Equation {
        indices: model.indices.clone(),
        domain,
        target: model.target.clone(),
        formula: through(&own.formula, &map, rank),
        ..own.clone()
    })
}
