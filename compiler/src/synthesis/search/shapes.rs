//! The shapes in which a phase may lie on the mesh.

use std::cell::{OnceCell, RefCell};
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use crate::diagnostic::Result;
use crate::ids::{StatementId, TiVec};
use crate::polyhedra::Affine;
use crate::synthesis::cost::bound::{ROUGHLY, essential};
use crate::synthesis::cost::overhead::{cells, length, subscripts};
use crate::synthesis::dependence::{Graph, Leaning, Statement};
use crate::synthesis::mapping::{Allocation, COL, Placement, ROW};
use crate::synthesis::partition::{Open, Phase, Reshape, Stages, cycles};

/// A phase, with what the search asks of it again and again.
#[derive(Clone)]
pub(crate) struct Shape {
    /// The graph that it was cut from.
    pub(super) graph: Rc<Graph>,
    pub(crate) phase: Rc<Phase>,
    /// For each statement, its essential operators and its points.
    pub(crate) operators: TiVec<StatementId, u64>,
    pub(crate) volumes: TiVec<StatementId, u64>,
    /// The points of the box around each.
    pub(crate) boxes: TiVec<StatementId, f64>,
    /// For each dependence, whether it lies on a cycle.
    pub(crate) is_cyclic: Vec<bool>,
    /// Ways to cut it into stages.
    pub(super) stagings: Vec<Stages>,
    /// The axes along which it has more than one point.
    pub(super) axes: Vec<usize>,
    /// Those of them that can be fused.
    free: OnceCell<Vec<usize>>,
    /// By the axes that are fused, or by the one that is wrapped, twice.
    reshapings: RefCell<HashMap<[usize; 2], Rc<Shape>>>,
}

