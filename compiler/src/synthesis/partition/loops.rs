//! The ways to put a dependence graph in sequences and loops, after Allen and Kennedy: what lies on
//! no common cycle can run in turn, and a loop around a cycle carries some of its dependences.

use super::{Loop, Open, cycles, legal_loop, retime};
use crate::diagnostic::{Problem, Result, counted};
use crate::ids::StatementId;
use crate::polyhedra::Affine;
use crate::synthesis::dependence::{Graph, components};

/// The greatest coefficient of a wavefront.
const MAX_SLOPE: i64 = 4;

/// Some statements inside some loops.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Region {
    pub(crate) members: Vec<StatementId>,
    pub(crate) outer: Vec<Loop>,
}

impl Region {
    pub(crate) fn whole(graph: &Graph) -> Self {
        Self { members: graph.working(), outer: Vec::new() }
    }

    /// The dependences that lie within one round of it.
    pub(crate) fn open<'g>(&self, graph: &'g Graph) -> Vec<Open<'g>> {
        let edges = self.members.iter().flat_map(|consumer| graph.needs(*consumer));
        let inner =
            edges.filter(|edge| self.members.contains(&edge.producer) && !graph.is_supplied(edge));
        inner
            .filter_map(|edge| {
                self.outer.iter().try_fold(Open::new(edge), |open, outer| open.inside(outer))
            })
            .collect()
    }

    /// Its parts under some open dependences, producers first: cut only where one is not uniform,
    /// and cut wherever no cycle is.
    pub(crate) fn sequences(&self, graph: &Graph, open: &[Open<'_>]) -> [Vec<Vec<StatementId>>; 2] {
        let finest = components(
            &self.members,
            open.iter().map(|open| (open.edge.producer, open.edge.consumer)),
        );
        let mut joined: Vec<Vec<StatementId>> = Vec::new();
        for component in &finest {
            let links = |part: &Vec<StatementId>| {
                let edges = open.iter().map(|open| open.edge);
                edges
                    .filter(|edge| {
                        component.contains(&edge.consumer) && part.contains(&edge.producer)
                    })
                    .collect::<Vec<_>>()
            };
            let is_alike = |part: &Vec<StatementId>| {
                graph.statements[part[0]].rank() == graph.statements[component[0]].rank()
            };
            let latest = joined.iter().rposition(|part| !links(part).is_empty());
            match latest {
                Some(at) if links(&joined[at]).iter().all(|edge| edge.is_uniform()) => {
                    joined[at].extend(component)
                }
                None if joined.last().is_some_and(is_alike) => {
                    joined.last_mut().into_iter().for_each(|last| last.extend(component))
                }
                _ => joined.push(component.clone()),
            }
        }
        joined.iter_mut().for_each(|part| part.sort_unstable());
        [joined, finest]
    }

    /// Its parts as a user would run them one after another: each variable with all its cases and totals.
    fn by_variable(&self, graph: &Graph, open: &[Open<'_>]) -> Vec<Vec<StatementId>> {
        let pairs = self.members.iter().flat_map(|a| self.members.iter().map(|b| (*a, *b)));
        let belong_together = |&(a, b): &(StatementId, StatementId)| {
            let [a, b] = [a, b].map(|at| &graph.statements[at]);
            a.target.variable == b.target.variable || a.span == b.span
        };
        let edges = open.iter().map(|open| (open.edge.producer, open.edge.consumer));
        components(&self.members, edges.chain(pairs.filter(belong_together)))
    }

    /// The ways to run it as a sequence of parts. No two have the same number of parts.
    pub(crate) fn cuts(&self, graph: &Graph) -> Vec<Vec<Self>> {
        let open = self.open(graph);
        let [joined, finest] = self.sequences(graph, &open);
        let written =
            if self.outer.is_empty() { self.by_variable(graph, &open) } else { Vec::new() };
        let mut cuts: Vec<Vec<Self>> = Vec::new();
        for parts in [joined, finest, written, vec![self.members.clone()]] {
            if !parts.is_empty() && cuts.iter().all(|known| known.len() != parts.len()) {
                cuts.push(
                    parts
                        .into_iter()
                        .map(|members| Self { members, outer: self.outer.clone() })
                        .collect(),
                );
            }
        }
        cuts
    }

    /// The cut that has so many parts.
    pub(crate) fn cut_into(&self, graph: &Graph, count: usize) -> Result<Vec<Self>> {
        let mut cuts = self.cuts(graph);
        match cuts.iter().position(|parts| parts.len() == count) {
            Some(at) => Ok(cuts.swap_remove(at)),
            None => {
                let counts = Vec::from_iter(cuts.iter().map(|parts| parts.len().to_string()));
                Err(Problem::new(format!(
                    "these statements cannot be cut into {}",
                    counted(count, "part")
                ))
                .hint(format!("their dependences allow {}", counts.join(" or "))))
            }
        }
    }

    /// The region inside a loop on a counter.
    pub(crate) fn inside(&self, graph: &Graph, counter: Affine) -> Result<Self> {
        let inner = legal_loop(graph, counter, &self.open(graph))?;
        Ok(Self {
            members: self.members.clone(),
            outer: self.outer.iter().cloned().chain([inner]).collect(),
        })
    }

    /// The region inside each loop that is worth trying: one along an axis, or the plainest
    /// wavefront that leaves the fewest cycles.
    pub(crate) fn loops(&self, graph: &Graph) -> Vec<Self> {
        let open: Vec<_> = self.open(graph).iter().map(Open::witnessed).collect();
        let cyclic: Vec<_> = cycles(&open).into_iter().flatten().collect();
        let moves = |axis: &usize| {
            cyclic.iter().any(|open| !open.points.implies_zero(open.edge.distance[*axis]))
        };
        let axes: Vec<_> = (0..graph.axes.len()).filter(moves).collect();
        // How many dependences a legal loop leaves on cycles, if it carries any that is on one.
        let tried = |counter: Affine| {
            let outer = retime(counter, &open, graph.statements.len())?;
            let is_carried = |open: &&Open<'_>| !open.points.implies_zero(outer.delay(open.edge));
            let left: Vec<_> = open.iter().filter_map(|open| open.inside(&outer)).collect();
            cyclic
                .iter()
                .any(is_carried)
                .then(|| (cycles(&left).iter().map(Vec::len).sum::<usize>(), outer))
        };
        let along = axes.iter().filter_map(|axis| {
            [1, -1].into_iter().find_map(|way| tried(Affine::variable(*axis) * way))
        });
        let mut found: Vec<_> = along.collect();
        let fewest = found.iter().map(|(left, _)| *left).min().unwrap_or(usize::MAX);
        let mut wavefront = None;
        for candidate in slopes(&axes).into_iter().filter(|_| fewest > 0).filter_map(tried).take(12)
        {
            let is_best = wavefront.as_ref().map_or(fewest, |(left, _)| *left) > candidate.0;
            wavefront = if is_best { Some(candidate) } else { wavefront };
        }
        found.extend(wavefront);
        let inside = |(_, outer): (usize, Loop)| Self {
            members: self.members.clone(),
            outer: self.outer.iter().cloned().chain([outer]).collect(),
        };
        found.into_iter().map(inside).collect()
    }
}

/// The forms in several of some axes, plainest first.
fn slopes(axes: &[usize]) -> Vec<Affine> {
    let steepest = if axes.len() <= 3 { MAX_SLOPE } else { 1 };
    let mut forms = axes.iter().fold(vec![Affine::default()], |forms, axis| {
        let extended = |form: Affine| {
            (-steepest..=steepest).rev().map(move |slope| form + Affine::variable(*axis) * slope)
        };
        forms.into_iter().flat_map(extended).collect()
    });
    forms
        .retain(|form| form.terms().count() > 1 && form.terms().any(|(_, slope)| slope.abs() == 1));
    forms.sort_by_key(|form| form.terms().map(|(_, slope)| slope.abs()).sum::<i64>());
    forms
}
