//! Lowers an instruction to steps over whole planes, if it can be.
//!
//! A cell sees the values that this very diagonal gives its north and west neighbours. So an
//! assignment comes after those whose targets it reads on these sides, and one that reads its own
//! target there becomes a chain. Any other cycle is left to the scalar code.

use super::{Code, Link, Neighbour, Shape, Source, Step, TERMS};
use crate::Number;
use crate::program::{Binary, Expr, Register, Side};
use crate::sequencer::{Instruction, Term, Values};

impl Code {
    pub(super) fn lower(instruction: &Instruction, values: &Values, shape: Shape) -> Option<Self> {
        let sides = [(Side::North, shape.north), (Side::West, shape.west)];
        let live = sides.into_iter().filter_map(|(side, live)| live.then_some(side)).collect();
        let code = Self::default();
        let mut lowering =
            Lowering { instruction, values, live, whole: shape.whole, code, free: Vec::new() };
        let mut waiting: Vec<_> = instruction.assignments.iter().collect();
        while !waiting.is_empty() {
            let ready = waiting.iter().position(|(target, term)| {
                let follows = |other| lowering.live.iter().any(|s| term.reads(other, Some(*s)));
                waiting.iter().all(|(other, _)| other == target || !follows(*other))
            })?;
            let (target, term) = waiting.remove(ready);
            let slot = lowering.assignment(*target, term)?;
            lowering.code.results.push((*target, slot));
        }
        Some(lowering.code)
    }
}

struct Lowering<'a> {
    instruction: &'a Instruction,
    values: &'a Values,
    /// The sides on which a neighbour may have run this instruction.
    live: Vec<Side>,
    whole: bool,
    code: Code,
    /// Slots whose values have been used.
    free: Vec<usize>,
}

