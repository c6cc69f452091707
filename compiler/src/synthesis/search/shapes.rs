//! The shapes in which a phase may lie on the mesh.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::bound::{ROUGHLY, essential};
use crate::polyhedra::Affine;
use crate::synthesis::dependence::{Graph, HostOperand, Statement};
use crate::synthesis::mapping::{Allocation, COL, Placement, ROW};
use crate::synthesis::partition::{Open, Phase, Region, cycles};

/// A phase, with what the search asks of it again and again.
pub(super) struct Shape {
    /// The graph that it was cut from.
    pub(super) graph: Rc<Graph>,
    pub(super) phase: Rc<Phase>,
    /// For each statement, its essential operators and its points.
    pub(super) operators: Vec<u64>,
    pub(super) volumes: Vec<u64>,
    /// The points of the box around each.
    pub(super) boxes: Vec<f64>,
    /// For each dependence, whether it lies on a cycle.
    pub(super) is_cyclic: Vec<bool>,
    /// Ways to cut it into stages.
    pub(super) stagings: Vec<Vec<Vec<usize>>>,
    free: Vec<usize>,
    /// By the axes that are fused, or by the one that is wrapped, twice.
    reshapings: RefCell<HashMap<[usize; 2], Rc<Shape>>>,
}

impl Shape {
    pub(super) fn new(graph: Rc<Graph>, phase: Phase) -> Rc<Self> {
        let own = &phase.graph;
        let open: Vec<_> = own.dependences.iter().map(Open::new).collect();
        let cyclic: Vec<_> =
            cycles(&open).into_iter().flatten().map(|open| std::ptr::from_ref(open.edge)).collect();
        let all = Region { members: phase.members().collect(), outer: Vec::new() };
        let [joined, finest] = all.sequences(own, &open);
        let mut stagings = Vec::new();
        // Where stages differ in their shape, sharing loops seldom pays.
        for stages in [joined, vec![all.members], finest] {
            let is_new = stagings.iter().all(|known: &Vec<_>| known.len() != stages.len());
            stagings
                .extend((is_new && stages.iter().all(|stage| !stage.is_empty())).then_some(stages));
        }
        Rc::new(Self {
            graph,
            operators: own.statements.iter().map(essential).collect(),
            volumes: own
                .statements
                .iter()
                .map(|statement| statement.domain.estimate(ROUGHLY))
                .collect(),
            boxes: own
                .statements
                .iter()
                .map(|one| (0..one.rank()).map(|index| length(one, index)).product())
                .collect(),
            is_cyclic: own
                .dependences
                .iter()
                .map(|edge| cyclic.contains(&std::ptr::from_ref(edge)))
                .collect(),
            stagings,
            free: (0..own.axes.len()).filter(|axis| phase.is_free(*axis)).collect(),
            reshapings: RefCell::default(),
            phase: Rc::new(phase),
        })
    }

    pub(super) fn work(&self) -> u64 {
        self.operators
            .iter()
            .zip(&self.volumes)
            .fold(0, |sum, (each, points)| sum.saturating_add(each.saturating_mul(*points)))
    }

    /// The work of a statement of the whole graph.
    pub(super) fn work_of(&self, original: usize) -> u64 {
        let own = self.phase.originals.iter().position(|(at, _)| *at == original);
        own.map_or(0, |at| self.operators[at].saturating_mul(self.volumes[at]))
    }

    fn extent(&self, form: Affine) -> i64 {
        let (low, high) = self.phase.graph.span(self.phase.members(), form);
        high - low + 1
    }

    /// The axes along which it has more than one point.
    pub(super) fn axes(&self) -> Vec<usize> {
        (0..self.phase.graph.axes.len())
            .filter(|axis| self.extent(Affine::variable(*axis)) > 1)
            .collect()
    }

    /// Whether some statement has an index for each axis that a placement names.
    pub(super) fn spreads_along(&self, placement: Placement) -> bool {
        let mut axes = placement.0.iter().flat_map(Affine::terms);
        axes.all(|(axis, _)| {
            self.phase.graph.statements.iter().any(|own| !own.position[axis].is_constant())
        })
    }

