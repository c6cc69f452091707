//! The invariants of a space-time map.

use super::{COL, ROW, SpaceTimeMap, TIME};
use crate::ids::StatementId;
use crate::polyhedra::{Affine, Polyhedron, compose, variables};
use crate::synthesis::dependence::{Dependence, components};
use crate::synthesis::form::{Form, Verdict, require};

impl Form for SpaceTimeMap {
    fn verify(&self) -> Verdict {
        let graph = &self.phase.graph;
        for (at, statement) in graph.statements.iter_enumerated() {
            let (site, head) = (&self[at], graph.head(at));
            let back =
                compose(&site.indices, &site.frame).into_iter().zip(variables(0..statement.rank()));
            let is_one_to_one =
                back.into_iter().all(|(back, index)| statement.domain.implies_zero(back - index));
            require(is_one_to_one, format!("two points of {head} share a cell and a step"))?;
            require(
                statement.domain.is_within(&site.guard.preimage(&site.frame)),
                format!("a point of {head} never runs"),
            )?;
            require(
                site.guard.is_within(&self.allocation.working()),
                format!("{head} lies off the mesh"),
            )?;
        }
        let mut undelayed = Vec::new();
        for edge in &graph.dependences {
            let flawed = |flaw| format!("{} takes a value {flaw}", graph.head(edge.consumer));
            undelayed.extend(self.undelayed(edge).map_err(flawed)?);
        }
        self.verify_chains(&undelayed)
    }
}

/// The part of a dependence that lies within one step.
struct Undelayed<'g> {
    edge: &'g Dependence,
    points: Polyhedron,
    /// From the producer's cell to the consumer's.
    hop: [Affine; 2],
}

impl SpaceTimeMap {
    /// No dependence has a negative delay.
    fn undelayed<'g>(&self, edge: &'g Dependence) -> Result<Option<Undelayed<'g>>, String> {
        let ends =
            self[edge.consumer].frame.iter().zip(compose(&self[edge.producer].frame, &edge.map));
        let vector: Vec<Affine> = ends.map(|(to, from)| *to - from).collect();
        for axis in [ROW, COL].into_iter().filter(|axis| self.allocation.tiles[*axis] != 1) {
            require(edge.points.implies(vector[axis]), "from a later tile")?;
        }
        let [from, to] = [edge.producer, edge.consumer].map(|end| self.stage_of(end));
        if from != to {
            return require(from < to, "from a later stage").map(|()| None);
        }
        let mut points = edge.points.clone();
        for delay in &vector[TIME..] {
            require(points.implies(*delay), "from a later step")?;
            points = points.with_range(*delay, 0, 0);
        }
        Ok((!points.is_empty()).then(|| Undelayed {
            edge,
            points,
            hop: [vector[ROW], vector[COL]],
        }))
    }

    /// A cycle with no delay must make its way east or south.
    fn verify_chains(&self, undelayed: &[Undelayed<'_>]) -> Verdict {
        let graph = &self.phase.graph;
        let ends = undelayed.iter().map(|part| (part.edge.producer, part.edge.consumer));
        for component in components(&Vec::from_iter(self.phase.members()), ends) {
            let is_inside = |part: &&Undelayed<'_>| {
                component.contains(&part.edge.producer) && component.contains(&part.edge.consumer)
            };
            let (chain, head) =
                (Vec::from_iter(undelayed.iter().filter(is_inside)), graph.head(component[0]));
            let runs_forwards =
                |part: &&Undelayed<'_>| part.hop.iter().all(|hop| part.points.implies(*hop));
            require(
                chain.iter().all(runs_forwards),
                format!("{head} lies on a chain that runs west or north"),
            )?;
            let comes_back = |at: &StatementId| self.leads_back(&chain, &[*at], &self[*at].guard);
            require(
                !component.iter().any(comes_back),
                format!("{head} lies on a cycle with no delay"),
            )?;
        }
        Ok(())
    }

    /// Whether, within one cell and step of `frames`, the last statement of a path needs its first.
    fn leads_back(
        &self,
        chain: &[&Undelayed<'_>],
        path: &[StatementId],
        frames: &Polyhedron,
    ) -> bool {
        let needs = chain
            .iter()
            .filter(|part| Some(&part.edge.consumer) == path.last() && !part.edge.is_strided);
        needs.into_iter().any(|Undelayed { edge, points, hop }| {
            let in_cell = points.clone().with_equal(hop, &[Affine::default(); 2]);
            let frames = frames.and(&in_cell.preimage(&self[edge.consumer].indices));
            !frames.is_empty()
                && (edge.producer == path[0]
                    || !path.contains(&edge.producer)
                        && self.leads_back(chain, &[path, &[edge.producer]].concat(), &frames))
        })
    }
}
