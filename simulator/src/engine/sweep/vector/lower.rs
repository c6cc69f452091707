//! Lowers instructions to a dataflow graph over whole planes, if they can be.
//!
//! A cell sees the values that this very diagonal gives its north and west neighbours. So an
//! assignment comes after those whose targets it reads on these sides, and one that reads its own
//! target there becomes a chain. Any other cycle is left to the scalar code. In skewed code the
//! west neighbour is a step ahead, and what it has done is simply a delayed value.

use std::collections::BTreeMap;

use super::optimise::Graph;
use super::{Base, Code, Link, Node, Op, Piece, Shape, Source, Target, Words};
use crate::domain::Foreign;
use crate::domain::foreign::Operator;
use crate::program::{Binary, Expr, Register, Side, Unary};
use crate::sequencer::{Instruction, Plan, Term};
use crate::{Domain, Number};

/// The deepest term that has vector code, which bounds the stack that lowering takes.
const DEEPEST: usize = 200;

/// The values of the registers that have been written.
type Bindings = BTreeMap<Register, Source>;

fn value_in(bindings: &Bindings, register: Register) -> Source {
    bindings.get(&register).copied().unwrap_or(Source::Cells(Base::Register(register)))
}

impl Code {
    pub(super) fn of_instruction(
        instruction: &Instruction,
        target: &Target,
        shape: Shape,
    ) -> Option<Self> {
        let mut graph = Graph::new(target, false);
        let results =
            Lowering::new(&mut graph, instruction, 0, shape, (&Bindings::new(), None)).run()?;
        graph.finish(results, None)
    }

    /// The code of a round that another follows. `lags` tells whether the program ever reads a
    /// register from the east or south.
    pub(in super::super) fn of_loop(
        plan: &Plan<'_>,
        target: &Target,
        pieces: &[Piece],
        is_skewed: bool,
        lags: &dyn Fn(Register) -> bool,
    ) -> Option<Self> {
        let mut graph = Graph::new(target, is_skewed);
        // The registers now, before this diagonal, and as it sees them to the east and south.
        let (mut now, mut before, mut lagging) =
            (Bindings::new(), Bindings::new(), Bindings::new());
        let (mut parts, mut taps, mut diagonals, mut missed) = (0, 0, 0, Vec::new());
        for piece in pieces {
            match *piece {
                Piece::Diagonal { misses } => {
                    let earlier = std::mem::replace(&mut before, now.clone());
                    lagging = if misses { earlier } else { now.clone() };
                    diagonals += 1;
                }
                Piece::Group { instruction, shape } => {
                    let instruction = &plan.instructions[instruction];
                    if diagonals == 1 && pieces[0] == (Piece::Diagonal { misses: true }) {
                        missed.extend(instruction.links.iter().filter(|(_, side)| side.lags()));
                    }
                    let seen = (&now, Some(&lagging));
                    now.extend(Lowering::new(&mut graph, instruction, parts, shape, seen).run()?);
                    parts += 1;
                }
                Piece::Tap(register) => {
                    graph.push(Node::new(Op::Tap(taps), vec![value_in(&now, register)]));
                    taps += 1;
                }
            }
        }
        // A round would have to leave two generations of a register to the next.
        if missed
            .iter()
            .any(|&(register, _)| value_in(&before, register) != value_in(&now, register))
        {
            return None;
        }
        // The diagonal after the loop may miss the last one.
        let past = now.keys().filter(|register| lags(**register)).map(|it| value_in(&before, *it));
        let past = past.collect();
        graph.finish(now.into_iter().collect(), Some(past))
    }
}

/// One instruction on its way into a graph.
struct Lowering<'a, 'g> {
    graph: &'a mut Graph<'g>,
    instruction: &'a Instruction,
    part: usize,
    shape: Shape,
    now: &'a Bindings,
    /// `None` outside a loop, where the planes know their own past.
    lagging: Option<&'a Bindings>,
    /// The sides on which a cell must wait for a neighbour that runs this instruction too.
    live: Vec<Side>,
    results: Vec<(Register, Source)>,
    /// The delays of registers that the instruction has yet to give their values.
    promised: Vec<(usize, Register)>,
    /// The tests on the way to the current term, each with the truth that it needs.
    path: Vec<(Source, bool)>,
    mask: Option<Source>,
    depth: usize,
}

