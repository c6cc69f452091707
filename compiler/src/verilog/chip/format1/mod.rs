//! Reads images of format 1, whose sequencer worked out bounds and selectors in an accumulator.

mod command;

use std::collections::BTreeMap;

use systole_simulator::Program;
use systole_simulator::program::{
    Action, Arm, Binary, Element, Expr, Origin, Register, Side, Statement, Sub, Transfer,
};

use super::command::Address;
use super::image::{Image, ImageError, Text, Token};
use super::instruction::operator_of;
use super::note::{DEEPEST_EXPRESSION, element_of, expr_of, feed_of};
use crate::cell::Operator;
use crate::verilog::word::Word;
use command::{Axis, COMPARISONS, Command, HEAD, Operand};

/// How deeply blocks may nest.
const DEEPEST: usize = 100;

/// A word, with the notes before it.
struct Line {
    number: usize,
    feeds: Vec<Transfer>,
    command: Command,
    /// Where the host puts what is sent.
    read: Option<Element>,
    /// What it gives on the static stream.
    give: Option<Expr>,
}

pub(super) fn program(text: &Text<'_>, word: &Word) -> Result<Program, ImageError> {
    let (image, mut lines) = (&text.image, Vec::new());
    let (mut feeds, mut read, mut give) = (Vec::new(), None, None);
    for &(number, ref token) in &text.tokens {
        let damaged = || ImageError::bad_note(number);
        match token {
            Token::Note(json) => match (json.get("read"), json.get("give")) {
                (Some(element), _) => read = Some(element_of(element).ok_or_else(damaged)?),
                (_, Some(value)) => give = Some(expr_of(value).ok_or_else(damaged)?),
                _ => feeds.push(feed_of(json).ok_or_else(damaged)?),
            },
            Token::Digits(digits) => {
                let command = (u128::from_str_radix(digits, 16).ok())
                    .filter(|bits| bits >> (HEAD + image.format.layout.width()) == 0)
                    .and_then(Command::decode)
                    .ok_or_else(|| ImageError::bad_word(number))?;
                let feeds = std::mem::take(&mut feeds);
                lines.push(Line { number, feeds, command, read: read.take(), give: give.take() });
            }
        }
    }
    let mut reader =
        Reader { image, lines: &lines, word, next: 0, subs: Vec::new(), state: State::default() };
    reader.program().ok_or_else(|| {
        ImageError::misfit(lines.get(reader.next.saturating_sub(1)).map(|line| line.number))
    })
}

struct Reader<'a> {
    image: &'a Image,
    lines: &'a [Line],
    word: &'a Word,
    next: Address,
    /// The entry of each sub, and the number of its arguments.
    subs: Vec<(Address, usize)>,
    state: State,
}

/// What the sequencer holds, as expressions. [`Expr::Row`] stands for its position.
#[derive(Default)]
struct State {
    accumulator: Option<Expr>,
    /// Where the accumulator's value starts to be computed.
    since: Option<Address>,
    /// The slots above the variables.
    stored: BTreeMap<usize, Expr>,
    selectors: [Option<Expr>; 2],
}

