//! Formulas and reductions in other indices.

use crate::front::rec::{Formula, Operand, Reduction};
use crate::front::value::reindexed;
use crate::polyhedra::{Affine, Polyhedron, Scanner, variables};

/// A formula in `rank` new indices. `map` gives each old one.
pub(super) fn through(formula: &Formula, map: &[Affine], rank: usize) -> Formula {
    let operand = |operand: &Operand| match operand {
        Operand::Read(access) => Operand::Read(access.through(map)),
        Operand::Reduction(reduction) => {
            let inner = [map, &variables(rank..rank + reduction.indices.len())].concat();
            Operand::Reduction(Box::new(reduction_through(reduction, &inner, rank)))
        }
    };
    Formula {
        operands: formula.operands.iter().map(operand).collect(),
        cases: formula
            .cases
            .iter()
            .map(|(region, value)| (region.preimage(map), reindexed(value, map)))
            .collect(),
    }
}

/// The same for a reduction with `first` new indices around it. `map` gives its own old ones too.
pub(super) fn reduction_through(reduction: &Reduction, map: &[Affine], first: usize) -> Reduction {
    let body = through(&reduction.body, map, first + reduction.indices.len());
    let mut reduction = Reduction { body, ..reduction.clone() };
    let range = reduction.range.preimage(map);
    set_range(&mut reduction, range, first);
    reduction
}

pub(super) fn set_range(reduction: &mut Reduction, range: Polyhedron, first: usize) {
    reduction.scanner = Scanner::new(&range, first..first + reduction.indices.len());
    reduction.range = range;
}