    /// Itself, and the shapes that fill a fixed mesh better: with more axes fused into those of the
    /// placement, and with a line wrapped over both axes of the mesh.
    pub(super) fn reshaped(
        self: &Rc<Self>,
        placement: Placement,
        mesh: Option<[i64; 2]>,
    ) -> Vec<(Rc<Self>, Placement)> {
        let mut shapes = vec![(self.clone(), placement)];
        let Some(mesh) = mesh.filter(|_| !placement.is_slanted()) else { return shapes };
        let leaders = placement.0.map(|form| form.terms().next().map(|(axis, _)| axis));
        let is_line = placement.dimensions() == 1 && mesh[ROW].min(mesh[COL]) > 1;
        for minor in self.free.iter().filter(|axis| !leaders.contains(&Some(**axis))) {
            for (shape, _) in shapes.clone() {
                for side in [ROW, COL] {
                    let lines = if is_line { mesh[ROW] * mesh[COL] } else { mesh[side] };
                    let wants_more = |major: &usize| {
                        self.free.contains(major)
                            && major < minor
                            && shape.extent(Affine::variable(*major)) % lines != 0
                    };
                    shapes.extend(leaders[side].filter(wants_more).map(|major| {
                        (
                            shape.cached([major, *minor], || shape.phase.fused([major, *minor])),
                            placement,
                        )
                    }));
                }
            }
        }
        if let (true, [None, Some(axis)]) = (is_line, leaders) {
            let (line, point) =
                (Affine::variable(axis), Affine::variable(self.phase.graph.axes.len()));
            let is_long = |(shape, _): &&(Rc<Self>, _)| {
                shape.extent(line) > mesh[COL] && shape.phase.is_parallel(line)
            };
            let wrapped = |(shape, _): &(Rc<Self>, _)| {
                (
                    shape.cached([axis; 2], || shape.phase.wrapped(axis, mesh[COL])),
                    Placement([line, point]),
                )
            };
            shapes.extend(shapes.iter().filter(is_long).map(wrapped).collect::<Vec<_>>());
        }
        shapes
    }

    fn cached(&self, axes: [usize; 2], reshape: impl FnOnce() -> Phase) -> Rc<Self> {
        self.reshapings
            .borrow_mut()
            .entry(axes)
            .or_insert_with(|| Self::new(self.graph.clone(), reshape()))
            .clone()
    }

    /// The mirror images of a placement in which values flow east and south, as far as they can.
    pub(super) fn mirrored(&self, placement: Placement) -> Vec<Placement> {
        let graph = &self.phase.graph;
        let [rows, cols] = placement.0.map(|form| {
            let flows: Vec<_> = graph.dependences.iter().map(|edge| edge.reach(form)).collect();
            let forwards = flows.iter().filter(|flow| flow.1 > 0).count();
            match flows.iter().filter(|flow| flow.0 < 0).count() {
                0 if forwards == 0
                    && graph.statements.iter().any(|own| streams_back(own, form)) =>
                {
                    vec![form, -form]
                }
                0 => vec![form],
                _ if forwards == 0 => vec![-form],
                _ if self.is_symmetric(form) => vec![form],
                backwards if backwards > forwards => vec![-form, form],
                _ => vec![form, -form],
            }
        });
        rows.iter().flat_map(|row| cols.iter().map(|col| Placement([*row, *col]))).collect()
    }

    /// Whether the dependences are the same in a mirror across an axis.
    fn is_symmetric(&self, form: Affine) -> bool {
        let ([(axis, _)], edges) =
            (&form.terms().collect::<Vec<_>>()[..], &self.phase.graph.dependences)
        else {
            return false;
        };
        let vectors: HashSet<_> = edges.iter().map(|edge| edge.distance.clone()).collect();
        vectors.iter().all(|vector| {
            let mut image = vector.clone();
            image[*axis] = -image[*axis];
            vectors.contains(&image)
        })
    }

    /// The diagonals that the operators need if all cells share them evenly.
    pub(super) fn least_period(&self, allocation: &Allocation, alu: usize) -> u64 {
        let each = self
            .operators
            .iter()
            .zip(&self.volumes)
            .map(|(each, points)| each.div_ceil(alu as u64).saturating_mul(*points));
        (each.max().unwrap_or(0).max(self.work() / alu as u64) as f64 / cells(allocation)) as u64
    }
}

pub(super) fn length(statement: &Statement, index: usize) -> f64 {
    let (low, high) = statement.domain.range(Affine::variable(index));
    (high - low + 1) as f64
}

/// How many cells have work at a time, on average over the tiles.
pub(super) fn cells(Allocation { used, mesh, tiles, slides, .. }: &Allocation) -> f64 {
    let lines = |axis: usize| {
        if slides[axis] { mesh[axis] as f64 } else { used[axis] as f64 / tiles[axis] as f64 }
    };
    lines(ROW) * lines(COL)
}

pub(super) fn subscripts(host: &HostOperand) -> impl Iterator<Item = Affine> + '_ {
    host.elements().flat_map(|element| &element.subscripts).filter_map(Affine::of)
}

/// Whether an input would stream against a form, as `x[i + u]` does against `i` while `u` rises.
fn streams_back(statement: &Statement, form: Affine) -> bool {
    let placed = form.of_forms(&statement.position).mask();
    let hosts = statement.operands.iter().flat_map(|operand| operand.supplies());
    hosts.flat_map(|(_, host)| subscripts(host)).any(|subscript| {
        let slopes: Vec<_> = subscript.terms().map(|(_, slope)| slope).collect();
        subscript.mask() & placed != 0 && (slopes == [1, 1] || slopes == [-1, -1])
    })
}