impl Reader<'_> {
    fn program(&mut self) -> Option<Program> {
        let mut program = self.image.header.clone();
        program.body = self.block(0, 0).filter(|(_, end)| *end == Command::Halt)?.0;
        while let Some(&(entry, arguments)) = self.subs.get(program.subs.len()) {
            self.next = entry;
            let (body, _) = self.block(arguments, 0).filter(|(_, end)| *end == Command::Return)?;
            program.subs.push(Sub::new("part", vec!["a".into(); arguments], body));
        }
        Some(program)
    }

    /// Statements, and the command that ends them.
    fn block(&mut self, variables: usize, depth: usize) -> Option<(Vec<Statement>, Command)> {
        let (mut statements, mut arms, origin) = (Vec::new(), Vec::new(), Origin::NONE);
        self.state = State::default();
        loop {
            let at = self.next;
            self.next += 1;
            let line = self.lines.get(at).filter(|_| depth < DEEPEST)?;
            statements.extend(line.feeds.iter().cloned().map(Statement::Host));
            let statement = match line.command {
                Command::Halt | Command::Return | Command::Next(..) | Command::Jump(_) => {
                    self.state = State::default();
                    return arms.is_empty().then_some((statements, line.command));
                }
                Command::Issue { instruction, selects, streamed, has_more } => {
                    let arm = self.arm(
                        instruction,
                        selects,
                        line.give.as_ref().filter(|_| streamed),
                        streamed,
                    )?;
                    arms.extend((!arm.assignments.is_empty()).then_some(arm));
                    if has_more {
                        continue;
                    }
                    Statement::Diagonal(std::mem::take(&mut arms))
                }
                Command::Send { side, selects } => self.read(line, side, selects)?,
                Command::Enter(slot, past) if usize::from(slot) == variables => {
                    let (start, end) = (self.state.stored.remove(&variables)?, self.taken()?);
                    let (body, last) = self.block(variables + 1, depth + 1)?;
                    (last == Command::Next(slot, at + 1) && self.next == past).then_some(())?;
                    Statement::For { counter: Some("t".into()), start, end, body, origin }
                }
                Command::Branch(target) => {
                    let condition = self.taken()?;
                    let (then, Command::Jump(past)) = self.block(variables, depth + 1)? else {
                        return None;
                    };
                    (self.next == target).then_some(())?;
                    let (otherwise, last) = match past == target {
                        true => (Vec::new(), Command::Jump(past)),
                        false => self.block(variables, depth + 1)?,
                    };
                    (last == Command::Jump(past) && self.next == past).then_some(())?;
                    Statement::If { condition, then, otherwise, origin }
                }
                Command::Call(slot, entry) if usize::from(slot) == variables => {
                    let mut stored = std::mem::take(&mut self.state).stored;
                    let arguments: Vec<_> =
                        (variables + 1..).map_while(|at| stored.remove(&at)).collect();
                    let callee = (entry, arguments.len());
                    let sub =
                        self.subs.iter().position(|known| *known == callee).unwrap_or_else(|| {
                            self.subs.push(callee);
                            self.subs.len() - 1
                        });
                    Statement::Call { sub, arguments, origin }
                }
                _ => {
                    self.compute(at, line, variables)?;
                    continue;
                }
            };
            statements.push(statement);
        }
    }

    fn taken(&mut self) -> Option<Expr> {
        self.state.since = None;
        self.state.accumulator.take()
    }

    /// Follows a command that is a part of a static expression or of a selector.
    fn compute(&mut self, at: Address, line: &Line, variables: usize) -> Option<()> {
        match line.command {
            Command::Apply(code, operand) => {
                self.state.since.get_or_insert(at);
                let right = match operand {
                    Operand::Literal(value) => i64::from(value).into(),
                    Operand::Slot(slot) if usize::from(slot) < variables => {
                        Expr::Variable(slot.into())
                    }
                    Operand::Slot(slot) => self.state.stored.remove(&slot.into())?,
                    Operand::Position => Expr::Row,
                    Operand::Stream => line.give.as_ref()?.clone(),
                };
                let value = match operator_of(code)? {
                    (Operator::Move, _) => right,
                    (operator @ (Operator::Unary(_) | Operator::Binary(_)), _) => {
                        operator.applied(&[self.state.accumulator.take()?, right])
                    }
                    _ => return None,
                };
                let mut terms = 0..DEEPEST_EXPRESSION;
                self.state.accumulator =
                    (!value.any(&mut |_| terms.next().is_none())).then_some(value);
            }
            Command::Store(slot) if usize::from(slot) >= variables => {
                self.state.stored.insert(slot.into(), self.state.accumulator.take()?);
            }
            Command::Keep { axis, fresh, comparison: 0 } => {
                let condition = self.taken()?;
                self.narrow(axis, fresh, condition)?;
            }
            Command::Keep { axis, fresh, comparison } => {
                let (op, _) = COMPARISONS.iter().find(|known| known.1 == comparison)?;
                let condition = axis.coordinate().binary(*op, self.taken()?);
                self.narrow(axis, fresh, condition)?;
            }
            Command::Mark { axis, fresh, again } if self.state.since == Some(again) => {
                let condition = self
                    .taken()?
                    .rewrite(&mut |part| (*part == Expr::Row).then(|| axis.coordinate()));
                self.narrow(axis, fresh, condition)?;
            }
            _ => return None,
        }
        Some(())
    }

    fn narrow(&mut self, axis: Axis, fresh: bool, condition: Expr) -> Option<()> {
        let selector = &mut self.state.selectors[axis as usize];
        let before = if fresh { Expr::TRUE } else { selector.take()? };
        *selector =
            (before.conjuncts().len() < DEEPEST_EXPRESSION).then(|| Expr::all([before, condition]));
        Some(())
    }

    fn selector(&self, axis: Axis, selects: bool) -> Option<Expr> {
        if selects { self.state.selectors[axis as usize].clone() } else { Some(Expr::TRUE) }
    }

    fn arm(
        &self,
        instruction: u128,
        [rows, cols]: [bool; 2],
        given: Option<&Expr>,
        streamed: bool,
    ) -> Option<Arm> {
        let assignments = self.image.format.layout.decode(instruction, self.word, given);
        let mut arm = Arm::new(assignments.filter(|_| streamed == given.is_some())?);
        (arm.rows, arm.cols) = (self.selector(Axis::Rows, rows)?, self.selector(Axis::Cols, cols)?);
        Some(arm)
    }

    fn read(&self, line: &Line, side: Side, selects: bool) -> Option<Statement> {
        let element = line.read.as_ref()?;
        let Program { rows, cols, .. } = self.image.header;
        let (across, depth) =
            if side.is_vertical() { (Expr::Row, rows) } else { (Expr::Col, cols) };
        let edge = across.binary(Binary::Eq, if side.lags() { depth as i64 - 1 } else { 0 });
        let mut read = Transfer::new(Register(0), Action::Read(element.clone()));
        let along = self.selector(Axis::along(side), selects)?;
        read.cells = Expr::all((depth > 1).then_some(edge).into_iter().chain([along]));
        Some(Statement::Host(read))
    }
}
