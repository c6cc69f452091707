//! Evaluates a system that has no recurrence, a line of points at a time.
//!
//! Each operator runs over a whole line, on the domain's own words. The terms of a reduction keep
//! their order, so the values are those of [`eval`](super::eval). This gives up at anything
//! unusual, a fault included, and leaves it to that module to say what and where.

mod direction;
mod plan;
mod run;

use systole_simulator::program::Role;
use systole_simulator::vectors::{Strided, Vectors, typed_vectors, vectors};
use systole_simulator::{Data, Overflow, Type};

use super::{Access, Equation, Evaluation, System};
use crate::ids::{TiSlice, TiVec, VariableId};
use crate::polyhedra::{Affine, Polyhedron};

use plan::{Planner, Sweep};
use run::{Line, Runner};

/// The most points of a line: enough to hide the cost of a call, and few enough for the cache.
const LANES: usize = 512;

/// The elements of a variable, which fill a box, in row-major order.
struct Store {
    vector: usize,
    ty: Option<Type>,
    /// The first subscript and the extent along each axis.
    axes: Vec<(i64, i64)>,
}

type Stores = TiVec<VariableId, Store>;

impl Store {
    fn extent(&self) -> Polyhedron {
        (self.axes.iter().enumerate()).fold(
            Polyhedron::default(),
            |set, (axis, (first, extent))| {
                set.with_range(Affine::variable(axis), *first, first + extent - 1)
            },
        )
    }

    /// Where an access finds its element.
    fn offset(&self, access: &Access) -> Affine {
        (self.axes.iter().zip(&access.subscripts))
            .fold(Affine::default(), |offset, ((first, extent), form)| {
                offset * *extent + *form - *first
            })
    }
}

impl System {
    /// `counts` are the numbers of each variable's elements.
    pub(super) fn evaluate_by_lines(
        &self,
        counts: &TiSlice<VariableId, u64>,
        inputs: &Data,
        Evaluation { domain, limits, overflow }: Evaluation<'_>,
        is_wanted: &dyn Fn(VariableId) -> bool,
    ) -> Option<Data> {
        let reads = self.reads();
        let order = self.components(&reads).concat();
        let turn = |variable: VariableId| order.iter().position(|other| *other == variable);
        if reads.iter().any(|read| turn(read.source.variable) >= turn(read.target.variable)) {
            return None;
        }
        let is_typed =
            self.laws.is_typed || overflow == Overflow::Fault && domain.word_bits().is_some();
        let mut vectors = if is_typed { typed_vectors(overflow) } else { vectors(domain, limits) };
        let types = TiVec::<VariableId, _>::from_iter(
            self.variables.iter().map(|variable| variable.ty.or(domain.as_type())),
        );
        if is_typed && types.contains(&None) {
            return None;
        }
        let stores: Stores = self
            .variables
            .keys()
            .map(|variable| {
                self.store(variable, types[variable], counts[variable], inputs, &mut *vectors)
            })
            .collect::<Option<_>>()?;
        if !reads.iter().all(|read| {
            read.points
                .is_within(&stores[read.source.variable].extent().preimage(&read.source.subscripts))
        }) {
            return None;
        }
        for equation in order.iter().flat_map(|variable| self.definitions(*variable)) {
            evaluate(equation, &stores, &mut *vectors)?;
        }
        let wanted =
            self.variables.iter_enumerated().zip(&stores).filter(|((at, _), _)| is_wanted(*at));
        Some(wanted.fold(Data::new(), |data, ((_, variable), store)| {
            vectors.retype(store.ty);
            let shape = store.axes.iter().map(|(_, extent)| *extent as usize).collect();
            data.with(&variable.name, vectors.export(store.vector, shape).typed(variable.stated))
        }))
    }

    fn store(
        &self,
        at: VariableId,
        ty: Option<Type>,
        count: u64,
        inputs: &Data,
        vectors: &mut dyn Vectors,
    ) -> Option<Store> {
        let variable = &self.variables[at];
        vectors.retype(ty);
        let axes = match &variable.declared {
            Some((_, shape)) => shape.iter().map(|extent| (0, *extent as i64)).collect(),
            None => self.bounding_box(at),
        };
        let size = axes.iter().fold(1u64, |size, (_, extent)| size.saturating_mul(*extent as u64));
        let vector = match variable.is(Role::Input) {
            true => vectors
                .import(inputs.get(&variable.name).filter(|a| a.shape() == variable.shape())?)?,
            false => (size == count).then(|| vectors.zeros(size as usize))?,
        };
        Some(Store { vector, ty, axes })
    }
}

fn evaluate(equation: &Equation, stores: &Stores, vectors: &mut dyn Vectors) -> Option<()> {
    if equation.domain.is_empty() {
        return Some(());
    }
    let (indices, axis) = (equation.indices.len(), direction::best(equation, stores));
    let mut planner = Planner::new(stores, vectors, stores[equation.target.variable].ty);
    let value = planner.formula(&equation.formula, &equation.domain, indices, axis)?;
    let (nodes, store) = (planner.nodes, &stores[equation.target.variable]);
    let offset = store.offset(&equation.target);
    let mut runner = Runner { nodes: &nodes, vectors };
    Sweep::new(&equation.domain, 0..indices, axis).lines(&mut Vec::new(), |point, line| {
        let values = runner.value(value, point, line)?;
        runner.vectors.copy(along(store.vector, &offset, point, line), values, line.length);
        Some(())
    })
}

/// The elements at some offset from each point of a line.
fn along(vector: usize, offset: &Affine, point: &[i64], line: Line) -> Strided {
    let step = line.axis.map_or(0, |axis| offset[axis]);
    Strided { vector, start: offset.at(point) as usize, step: step as isize }
}
