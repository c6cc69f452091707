//! How large a buffer must be. Where a loop of the host soon has no more use for an element, a
//! later one takes its place.

use systole_simulator::program::Expr;

use super::{Original, Phase, Region};
use crate::front::rec::Access;
use crate::ids::{StatementId, VariableId};
use crate::polyhedra::{Affine, Polyhedron, Size, covering};
use crate::synthesis::dependence::{Array, Element, Graph};

/// Some elements of a variable that go into its buffer.
#[derive(Clone, Debug)]
pub(crate) struct Stored {
    pub(crate) variable: VariableId,
    /// The least and the greatest of each subscript.
    pub(crate) ranges: Vec<(Size, Size)>,
}

/// All phases share the buffer of a variable, so its subscripts are those of the whole graph.
impl Phase {
    /// The place in its buffer of an element that a statement reads or defines.
    pub(crate) fn buffered(&self, statement: StatementId, access: &Access) -> Element {
        Element::new(Array::Buffer, access).bound(&self.originals[statement].indices)
    }

    /// The elements that some points of a statement define, and perhaps a few more.
    pub(crate) fn defined_by(&self, statement: StatementId, points: &Polyhedron) -> Stored {
        let Original { indices, domain, .. } = &self.originals[statement];
        let is_fused =
            |at: usize| indices.get(at).is_some_and(|index| *index != Expr::Variable(at));
        let points = points.keeping(|form| !form.terms().any(|(at, _)| is_fused(at))).and(domain);
        let target = &self.graph.statements[statement].target;
        let ranges = target.subscripts.iter().map(|form| points.extent(*form));
        Stored { variable: target.variable, ranges: ranges.collect() }
    }
}

/// One subscript of a buffer gives way to `round % rounds`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Folding {
    pub(crate) subscript: usize,
    /// A form in the subscripts, which counts the rounds of the loop that makes the elements.
    pub(crate) round: Affine,
    pub(crate) rounds: Size,
}

/// The folding of a variable along the outermost loop of `region`. `runs_before` tells of a
/// statement outside the region on which side of the loop it lies.
pub(crate) fn folding(
    graph: &Graph,
    variable: VariableId,
    region: &Region,
    runs_before: impl Fn(StatementId) -> bool,
) -> Option<Folding> {
    let (outer, members) = (region.outer.first()?, &region.members);
    let defines = |at: &&StatementId| graph.statements[**at].target.variable == variable;
    let model = *members.iter().filter(defines).max_by_key(|at| graph.statements[**at].rank())?;
    let (_, indices) =
        graph.statements[model].inverse(&graph.statements[model].target.subscripts)?;
    let round = outer.at(graph, model).of_forms(&indices).linear();
    let (subscript, _) = round.terms().find(|(_, slope)| slope.abs() == 1)?;

    let rounds = members.iter().map(|at| graph.statements[*at].domain.extent(outer.at(graph, *at)));
    let (first, last) = rounds.reduce(covering)?;
    let time = |at: StatementId| match members.contains(&at) {
        true => outer.at(graph, at),
        false => Affine::from(if runs_before(at) { first - 1 } else { last + 1 }),
    };
    // An element lives from `birth` to `death` rounds after the one that its subscripts give.
    let (mut birth, mut death) = (Size::from(i64::MAX), Size::from(i64::MIN));
    for edge in graph.dependences.iter().filter(|edge| !graph.is_supplied(edge)) {
        let producer = &graph.statements[edge.producer];
        if producer.target.variable == variable {
            let own = round.of_forms(&producer.target.subscripts);
            let (earliest, latest) = producer.domain.extent(time(edge.producer) - own);
            birth = birth.min(earliest);
            death = death
                .max(latest)
                .max(edge.points.extent(time(edge.consumer) - own.of_forms(&edge.map)).1);
        }
    }
    (birth != i64::MAX).then(|| Folding { subscript, round, rounds: (death - birth + 1).max(1) })
}
