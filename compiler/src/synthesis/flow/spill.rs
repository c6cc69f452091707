//! The route of last resort: through a buffer of the host.

use super::{Export, Flow, Route, Spill};
use crate::polyhedra::Polyhedron;
use crate::synthesis::dependence::{Dependence, Source};
use crate::synthesis::mapping::{COL, ROW, TIME};
use crate::synthesis::partition::needed;

impl Flow {
    /// The routes of some dependences of one operand, each with the parts that take it.
    pub(super) fn spills(&mut self, edges: &[&Dependence]) -> Vec<(Vec<Polyhedron>, Route)> {
        let map = self.map.clone();
        let (allocation, mut spills) = (&map.allocation, Vec::<(Vec<Polyhedron>, Spill)>::new());
        for edge in edges {
            let (site, depth) = (&map[edge.consumer], map[edge.consumer].frame.len() - TIME);
            let operand = &map.phase.graph.statements[edge.consumer].operands[edge.operand];
            let (points, Source::Computed(read)) = &operand.pieces[edge.piece] else { continue };
            let element = map.phase.buffered(edge.consumer, read).through(&site.indices);
            let at = spills.iter().position(|(_, known)| known.element == element).unwrap_or_else(
                || {
                    spills.push((
                        Vec::new(),
                        Spill {
                            element,
                            same_step: Vec::new(),
                            level: map.given(),
                            wait: 0.into(),
                        },
                    ));
                    spills.len() - 1
                },
            );
            let ((parts, spill), level) = (&mut spills[at], self.carrier(edge));
            let part = site.guard.and(&points.preimage(&site.indices));
            parts.extend(Some(part).filter(|part| !parts.contains(part)));
            spill.same_step.extend((level > depth).then_some(edge.producer));
            spill.level = spill.level.max(level.min(depth));
            // On a line of cells the host reads and feeds in place; otherwise at far edges.
            let across = allocation.mesh[ROW] + allocation.mesh[COL] - 2;
            let forwards =
                (allocation.cell[ROW] + allocation.cell[COL]).linear().of_forms(&edge.distance);
            spill.wait = spill.wait.max(if allocation.is_linear() {
                (-edge.points.least(forwards))
                    .min(across)
                    .max(i64::from(across != 0 && level >= depth))
            } else {
                across
            });
            self.store(edge);
        }
        spills.into_iter().map(|(parts, spill)| (parts, Route::Spill(spill))).collect()
    }

    /// The innermost loop that carries a dependence, counted from 1. For one from an earlier stage
    /// it is the last of the host's, and for one within a step it is one more than there are loops.
    pub(super) fn carrier(&self, edge: &Dependence) -> usize {
        let (from, to, stage) =
            (&self.map[edge.producer], &self.map[edge.consumer], self.map.stage_of(edge.consumer));
        if self.map.stage_of(edge.producer) != stage {
            return self.map.given();
        }
        let mut pairs = edge.points.clone();
        let shared = self.map.steps(stage).take_while(|time| {
            pairs = pairs
                .clone()
                .with_equal(&[to.frame[*time]], &[from.frame[*time].of_forms(&edge.map)]);
            !pairs.is_empty()
        });
        self.map.given() + shared.count() + 1
    }

    /// Has the producer of a dependence put its values in the buffer.
    fn store(&mut self, edge: &Dependence) {
        let (map, at) = (self.map.clone(), edge.producer);
        let (graph, site) = (&map.phase.graph, &map[at]);
        let (target, points) = (&graph.statements[at].target, needed(graph, edge, &edge.points));
        let element = map.phase.buffered(at, target).through(&site.indices);
        let taken = self
            .exports
            .iter()
            .filter(|export| export.statement == at && export.element == element);
        let parts = site
            .guard
            .and(&points.preimage(&site.indices))
            .minus_all(taken.map(|export| &export.guard));
        let register = self.registers.of(at);
        self.exports.extend(parts.into_iter().map(|guard| Export {
            statement: at,
            register,
            guard,
            element: element.clone(),
        }));
        self.spilled.push(map.phase.defined_by(at, &points));
    }
}
