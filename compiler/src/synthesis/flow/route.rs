//! Finds the way by which an operand reaches its cells: this is where broadcasts become local.

use systole_simulator::program::Register;

use super::registers::Moment;
use super::{Age, Flow, Link, Route};
use crate::ids::{StageId, StatementId};
use crate::polyhedra::{Affine, Polyhedron, compose, variables};
use crate::synthesis::dependence::{Dependence, HostOperand};
use crate::synthesis::mapping::{COL, ROW, SpaceTimeMap, TIME};

/// A value that moves further than this, or waits longer, would take too many registers.
pub(crate) const MAX_HOPS: i64 = 4;
const MAX_DELAY: i64 = 8;

/// The points of a consumer that take one operand from one statement.
pub(super) struct Piece<'g> {
    pub(super) edge: &'g Dependence,
    pub(super) guard: Polyhedron,
    /// The producer's frame.
    pub(super) frame: Vec<Affine>,
}

impl<'g> Piece<'g> {
    pub(super) fn new(map: &SpaceTimeMap, edge: &'g Dependence) -> Self {
        let site = &map[edge.consumer];
        let frame = compose(&compose(&map[edge.producer].frame, &edge.map), &site.indices);
        Self { edge, guard: site.guard.and(&edge.points.preimage(&site.indices)), frame }
    }

    pub(super) fn comes_from(&self, cell: &[Affine; 2]) -> bool {
        [ROW, COL].iter().all(|axis| self.guard.implies_zero(self.frame[*axis] - cell[*axis]))
    }
}

/// Pieces that one link can serve, with the ages at which it can.
pub(super) struct Bundle {
    pub(super) link: Link,
    pub(super) ages: Vec<Age>,
    pub(super) parts: Vec<Polyhedron>,
}

impl Flow {
    /// The routes of one operand, each with the part of the statement's guard that takes it.
    pub(super) fn routes(
        &mut self,
        consumer: StatementId,
        operand: usize,
    ) -> Vec<(Polyhedron, Route)> {
        let map = self.map.clone();
        let (graph, site) = (&map.phase.graph, &map[consumer]);
        let own = &graph.statements[consumer].operands[operand];
        let edges = graph.needs(consumer).iter().filter(|edge| edge.operand == operand);
        let (mut spilled, local): (Vec<_>, Vec<_>) = edges.partition(|edge| edge.is_strided);
        let mut pieces: Vec<_> = local.into_iter().map(|edge| Piece::new(&map, edge)).collect();
        // The largest piece shows the pattern; the corner cases are fitted to it.
        pieces.sort_by_cached_key(|piece| piece.guard.equalities().count());
        let mut bundles = Vec::new();
        spilled.extend(
            pieces.iter().filter(|piece| !self.bundle(piece, &mut bundles)).map(|piece| piece.edge),
        );

        let mut from_host = Vec::new();
        for (points, host) in own.supplies() {
            let guard = site.guard.and(&points.preimage(&site.indices));
            let host = host.through(&site.indices).simplified(&guard);
            let mut rest = vec![guard];
            for bundle in &mut bundles {
                rest = rest
                    .into_iter()
                    .flat_map(|part| self.take_boundary(consumer, bundle, part, &host))
                    .collect();
            }
            from_host.extend(rest.into_iter().map(|part| (part, host.clone())));
        }

        let linked = |Bundle { link, ages, parts }| {
            (parts, Route::Mesh(Box::new(Link { age: ages[0], ..link })))
        };
        let mut groups: Vec<_> = bundles.into_iter().map(linked).collect();
        groups.extend(self.spills(&spilled));
        while let Some((_, host)) = from_host.first().cloned() {
            let alike = from_host
                .extract_if(.., |(_, other): &mut (Polyhedron, HostOperand)| *other == host);
            groups.push((alike.map(|(part, _)| part).collect(), Route::Host(host)));
        }
        if groups.len() == 1 {
            return groups.into_iter().map(|(_, route)| (site.guard.clone(), route)).collect();
        }
        let cases = |(parts, route): (Vec<Polyhedron>, Route)| {
            Polyhedron::joined(&parts).into_iter().map(move |part| (part, route.clone()))
        };
        groups.into_iter().flat_map(cases).collect()
    }

