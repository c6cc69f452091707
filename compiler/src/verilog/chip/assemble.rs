//! From a program for the classic cell to the words of the sequencer.

use systole_simulator::program::{
    Action, Arm, Binary, Element, Expr, Origin, Register, Side, Statement, Transfer, Unary,
    is_fixed,
};
use systole_simulator::{Program, ProgramError};

use super::Target;
use super::command::{Address, Axis, COMPARISONS, Command, Operand, SLOTS, WORDS};
use super::image::{Image, Line, Note};
use super::instruction::code_of;
use crate::cell::Operator;
use crate::verilog::refusal;

type Assembled = Result<(), ProgramError>;

/// Gives too the part of the source that each word comes from.
pub(super) fn assemble(
    program: &Program,
    k: Register,
    target: &Target<'_>,
) -> Result<(Image, Vec<Origin>), ProgramError> {
    let mut header = program.clone();
    (header.body, header.subs) = Default::default();
    header.registers.swap(0, k.0);
    let mut assembler = Assembler {
        program,
        target,
        k,
        lines: Vec::new(),
        origins: Vec::new(),
        origin: Origin::NONE,
        feeds: Vec::new(),
        selectors: [None, None],
        calls: Vec::new(),
    };
    assembler.all()?;
    if assembler.lines.len() > WORDS {
        let words = assembler.lines.len();
        return Err(refusal(format!("the image has {words} words, and the chip holds {WORDS}")));
    }
    Ok((
        Image { header, registers: target.chip.registers, lines: assembler.lines },
        assembler.origins,
    ))
}

struct Assembler<'a> {
    program: &'a Program,
    target: &'a Target<'a>,
    k: Register,
    lines: Vec<Line>,
    origins: Vec<Origin>,
    origin: Origin,
    /// Those since the last word.
    feeds: Vec<Transfer>,
    /// The conditions that the sequencer's selectors are known to hold, for each [`Axis`].
    selectors: [Option<Expr>; 2],
    /// Each call, with its sub.
    calls: Vec<(Address, usize)>,
}

