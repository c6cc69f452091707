//! A quick proof that no element depends on itself, from the way that subscripts move.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use systole_simulator::program::Role;

use super::{Access, Formula, MAX_INDICES, Operand, System};
use crate::front::value::operands_of;
use crate::ids::{TiVec, VariableId};
use crate::polyhedra::Polyhedron;

/// At each of `points`, the element `target` reads the element `source`.
#[derive(Clone)]
pub(super) struct Read<'s> {
    pub(super) target: &'s Access,
    pub(super) source: &'s Access,
    pub(super) points: Polyhedron,
}

impl Read<'_> {
    /// The least and the greatest step from source to target along one subscript.
    fn steps(&self, place: usize) -> Option<(i64, i64)> {
        let step = *self.target.subscripts.get(place)? - *self.source.subscripts.get(place)?;
        Some(self.points.range(step))
    }
}

impl System {
    /// `false` proves nothing.
    pub(super) fn is_plainly_acyclic(&self) -> bool {
        let mut open = vec![self.reads()];
        while let Some(reads) = open.pop() {
            for component in self.components(&reads) {
                let is_inside = |read: &&Read<'_>| {
                    [read.target, read.source].iter().all(|end| component.contains(&end.variable))
                };
                let inside: Vec<_> = reads.iter().filter(is_inside).collect();
                match (0..MAX_INDICES).find_map(|place| without_movers(&inside, place)) {
                    Some(rest) => open.push(rest),
                    None if inside.is_empty() => {}
                    None => return false,
                }
            }
        }
        true
    }

    /// Every read of a computed variable.
    pub(super) fn reads(&self) -> Vec<Read<'_>> {
        let mut open: Vec<(&Access, &Formula, _)> =
            self.equations.iter().map(|e| (&e.target, &e.formula, e.domain.clone())).collect();
        let mut reads = Vec::new();
        while let Some((target, formula, domain)) = open.pop() {
            for (region, value) in formula.cases.iter().filter(|(region, _)| region.meets(&domain))
            {
                for operand in operands_of(value) {
                    let points = domain.and(region);
                    match &formula.operands[operand] {
                        Operand::Read(source)
                            if self.variables[source.variable].is(Role::Input) => {}
                        Operand::Read(source) => reads.push(Read { target, source, points }),
                        Operand::Reduction(r) => open.push((target, &r.body, points.and(&r.range))),
                    }
                }
            }
        }
        reads
    }

    /// The groups of variables that read each other, each after those that it reads.
    pub(super) fn components(&self, reads: &[Read<'_>]) -> Vec<Vec<VariableId>> {
        let mut graph = DiGraph::<(), ()>::new();
        let nodes: TiVec<VariableId, _> =
            self.variables.iter().map(|_| graph.add_node(())).collect();
        for read in reads {
            graph.update_edge(nodes[read.target.variable], nodes[read.source.variable], ());
        }
        let variables = |component: Vec<NodeIndex>| {
            component.iter().map(|node| VariableId(node.index())).collect()
        };
        kosaraju_scc(&graph).into_iter().map(variables).collect()
    }
}

/// If one subscript moves only one way, a read that always moves it lies on no cycle. Gives the
/// other reads, provided that there is such a read.
fn without_movers<'s>(reads: &[&Read<'s>], place: usize) -> Option<Vec<Read<'s>>> {
    let steps: Vec<_> = reads.iter().map(|read| read.steps(place)).collect::<Option<_>>()?;
    let is_one_way =
        steps.iter().all(|(low, _)| *low >= 0) || steps.iter().all(|(_, high)| *high <= 0);
    let resting = reads.iter().zip(steps).filter(|(_, (low, high))| (*low..=*high).contains(&0));
    let rest: Vec<_> = resting.map(|(read, _)| (*read).clone()).collect();
    (is_one_way && rest.len() < reads.len()).then_some(rest)
}
