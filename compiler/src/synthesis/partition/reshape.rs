//! Changes the shape of a phase along axes that no value crosses, so that it fills a fixed mesh.
//! The cells notice nothing: the host only computes other addresses.

use systole_simulator::program::Expr;

use super::Phase;
use crate::diagnostic::{Problem, Result};
use crate::ids::StatementId;
use crate::polyhedra::statics::{bind, digits};
use crate::polyhedra::{Affine, Polyhedron, expressions, symbols, variables};
use crate::synthesis::dependence::{Source, Statement};
use crate::synthesis::form::Form;
use crate::synthesis::mapping::{COL, Placement, ROW};

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Reshape {
    /// Pairs of axes, of which the first runs through all values of the second too.
    pub(crate) fused: Vec<[usize; 2]>,
    /// Whether the one placed index covers both axes of the mesh.
    pub(crate) wraps: bool,
}

impl Phase {
    pub(crate) fn reshaped(
        mut self,
        reshape: &Reshape,
        placement: Placement,
        mesh: Option<[i64; 2]>,
    ) -> Result<Self> {
        for pair in &reshape.fused {
            if pair[0] != pair[1] && pair.iter().all(|axis| self.is_free(*axis)) {
                self = self.fused(*pair);
            } else if pair.iter().all(|axis| self.varies(*axis)) {
                let [major, minor] = pair.map(|axis| &self.graph.axes[axis]);
                return Err(Problem::new(format!("`{major}` and `{minor}` cannot be fused"))
                    .hint("no value may move along either, and their bounds must be constant"));
            }
        }
        let Some(mesh) = mesh.filter(|_| reshape.wraps) else { return Ok(self) };
        match (placement.0[ROW].is_constant(), &placement.0[COL].terms().collect::<Vec<_>>()[..]) {
            (true, &[(axis, _)]) if self.is_parallel(placement.0[COL]) => {
                Ok(self.wrapped(axis, mesh[COL]))
            }
            _ => Err(Problem::new("this placement cannot be wrapped")
                .hint("it must be one index, along which no value moves")),
        }
    }

    /// The row and the column that a placement stands for, once its index is wrapped.
    pub(crate) fn laid(&self, placement: Placement) -> Placement {
        match placement.0[COL].terms().next().filter(|_| self.reshape.wraps) {
            Some((axis, _)) => Placement([axis, self.graph.axes.len() - 1].map(Affine::variable)),
            None => placement,
        }
    }

    /// Whether it has more than one point along an axis.
    pub(crate) fn varies(&self, axis: usize) -> bool {
        let (low, high) = self.graph.span(self.members(), Affine::variable(axis));
        low < high
    }

    /// Whether no dependence moves along a form.
    pub(crate) fn is_parallel(&self, form: Affine) -> bool {
        self.graph.dependences.iter().all(|edge| !edge.is_strided && edge.reach(form) == (0, 0))
    }

    /// Whether an axis can be fused with another: every statement has an index of its own for it,
    /// and they all run through the same values, whatever the other indices are.
    pub(crate) fn is_free(&self, axis: usize) -> bool {
        let (form, graph) = (Affine::variable(axis), &self.graph);
        let span = graph.extent(self.members(), form);
        let is_free_in = |at: StatementId| {
            let statement = &graph.statements[at];
            let Some(index) = index_along(statement, axis) else { return false };
            let side = Polyhedron::default().with_range(statement.position[axis], span.0, span.1);
            let pieces = statement
                .operands
                .iter()
                .flat_map(|operand| &operand.pieces)
                .map(|(points, _)| points);
            let mut sets = pieces
                .chain(statement.exports.iter().map(|(points, _)| points))
                .chain([&statement.domain]);
            statement.position.iter().filter(|form| form.uses(index)).count() == 1
                && sets.all(|set| side.is_within(&set.keeping(|form| form.uses(index))))
        };
        (span.1 - span.0).typical() > 0
            && self.outer.iter().all(|outer| !outer.counter.uses(axis))
            && self.is_parallel(form)
            && self.members().all(is_free_in)
    }