impl Assembler<'_> {
    fn all(&mut self) -> Assembled {
        self.block(&self.program.body, 0)?;
        self.push(Command::Halt);
        let mut entries = vec![None; self.program.subs.len()];
        let mut linked = 0;
        while let Some(&(call, sub)) = self.calls.get(linked) {
            if entries[sub].is_none() {
                entries[sub] = Some(self.label());
                let sub = &self.program.subs[sub];
                self.block(&sub.body, sub.arguments.len())?;
                self.push(Command::Return);
            }
            self.aim(call, entries[sub].unwrap_or_default());
            linked += 1;
        }
        Ok(())
    }

    fn push(&mut self, command: Command) -> Address {
        self.lines.push(Line { feeds: std::mem::take(&mut self.feeds), command, note: None });
        self.origins.push(self.origin);
        self.lines.len() - 1
    }

    fn push_noted(&mut self, command: Command, note: Option<Note>) {
        let at = self.push(command);
        self.lines[at].note = note;
    }

    /// The next address, which can be reached from elsewhere.
    fn label(&mut self) -> Address {
        self.selectors = [None, None];
        self.lines.len()
    }

    fn aim(&mut self, at: Address, to: Address) {
        if let Command::Enter(_, target)
        | Command::Branch(target)
        | Command::Jump(target)
        | Command::Call(_, target) = &mut self.lines[at].command
        {
            *target = to;
        }
    }

    /// Points a jump at the next word.
    fn land(&mut self, jump: Address) {
        let here = self.label();
        self.aim(jump, here);
    }

    fn slot(&self, place: usize) -> Result<u8, ProgramError> {
        u8::try_from(place).map_err(|_| {
            ProgramError::new(
                self.origin,
                format!("this needs more than the sequencer's {SLOTS} slots"),
            )
        })
    }

    /// The slots below `free` hold the variables.
    fn block(&mut self, block: &[Statement], free: usize) -> Assembled {
        block.iter().try_for_each(|statement| self.statement(statement, free))
    }

    fn statement(&mut self, statement: &Statement, free: usize) -> Assembled {
        match statement {
            Statement::Diagonal(arms) if arms.is_empty() => {
                self.push(Command::Issue {
                    instruction: 0,
                    selects: [false; 2],
                    streamed: false,
                    has_more: false,
                });
            }
            Statement::Diagonal(arms) => {
                for (at, arm) in arms.iter().enumerate() {
                    self.arm(arm, at + 1 < arms.len(), free)?;
                }
            }
            Statement::Host(transfer) => match &transfer.action {
                Action::Read(element) => self.read(transfer, element, free)?,
                _ => self.feeds.push(transfer.clone()),
            },
            Statement::For { start, end, body, origin, .. } => {
                self.origin = *origin;
                let slot = self.store(start, free)?;
                self.value(end, free + 1)?;
                let enter = self.push(Command::Enter(slot, 0));
                let again = self.label();
                self.block(body, free + 1)?;
                self.push(Command::Next(slot, again));
                self.land(enter);
            }
            // Each block ends in a jump, so that a `feed` at its end has a word to stand before.
            Statement::If { condition, then, otherwise, origin } => {
                self.origin = *origin;
                self.truth(condition, free)?;
                let branch = self.push(Command::Branch(0));
                self.block(then, free)?;
                let mut exits = vec![self.push(Command::Jump(0))];
                self.land(branch);
                if !otherwise.is_empty() {
                    self.block(otherwise, free)?;
                    exits.push(self.push(Command::Jump(0)));
                }
                exits.into_iter().for_each(|exit| self.land(exit));
            }
            Statement::Call { sub, arguments, origin } => {
                self.origin = *origin;
                for (at, argument) in arguments.iter().enumerate() {
                    self.store(argument, free + 1 + at)?;
                }
                let call = self.push(Command::Call(self.slot(free)?, 0));
                self.calls.push((call, *sub));
                self.label();
            }
            _ => return Err(refusal("the sequencer lacks a statement of this program")),
        }
        Ok(())
    }

    fn arm(&mut self, arm: &Arm, has_more: bool, free: usize) -> Assembled {
        self.origin = arm.origin;
        let selects =
            [self.select(Axis::Rows, &arm.rows, free)?, self.select(Axis::Cols, &arm.cols, free)?];
        let renumbered = |register: Register| match register {
            Register(0) => self.k,
            _ if register == self.k => Register(0),
            other => other,
        };
        let mut assignments = arm.assignments.clone();
        for assignment in &mut assignments {
            assignment.target = renumbered(assignment.target);
            assignment.value = assignment.value.rewrite(&mut |part| match *part {
                Expr::Register(register, side) => Some(Expr::Register(renumbered(register), side)),
                _ => None,
            });
        }
        let lacks = || ProgramError::new(arm.origin, "the chip lacks this instruction");
        let first = assignments.first().ok_or_else(lacks)?;
        let (operator, operands) = Operator::of(&first.value).ok_or_else(lacks)?;
        self.origin = first.origin;
        self.target.admit(operator, self.origin)?;
        let constant = operands.iter().find(|operand| operand.is_static());
        let streamed = constant.filter(|constant| !is_fixed(constant));
        let bits =
            match constant.filter(|constant| is_fixed(constant)).map(|fixed| fixed.value(&[])) {
                Some(Ok(value)) => self.target.constant(operator, &value, self.origin)?,
                _ => 0,
            };
        let instruction = self.target.layout.encode(&assignments, bits).ok_or_else(lacks)?;
        let issue = Command::Issue { instruction, selects, streamed: streamed.is_some(), has_more };
        self.push_noted(issue, streamed.cloned().map(Note::Give));
        Ok(())
    }

    /// A cell on two edges sends across the one that [`read_edge`](crate::verilog::survey::read_edge) names.
    fn read(&mut self, read: &Transfer, element: &Element, free: usize) -> Assembled {
        self.origin = read.origin;
        let [last_row, last_col] =
            [self.program.rows, self.program.cols].map(|extent| extent as i64 - 1);
        let edges = match last_row {
            0 => vec![(Side::South, 0, 0..last_col + 1)],
            _ => vec![
                (Side::East, last_col, 0..last_row + 1),
                (Side::South, last_row, 0..last_col),
                (Side::West, 0, 0..if last_col > 0 { last_row } else { 0 }),
                (Side::North, 0, 1..last_col),
            ],
        };
        for (side, line, places) in edges {
            let (axis, across) = match Axis::along(side) {
                Axis::Rows => (Axis::Rows, Expr::Col),
                Axis::Cols => (Axis::Cols, Expr::Row),
            };
            let (along, cells) = (axis.coordinate(), replaced(&read.cells, &across, line));
            let at = |part: &Expr, place| replaced(part, &along, place).integer(&[]).ok();
            let mut parts: Vec<Expr> = cells.conjuncts().into_iter().cloned().collect();
            let may_hold = |place: &i64| parts.iter().all(|part| at(part, *place) != Some(0));
            if !places.clone().any(|place| may_hold(&place)) {
                continue;
            }
            let last = if axis == Axis::Rows { last_row } else { last_col };
            let bounds = [(places.start - 1, Binary::Gt), (places.end, Binary::Lt)];
            let bounds = bounds
                .into_iter()
                .filter(|(outside, _)| (0..=last).contains(outside) && may_hold(outside));
            let bounds: Vec<_> =
                bounds.map(|(outside, op)| along.clone().binary(op, outside)).collect();
            parts.retain(|part| !is_fixed(part) || part.value(&[]).is_err());
            let selects = self.select(axis, &Expr::all(parts.into_iter().chain(bounds)), free)?;
            self.push_noted(Command::Send { side, selects }, Some(Note::Read(element.clone())));
        }
        Ok(())
    }

    /// Sets a selector to a condition. False if that needs none.
    fn select(&mut self, axis: Axis, condition: &Expr, free: usize) -> Result<bool, ProgramError> {
        let parts = condition.conjuncts();
        if parts.is_empty() || self.selectors[axis as usize].as_ref() == Some(condition) {
            return Ok(!parts.is_empty());
        }
        let coordinate = axis.coordinate();
        for (at, part) in parts.into_iter().enumerate() {
            let (fresh, again) = (at == 0, self.lines.len());
            if let Some((comparison, bound)) = solved(part, &coordinate) {
                self.value(&bound, free)?;
                self.push(Command::Keep { axis, fresh, comparison });
            } else {
                self.truth(part, free)?;
                self.push(match mentions(part, &coordinate) {
                    true => Command::Mark { axis, fresh, again },
                    false => Command::Keep { axis, fresh, comparison: 0 },
                });
            }
        }
        self.selectors[axis as usize] = Some(condition.clone());
        Ok(true)
    }

    fn store(&mut self, expr: &Expr, free: usize) -> Result<u8, ProgramError> {
        self.value(expr, free)?;
        let slot = self.slot(free)?;
        self.push(Command::Store(slot));
        Ok(slot)
    }

    fn truth(&mut self, condition: &Expr, free: usize) -> Assembled {
        match is_whole(condition) {
            true => self.value(condition, free),
            false => self.value(&condition.clone().binary(Binary::Ne, 0), free),
        }
    }

    /// Leaves an integer in the accumulator.
    fn value(&mut self, expr: &Expr, free: usize) -> Assembled {
        match (operation(expr), expr.operands()) {
            (Some(operator), [only]) => {
                self.value(only, free)?;
                self.push(Command::Apply(
                    code_of(operator, 1).unwrap_or_default(),
                    Operand::Literal(0),
                ));
            }
            (Some(operator), [left, right]) if operation(right).is_some() => {
                let slot = self.store(right, free)?;
                self.value(left, free + 1)?;
                self.push(Command::Apply(
                    code_of(operator, 2).unwrap_or_default(),
                    Operand::Slot(slot),
                ));
            }
            (Some(operator), [left, right]) => {
                self.value(left, free)?;
                self.apply(code_of(operator, 2), right)?;
            }
            _ => self.apply(code_of(Operator::Move, 1), expr)?,
        }
        Ok(())
    }

    fn apply(&mut self, code: Option<u8>, leaf: &Expr) -> Assembled {
        let operand = match (leaf, literal(leaf)) {
            (_, Some(value)) => Operand::Literal(value),
            (Expr::Variable(place), _) => Operand::Slot(self.slot(*place)?),
            (Expr::Row | Expr::Col, _) => Operand::Position,
            _ => Operand::Stream,
        };
        let note = (operand == Operand::Stream).then(|| Note::Give(leaf.clone()));
        self.push_noted(Command::Apply(code.unwrap_or_default(), operand), note);
        Ok(())
    }
}

