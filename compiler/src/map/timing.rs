//! When each point runs: the stages of a system, and the loops of each stage.
//!
//! A time step is one round of the innermost loop. A value may be used in the step that makes
//! it; whether the diagonals of a step can then be ordered is found out when they are packed.

use petgraph::Direction;
use petgraph::algo::tarjan_scc;
use petgraph::graph::NodeIndex;
use petgraph::visit::EdgeRef;

use super::Floor;
use crate::diagnostic::Problem;
use crate::graph::{Edge, Graph};
use crate::polyhedra::{Affine, Polyhedron, compose, variables};

/// How many timings of one kind are offered, and how many loops are tried in finding them.
const MAX_OFFERS: usize = 6;
const MAX_TRIES: usize = 600;
const MAX_SKEW: i64 = 3;

/// Statements that share their loops. Stages run one after another.
pub(crate) type Stage = Vec<NodeIndex>;

/// Ways to cut a system into stages: as one, where a dependence is not uniform, and wherever
/// no cycle is cut.
pub(crate) fn stagings(graph: &Graph) -> Vec<Vec<Stage>> {
    let mut components = tarjan_scc(&graph.statements);
    components.reverse();
    components.retain(|component| !graph.is_source(component[0]));
    let mut joined: Vec<Stage> = Vec::new();
    for component in &components {
        let edges = component
            .iter()
            .flat_map(|node| graph.statements.edges_directed(*node, Direction::Incoming));
        let last = joined.last().cloned().unwrap_or_default();
        let mut links = edges.filter(|edge| last.contains(&edge.source()));
        match joined.last_mut() {
            Some(stage)
                if links.all(|edge| graph.distance(edge).1.iter().all(Affine::is_constant)) =>
            {
                stage.extend(component)
            }
            _ => joined.push(component.clone()),
        }
    }
    let has_seams = joined.len() > 1;
    let mut stagings = vec![vec![components.concat()], joined, components];
    stagings.retain(|stages| !stages.is_empty());
    stagings.dedup_by_key(|stages| stages.len());
    // Where stages differ in their shape, sharing loops seldom pays.
    if has_seams {
        stagings.swap(0, 1);
    }
    for stages in &mut stagings {
        for source in graph.statements.node_indices().filter(|node| graph.is_source(*node)) {
            let is_read_in = |stage: &Stage| {
                graph.statements.neighbors(source).any(|node| stage.contains(&node))
            };
            let first = stages.iter().position(is_read_in).unwrap_or(0);
            stages[first].push(source);
        }
    }
    stagings
}

/// The loops of one stage.
#[derive(Clone, Debug, Default)]
pub(crate) struct Timing {
    /// The counter of each loop, outermost first, as a form on the common index space.
    pub(crate) loops: Vec<Affine>,
    /// For each loop, how many steps late each statement of the graph runs.
    pub(crate) lags: Vec<Vec<i64>>,
}

/// Kinds of timing, from the fastest to the surest.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    /// The indices that the placement leaves free run in time; all cells are in step.
    Plain,
    /// Cells further along run some steps later, for a chain that no one instruction holds.
    Skewed,
    /// Indices that the placement fixes run in time as well, so the cells take turns.
    Serial,
}

/// A dependence, in so far as the outer loops do not carry it.
#[derive(Clone)]
struct Open {
    ends: [usize; 2],
    points: Polyhedron,
    vector: Vec<Affine>,
}

pub(crate) struct Scheduler<'a> {
    graph: &'a Graph,
    floor: &'a Floor,
    edges: Vec<Edge<'a>>,
    tries: usize,
}

impl<'a> Scheduler<'a> {
    pub(crate) fn new(graph: &'a Graph, floor: &'a Floor, stage: &Stage) -> Self {
        let is_inside =
            |edge: &Edge<'_>| stage.contains(&edge.source()) && stage.contains(&edge.target());
        Self {
            graph,
            floor,
            edges: graph.statements.edge_references().filter(is_inside).collect(),
            tries: 0,
        }
    }

    /// Timings of one kind in which no value is needed before the step that makes it.
    pub(crate) fn offers(&mut self, kind: Kind) -> Vec<Timing> {
        let open: Vec<_> = (self.edges.iter())
            .map(|edge| {
                let (points, vector) = self.graph.distance(*edge);
                Open { ends: [edge.source().index(), edge.target().index()], points, vector }
            })
            .collect();
        let count = self.graph.axes.len();
        let mut choices: Vec<Vec<usize>> = (0..1usize << count)
            .map(|bits| (0..count).filter(|axis| bits >> axis & 1 == 1).collect::<Vec<_>>())
            .filter(|axes| self.tells_points_apart(axes))
            .collect();
        choices.sort_by_key(Vec::len);
        let fewest = choices.first().map_or(0, Vec::len);
        let mut offers = Vec::new();
        for axes in choices.iter().filter(|axes| (axes.len() > fewest) == (kind == Kind::Serial)) {
            let mut found = Vec::new();
            self.tries = MAX_TRIES;
            self.search(kind, axes, &Timing::default(), &open, &mut found);
            offers.extend(found);
        }
        offers
    }

    fn tells_points_apart(&self, axes: &[usize]) -> bool {
        let count = self.graph.axes.len();
        let forms: Vec<_> = self
            .floor
            .cell
            .into_iter()
            .chain(axes.iter().map(|axis| Affine::variable(*axis)))
            .collect();
        let graph =
            Polyhedron::default().with_equal(&variables(count..count + forms.len()), &forms);
        graph.solve(0..count).is_some()
    }