impl<'a, 'g> Lowering<'a, 'g> {
    fn new(
        graph: &'a mut Graph<'g>,
        instruction: &'a Instruction,
        part: usize,
        shape: Shape,
        (now, lagging): (&'a Bindings, Option<&'a Bindings>),
    ) -> Self {
        let sides = [(Side::North, shape.north), (Side::West, shape.west && !graph.is_skewed)];
        let live = sides.into_iter().filter_map(|(side, live)| live.then_some(side)).collect();
        let (results, promised, path) = Default::default();
        Self {
            graph,
            instruction,
            part,
            shape,
            now,
            lagging,
            live,
            results,
            promised,
            path,
            mask: None,
            depth: 0,
        }
    }

    /// The whole new plane of each target.
    fn run(mut self) -> Option<Vec<(Register, Source)>> {
        let mut waiting: Vec<_> = self.instruction.assignments.iter().collect();
        while !waiting.is_empty() {
            let ready = waiting.iter().position(|(target, term)| {
                let follows = |other| self.live.iter().any(|side| term.reads(other, Some(*side)));
                waiting.iter().all(|(other, _)| other == target || !follows(*other))
            })?;
            let (target, term) = waiting.remove(ready);
            let value = self.assignment(*target, term)?;
            self.results.push((*target, value));
        }
        for &(delay, register) in &self.promised {
            self.graph.delays[delay] = self.result(register)?;
        }
        Some(self.results)
    }

    fn result(&self, register: Register) -> Option<Source> {
        self.results.iter().find(|(target, _)| *target == register).map(|(_, value)| *value)
    }

    fn emit(&mut self, op: Op, operands: Vec<Source>) -> Source {
        self.graph.push(Node::new(op, operands))
    }

    fn assignment(&mut self, target: Register, term: &Term) -> Option<Source> {
        let first = self.graph.nodes.len();
        let mut passed = self.live.iter().copied().filter(|side| term.reads(target, Some(*side)));
        let mut value = match (passed.next(), passed.next()) {
            (None, _) => self.term(term)?,
            (Some(side), None) => {
                let link = Link { part: self.part, register: target, side };
                let (steps, operands): (Vec<_>, _) = self.chain(link, term)?.into_iter().unzip();
                if steps.is_empty() && self.shape.whole {
                    return Some(Source::Edge(link));
                }
                self.emit(Op::Chain(link, steps), operands)
            }
            _ => return None,
        };
        if !self.shape.whole {
            if !matches!(value, Source::Cells(Base::Node(node)) if node >= first) {
                value = self.emit(Op::Copy, vec![value]);
            }
            let node = self.graph.nodes.last_mut()?;
            node.operands.push(value_in(self.now, target));
            node.only_in = Some(self.part);
        }
        Some(value)
    }

    /// The operators between the one place where `term` reads the link and its root, each with
    /// whether the passing value is on the right, and with its other operand.
    fn chain(&mut self, link: Link, term: &Term) -> Option<Vec<((Binary, bool), Source)>> {
        use Binary::*;
        let (op, operands) = match term {
            Term::Register(..) => return Some(Vec::new()),
            Term::Binary(op, operands) if self.depth < DEEPEST => (*op, operands),
            _ => return None,
        };
        let flipped = match operands.each_ref().map(|it| it.reads(link.register, Some(link.side))) {
            [true, false] => false,
            [false, true] => true,
            _ => return None,
        };
        let target = self.graph.target;
        (target.words == Words::Own || matches!(op, Add | Sub | Min | Max)).then_some(())?;
        self.depth += 1;
        let mut steps = self.chain(link, &operands[usize::from(flipped)])?;
        self.depth -= 1;
        let (op, other) = match is_total(op) {
            true => (op, self.term(&operands[usize::from(!flipped)])?),
            false if flipped => return None,
            false => self.by_constant(op, &operands[1])?,
        };
        // `X.w + a + b` passes through one operator, unless sums are rounded.
        let merges =
            |((last, _), _): &mut _| *last == Add && op == Add && !target.domain.is_float();
        let other = match steps.pop_if(merges) {
            Some((_, operand)) => self.emit(Op::Binary(Add), vec![operand, other]),
            None => other,
        };
        steps.push(((op, flipped && !matches!(op, Add | Mul | Min | Max)), other));
        Some(steps)
    }

