//! Allocates and names the registers of a phase.

use std::collections::{BTreeMap, HashMap, HashSet};

use systole_simulator::Type;
use systole_simulator::program::{Expr, Register};

use super::pack::Packed;
use crate::lifetimes::Lifetimes;
use crate::synthesis::operations::{Plan, Slot};

/// With so many times the registers that keep their names, lasting ones take turns too.
const CROWDED: usize = 4;

#[derive(Default)]
pub(super) struct RegisterFile {
    pub(super) names: Vec<String>,
    pub(super) types: Vec<Option<Type>>,
    /// The names of the arrays.
    taken: Vec<String>,
    /// Up to so many registers, a value takes only one that has its name.
    roomy: usize,
    real: HashMap<Register, Register>,
    /// The registers that are shared, each with the name that it serves.
    pool: Vec<(String, Register)>,
    /// Those of them that are named after a lane.
    lanes: HashSet<Register>,
    /// The lasting values that will give their registers up, each after some part of the plan.
    last_parts: BTreeMap<Register, usize>,
    /// Those that count on the 0 which a new register holds.
    preset: HashSet<Register>,
}

impl RegisterFile {
    pub(super) fn new(plan: &Plan) -> Self {
        let declared = plan.flow.graph().variables.iter().filter(|it| it.declared.is_some());
        let mut last_parts = BTreeMap::new();
        for (at, part) in plan.parts.iter().enumerate() {
            let used = part.ops.iter().flat_map(|op| op.work.registers());
            last_parts.extend(used.filter(|it| plan.slots[it.0].is_lasting).map(|it| (it, at)));
        }
        // Overlapped tiles hand registers on to each other.
        if plan.is_overlapped() || last_parts.len() <= CROWDED * plan.resources.roomy {
            last_parts.clear();
        }
        Self {
            taken: declared.map(|variable| variable.name.clone()).collect(),
            roomy: plan.resources.roomy,
            last_parts,
            preset: plan.flow.presets.iter().map(|preset| preset.register).collect(),
            ..Self::default()
        }
    }

    /// Finds registers for all that a block uses. Temporaries take turns. For a block in no loop,
    /// `finished` tells how many parts of the plan have nothing after it.
    pub(super) fn allocate(&mut self, block: &[Packed], slots: &[Slot], finished: Option<usize>) {
        let uses = Vec::from_iter(block.iter().zip(0..).flat_map(|(packed, now)| {
            packed.registers().into_iter().map(move |register| (register, now))
        }));
        let mut lifetimes = Lifetimes::new(uses.iter().copied());
        self.retire(finished, slots, &mut lifetimes);
        for (register, now) in uses {
            let slot = &slots[register.0];
            let may_follow = finished.is_some()
                && self.last_parts.contains_key(&register)
                && !self.preset.contains(&register);
            if self.real.contains_key(&register) || slot.is_lasting && !may_follow {
                self.claim(register, slot);
                continue;
            }
            let real = self.shared(slot, |real| lifetimes.is_free(real, now));
            lifetimes.put(real, register);
            self.real.insert(register, real);
            if slot.is_lasting {
                self.pool.retain(|(_, shared)| *shared != real);
                self.retire(finished, slots, &mut lifetimes);
            }
        }
    }

    /// Shares the registers of the lasting values that have no use beyond the block at hand.
    fn retire(&mut self, finished: Option<usize>, slots: &[Slot], lifetimes: &mut Lifetimes) {
        let Self { last_parts, real, pool, .. } = self;
        let is_over =
            |value: &Register, last: &mut usize| Some(*last) < finished && real.contains_key(value);
        for (value, _) in last_parts.extract_if(.., is_over) {
            pool.push((slots[value.0].name.clone(), real[&value]));
            lifetimes.put(real[&value], value);
        }
    }

    /// A free register of the pool, or else a new one.
    fn shared(&mut self, slot: &Slot, is_free: impl Fn(Register) -> bool) -> Register {
        let is_crowded = self.names.len() >= self.roomy;
        let idle = self.pool.iter().filter(|(name, real)| {
            self.types[real.0] == slot.ty && is_free(*real) && (is_crowded || *name == slot.name)
        });
        let idle = idle.min_by_key(|(name, _)| *name != slot.name).map(|(_, real)| *real);
        let real = idle.unwrap_or_else(|| {
            let real = self.add(slot);
            self.pool.push((slot.name.clone(), real));
            self.lanes.extend(slot.is_lane.then_some(real));
            real
        });
        self.rename(real, slot);
        real
    }

    /// A register that is lent to a variable reads better under that name than as `X_LANE2`.
    fn rename(&mut self, real: Register, slot: &Slot) {
        if !slot.is_lane && self.lanes.remove(&real) {
            self.names[real.0] = self.fresh(&slot.name);
        }
    }

    /// Gives a register a real one of its own, unless it has one.
    pub(super) fn claim(&mut self, register: Register, slot: &Slot) {
        if !self.real.contains_key(&register) {
            let real = self.add(slot);
            self.real.insert(register, real);
        }
    }

    pub(super) fn real(&self, register: Register) -> Register {
        self.real[&register]
    }

    pub(super) fn renamed(&self, value: &Expr) -> Expr {
        value.rewrite(&mut |part| match part {
            Expr::Register(register, side) => Some(Expr::Register(self.real(*register), *side)),
            _ => None,
        })
    }

    fn add(&mut self, slot: &Slot) -> Register {
        self.names.push(self.fresh(&slot.name));
        self.types.push(slot.ty);
        Register(self.names.len() - 1)
    }

    fn fresh(&self, wanted: &str) -> String {
        let upper = wanted.to_uppercase();
        let lower = Some(wanted.to_lowercase()).filter(|_| !self.names.contains(&upper));
        let known: HashSet<_> = self.names.iter().chain(&self.taken).map(String::as_str).collect();
        unused(&upper, lower, |name| known.contains(name))
    }
}

/// A name, or else its other spelling, or else the first with a number that is not taken.
pub(crate) fn unused(
    wanted: &str,
    other: Option<String>,
    is_taken: impl Fn(&str) -> bool,
) -> String {
    let joint = if wanted.ends_with(|last: char| last.is_ascii_digit()) { "_" } else { "" };
    let numbered = (2..).map(|number| format!("{wanted}{joint}{number}"));
    [wanted.to_owned()]
        .into_iter()
        .chain(other)
        .chain(numbered)
        .find(|name| !is_taken(name))
        .unwrap_or_default()
}
