//! The invariants of a plan of operations.

use systole_simulator::program::Register;

use super::{Op, Part, Plan, Work, is_slanted};
use crate::synthesis::form::{Form, Verdict, require};
use crate::synthesis::mapping::TIME;

impl Form for Plan {
    fn verify(&self) -> Verdict {
        for part in &self.parts {
            for (at, op) in part.ops.iter().enumerate() {
                self.verify_op(part, op).map_err(|flaw| format!("operation {}: {flaw}", at + 1))?;
            }
        }
        require(
            self.loads.is_empty() || self.resources.may_load,
            "a register is loaded, and none may be",
        )
    }
}

impl Plan {
    fn verify_op(&self, part: &Part, op: &Op) -> Verdict {
        require(
            op.guard.mask() >> (TIME + op.level) == 0,
            "its guard uses the counter of an inner loop",
        )?;
        require(
            op.after.iter().all(|order| order.op < part.ops.next_key()),
            "it follows an operation that there is not",
        )?;
        let (Work::Assign(assign) | Work::Relay(assign, _)) = &op.work else { return Ok(()) };
        require(
            assign.value.operators() <= self.resources.alu,
            "it has too many operators for an instruction",
        )?;
        require(
            !assign.cells.constraints().any(|form| is_slanted(&form)),
            "its cells are no rows times columns",
        )?;
        require(op.guard.is_within(&assign.cells), "a cell that needs it does not run it")?;
        let is_set = |register: Register| {
            let mut same_step = part.ops.iter().filter(|other| other.level == op.level);
            let is_fed = |other: &Op| matches!(&other.work, Work::Assign(own) if own.feeds.iter().any(|feed| feed.delivery.register == register));
            self.slots[register.0].is_lasting
                || same_step.any(|other| other.work.targets().contains(&register) || is_fed(other))
        };
        require(
            assign.value.reads().into_iter().all(|(register, _)| is_set(register)),
            "it reads a temporary that its step does not set",
        )
    }
}
