//! The invariants of a space-time map.

use super::{COL, ROW, SpaceTimeMap, TIME};
use crate::polyhedra::{Affine, compose, variables};
use crate::synthesis::dependence::Dependence;
use crate::synthesis::form::{Form, Verdict, require};

impl Form for SpaceTimeMap {
    fn verify(&self) -> Verdict {
        let graph = &self.phase.graph;
        for (at, statement) in graph.statements.iter().enumerate() {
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
        graph.dependences.iter().try_for_each(|edge| {
            self.verify_dependence(edge)
                .map_err(|flaw| format!("{} takes a value {flaw}", graph.head(edge.consumer)))
        })
    }
}

impl SpaceTimeMap {
    /// A dependence has a positive delay, or none and no way back to its own point.
    fn verify_dependence(&self, edge: &Dependence) -> Verdict {
        let ends =
            self[edge.consumer].frame.iter().zip(compose(&self[edge.producer].frame, &edge.map));
        let vector: Vec<Affine> = ends.map(|(to, from)| *to - from).collect();
        for axis in [ROW, COL].into_iter().filter(|axis| self.allocation.tiles[*axis] > 1) {
            require(edge.points.implies(vector[axis]), "from a later tile")?;
        }
        let [from, to] = [edge.producer, edge.consumer].map(|end| self.stage_of(end));
        if from != to {
            return require(from < to, "from a later stage");
        }
        let mut open = edge.points.clone();
        for delay in &vector[TIME..] {
            require(open.implies(*delay), "from a later step")?;
            open = open.with_range(*delay, 0, 0);
        }
        let runs_forwards = open.implies(vector[ROW]) && open.implies(vector[COL]);
        require(
            edge.producer != edge.consumer || runs_forwards,
            "along a chain that runs west or north",
        )
    }
}