    fn term(&mut self, term: &Term) -> Option<Source> {
        self.depth += 1;
        let value = (self.depth < DEEPEST).then(|| self.operator(term))?;
        self.depth -= 1;
        value
    }

    /// A term that a cell evaluates only if `test` has that truth.
    fn term_if(&mut self, test: Source, truth: bool, term: &Term) -> Option<Source> {
        self.path.push((test, truth));
        let value = self.term(term);
        self.path.pop();
        value
    }

    fn operator(&mut self, term: &Term) -> Option<Source> {
        Some(match term {
            Term::Constant(place) => Source::Constant(self.part, *place),
            Term::Register(register, None) => value_in(self.now, *register),
            &Term::Register(register, Some(side)) => {
                self.neighbour(Link { part: self.part, register, side })?
            }
            Term::Unary(op, a) => {
                let a = self.term(a)?;
                self.unary(*op, a)
            }
            Term::Binary(op, operands) => {
                let a = self.term(&operands[0])?;
                self.binary(*op, a, &operands[1])?
            }
            Term::Power(base, exponent) => {
                let base = self.term(base)?;
                match known(&self.instruction.exponents[*exponent])?.to_i64()? {
                    2 => self.emit(Op::Binary(Binary::Mul), vec![base; 2]),
                    exponent @ 0.. => self.emit(Op::Power(exponent), vec![base]),
                    exponent => self.partial(Op::Power(exponent), vec![base], 0, 1),
                }
            }
            Term::If(parts) => {
                let test = self.term(&parts[0])?;
                let yes = self.term_if(test, true, &parts[1])?;
                let no = self.term_if(test, false, &parts[2])?;
                self.emit(Op::If, vec![test, yes, no])
            }
            Term::Foreign(Foreign { operator: Operator::Power(_), .. }, _) => return None,
            Term::Foreign(op, parts) => {
                let mut operands: Vec<_> =
                    parts.iter().map(|part| self.term(part)).collect::<Option<_>>()?;
                if let Some(value) = self.wrapping(op, &operands) {
                    return Some(value);
                }
                if !op.is_partial() {
                    return Some(self.emit(Op::Foreign(*op), operands));
                }
                // The word 1 is small in every type, and no float's zero.
                (1..operands.len()).for_each(|at| operands[at] = self.guarded(operands[at], 1));
                self.partial(Op::Foreign(*op), operands, 0, 1)
            }
            Term::Select(parts) => {
                let operands = parts.iter().map(|part| self.term(part)).collect::<Option<_>>()?;
                self.partial(Op::Select, operands, 0, 0)
            }
        })
    }

    /// An operator of a narrow integer type as the carrier's own, and then those that wrap its result.
    fn wrapping(
        &mut self,
        Foreign { scalar, operator }: &Foreign,
        operands: &[Source],
    ) -> Option<Source> {
        use Binary::*;
        let Target { domain, words, .. } = self.graph.target;
        let (least, carrier) = (*scalar.ty.range()?.start(), domain.as_type()?);
        (*words == Words::Own && !carrier.is_float() && !scalar.checks).then_some(())?;
        let value = match *operator {
            Operator::Convert(Some(from)) | Operator::Take(from) if !from.is_float() => operands[0],
            Operator::Binary(op @ (Add | Sub | Mul | BitAnd | BitOr | BitXor)) => {
                self.emit(Op::Binary(op), operands.to_vec())
            }
            _ => return None,
        };
        let mask = (u64::MAX >> (64 - scalar.ty.bits())) as i64;
        let steps =
            [(Sub, least), (BitAnd, mask), (Add, least)].into_iter().filter(|(_, by)| *by != 0);
        Some(steps.fold(value, |value, (op, by)| {
            self.emit(Op::Binary(op), vec![value, Source::Literal(by)])
        }))
    }

