//! Allocates and names the registers of the program.

use std::collections::HashMap;

use systole_simulator::Program;
use systole_simulator::program::{Expr, Register};

use super::op::{Life, Slot};
use super::pack::Step;

/// In a cell with fewer registers, a temporary gets a new one rather than a misleading name.
const ROOMY: usize = 7;

#[derive(Default)]
pub(super) struct Allocation {
    real: HashMap<Register, Register>,
    /// The registers that temporaries share, each with the name that it serves.
    pool: Vec<(String, Register)>,
}

impl Allocation {
    /// Finds registers for all that a block uses. Temporaries take turns.
    pub(super) fn prepare(&mut self, steps: &[Step], slots: &[Slot], program: &mut Program) {
        let uses: Vec<Vec<Register>> = steps.iter().map(registers).collect();
        let (mut busy_until, mut seen) = (HashMap::new(), Vec::new());
        for (now, register) in uses
            .iter()
            .enumerate()
            .flat_map(|(now, used)| used.iter().map(move |register| (now, *register)))
        {
            let slot = &slots[register.0];
            if slot.life != Life::Temporary {
                self.claim(register, slot, program);
            } else if !seen.contains(&register) {
                seen.push(register);
                let is_free =
                    |real: &Register| busy_until.get(real).is_none_or(|until| *until < now);
                let is_crowded = program.registers.len() >= ROOMY;
                let idle = self
                    .pool
                    .iter()
                    .filter(|(name, real)| is_free(real) && (is_crowded || *name == slot.name));
                let free = idle.min_by_key(|(name, _)| *name != slot.name).map(|(_, real)| *real);
                let real = free.unwrap_or_else(|| {
                    self.pool.push((slot.name.clone(), add(&slot.name, program)));
                    self.pool[self.pool.len() - 1].1
                });
                busy_until.insert(
                    real,
                    uses.iter().rposition(|used| used.contains(&register)).unwrap_or(now),
                );
                self.real.insert(register, real);
            }
        }
    }

    /// Gives a register a real one of its own, unless it has one.
    pub(super) fn claim(&mut self, register: Register, slot: &Slot, program: &mut Program) {
        self.real.entry(register).or_insert_with(|| add(&slot.name, program));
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
}

fn registers(step: &Step) -> Vec<Register> {
    let diagonal = match step {
        Step::Barrier(op) => return op.work.registers(),
        Step::Diagonal(diagonal) => diagonal,
    };
    let assignments = diagonal.arms.iter().flat_map(|(_, instruction)| instruction);
    let used = assignments.flat_map(|assignment| {
        [assignment.target]
            .into_iter()
            .chain(assignment.value.reads().into_iter().map(|(register, _)| register))
    });
    used.chain(diagonal.feeds.iter().map(|feed| feed.delivery.register)).collect()
}

fn add(wanted: &str, program: &mut Program) -> Register {
    let name = unused(&[wanted.to_uppercase(), wanted.to_lowercase()], program);
    program.add_register(&name)
}

/// The first of some names that the program does not use, or else the first with a number.
pub(super) fn unused(wanted: &[String], program: &Program) -> String {
    let numbered = (2..).map(|number| format!("{}{number}", wanted[0]));
    let is_free = |name: &String| {
        !program.registers.contains(name) && program.arrays.iter().all(|array| array.name != *name)
    };
    let own =
        wanted.iter().take(if program.registers.contains(&wanted[0]) { 1 } else { wanted.len() });
    own.cloned().chain(numbered).find(is_free).unwrap_or_default()
}
