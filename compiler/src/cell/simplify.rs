//! Cleans up three-address code, and leaves each step with neighbours' values that one `K` can show.

use systole_simulator::Domain;
use systole_simulator::program::Register;

use super::code::{
    Access, Code, Instruction, Link, Mask, Operand, Operator, Step, fed_array, is_chain,
};
use super::flatten::hazard;
use super::scope::{Scope, without};

pub(super) fn simplify(code: &mut Code, domain: &Domain) {
    for at in 0..code.runs.len() {
        let scope = code.runs[at].scope.clone();
        let mut run = Forward { scope: &scope, steps: Vec::new(), copies: Vec::new() };
        for step in std::mem::take(&mut code.runs[at].steps) {
            run.add(step, code);
        }
        code.runs[at].steps = run.steps;
    }
    remove_dead_steps(code, domain);
}

/// For each register, whether some run reads what it held before that run.
pub(super) fn lasting(code: &Code) -> Vec<bool> {
    let mut lasts = vec![false; code.registers.len()];
    for run in &code.runs {
        let mut written: Vec<Access> = Vec::new();
        for step in &run.steps {
            for (register, cells) in step.reads(&run.scope) {
                let writes =
                    written.iter().filter(|write| write.0 == register).map(|write| &write.1);
                lasts[register.0] = lasts[register.0]
                    || !writes.clone().any(|whole| run.scope.is_within(&cells, whole))
                        && run
                            .scope
                            .may_have(writes.fold(cells, |rest, part| without(&rest, part)));
            }
            written.extend(step.writes());
        }
    }
    lasts
}

/// Drops what nothing reads, unless it may fault.
fn remove_dead_steps(code: &mut Code, domain: &Domain) {
    let lasts = lasting(code);
    for run in &mut code.runs {
        let mut needed: Vec<Access> = Vec::new();
        let mut kept = Vec::new();
        for step in std::mem::take(&mut run.steps).into_iter().rev() {
            let is_needed = |(register, cells): &Access| {
                let overlaps =
                    |read: &Access| read.0 == *register && run.scope.may_meet(&read.1, cells);
                lasts[register.0] || needed.iter().any(overlaps)
            };
            let is_pure = match &step {
                Step::Compute(parts) => {
                    parts.iter().all(|part| hazard(part.operator, &part.operands, domain).is_none())
                }
                step => matches!(step, Step::Fill(_)),
            };
            if !is_pure || step.writes().iter().any(is_needed) {
                for (register, cells) in step.writes() {
                    needed
                        .retain(|read| read.0 != register || !run.scope.is_within(&read.1, &cells));
                }
                needed.extend(step.reads(&run.scope));
                kept.push(step);
            }
        }
        run.steps.extend(kept.into_iter().rev());
    }
}

/// Goes through a run, and remembers the moves whose two ends are still equal.
struct Forward<'a> {
    scope: &'a Scope,
    steps: Vec<Step>,
    copies: Vec<Instruction>,
}

impl Forward<'_> {
    fn add(&mut self, mut step: Step, code: &mut Code) {
        if let Step::Compute(parts) = &mut step {
            let whole = parts.clone();
            for part in parts {
                for operand in &mut part.operands {
                    let is_new = matches!(operand, Operand::Neighbour(link) if is_chain(self.scope, &whole, &part.mask, link));
                    if !is_new && let Some(same) = self.nearer(operand, &part.mask) {
                        *operand = same;
                    }
                }
                self.fetch(part, &whole, code);
            }
        }
        self.push(step);
    }

    /// The source of a copied register, or a register that already holds a neighbour's value.
    fn nearer(&self, operand: &Operand, mask: &Mask) -> Option<Operand> {
        self.copies.iter().find_map(|copy| {
            let same = match (operand, &copy.operands[0]) {
                (Operand::Own(read), source @ Operand::Own(_)) if *read == copy.target => {
                    source.clone()
                }
                (Operand::Neighbour(link), Operand::Neighbour(held))
                    if link.side == held.side
                        && link.register.is_none_or(|_| link.register == held.register)
                        && held.feeds.ends_with(&link.feeds) =>
                {
                    Operand::Own(copy.target)
                }
                _ => return None,
            };
            self.scope.is_within(&mask.cells(), &copy.mask.cells()).then_some(same)
        })
    }

    /// Moves to registers the neighbours' values that `K` cannot show along with the others.
    fn fetch(&mut self, part: &mut Instruction, whole: &[Instruction], code: &mut Code) {
        let scope = self.scope;
        let chains = |link: &Link| is_chain(scope, whole, &part.mask, link);
        let has_chain = whole
            .iter()
            .any(|other| other.links().any(|link| is_chain(scope, whole, &other.mask, link)));
        // The latest result is the likeliest to be in `K` already.
        let written = |link: &Link| {
            let writes = |step: &Step| matches!(step, Step::Compute(parts) if Some(parts[0].target) == link.register);
            self.steps.iter().rposition(writes)
        };
        let mut links: Vec<Link> = part.links().cloned().collect();
        links.sort_by_key(|link| (chains(link), written(link)));
        let mut kept: Vec<Link> = Vec::new();
        for link in links.into_iter().rev() {
            let agrees = |other: &Link| match (link.register, other.register) {
                _ if link.side == other.side => link == *other,
                (Some(a), Some(b)) => a == b,
                _ => true,
            };
            let is_beside_chain = has_chain
                && link.register.is_some_and(|read| link.side.lags() || read != part.target);
            let operand = Operand::Neighbour(link.clone());
            if !is_beside_chain && kept.iter().all(agrees) {
                kept.push(link);
            } else if part.operands.contains(&operand) {
                let held = code.add_register("V");
                let mut fetch = Instruction::moving(held, operand.clone(), part.mask.clone());
                fetch.origins = part.origins;
                self.push(Step::Compute(vec![fetch]));
                let uses = part.operands.iter_mut().filter(|other| **other == operand);
                uses.for_each(|other| *other = Operand::Own(held));
            }
        }
    }

    fn push(&mut self, step: Step) {
        let scope = self.scope;
        for (register, cells) in step.writes() {
            self.copies.retain(|copy| {
                let is_local = |read: Register| read == register;
                let is_seen = copy.links().any(|link| link.register == Some(register));
                let is_own = is_local(copy.target) || copy.own_reads().any(is_local);
                !(is_seen || is_own && scope.may_meet(&cells, &copy.mask.cells()))
            });
        }
        match &step {
            Step::Compute(parts) => {
                if let [part] = &parts[..]
                    && part.operator == Operator::Move
                    && !part
                        .links()
                        .any(|link| link.side.lags() && link.register == Some(part.target))
                {
                    self.copies.push(part.clone());
                }
            }
            Step::Read(read) | Step::Drain(read) => self.copies.retain(|copy| {
                let mut feeds = copy.links().flat_map(|link| link.feeds.iter());
                feeds.all(|feed| fed_array(feed) != Some(read.host.array))
            }),
            _ => {}
        }
        self.steps.push(step);
    }
}
