//! Gives registers of the cell to those of the code.
//!
//! One whose value lasts from run to run keeps its name. The others share a few temporaries.

use systole_simulator::program::{Element, Register};

use super::code::{Code, Exchange, Node, Run, Step};
use super::schedule::{Rules, Slot, schedule};
use super::simplify::lasting;
use crate::lifetimes::Lifetimes;

/// The communication register.
pub(crate) const K: Register = Register(0);

/// A part of a scheduled run.
pub(super) enum Part {
    Slot(Slot),
    /// What the host reads before the first diagonal.
    Reads(Vec<Exchange<Element>>),
    /// A step that takes diagonals of its own, and leaves nothing of use in `K`.
    Alone(Step),
}

/// Scheduled code on the registers of a cell.
pub(super) struct Allocation {
    pub(super) runs: Vec<Vec<Part>>,
    /// For each run that is the body of a loop, the register that `K` must hold as the loop starts.
    pub(super) carried: Vec<Option<Register>>,
    /// [`K`] is the first.
    pub(super) registers: Vec<String>,
}

pub(super) fn allocate(code: &Code, rules: &Rules<'_>) -> Allocation {
    let mut registers = vec!["K".to_owned()];
    let add = |registers: &mut Vec<String>, stem: &str| {
        let mut name = stem.to_owned();
        while registers.contains(&name) {
            name.push('_');
        }
        registers.push(name);
        Register(registers.len() - 1)
    };
    let homes: Vec<Option<Register>> = (lasting(code).into_iter().zip(&code.registers))
        .map(|(lasts, name)| lasts.then(|| add(&mut registers, name)))
        .collect();
    let first_temporary = registers.len();
    let mut bodies = Vec::new();
    code.subs.iter().chain([&code.body]).for_each(|nodes| find_loop_bodies(nodes, &mut bodies));
    let (mut runs, carried): (Vec<_>, Vec<_>) = (code.runs.iter().enumerate())
        .map(|(at, run)| scheduled(run, rules, &homes, bodies.contains(&at)))
        .unzip();
    let used = runs.iter_mut().map(|parts| assign(parts, &homes, first_temporary)).max();
    for number in 0..used.unwrap_or(0) {
        add(&mut registers, &format!("T{number}"));
    }
    Allocation { runs, carried, registers }
}

fn find_loop_bodies(nodes: &[Node], bodies: &mut Vec<usize>) {
    for node in nodes {
        match node {
            Node::For { body, .. } if let [Node::Run(run)] = body[..] => bodies.push(run),
            Node::For { body, .. } => find_loop_bodies(body, bodies),
            Node::If { then, otherwise, .. } => {
                find_loop_bodies(then, bodies);
                find_loop_bodies(otherwise, bodies);
            }
            _ => {}
        }
    }
}

fn scheduled(
    run: &Run,
    rules: &Rules<'_>,
    homes: &[Option<Register>],
    is_loop: bool,
) -> (Vec<Part>, Option<Register>) {
    let is_alone = |step: &Step| matches!(step, Step::Fill(_) | Step::Drain(_) | Step::Wait(_));
    let is_whole = is_loop && !run.steps.iter().any(is_alone);
    let (mut parts, mut carried) = (Vec::new(), None);
    for stretch in run.steps.split_inclusive(is_alone) {
        let alone = stretch.last().filter(|step| is_alone(step));
        let steps = &stretch[..stretch.len() - usize::from(alone.is_some())];
        let can_carry = |register: Register| is_whole && homes[register.0].is_some();
        let (mut slots, carries) = schedule(&run.scope, steps, rules, can_carry);
        if carries {
            let Slot { issues, reads } = slots.remove(0);
            carried = homes[issues[0].instruction.target.0];
            parts.push(Part::Reads(reads));
        }
        parts.extend(slots.into_iter().map(Part::Slot));
        parts.extend(alone.cloned().map(Part::Alone));
    }
    (parts, carried)
}

/// A linear scan, which gives the number of temporaries. A result that only `K` needs takes none.
fn assign(parts: &mut [Part], homes: &[Option<Register>], first_temporary: usize) -> usize {
    let reads = parts
        .iter_mut()
        .enumerate()
        .flat_map(|(time, part)| part.registers().0.into_iter().map(move |read| (*read, time)));
    let (mut lifetimes, mut end) = (Lifetimes::new(reads), first_temporary);
    // An instruction reads before it writes, so its result may take the place of its last operand.
    for (part, next) in parts.iter_mut().zip(1..) {
        if let Part::Slot(slot) = part {
            for issue in slot.issues.iter_mut().filter(|issue| issue.writes_k) {
                let target = issue.instruction.target;
                issue.writes_target &= homes[target.0].is_some() || lifetimes.is_live(target, next);
            }
        }
        let (reads, writes) = part.registers();
        // Arms run in different cells, so the dead results of a diagonal may share a register.
        for register in reads.into_iter().chain(writes) {
            *register = homes[register.0].unwrap_or_else(|| {
                let shared = || (first_temporary..end).map(Register);
                let real = (shared().find(|real| lifetimes.holds(*real, *register)))
                    .or_else(|| shared().find(|real| lifetimes.is_free(*real, next)))
                    .unwrap_or(Register(end));
                end = end.max(real.0 + 1);
                lifetimes.put(real, *register);
                real
            });
        }
    }
    end - first_temporary
}

impl Part {
    /// The registers that cells read from themselves, and those that they write.
    fn registers(&mut self) -> (Vec<&mut Register>, Vec<&mut Register>) {
        let (mut reads, mut writes) = (Vec::new(), Vec::new());
        match self {
            Self::Slot(slot) => {
                for issue in &mut slot.issues {
                    let instruction = &mut issue.instruction;
                    writes.extend(issue.writes_target.then_some(&mut instruction.target));
                    let own = instruction.operands.iter_mut().filter(|operand| operand.is_own());
                    reads.extend(own.filter_map(|operand| operand.register_mut()));
                }
            }
            Self::Reads(_) => {}
            Self::Alone(Step::Fill(fill)) => writes.push(&mut fill.register),
            Self::Alone(step) => reads = step.registers_mut(),
        }
        (reads, writes)
    }
}