fn literal(expr: &Expr) -> Option<i32> {
    is_fixed(expr).then(|| expr.integer(&[]).ok()?.try_into().ok())?
}

/// The last operator of an expression, if the sequencer can apply it.
fn operation(expr: &Expr) -> Option<Operator> {
    use Binary::*;
    let operator = match *expr {
        _ if is_fixed(expr) || !expr.operands().iter().all(is_whole) => return None,
        Expr::Unary(op @ (Unary::Neg | Unary::Not | Unary::Abs), _) => Operator::Unary(op),
        Expr::Binary(Div | Pow | InvMod | Shl | Shr, _) => return None,
        Expr::Binary(op, _) => Operator::Binary(op),
        _ => return None,
    };
    Some(operator)
}

/// Whether a value is an integer, with no part too large for the sequencer by its very form.
fn is_whole(expr: &Expr) -> bool {
    use Binary::*;
    match expr {
        _ if is_fixed(expr) => literal(expr).is_some(),
        Expr::Binary(Div | Pow | Shl, _) => false,
        Expr::Unary(Unary::Not | Unary::Ctz | Unary::Bitlen, _)
        | Expr::Binary(Eq | Ne | Lt | Le | Gt | Ge | And | Or, _) => true,
        _ => expr.operands().iter().all(is_whole),
    }
}

