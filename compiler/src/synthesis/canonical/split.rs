//! Gives an equation of its own to each case of a reduction that the outer indices choose, as the
//! group of a filter chooses its channels. Each then has one term, which the other rewrites need.

use crate::front::rec::{Equation, Operand, System};
use crate::polyhedra::Polyhedron;

pub(super) fn split(system: &mut System) -> bool {
    let (before, mut open) = (system.equations.len(), std::mem::take(&mut system.equations));
    open.reverse();
    while let Some(equation) = open.pop() {
        match (0..equation.formula.operands.len()).find_map(|at| by_cases(&equation, at)) {
            Some(parts) => open.extend(parts.into_iter().rev()),
            None => system.equations.push(equation),
        }
    }
    system.equations.len() > before
}

fn by_cases(equation: &Equation, operand: usize) -> Option<Vec<Equation>> {
    let Operand::Reduction(reduction) = &equation.formula.operands[operand] else { return None };
    let (cases, rank) = (&reduction.body.cases, equation.indices.len());
    let regions = Vec::from_iter(cases.iter().map(|(region, _)| region.clone()));
    let is_outer = regions.iter().all(|region| region.mask() >> rank == 0);
    if cases.len() < 2 || !is_outer || !equation.domain.minus_all(&regions).is_empty() {
        return None;
    }
    let part = |(region, value): &(Polyhedron, _)| {
        let mut part = Equation { domain: equation.domain.and(region), ..equation.clone() };
        if let Operand::Reduction(reduction) = &mut part.formula.operands[operand] {
            reduction.body.cases = vec![(Polyhedron::default(), Clone::clone(value))];
        }
        part
    };
    Some(cases.iter().map(part).filter(|part| !part.domain.is_empty()).collect())
}