    /// One free axis runs through all values of another too, as `w * i + j` does.
    pub(crate) fn fused(&self, [major, minor]: [usize; 2]) -> Self {
        let mut phase = self.clone();
        let [high, low] =
            [major, minor].map(|axis| self.graph.extent(self.members(), Affine::variable(axis)));
        let lengths = [high, low].map(|(first, last)| last - first + 1);
        lengths.iter().for_each(|length| _ = symbols::assume(*length - 1));
        for at in self.members() {
            let statement = &mut phase.graph.statements[at];
            let [a, b] = [major, minor].map(|axis| index_along(statement, axis).unwrap_or(0));
            let (first_a, first_b) = (
                high.0 - statement.position[major].offset(),
                low.0 - statement.position[minor].offset(),
            );
            let new = Polyhedron::default()
                .with_range(Affine::variable(a), first_a, first_a + lengths[0] * lengths[1] - 1)
                .with_range(Affine::variable(b), first_b, first_b);
            let freed =
                |set: &mut Polyhedron| *set = set.keeping(|form| !form.uses(a) && !form.uses(b));
            let mut values = expressions(&variables(0..statement.rank()));
            let parts = digits(&(Expr::Variable(a) - first_a), &lengths);
            (values[a], values[b]) = (parts[0].clone() + first_a, parts[1].clone() + first_b);

            freed(&mut statement.domain);
            statement.domain = statement.domain.and(&new);
            statement.value = bind(&statement.value, &values);
            for (points, source) in
                statement.operands.iter_mut().flat_map(|operand| &mut operand.pieces)
            {
                freed(points);
                if let Source::Host(host) = source {
                    *host = host.bound(&values);
                }
            }
            for (points, element) in &mut statement.exports {
                freed(points);
                *element = element.bound(&values);
            }
            for edge in phase.graph.dependences.iter_mut().filter(|edge| edge.consumer == at) {
                freed(&mut edge.points);
                edge.points = edge.points.and(&new);
            }
            phase.originals[at].indices.iter_mut().for_each(|index| *index = bind(index, &values));
        }
        phase.graph.axes[major] = format!("{}_{}", self.graph.axes[major], self.graph.axes[minor]);
        phase.reshape.fused.push([major, minor]);
        phase.check();
        phase
    }

    /// A parallel axis is cut into lines of `width` points. It then counts the lines, and a new
    /// last axis the points of each.
    pub(crate) fn wrapped(&self, axis: usize, width: i64) -> Self {
        let mut phase = self.clone();
        let (low, _) = self.graph.extent(self.members(), Affine::variable(axis));
        let place = |line: usize, point: usize| {
            Affine::variable(line) * width + Affine::variable(point) + low
        };
        let names = ["line", "point"].map(|part| format!("{}_{part}", self.graph.axes[axis]));
        for statement in &mut phase.graph.statements {
            let (line, point) = (statement.rank(), statement.rank() + 1);
            statement.domain = (statement.domain.clone())
                .with_equal(&[statement.position[axis]], &[place(line, point)])
                .with_range(Affine::variable(point), 0, width - 1);
            statement.indices.extend_from_slice(&names);
            statement.position[axis] = Affine::variable(line);
            statement.position.push(Affine::variable(point));
        }
        for edge in &mut phase.graph.dependences {
            let consumer = &phase.graph.statements[edge.consumer];
            edge.points = edge.points.and(&consumer.domain);
            edge.map.extend(variables(consumer.rank() - 2..consumer.rank()));
            edge.distance.push(Affine::default());
        }
        for outer in &mut phase.outer {
            outer.counter = outer.counter.with(axis, place(axis, self.graph.axes.len()));
        }
        let [line, point] = names;
        phase.graph.axes[axis] = line;
        phase.graph.axes.push(point);
        phase.reshape.wraps = true;
        phase
    }
}

/// The index that a position along an axis is, but for a constant.
fn index_along(statement: &Statement, axis: usize) -> Option<usize> {
    match statement.position[axis].terms().collect::<Vec<_>>()[..] {
        [(index, 1)] => Some(index),
        _ => None,
    }
}
