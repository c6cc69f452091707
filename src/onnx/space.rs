//! The indices of a step, and the subscripts of its arrays, in as few indices as will do.

use super::graph::{Graph, Id, Operation};
use super::reduction::{Index, Reduction, Subscript};
use super::shape;

/// How a step reads a tensor.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Access {
    pub(super) tensor: Id,
    pub(super) subscripts: Vec<Subscript>,
}

pub(super) struct Space {
    pub(super) extents: Vec<usize>,
    /// The indices of the results.
    pub(super) outer: Vec<Index>,
    /// Those that the reduction folds.
    pub(super) inner: Vec<Index>,
    /// The operands of the reduction, and then those of the formulas that come from outside.
    pub(super) accesses: Vec<Access>,
}

impl Space {
    pub(super) fn of(graph: &Graph, tensors: &[Id]) -> Self {
        let whole = &graph[tensors[0]].shape;
        let reduction = tensors.iter().find_map(|&id| match &graph[id].operation {
            Operation::Reduction(reduction) => Some((reduction, &graph[id].operands)),
            _ => None,
        });
        let (extents, axes) = match reduction {
            Some((Reduction { extents, axes, .. }, _)) => (extents.clone(), axes.clone()),
            None => (whole.clone(), (0..whole.len()).map(|index| vec![index]).collect()),
        };
        let mut accesses = Vec::new();
        if let Some((reduction, operands)) = reduction {
            let pairs = operands.iter().zip(reduction.subscripts.clone());
            accesses.extend(pairs.map(|(&tensor, subscripts)| Access { tensor, subscripts }));
        }
        let formulas =
            tensors.iter().filter(|&&id| matches!(graph[id].operation, Operation::Formula(_)));
        let folded = accesses.len();
        for &tensor in formulas.flat_map(|&id| &graph[id].operands) {
            if tensors.contains(&tensor) || accesses[folded..].iter().any(|it| it.tensor == tensor)
            {
                continue;
            }
            let own = axes.iter().zip(shape::raised(&graph[tensor].shape, whole.len()));
            let indices = own.filter(|&(_, extent)| extent != 1).flat_map(|(axis, _)| axis);
            let along =
                |&index: &Index| Subscript { extent: extents[index], terms: vec![(1, index)] };
            accesses.push(Access { tensor, subscripts: indices.map(along).collect() });
        }
        let outer = axes.concat();
        let inner = (0..extents.len()).filter(|index| !outer.contains(index)).collect();
        let mut space = Self { extents, outer, inner, accesses };
        space.drop_single();
        space.outer = space.merged(space.outer.clone());
        space.inner = space.merged(space.inner.clone());
        space
    }

    /// Drops the indices that take one value, and the axes that have one place.
    fn drop_single(&mut self) {
        let varies = |index: &Index| self.extents[*index] > 1;
        self.outer.retain(varies);
        self.inner.retain(varies);
        for Access { subscripts, .. } in &mut self.accesses {
            subscripts.retain(|subscript| subscript.extent > 1);
            subscripts.iter_mut().for_each(|it| it.terms.retain(|(_, index)| varies(index)));
        }
    }

    /// Makes one index of each run of neighbours that all arrays treat as one.
    fn merged(&mut self, mut indices: Vec<Index>) -> Vec<Index> {
        indices.dedup_by(|fast, slow| self.merge(*slow, *fast));
        indices
    }

    fn merge(&mut self, slow: Index, fast: Index) -> bool {
        let is_whole = |it: &Subscript, index| it.is(index) && it.extent == self.extents[index];
        let mut places = Vec::new();
        for (at, Access { subscripts, .. }) in self.accesses.iter().enumerate() {
            let is_pair = |pair: &[_]| is_whole(&pair[0], slow) && is_whole(&pair[1], fast);
            match subscripts.windows(2).position(is_pair) {
                Some(axis) => places.push((at, axis)),
                None if subscripts.iter().any(|it| it.uses(slow) || it.uses(fast)) => return false,
                None => {}
            }
        }
        self.extents[slow] *= self.extents[fast];
        for (at, axis) in places {
            self.accesses[at].subscripts.remove(axis + 1);
            self.accesses[at].subscripts[axis].extent = self.extents[slow];
        }
        true
    }
}