    /// Adds a piece to a bundle that fits it, or to a new one. False if no link should serve it.
    fn bundle(&mut self, piece: &Piece<'_>, bundles: &mut Vec<Bundle>) -> bool {
        let (edge, map) = (piece.edge, &self.map);
        let (register, steps) =
            (self.registers.of(edge.producer), map.steps(map.stage_of(edge.consumer)));
        // A long way back costs its length in every step. The host needs that time only once
        // for each round of the loop that carries the value.
        let is_far_back = |axis: usize| {
            !piece.guard.implies(Affine::variable(axis) - piece.frame[axis] + MAX_HOPS)
        };
        if (is_far_back(ROW) || is_far_back(COL)) && self.carrier(edge) < steps.end - TIME {
            return false;
        }
        let ages = self.ages(piece);
        let fits = |bundle: &&mut Bundle| {
            bundle.link.register == register
                && bundle.ages.iter().any(|age| ages.contains(age))
                && piece.comes_from(&bundle.link.from)
        };
        if let Some(bundle) = bundles.iter_mut().find(fits) {
            bundle.ages.retain(|age| ages.contains(age));
            bundle.parts.push(piece.guard.clone());
        } else {
            let Some(from) = reachable(piece).filter(|_| !ages.is_empty()) else { return false };
            let link = Link { register, from, age: Age::Fresh, stand_ins: Vec::new() };
            bundles.push(Bundle { link, ages, parts: vec![piece.guard.clone()] });
        }
        let is_same_step = map.stage_of(edge.producer) == map.stage_of(edge.consumer)
            && steps
                .into_iter()
                .all(|at| piece.guard.implies_zero(piece.frame[at] - Affine::variable(at)));
        if !is_same_step {
            self.registers.keep(register);
        }
        true
    }

    /// The ages at which the producer's register holds the values of a piece, best first.
    pub(super) fn ages(&self, piece: &Piece<'_>) -> Vec<Age> {
        let (edge, first) = (piece.edge, TIME + self.map.given());
        let made = Moment { stage: self.map.stage_of(edge.producer), steps: &piece.frame[first..] };
        let stage = self.map.stage_of(edge.consumer);
        let now = variables(self.map.steps(stage));
        let (is_local, last) = (made.stage == stage, now.len() - 1);
        let is_same_step = is_local && !piece.guard.clone().with_equal(made.steps, &now).is_empty();
        let place = (&piece.guard, [piece.frame[ROW], piece.frame[COL]]);
        let survives = |age: &Age| {
            self.survives(self.registers.of(edge.producer), place, Some(made), stage, *age)
        };
        let at_once = [Age::Held(0), Age::Fresh].into_iter().skip(is_same_step.into());
        let mut ages: Vec<_> = at_once.filter(survives).collect();
        if is_local
            && (0..last).all(|level| piece.guard.implies_zero(now[level] - made.steps[level]))
            && let Some(delay @ 2..=MAX_DELAY) =
                piece.guard.constant_value(now[last] - made.steps[last])
        {
            ages.push(Age::Held(delay as usize - 1));
        }
        ages
    }

    /// Whether a value that a register has at some moment is still there to be read at an age.
    pub(super) fn survives(
        &self,
        register: Register,
        place: (&Polyhedron, [Affine; 2]),
        since: Option<Moment<'_>>,
        stage: StageId,
        age: Age,
    ) -> bool {
        let mut steps = variables(self.map.steps(stage));
        if let Some(last) = steps.last_mut() {
            *last = match age {
                Age::Fresh => *last + 1,
                Age::Held(back) => *last - back as i64,
            };
        }
        !self.registers.is_written(
            &self.map,
            register,
            place,
            [since, Some(Moment { stage, steps: &steps })],
        )
    }
}

/// The producer's cell in a form that two legs can serve. A leg is a shift by a few cells, or
/// a broadcast along a line on which all cells want the same value.
fn reachable(piece: &Piece<'_>) -> Option<[Affine; 2]> {
    let shifted = [ROW, COL].map(|axis| {
        let offset = piece.guard.constant_value(piece.frame[axis] - Affine::variable(axis));
        offset
            .filter(|offset| offset.abs() <= MAX_HOPS)
            .map(|offset| Affine::variable(axis) + offset)
    });
    let free_of = |axis: usize, axes: std::ops::Range<usize>| {
        Some(piece.frame[axis].of_forms(&piece.guard.elimination(axes.clone())))
            .filter(|form| !axes.clone().any(|at| form.uses(at)))
    };
    let fixed = [ROW, COL].map(|axis| shifted[axis].or_else(|| free_of(axis, ROW..TIME)));
    // The last leg may start from a place that depends on its line, such as the main diagonal.
    match fixed {
        [Some(row), Some(col)] => Some([row, col]),
        [None, Some(col)] => Some([free_of(ROW, ROW..COL)?, col]),
        [Some(row), None] => Some([row, free_of(COL, COL..TIME)?]),
        [None, None] => None,
    }
}
