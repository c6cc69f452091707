//! Legal loops: the lags that let a counter satisfy some dependences, and what it leaves open.

use std::borrow::Cow;

use crate::diagnostic::{Problem, Result};
use crate::ids::{StatementId, TiVec, ti_vec};
use crate::polyhedra::{Affine, Polyhedron, Size};
use crate::synthesis::dependence::{Dependence, Graph, components};
use crate::synthesis::distinct;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Loop {
    /// A form on the common index space.
    pub(crate) counter: Affine,
    /// How many rounds late each statement of the graph runs.
    pub(crate) lags: TiVec<StatementId, Size>,
}

impl Loop {
    /// The round in which a statement runs, as a form in its indices.
    pub(crate) fn at(&self, graph: &Graph, statement: StatementId) -> Affine {
        self.counter.of_forms(&graph.statements[statement].position) + self.lags[statement]
    }

    /// The rounds from the producer of a dependence to its consumer.
    pub(crate) fn delay(&self, edge: &Dependence) -> Affine {
        self.counter.linear().of_forms(&edge.distance)
            + (self.lags[edge.consumer] - self.lags[edge.producer])
    }
}

/// A dependence, in so far as no outer loop carries it.
#[derive(Clone, Debug)]
pub(crate) struct Open<'g> {
    pub(crate) edge: &'g Dependence,
    pub(crate) points: Cow<'g, Polyhedron>,
    /// Some distances that it has. They rule most counters out at little cost.
    witnesses: Vec<Vec<i64>>,
}

impl<'g> Open<'g> {
    pub(crate) fn new(edge: &'g Dependence) -> Self {
        Self { edge, points: Cow::Borrowed(&edge.points), witnesses: Vec::new() }
    }

    /// The same, ready to be tried against many counters.
    pub(crate) fn witnessed(&self) -> Self {
        let distance = &self.edge.distance;
        let ends = distance.iter().filter(|form| !form.is_constant()).flat_map(|form| {
            let (low, high) = self.points.range(*form);
            [low, high].map(|end| self.points.as_ref().clone().with_range(*form, end, end).point())
        });
        let witnesses =
            ends.flatten().map(|point| distance.iter().map(|form| form.at(&point)).collect());
        Self { witnesses: witnesses.collect(), ..self.clone() }
    }

    /// What is left open inside one more loop.
    pub(crate) fn inside(&self, outer: &Loop) -> Option<Self> {
        match outer.delay(self.edge) {
            delay if delay.is_constant() => {
                (delay.constant == 0).then(|| Self { witnesses: Vec::new(), ..self.clone() })
            }
            delay => {
                let points = self.points.as_ref().clone().with_range(delay, 0, 0);
                (!points.is_empty())
                    .then(|| Self { points: Cow::Owned(points), ..Self::new(self.edge) })
            }
        }
    }
}

/// The loop on `counter` with the least lags, if any lags make it legal.
pub(crate) fn retime(counter: Affine, open: &[Open<'_>], statements: usize) -> Option<Loop> {
    let slope = counter.linear();
    let exact = |open: &Open<'_>| open.points.least(slope.of_forms(&open.edge.distance));
    if open.iter().any(|open| !open.witnesses.is_empty()) {
        let seen = |open: &Open<'_>| open.witnesses.iter().map(|distance| slope.at(distance)).min();
        lags(open, statements, |open| seen(open).map_or_else(|| exact(open), Size::from))?;
    }
    Some(Loop { counter, lags: lags(open, statements, exact)? })
}

/// The same for a counter that a design names, or else the dependence that it breaks.
pub(crate) fn legal_loop(graph: &Graph, counter: Affine, open: &[Open<'_>]) -> Result<Loop> {
    retime(counter, open, graph.statements.len()).ok_or_else(|| {
        let delay =
            |open: &&Open<'_>| open.points.range(counter.linear().of_forms(&open.edge.distance)).0;
        let message = format!("a loop on `{}` breaks a dependence", counter.written(&graph.axes));
        cycles(open).into_iter().flatten().min_by_key(delay).into_iter().fold(
            Problem::new(message),
            |problem, open| {
                let label = format!(
                    "{}: it would be needed before it is made",
                    described(graph, open.edge)
                );
                problem.label(graph.span_of(open.edge), label)
            },
        )
    })
}

fn described(graph: &Graph, edge: &Dependence) -> String {
    let steps: Vec<_> = edge.distance.iter().map(|form| form.offset().to_string()).collect();
    match edge.is_uniform() {
        true => format!("a step of ({}) in ({})", steps.join(", "), graph.axes.join(", ")),
        false => "this is not local: its distance varies".to_owned(),
    }
}

/// Bellman and Ford. Lags grow for ever once some statements delay each other in a circle.
fn lags(
    open: &[Open<'_>],
    statements: usize,
    least: impl Fn(&Open<'_>) -> Size,
) -> Option<TiVec<StatementId, Size>> {
    let mut edges = Vec::new();
    for open in open {
        match (open.edge.producer, open.edge.consumer, least(open)) {
            (from, to, least) if from == to && !least.is_at_least(0) => return None,
            edge => edges.push(edge),
        }
    }
    // Each statement with the one that has last delayed it.
    let (mut lags, mut causes) = (
        ti_vec![Size::default(); statements],
        TiVec::<StatementId, _>::from(vec![None; statements]),
    );
    for _ in 0..=statements {
        let mut last = None;
        for &(from, to, least) in &edges {
            let earliest = lags[from] - least;
            if !lags[to].is_at_least(earliest) {
                (lags[to], causes[to], last) = (lags[to].max(earliest), Some(from), Some(to));
            }
        }
        if last.is_none() {
            return Some(lags);
        }
        if std::iter::successors(last, |at| causes[*at]).nth(statements).is_some() {
            break;
        }
    }
    None
}

/// The open dependences that lie on cycles, for each strongly connected component that has any.
pub(crate) fn cycles<'a, 'g>(open: &'a [Open<'g>]) -> Vec<Vec<&'a Open<'g>>> {
    let members = distinct(open.iter().map(|open| open.edge.consumer).collect());
    let within = |component: Vec<StatementId>| {
        let is_inside = |open: &&Open<'_>| {
            [open.edge.producer, open.edge.consumer].iter().all(|end| component.contains(end))
        };
        Some(open.iter().filter(is_inside).collect::<Vec<_>>()).filter(|edges| !edges.is_empty())
    };
    let edges = open.iter().map(|open| (open.edge.producer, open.edge.consumer));
    components(&members, edges).into_iter().filter_map(within).collect()
}

/// A problem that underlines the dependences on cycles, if there are any.
pub(crate) fn blame(graph: &Graph, open: &[Open<'_>], message: &str) -> Option<Problem> {
    let mut cyclic: Vec<_> = cycles(open).into_iter().flatten().map(|open| open.edge).collect();
    cyclic.sort_by_key(|edge| edge.is_uniform());
    let (mut problem, mut spans) = (cyclic.first().map(|_| Problem::new(message))?, Vec::new());
    for edge in cyclic {
        if spans.len() < 4 && !spans.contains(&graph.span_of(edge)) {
            spans.push(graph.span_of(edge));
            problem = problem.label(graph.span_of(edge), described(graph, edge));
        }
    }
    Some(problem)
}
