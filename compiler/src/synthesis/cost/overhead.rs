//! Guesses at the diagonals that moving values will take. They decide what is tried first.

use super::weights::{
    ACYCLIC_STEPS, FORWARD_WAY, IDLE_OPERATOR, LONG_WAY_BACK, RING_SHIFT, SHORT_WAY_BACK,
};
use crate::ids::{StageId, StatementId};
use crate::polyhedra::{Affine, MAX_VARIABLES, Polyhedron};
use crate::synthesis::dependence::{Dependence, HostOperand, Statement};
use crate::synthesis::flow::MAX_HOPS;
use crate::synthesis::mapping::{Allocation, COL, Counts, ROW, Site, Stage, TIME};
use crate::synthesis::operations::{Op, Plan, Work, line};
use crate::synthesis::search::Shape;

/// A guess looks at so many values of each index.
const SAMPLES: i64 = 5;

impl Shape {
    /// The guess before there is a schedule.
    pub(crate) fn overhead(&self, allocation: &Allocation, lanes: i64) -> u64 {
        let (graph, cell, Counts { used, mesh, .. }) =
            (&self.phase.graph, &allocation.cell, allocation.counts());
        let lines = [ROW, COL].map(|axis| used[axis].min(mesh[axis]) as f64);
        let steps = |at: StatementId| {
            let extent = |axis: usize| {
                let (low, high) = graph.span([at], cell[axis]);
                ((high - low + 1) as f64).min(lines[axis])
            };
            // Where a domain is no box, cells idle through the steps that others need.
            let points =
                if allocation.is_tiled() { self.volumes[at] as f64 } else { self.boxes[at] };
            (points / (extent(ROW) * extent(COL)))
                .min(most_in_a_cell(&graph.statements[at], allocation))
        };
        let idle = |at: StatementId| {
            self.operators[at] as f64
                * (steps(at)
                    - self.volumes[at] as f64 * allocation.stack as f64 / cells(allocation))
                * IDLE_OPERATOR
        };
        let mut overhead = self.phase.members().map(idle).fold(0.0, f64::max);
        for (at, statement) in graph.statements.iter_enumerated() {
            let mut per_step = 0.0f64;
            for (edge, is_cyclic) in graph
                .dependences
                .iter()
                .zip(&self.is_cyclic)
                .filter(|(edge, _)| edge.consumer == at)
            {
                let way = |axis: usize| match edge.reach(cell[axis]) {
                    (0, 0) | (1, 1) => 0.0,
                    (0.., _) => FORWARD_WAY,
                    (back, _) if back >= -MAX_HOPS => SHORT_WAY_BACK,
                    // A ring may carry the pivot to the corner.
                    _ if !allocation.is_tiled() && self.is_pivot(edge, cell[axis]) => RING_SHIFT,
                    _ => lines[axis] * LONG_WAY_BACK,
                };
                match is_cyclic {
                    true => per_step = per_step.max(way(ROW) + way(COL)),
                    false => overhead += ACYCLIC_STEPS * (way(ROW) + way(COL)),
                }
            }
            // An index stands for those that an equality ties it to.
            let tied = |mask: u32| {
                statement
                    .domain
                    .equalities()
                    .map(|form| form.mask())
                    .filter(|own| own & mask != 0)
                    .fold(mask, |all, own| all | own)
            };
            let masks = cell.map(|form| tied(form.of_forms(&statement.position).mask()));
            let fixed = self
                .phase
                .counters(at)
                .filter(|form| form.mask().is_power_of_two())
                .fold(masks[ROW] | masks[COL], |mask, form| mask | form.mask());
            // A plane that changes after so many steps crosses the edges behind them, as far as it can.
            let rounds = (lines[ROW].min(lines[COL]) / lanes as f64).ceil();
            let transfer = |used: u32| {
                let unused = (0..statement.rank()).filter(|index| (used | fixed) >> index & 1 == 0);
                let steps: f64 = unused.map(|index| length(statement, index)).product();
                (rounds - steps).max(0.0) / steps
            };
            let hosts = statement
                .operands
                .iter()
                .filter(|operand| operand.pieces.len() == 1)
                .flat_map(|operand| operand.supplies());
            let inputs = hosts
                .filter(|(_, host)| !streams(host, masks[ROW] | masks[COL], fixed))
                .map(|(_, host)| {
                    (0..statement.rank())
                        .filter(|index| host.uses(*index))
                        .fold(0, |mask, index| mask | 1 << index)
                });
            let outputs = statement.exports.iter().map(|(points, _)| {
                let is_pinned =
                    |index: &usize| points.constant_value(Affine::variable(*index)).is_some();
                (0..statement.rank())
                    .filter(|index| !is_pinned(index))
                    .fold(0, |mask, index| mask | 1 << index)
            });
            let is_loaded = |used: &u32| {
                !allocation.is_tiled() && self.phase.outer.is_empty() && used & !fixed == 0
            };
            let is_plane =
                |used: &u32| masks.iter().all(|mask| mask & used != 0) && !is_loaded(used);
            per_step += [
                inputs.filter(is_plane).map(transfer).fold(0.0, f64::max),
                outputs.filter(is_plane).map(transfer).fold(0.0, f64::max),
            ]
            .iter()
            .sum::<f64>();
            overhead += if per_step > 0.0 { per_step * steps(at) } else { 0.0 };
        }
        overhead as u64
    }