    /// Extends `outer` by a loop for each of `axes`, in any order and direction.
    fn search(
        &mut self,
        kind: Kind,
        axes: &[usize],
        outer: &Timing,
        open: &[Open],
        found: &mut Vec<Timing>,
    ) {
        for at in 0..axes.len().max(1) {
            let counter = axes.get(at).map_or(Affine::default(), |axis| Affine::variable(*axis));
            let rest: Vec<_> = axes.iter().copied().filter(|axis| !counter.uses(*axis)).collect();
            let skews = if kind == Kind::Skewed && rest.is_empty() {
                self.skews()
            } else {
                vec![Affine::default()]
            };
            for skew in skews {
                if found.len() == MAX_OFFERS || self.tries == 0 {
                    return;
                }
                self.tries -= 1;
                let directions = [counter, -counter].map(|counter| {
                    self.advance(counter + skew, open).map(|next| (counter + skew, next))
                });
                let legal = directions
                    .into_iter()
                    .flatten()
                    .filter(|(_, (_, left))| !rest.is_empty() || self.chains_run_forwards(left));
                let Some((counter, (lags, left))) =
                    legal.min_by_key(|(_, (lags, _))| lags.iter().max().copied())
                else {
                    continue;
                };
                let mut timing = outer.clone();
                timing.loops.push(counter);
                timing.lags.push(lags);
                if rest.is_empty() {
                    found.push(timing)
                } else {
                    self.search(kind, &rest, &timing, &left, found)
                }
            }
        }
    }

    /// Multiples of the row and the column, least first.
    fn skews(&self) -> Vec<Affine> {
        let [rows, cols] = self
            .floor
            .cell
            .map(|form| if form.is_constant() { 0..=0 } else { -MAX_SKEW..=MAX_SKEW });
        let mut pairs: Vec<_> = rows
            .flat_map(|row| cols.clone().map(move |col| [row, col]))
            .filter(|pair| *pair != [0, 0])
            .collect();
        pairs.sort_by_key(|[row, col]| (row.abs() + col.abs(), -row - col));
        let [down, across] = self.floor.cell.map(|form| Affine { constant: 0, ..form });
        pairs.iter().map(|[row, col]| down * *row + across * *col).collect()
    }

    /// The least lags that make one more loop legal, and the dependences that it leaves open.
    fn advance(&self, counter: Affine, open: &[Open]) -> Option<(Vec<i64>, Vec<Open>)> {
        let delays: Vec<_> =
            open.iter().map(|dependence| counter.of_forms(&dependence.vector)).collect();
        let least: Vec<_> = open
            .iter()
            .zip(&delays)
            .map(|(dependence, delay)| dependence.points.range(*delay).0)
            .collect();
        let mut lags = vec![0i64; self.graph.statements.node_count()];
        // Bellman and Ford: lags that still grow after a round for each statement lie on a cycle.
        (0..=lags.len()).find(|_| {
            let before = lags.clone();
            for (Open { ends: [from, to], .. }, least) in open.iter().zip(&least) {
                lags[*to] = lags[*to].max(lags[*from].saturating_sub(*least));
            }
            lags == before
        })?;
        let left = open.iter().zip(delays).filter_map(|(dependence, delay)| {
            let [from, to] = dependence.ends;
            let points = dependence.points.clone().with_range(delay + lags[to] - lags[from], 0, 0);
            (!points.is_empty()).then(|| Open { points, ..dependence.clone() })
        });
        let left = left.collect();
        Some((lags, left))
    }

    /// Within one step, a statement can feed itself only eastwards and southwards.
    fn chains_run_forwards(&self, open: &[Open]) -> bool {
        let forms = self.floor.cell.map(|form| Affine { constant: 0, ..form });
        (open.iter().filter(|dependence| dependence.ends[0] == dependence.ends[1])).all(
            |dependence| {
                compose(&forms, &dependence.vector)
                    .into_iter()
                    .all(|hop| dependence.points.implies(hop))
            },
        )
    }

    /// Why there is no timing: the dependences that go round in cycles.
    pub(crate) fn obstacle(&self) -> Problem {
        let components = tarjan_scc(&self.graph.statements);
        let is_cyclic = |edge: &&Edge<'_>| {
            components
                .iter()
                .any(|nodes| nodes.contains(&edge.source()) && nodes.contains(&edge.target()))
        };
        let mut cyclic: Vec<_> = self
            .edges
            .iter()
            .filter(is_cyclic)
            .map(|edge| (self.graph.distance(*edge).1, *edge))
            .collect();
        cyclic.sort_by_key(|(vector, _)| vector.iter().all(Affine::is_constant));
        let problem = Problem::new("no order of loops satisfies these dependences").hint(
            "the compiler needs each dependence to be uniform, as in `y[i - 1]`, or a broadcast, \
             and all to agree on a direction of time",
        );
        cyclic.into_iter().take(4).fold(problem, |problem, (vector, edge)| {
            let steps: Vec<_> = vector.iter().map(|form| form.constant.to_string()).collect();
            let label = match vector.iter().all(Affine::is_constant) {
                true => {
                    format!("a step of ({}) in ({})", steps.join(", "), self.graph.axes.join(", "))
                }
                false => "this is not local: its distance varies".to_owned(),
            };
            problem.label(self.graph.span_of(edge), label)
        })
    }
}
