//! Lowers an instruction's terms to three-address code, in the order in which they can fault.

use super::{Action, Code, FALSE, Op, Operand, RESERVED, Sink, TRUE};
use crate::program::{Binary, Register, Side};
use crate::sequencer::{Instruction, Term};

impl Code {
    pub(in super::super) fn lower(instruction: &Instruction) -> Self {
        let code =
            Self { ops: Vec::new(), tables: Vec::new(), foreign: Vec::new(), temporaries: 0 };
        let mut lowering = Lowering { code, target: Register(0) };
        let mut deferred = Vec::new();
        for (at, (target, term)) in instruction.assignments.iter().enumerate() {
            lowering.target = *target;
            // The assignments are simultaneous: a later one must still find the old value.
            if instruction.assignments[at + 1..].iter().any(|(_, later)| later.reads(*target, None))
            {
                deferred.push((*target, lowering.computed(term)));
            } else {
                lowering.term(term, Sink::Target);
            }
        }
        for (target, value) in deferred {
            lowering.target = target;
            lowering.emit(Action::Copy, value, Sink::Target);
        }
        lowering.code
    }
}

struct Lowering {
    code: Code,
    target: Register,
}

impl Lowering {
    fn emit(&mut self, action: Action, a: Operand, sink: Sink) {
        self.code.ops.push(Op { action, a, sink, target: self.target });
    }

    fn operand(&mut self, term: &Term) -> Operand {
        match *term {
            Term::Constant(place) => Operand::Constant(place),
            Term::Register(Register(plane), side) => match side {
                None => Operand::Own(plane),
                Some(Side::North) => Operand::North(plane),
                Some(Side::West) => Operand::West(plane),
                Some(Side::South) => Operand::South(plane),
                Some(Side::East) => Operand::East(plane),
            },
            _ => self.computed(term),
        }
    }

    /// Evaluates a term into a temporary of its own.
    fn computed(&mut self, term: &Term) -> Operand {
        let place = RESERVED + self.code.temporaries;
        self.code.temporaries += 1;
        self.term(term, Sink::Temporary(place));
        Operand::Temporary(place)
    }

    fn term(&mut self, term: &Term, sink: Sink) {
        let (action, a) = match term {
            // The idle branch of a predicated assignment.
            Term::Register(own, None) if *own == self.target && matches!(sink, Sink::Target) => {
                return;
            }
            Term::Constant(_) | Term::Register(..) => (Action::Copy, self.operand(term)),
            Term::Unary(op, a) => (Action::Unary(*op), self.operand(a)),
            Term::Power(base, exponent) => (Action::Power(*exponent), self.operand(base)),
            Term::Binary(op @ (Binary::And | Binary::Or), operands) => {
                let test = |this: &mut Self| {
                    let b = this.operand(&operands[1]);
                    this.emit(Action::Binary(Binary::And, b), TRUE, sink);
                };
                let settle = |value| move |this: &mut Self| this.emit(Action::Copy, value, sink);
                return match op {
                    Binary::And => self.choose(&operands[0], test, settle(FALSE)),
                    _ => self.choose(&operands[0], settle(TRUE), test),
                };
            }
            Term::Binary(op, operands) => {
                let a = self.operand(&operands[0]);
                (Action::Binary(*op, self.operand(&operands[1])), a)
            }
            Term::Foreign(op, parts) => {
                let a = self.operand(&parts[0]);
                let b = parts.get(1).map_or(a, |b| self.operand(b));
                self.code.foreign.push((*op, b));
                (Action::Foreign(self.code.foreign.len() - 1), a)
            }
            Term::Select(parts) => {
                let k = self.operand(&parts[0]);
                let choices = parts[1..].iter().map(|choice| self.operand(choice)).collect();
                self.code.tables.push(choices);
                (Action::Select(self.code.tables.len() - 1), k)
            }
            Term::If(parts) => {
                let branch = |at: usize| move |this: &mut Self| this.term(&parts[at], sink);
                return self.choose(&parts[0], branch(1), branch(2));
            }
        };
        self.emit(action, a, sink);
    }

    fn choose(&mut self, test: &Term, yes: impl FnOnce(&mut Self), no: impl FnOnce(&mut Self)) {
        let mut tests = Vec::new();
        self.jump_unless(test, &mut tests);
        yes(self);
        let leave = self.code.ops.len();
        self.emit(Action::Copy, FALSE, Sink::JumpIfZero(0));
        no(self);
        let mut otherwise = leave + 1;
        if self.code.ops.len() == otherwise {
            // Nothing to jump over. Jumps inside `yes` that lead to `leave` stay right.
            self.code.ops.pop();
            otherwise = leave;
        } else {
            self.code.ops[leave].sink = Sink::JumpIfZero(self.code.ops.len());
        }
        for test in tests {
            self.code.ops[test].sink = Sink::JumpIfZero(otherwise);
        }
    }

    /// Emits jumps that are taken if `test` is false, and notes their places in `jumps`.
    fn jump_unless(&mut self, test: &Term, jumps: &mut Vec<usize>) {
        match test {
            Term::Binary(Binary::And, both) => {
                return both.iter().for_each(|part| self.jump_unless(part, jumps));
            }
            Term::Binary(Binary::Or, _) | Term::If(_) => {
                let value = self.computed(test);
                self.emit(Action::Copy, value, Sink::JumpIfZero(0));
            }
            _ => self.term(test, Sink::JumpIfZero(0)),
        }
        jumps.push(self.code.ops.len() - 1);
    }
}
