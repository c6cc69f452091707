//! Boundary values. Where a link would lead to one, the host puts it there: across an edge of the
//! mesh, or into the register before the first step. The operand then needs no second case.

use systole_simulator::program::Register;

use super::registers::own_cell;
use super::route::Bundle;
use super::{Export, Flow, Preset, Registers};
use crate::ids::StatementId;
use crate::polyhedra::{Affine, Polyhedron, compose, variables};
use crate::synthesis::dependence::HostOperand;
use crate::synthesis::mapping::{COL, ROW, TIME};

impl Flow {
    /// Lets a bundle serve what it can of a part in which the host has the value, and gives the rest.
    pub(super) fn take_boundary(
        &mut self,
        consumer: StatementId,
        bundle: &mut Bundle,
        part: Polyhedron,
        host: &HostOperand,
    ) -> Vec<Polyhedron> {
        let on_mesh = self.map.allocation.cells().preimage(&bundle.link.from);
        let (mut rest, inside) = (part.minus(&on_mesh), part.and(&on_mesh));
        if bundle.link.offset(ROW).and(bundle.link.offset(COL)).is_some() {
            bundle
                .link
                .stand_ins
                .extend(rest.iter().map(|outside| (outside.clone(), host.clone())));
            bundle.parts.append(&mut rest);
        }
        match inside.is_empty() {
            true => {}
            false if self.preset(consumer, bundle, &inside, host).is_some() => {
                bundle.parts.push(inside)
            }
            false => rest.push(inside),
        }
        rest
    }

    fn preset(
        &mut self,
        consumer: StatementId,
        bundle: &mut Bundle,
        part: &Polyhedron,
        host: &HostOperand,
    ) -> Option<()> {
        let (stage, register, from) =
            (self.map.stage_of(consumer), bundle.link.register, bundle.link.from);
        let steps = self.map.steps(stage);
        let is_forward = |axis: usize| {
            self.map.allocation.tiles[axis] == 1
                || part.implies(Affine::variable(axis) - from[axis])
        };
        // The consumer's cell moves behind its steps, and the cell that holds the value takes its place.
        let (moved, unwanted) = (variables(steps.end..steps.end + 2), steps.start..steps.end + 2);
        let pairs = part.preimage(&moved).with_equal(&own_cell(), &compose(&from, &moved));
        let value = host.through(&moved).without(unwanted.clone(), &pairs)?;
        let cells = pairs.projection_if_exact(unwanted)?;
        let survives = |age: &_| self.survives(register, (part, from), None, stage, *age);
        let ages: Vec<_> = bundle.ages.iter().copied().filter(survives).collect();
        let preset = Preset { register, cells, value };
        (!ages.is_empty() && is_forward(ROW) && is_forward(COL) && self.has_room_for(&preset)).then(
            || {
                bundle.ages = ages;
                self.registers.keep(register);
                self.presets.push(preset);
            },
        )
    }

    fn has_room_for(&self, new: &Preset) -> bool {
        self.presets.iter().filter(|known| known.register == new.register).all(|known| {
            let both = known.cells.and(&new.cells);
            both.is_empty() || agree(&known.value, &new.value, &both)
        })
    }

    /// Leaves the elements of a source in a register from the first step to the last, if each cell
    /// has only one. A register whose other cells hold the same array is best.
    pub(super) fn hold_to_the_end(&mut self, source: StatementId) -> bool {
        let (site, steps) = (&self.map[source], self.map.steps(self.map.stage_of(source)));
        let Some((cells, times)) = site.guard.solve(steps.clone()) else { return false };
        let exports = self.exports_of(source);
        let Some(results) =
            exports.iter().map(|export| self.by_cell(export)).collect::<Option<Vec<_>>>()
        else {
            return false;
        };
        let indices = compose(&site.indices, &[variables(0..steps.start), times].concat());
        // Its readers have it from the host, so only the cells of its results need it.
        let cells = cells.and(&Polyhedron::envelope(&Vec::from_iter(
            results.iter().map(|own| own.guard.clone()),
        )));
        let value = self.graph().statements[source].supply().through(&indices).simplified(&cells);
        let own = Registers::brought_by(source);
        let mut preset = Preset { register: own, cells, value };
        let neighbours = self
            .results
            .iter()
            .filter(|other| results.iter().any(|own| own.element.array == other.element.array));
        let is_free = |register: &Register| {
            // Its own statement never runs, and so the register of a source has no writer.
            let owner = Registers::owner(*register);
            (self.graph().statements[owner].is_source()
                && self.tasks.iter().all(|task| task.statement != owner)
                || !self.registers.is_written(
                    &self.map,
                    *register,
                    (&preset.cells, own_cell()),
                    [None, None],
                ))
                && self.has_room_for(&Preset { register: *register, ..preset.clone() })
        };
        preset.register = neighbours.map(|other| other.register).find(is_free).unwrap_or(own);
        self.registers.keep(preset.register);
        self.results.extend(
            results.into_iter().map(|result| Export { register: preset.register, ..result }),
        );
        self.presets.push(preset);
        true
    }

    /// Writes the presets of a register alike where they agree, so that one transfer serves them.
    pub(super) fn join_presets(&mut self) {
        self.presets
            .sort_by_cached_key(|preset| (preset.register, preset.cells.equalities().count()));
        for at in 0..self.presets.len() {
            let own = &self.presets[at];
            let is_model = |other: &&Preset| {
                other.register == own.register && agree(&other.value, &own.value, &own.cells)
            };
            if let Some(model) = self.presets[..at].iter().find(is_model) {
                self.presets[at].value = model.value.clone();
            }
        }
        for preset in std::mem::take(&mut self.presets) {
            let covers = |other: &Preset| {
                other.register == preset.register
                    && other.value == preset.value
                    && preset.cells.is_within(&other.cells)
            };
            if !self.presets.iter().any(covers) {
                self.presets.push(preset);
            }
        }
    }

    /// A value that both a later phase and a spill need leaves once.
    pub(super) fn join_exports(&mut self) {
        for export in std::mem::take(&mut self.exports) {
            let covers = |a: &Export, b: &Export| {
                a.statement == b.statement && a.element == b.element && b.guard.is_within(&a.guard)
            };
            if !self.exports.iter().any(|known| covers(known, &export)) {
                self.exports.retain(|known| !covers(&export, known));
                self.exports.push(export);
            }
        }
    }

    /// Makes one read of the parts of an array that lie side by side in one register.
    pub(super) fn join_results(&mut self) {
        let mut open = std::mem::take(&mut self.results);
        open.sort_by_cached_key(|result| result.guard.equalities().count());
        while let Some(first) = open.first().cloned() {
            let alike = open.extract_if(.., |other| {
                let [a, b] =
                    [&first, &*other].map(|result| HostOperand::from(result.element.clone()));
                other.register == first.register && agree(&a, &b, &other.guard)
            });
            let parts: Vec<_> = alike.map(|export| export.guard).collect();
            self.results.extend(
                Polyhedron::joined(&parts)
                    .into_iter()
                    .map(|guard| Export { guard, ..first.clone() }),
            );
        }
    }
}

/// Whether two operands evidently have the same values in some cells.
fn agree(a: &HostOperand, b: &HostOperand, cells: &Polyhedron) -> bool {
    let plain = || cells.elimination(ROW..TIME);
    a == b || a.through(&plain()) == b.through(&plain())
}