    /// Whether a dependence comes from one line across a form, whichever line needs it.
    fn is_pivot(&self, edge: &Dependence, form: Affine) -> bool {
        let statements = &self.phase.graph.statements;
        let [from, to] =
            [edge.producer, edge.consumer].map(|end| form.of_forms(&statements[end].position));
        statements[edge.producer].target.variable == statements[edge.consumer].target.variable
            && from.of_forms(&edge.map).mask() & to.mask() == 0
    }
}

/// A cell has no more points than lie along the longest indices that a placement can leave free. In a
/// band, that is far fewer than its share of the box.
fn most_in_a_cell(statement: &Statement, allocation: &Allocation) -> f64 {
    if allocation.is_tiled() || !allocation.placement.is_slanted() {
        return f64::MAX;
    }
    let mut lengths = Vec::from_iter((0..statement.rank()).map(|index| length(statement, index)));
    lengths.sort_by(f64::total_cmp);
    let forms =
        allocation.cell.iter().filter(|form| !form.of_forms(&statement.position).is_constant());
    lengths.iter().skip(forms.count()).product()
}

/// Whether a subscript moves with an index that is placed and with one that runs in time.
fn streams(host: &HostOperand, placed: u32, fixed: u32) -> bool {
    subscripts(host).any(|form| {
        form.mask() & placed != 0
            && form.mask() & !fixed != 0
            && form.terms().all(|(_, slope)| slope.abs() == 1)
    })
}

/// The guess for one stage of a plan: its relays, its rings, and the planes that cross the edges.
pub(crate) fn moving(plan: &Plan, stage: StageId) -> u64 {
    let allocation = &plan.flow.map.allocation;
    let Counts { mesh, used, .. } = allocation.counts();
    let rounds = |op: &Op| {
        let lines = |axis: usize| {
            let (low, high) = op.guard.range(Affine::variable(axis));
            if line(&op.guard, axis).is_some() {
                1
            } else {
                (high - low + 1).min(mesh[axis]).min(used[axis])
            }
        };
        match &op.work {
            Work::Relay(_, rounds) => {
                let (least, most) = op.guard.range(*rounds);
                least.max(0) + most
            }
            Work::Scatter(_) | Work::Gather(_) => {
                (lines(ROW).min(lines(COL)) - 1) / plan.resources.lanes + 1
            }
            Work::Ring(..) => 2,
            _ => 0,
        }
    };
    let mut longest = [0; 3];
    for op in plan.parts.iter().filter(|part| part.stage == stage).flat_map(|part| &part.ops) {
        // Transfers of one kind share their diagonals, and so do the cases of a relay.
        let kind = match op.work {
            Work::Scatter(_) => 0,
            Work::Gather(_) => 1,
            Work::Relay(..) | Work::Ring(..) => 2,
            _ => continue,
        };
        let steps = steps(&op.guard, allocation);
        longest[kind] = steps.saturating_mul(rounds(op) as u64).max(longest[kind]);
    }
    longest.into_iter().fold(0, u64::saturating_add) / allocation.stack as u64
}

/// The guess for the arithmetic of a stage in tiles, where cells idle while a wavefront passes.
pub(crate) fn in_tiles(stage: &Stage, shape: &Shape, allocation: &Allocation, alu: usize) -> u64 {
    let sites = stage.members.iter().zip(&stage.sites).filter(|_| allocation.is_tiled());
    let diagonals = |(at, site): (&StatementId, &Site)| {
        steps(&site.guard, allocation).saturating_mul(shape.operators[*at].div_ceil(alu as u64))
    };
    sites.map(diagonals).max().unwrap_or(0)
}

/// About how many steps of all tiles have a point of a set.
fn steps(guard: &Polyhedron, allocation: &Allocation) -> u64 {
    let tile = |axis: usize| MAX_VARIABLES - 3 + axis;
    let tiled = [ROW, COL].into_iter().filter(|axis| allocation.tiles[*axis] != 1).fold(
        guard.clone(),
        |set, axis| {
            let length = allocation.length(axis);
            set.with_range(
                Affine::variable(axis) - Affine::variable(tile(axis)) * length,
                0,
                length - 1,
            )
        },
    );
    tiled.onto(|variable| variable >= TIME).estimate(SAMPLES)
}

pub(crate) fn length(statement: &Statement, index: usize) -> f64 {
    let (low, high) = statement.domain.range(Affine::variable(index));
    (high - low + 1) as f64
}

/// How many cells have work at a time, on average over the tiles.
pub(crate) fn cells(allocation: &Allocation) -> f64 {
    let (Counts { used, mesh, tiles }, Allocation { slides, stack, .. }) =
        (allocation.counts(), allocation);
    let lines = |axis: usize| {
        if slides[axis] { mesh[axis] as f64 } else { used[axis] as f64 / tiles[axis] as f64 }
    };
    lines(ROW) * lines(COL) * *stack as f64
}

pub(crate) fn subscripts(host: &HostOperand) -> impl Iterator<Item = Affine> + '_ {
    host.elements().flat_map(|element| &element.subscripts).filter_map(Affine::of)
}