    fn unary(&mut self, op: Unary, a: Source) -> Source {
        match op {
            Unary::Conj => a,
            _ if op.is_partial() => self.partial(Op::Unary(op), vec![a], 0, 1),
            _ => self.emit(Op::Unary(op), vec![a]),
        }
    }

    fn binary(&mut self, op: Binary, a: Source, right: &Term) -> Option<Source> {
        if let Some((op, b)) = self.by_constant(op, right) {
            return Some(self.emit(Op::Binary(op), vec![a, b]));
        }
        let b = match op {
            Binary::And | Binary::Or => self.term_if(a, op == Binary::And, right)?,
            _ => self.term(right)?,
        };
        Some(match op {
            _ if is_total(op) => self.emit(Op::Binary(op), vec![a, b]),
            Binary::Div if matches!(self.graph.target.domain, Domain::Mod(_)) => {
                let inverse = self.partial(Op::Invert, vec![b], 0, 1);
                self.emit(Op::Binary(Binary::Mul), vec![a, inverse])
            }
            _ => self.partial(Op::Binary(op), vec![a, b], 1, 1),
        })
    }

    /// An operator that can fail, though not if the operand at `guarded` is `harmless`. It is made
    /// so in every lane that is no selected cell, or in which the operator is not reached.
    fn partial(
        &mut self,
        op: Op,
        mut operands: Vec<Source>,
        guarded: usize,
        harmless: i64,
    ) -> Source {
        operands[guarded] = self.guarded(operands[guarded], harmless);
        self.graph.push(Node { can_fail: true, ..Node::new(op, operands) })
    }

    fn guarded(&mut self, mut value: Source, harmless: i64) -> Source {
        let mask = self.mask.unwrap_or_else(|| self.emit(Op::Mask(self.part), Vec::new()));
        self.mask = Some(mask);
        for (test, truth) in self.path.clone().into_iter().chain([(mask, true)]) {
            let harmless = Source::Literal(harmless);
            let choices =
                if truth { vec![test, value, harmless] } else { vec![test, harmless, value] };
            value = self.emit(Op::If, choices);
        }
        value
    }

    fn neighbour(&mut self, link @ Link { register, side, .. }: Link) -> Option<Source> {
        let target = self.graph.target;
        if if side.is_vertical() { target.is_one_row } else { target.is_one_column } {
            return Some(Source::Edge(link));
        }
        let now = value_in(self.now, register);
        let value = match side {
            Side::East if self.graph.is_skewed => return None,
            Side::West if self.graph.is_skewed => {
                let delay = self.graph.delays.len();
                self.graph.delays.push(now);
                if self.shape.west && self.instruction.writes(register) {
                    self.promised.push((delay, register));
                }
                Source::Cells(Base::Delayed(delay))
            }
            Side::East | Side::South => self
                .lagging
                .map_or(Source::Cells(Base::Lagging(register)), |it| value_in(it, register)),
            _ => self.result(register).filter(|_| self.live.contains(&side)).unwrap_or(now),
        };
        let plane = match value {
            // A broadcast from that very edge looks the same from one cell further on.
            Source::Edge(from) if from == link => return Some(value),
            Source::Cells(_) => value,
            _ => self.emit(Op::Copy, vec![value]),
        };
        Some(Source::View(plane.base()?, link))
    }

    /// For an operator that can fail, but not with this constant on its right: one that does the
    /// same, without a division where that can be, and its right operand.
    fn by_constant(&self, op: Binary, right: &Term) -> Option<(Binary, Source)> {
        let (Term::Constant(place), false) = (right, is_total(op) || op == Binary::InvMod) else {
            return None;
        };
        let Target { domain, calculator, .. } = self.graph.target;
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
            _ => (op, Source::Constant(self.part, *place)),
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