impl Lowering<'_> {
    fn slot(&mut self) -> usize {
        self.free.pop().unwrap_or_else(|| {
            self.code.slots += 1;
            self.code.slots - 1
        })
    }

    /// Appends a step that fills a slot from operands which nothing else uses.
    fn emit(&mut self, step: Step, operands: &[Source]) -> usize {
        let slot = self.slot();
        self.code.steps.push((step, slot));
        operands.iter().for_each(|operand| self.release(*operand));
        slot
    }

    fn release(&mut self, source: Source) {
        if let Source::Slot(slot) = source {
            self.free.push(slot);
        }
    }

    fn keep(&mut self, target: Register, slot: usize) {
        if !self.whole {
            self.code.steps.push((Step::Keep(target), slot));
        }
    }

    /// The slot that gets the whole new plane of `target`.
    fn assignment(&mut self, target: Register, term: &Term) -> Option<usize> {
        let mut passed = self.live.iter().copied().filter(|side| term.reads(target, Some(*side)));
        match (passed.next(), passed.next()) {
            (None, _) => {
                let slot = match self.term(term)? {
                    Source::Slot(slot) => slot,
                    other => self.emit(Step::Copy(other), &[]),
                };
                self.keep(target, slot);
                Some(slot)
            }
            (Some(side), None) => {
                let links = self.links(target, side, term)?;
                let slot = self.slot();
                self.keep(target, slot);
                links.iter().for_each(|link| self.release(link.operand));
                self.code.steps.push((Step::Chain(target, side, links), slot));
                Some(slot)
            }
            _ => None,
        }
    }

    /// The operators between the one place where `term` reads `target` on `side` and its root.
    fn links(&mut self, target: Register, side: Side, term: &Term) -> Option<Vec<Link>> {
        let (op, operands) = match term {
            Term::Register(..) => return Some(Vec::new()),
            Term::Binary(op, operands) => (*op, operands),
            _ => return None,
        };
        let (passing, flipped) = match operands.each_ref().map(|it| it.reads(target, Some(side))) {
            [true, false] => (0, false),
            [false, true] => (1, true),
            _ => return None,
        };
        let mut links = self.links(target, side, &operands[passing])?;
        let (op, other) = match flipped {
            true if !is_total(op) => return None,
            true => (op, self.term(&operands[0])?),
            false => self.right_operand(op, &operands[1])?,
        };
        // `X.w + a + b` passes through one link, unless sums are rounded.
        let merges = |last: &mut Link| {
            last.op == Binary::Add && op == Binary::Add && !self.values.domain.is_float()
        };
        let other = match links.pop_if(merges) {
            Some(Link { operand, .. }) => self.sum(vec![operand, other]),
            None => other,
        };
        let operand = self.plane(other);
        let commutes = matches!(op, Binary::Add | Binary::Mul | Binary::Min | Binary::Max);
        links.push(Link { op, operand, flipped: flipped && !commutes });
        Some(links)
    }

    fn term(&mut self, term: &Term) -> Option<Source> {
        let (step, operands) = match term {
            Term::Constant(place) => return Some(Source::Constant(*place)),
            Term::Register(register, None) => return Some(Source::Register(*register)),
            &Term::Register(register, Some(side)) => {
                let neighbour = self.neighbour(register, side);
                if side.is_vertical() {
                    self.code.steps.push((Step::Border(neighbour), 0));
                    return Some(Source::View(neighbour));
                }
                (Step::Shift(neighbour), vec![])
            }
            Term::Binary(Binary::Add, _) => {
                let mut terms = Vec::new();
                self.add_up(term, &mut terms)?;
                return Some(self.sum(terms));
            }
            Term::Select(_) => return None,
            Term::Unary(op, _) if op.is_partial() => return None,
            Term::Unary(op, a) => {
                let a = self.term(a)?;
                (Step::Unary(*op, a), vec![a])
            }
            Term::Binary(op, operands) => {
                let a = self.term(&operands[0])?;
                let (op, b) = self.right_operand(*op, &operands[1])?;
                (Step::Binary(op, [a, b]), vec![a, b])
            }
            Term::Power(base, exponent) => {
                let base = self.term(base)?;
                let step = match known(&self.instruction.exponents[*exponent])?.to_i64()? {
                    ..0 => return None,
                    2 => Step::Binary(Binary::Mul, [base; 2]),
                    exponent => Step::Power(base, exponent),
                };
                self.code.is_slow |= matches!(step, Step::Power(..));
                (step, vec![base])
            }
            Term::If(parts) => {
                let parts = [self.term(&parts[0])?, self.term(&parts[1])?, self.term(&parts[2])?];
                (Step::Select(parts), parts.to_vec())
            }
        };
        Some(Source::Slot(self.emit(step, &operands)))
    }

    fn neighbour(&self, register: Register, side: Side) -> Neighbour {
        let mut results = self.code.results.iter().filter(|_| self.live.contains(&side));
        let new = results.find(|(target, _)| *target == register).map(|(_, slot)| *slot);
        Neighbour { register, side, new }
    }

    /// Spreads a constant over a slot.
    fn plane(&mut self, source: Source) -> Source {
        match source {
            Source::Register(_) | Source::Slot(_) | Source::View(_) => source,
            constant => Source::Slot(self.emit(Step::Copy(constant), &[])),
        }
    }

    fn sum(&mut self, mut terms: Vec<Source>) -> Source {
        if terms.len() > 2 {
            terms.iter_mut().for_each(|term| *term = self.plane(*term));
        }
        Source::Slot(self.emit(Step::Sum(terms.clone()), &terms))
    }

    /// Appends the terms of `a + b + c + ...`, summing early where there are too many.
    fn add_up(&mut self, sum: &Term, terms: &mut Vec<Source>) -> Option<()> {
        let Term::Binary(Binary::Add, operands) = sum else { return self.add_term(sum, terms) };
        self.add_up(&operands[0], terms)?;
        self.add_term(&operands[1], terms)
    }

    fn add_term(&mut self, term: &Term, terms: &mut Vec<Source>) -> Option<()> {
        if terms.len() == TERMS {
            let early = std::mem::take(terms);
            terms.push(self.sum(early));
        }
        terms.push(match *term {
            // A sum of doubles is rounded, so a wrong term cannot be taken out again.
            Term::Register(register, Some(side @ (Side::West | Side::East)))
                if !self.values.domain.is_float() =>
            {
                Source::View(self.neighbour(register, side))
            }
            _ => self.term(term)?,
        });
        Some(())
    }

    /// An operator and a right operand that do the same, without a division where that can be.
    /// `None` if some left operand would fault.
    fn right_operand(&mut self, op: Binary, right: &Term) -> Option<(Binary, Source)> {
        if is_total(op) {
            return Some((op, self.term(right)?));
        }
        let (Term::Constant(place), false) = (right, op == Binary::InvMod) else { return None };
        let Values { domain, calculator } = self.values;
        let constant = calculator.convert(known(&self.instruction.constants[*place])?)?;
        // These operators accept every left operand if they accept 1.
        let of_one = calculator.binary(op, &Number::ONE, &constant).ok()?;
        let power_of_two = (constant.to_i64()).filter(|value| {
            *value > 0 && value.count_ones() == 1 && domain.has_binary(Binary::Shr)
        });
        Some(match (op, power_of_two, of_one.to_i64()) {
            (Binary::FloorDiv, Some(value), _) => {
                (Binary::Shr, Source::Literal(value.ilog2().into()))
            }
            (Binary::Rem, Some(value), _) => (Binary::BitAnd, Source::Literal(value - 1)),
            (Binary::Div, _, Some(inverse)) => (Binary::Mul, Source::Literal(inverse)),
            _ => {
                self.code.is_slow |= !matches!(op, Binary::Shl | Binary::Shr);
                (op, Source::Constant(*place))
            }
        })
    }
}

/// The value of a static part that is the same in every diagonal.
fn known(expr: &Expr) -> Option<&Number> {
    if let Expr::Constant(number) = expr { Some(number) } else { None }
}

/// Whether the operator has a result for any two words.
fn is_total(op: Binary) -> bool {
    use Binary::*;
    !matches!(op, Div | FloorDiv | Rem | InvMod | Shl | Shr | Pow)
}
