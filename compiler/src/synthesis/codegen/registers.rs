//! Allocates and names the registers of a phase.

use std::collections::{HashMap, HashSet};

use systole_simulator::Type;
use systole_simulator::program::{Expr, Register};

use super::pack::Packed;
use crate::synthesis::operations::Slot;

#[derive(Default)]
pub(super) struct RegisterFile {
    pub(super) names: Vec<String>,
    pub(super) types: Vec<Option<Type>>,
    /// The names of the arrays.
    pub(super) taken: Vec<String>,
    real: HashMap<Register, Register>,
    /// The registers that temporaries share, each with the name that it serves.
    pool: Vec<(String, Register)>,
    /// Those of them that are named after a lane.
    lanes: HashSet<Register>,
}

impl RegisterFile {
    /// Finds registers for all that a block uses, by a linear scan. Temporaries take turns.
    pub(super) fn allocate(&mut self, block: &[Packed], slots: &[Slot], roomy: usize) {
        let uses: Vec<Vec<Register>> = block.iter().map(Packed::registers).collect();
        let each = || {
            uses.iter()
                .enumerate()
                .flat_map(|(now, used)| used.iter().map(move |register| (*register, now)))
        };
        let (last_use, mut busy_until): (HashMap<_, _>, _) = (each().collect(), HashMap::new());
        for (register, now) in each() {
            let slot = &slots[register.0];
            if slot.is_lasting || self.real.contains_key(&register) {
                self.claim(register, slot);
                continue;
            }
            let is_crowded = self.names.len() >= roomy;
            let idle = self.pool.iter().filter(|(name, real)| {
                self.types[real.0] == slot.ty
                    && busy_until.get(real).is_none_or(|until| *until < now)
                    && (is_crowded || *name == slot.name)
            });
            let real = idle
                .min_by_key(|(name, _)| *name != slot.name)
                .map(|(_, real)| *real)
                .unwrap_or_else(|| {
                    let real = self.add(slot);
                    self.pool.push((slot.name.clone(), real));
                    self.lanes.extend(slot.is_lane.then_some(real));
                    real
                });
            self.rename(real, slot);
            busy_until.insert(real, last_use[&register]);
            self.real.insert(register, real);
        }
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