impl Shape {
    pub(super) fn new(graph: Rc<Graph>, phase: Phase) -> Rc<Self> {
        let own = &phase.graph;
        let open: Vec<_> = own.dependences.iter().map(Open::new).collect();
        let cyclic: Vec<_> =
            cycles(&open).into_iter().flatten().map(|open| std::ptr::from_ref(open.edge)).collect();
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
            stagings: phase.stagings(),
            axes: (0..own.axes.len()).filter(|axis| phase.varies(*axis)).collect(),
            free: OnceCell::new(),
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

    /// Its rewrites and its layout, in the words of a design.
    pub(super) fn written_graph(&self) -> String {
        let rewrites =
            Vec::from_iter(self.graph.rewrites.iter().map(ToString::to_string)).join(", ");
        let mut text = format!("rewrite {}", if rewrites.is_empty() { "none" } else { &rewrites });
        if self.graph.layout.leaning != Leaning::default() {
            text += &format!(" | layout {}", self.graph.layout.leaning.word());
        }
        text
    }

    /// The same, with the phase if it is one of several, and a placement.
    pub(super) fn written(&self, placement: Placement) -> String {
        let is_part =
            !self.phase.outer.is_empty() || self.phase.members().len() < self.graph.working().len();
        let phase =
            if is_part { format!(" | phase {}", self.phase.title()) } else { String::new() };
        format!("{}{phase} | place {}", self.written_graph(), placement.written(&self.graph.axes))
    }

    fn extent(&self, form: Affine) -> i64 {
        let (low, high) = self.phase.graph.span(self.phase.members(), form);
        high - low + 1
    }

    fn free(&self) -> &[usize] {
        self.free.get_or_init(|| {
            self.axes.iter().copied().filter(|axis| self.phase.is_free(*axis)).collect()
        })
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
    pub(super) fn reshapings(
        self: &Rc<Self>,
        placement: Placement,
        mesh: Option<[i64; 2]>,
    ) -> Vec<Rc<Self>> {
        let mut shapes = vec![self.clone()];
        let Some(mesh) = mesh.filter(|_| !placement.is_slanted()) else { return shapes };
        let leaders = placement.0.map(|form| form.terms().next().map(|(axis, _)| axis));
        let is_line = placement.dimensions() == 1 && mesh[ROW].min(mesh[COL]) > 1;
        for minor in self.free().iter().filter(|axis| !leaders.contains(&Some(**axis))) {
            for shape in shapes.clone() {
                for side in [ROW, COL] {
                    let lines = if is_line { mesh[ROW] * mesh[COL] } else { mesh[side] };
                    let wants_more = |major: &usize| {
                        self.free().contains(major)
                            && major < minor
                            && shape.extent(Affine::variable(*major)) % lines != 0
                    };
                    let fused = |major: usize| {
                        shape.cached([major, *minor], || shape.fused([major, *minor]))
                    };
                    shapes.extend(leaders[side].filter(wants_more).map(fused));
                }
            }
        }
        if let (true, [None, Some(axis)]) = (is_line, leaders) {
            let line = Affine::variable(axis);
            let is_long =
                |shape: &&Rc<Self>| shape.extent(line) > mesh[COL] && shape.phase.is_parallel(line);
            let wrapped = |shape: &Rc<Self>| {
                shape.cached([axis; 2], || {
                    Self::new(self.graph.clone(), shape.phase.wrapped(axis, mesh[COL]))
                })
            };
            shapes.extend(shapes.iter().filter(is_long).map(wrapped).collect::<Vec<_>>());
        }
        shapes
    }

    /// The shape that a design gives.
    pub(super) fn reshaped_as(
        &self,
        reshape: &Reshape,
        placement: Placement,
        mesh: Option<[i64; 2]>,
    ) -> Result<Rc<Self>> {
        Ok(Self::new(
            self.graph.clone(),
            Phase::clone(&self.phase).reshaped(reshape, placement, mesh)?,
        ))
    }

    /// Fusing only renumbers the points, so most of what is known stays.
    fn fused(&self, pair @ [_, minor]: [usize; 2]) -> Rc<Self> {
        Rc::new(Self {
            phase: Rc::new(self.phase.fused(pair)),
            axes: self.axes.iter().copied().filter(|axis| *axis != minor).collect(),
            free: OnceCell::new(),
            reshapings: RefCell::default(),
            ..self.clone()
        })
    }

    fn cached(&self, axes: [usize; 2], reshape: impl FnOnce() -> Rc<Self>) -> Rc<Self> {
        let known = self.reshapings.borrow().get(&axes).cloned();
        let shape = known.unwrap_or_else(reshape);
        self.reshapings.borrow_mut().insert(axes, shape.clone());
        shape
    }

    /// The mirror images of a placement in which values flow east and south, as far as they can.
    pub(super) fn mirrors(&self, placement: Placement) -> Vec<[bool; 2]> {
        let graph = &self.phase.graph;
        let [rows, cols]: [&[bool]; 2] = self.phase.laid(placement).0.map(|form| {
            let flows: Vec<_> = graph.dependences.iter().map(|edge| edge.reach(form)).collect();
            let forwards = flows.iter().filter(|flow| flow.1 > 0).count();
            match flows.iter().filter(|flow| flow.0 < 0).count() {
                0 if forwards == 0
                    && graph.statements.iter().any(|one| streams_back(one, form)) =>
                {
                    &[false, true][..]
                }
                0 => &[false],
                _ if forwards == 0 => &[true],
                _ if self.is_symmetric(form) => &[false],
                backwards if backwards > forwards => &[true, false],
                _ => &[false, true],
            }
        });
        rows.iter().flat_map(|row| cols.iter().map(|col| [*row, *col])).collect()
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

/// Whether an input would stream against a form, as `x[i + u]` does against `i` while `u` rises.
fn streams_back(statement: &Statement, form: Affine) -> bool {
    let placed = form.of_forms(&statement.position).mask();
    let hosts = statement.operands.iter().flat_map(|operand| operand.supplies());
    hosts.flat_map(|(_, host)| subscripts(host)).any(|subscript| {
        let slopes: Vec<_> = subscript.terms().map(|(_, slope)| slope).collect();
        subscript.mask() & placed != 0 && (slopes == [1, 1] || slopes == [-1, -1])
    })
}