fn mentions(expr: &Expr, leaf: &Expr) -> bool {
    expr.any(&mut |part| part == leaf)
}

fn replaced(expr: &Expr, leaf: &Expr, value: i64) -> Expr {
    expr.rewrite(&mut |part| (part == leaf).then(|| value.into()))
}

/// A comparison as one of `coordinate` with a bound, if it only adds to it or subtracts it.
fn solved(condition: &Expr, coordinate: &Expr) -> Option<(u8, Expr)> {
    let Expr::Binary(op, sides) = condition else { return None };
    let (_, mut comparison) = *COMPARISONS.iter().find(|known| known.0 == *op)?;
    let mirrored = |bits: u8| bits & 0b010 | bits >> 2 | (bits & 1) << 2;
    let [mut side, mut bound] = (**sides).clone();
    if !mentions(&side, coordinate) {
        (side, bound, comparison) = (bound, side, mirrored(comparison));
    }
    while side != *coordinate {
        let Expr::Binary(op @ (Binary::Add | Binary::Sub), terms) = side else { return None };
        let [left, right] = *terms;
        (side, bound) = match (op, mentions(&left, coordinate)) {
            (Binary::Add, true) => (left, bound - right),
            (Binary::Add, false) => (right, bound - left),
            (_, true) => (left, bound + right),
            (_, false) => {
                comparison = mirrored(comparison);
                (right, left - bound)
            }
        };
    }
    (!mentions(&bound, coordinate) && is_whole(&bound)).then_some((comparison, bound))
}
