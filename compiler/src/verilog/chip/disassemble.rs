//! From the words of an image back to a program.

use systole_simulator::program::{Arm, Binary, Expr, Origin, Statement, Sub};
use systole_simulator::{Program, RunOptions};

use super::assemble::encode;
use super::command::{Column, Command, Microword};
use super::format1;
use super::image::{Image, ImageError, Line, Text, Token};
use super::lanes::packet_lengths;
use super::note::Note;
use super::piece::{Issue, Listing, Piece, Rounds};
use crate::verilog::word::Word;

/// How deeply blocks may nest.
const DEEPEST: usize = 200;

/// The program of an image that [`Chip::assemble`](super::Chip::assemble) wrote, in this release or
/// in an earlier one.
///
/// Instructions, selectors and loops are decoded from the words that the chip runs. The names, the
/// elements that the host feeds and reads, and what it streams come from the comments between them.
pub fn disassemble(image: &str, options: &RunOptions) -> Result<Program, ImageError> {
    let refused = |error: systole_simulator::ProgramError| ImageError::whole(error.message);
    let text = Text::split(image)?;
    let word = Word::of(&text.image.header.domain).map_err(refused)?;
    if text.is_format1 {
        let program = format1::program(&text, &word)?;
        return program.dry_run(options).map(|_| program).map_err(refused);
    }

    let line = |(number, token): &(usize, Token<'_>)| match token {
        Token::Digits(digits) => {
            text.image.format.decode(digits).map(Line::Word).ok_or(ImageError::bad_word(*number))
        }
        Token::Note(json) => Note::of(json).map(Line::Note).ok_or(ImageError::bad_note(*number)),
    };
    let lines = text.tokens.iter().map(line).collect::<Result<Vec<_>, _>>()?;
    let misfit = |at: usize| ImageError::misfit(text.tokens.get(at).map(|(number, _)| *number));
    let mut reader = Reader { image: &text.image, word: &word, lines: &lines, next: 0 };
    let (listing, program) = reader.program().ok_or_else(|| misfit(reader.next - 1))?;

    // The program is the image's only if it gives the same jumps, sends and lengths.
    let lengths = packet_lengths(&program, options).map_err(refused)?;
    let expected = encode(&text.image, &listing, &lengths).map_err(refused)?;
    let mut expected = expected.words();
    let differs = |line: &Line| line.word().is_some_and(|word| expected.next() != Some(word));
    match lines.iter().position(differs) {
        Some(at) => Err(misfit(at)),
        None if expected.next().is_some() => Err(misfit(lines.len())),
        None => Ok(program),
    }
}

struct Reader<'a> {
    image: &'a Image,
    word: &'a Word,
    lines: &'a [Line],
    next: usize,
}

/// The same block in both forms.
#[derive(Default)]
struct Block {
    pieces: Vec<Piece>,
    statements: Vec<Statement>,
    /// The command of its last word.
    last: Option<Command>,
}

impl<'a> Reader<'a> {
    fn program(&mut self) -> Option<(Listing, Program)> {
        let (mut listing, mut program) = (Listing::default(), self.image.header.clone());
        let (body, mut end) = self.block(0)?;
        body.last?;
        (listing.body, program.body) = (body.pieces, body.statements);
        while let Some(note) = end {
            let Note::Sub(arguments) = *note else { return None };
            let body;
            (body, end) = self.block(0)?;
            listing.subs.push((arguments, body.pieces));
            program.subs.push(Sub::new("part", vec!["a".into(); arguments], body.statements));
        }
        Some((listing, program))
    }

    /// A block, and the note that ends it unless the text does.
    fn block(&mut self, depth: usize) -> Option<(Block, Option<&'a Note>)> {
        let (mut block, mut arms, mut given) = (Block::default(), Vec::new(), None);
        let origin = Origin::NONE;
        loop {
            self.next += 1;
            let note = match self.lines.get(self.next - 1) {
                Some(Line::Word(word @ Microword { rows, columns, .. })) => {
                    block.last = Some(word.command);
                    if word.issues || given.is_some() {
                        let (rows, columns, given) = (rows.clone(), columns.clone(), given.take());
                        let issue = Issue { rows, columns, is_complete: word.issues, given };
                        arms.extend(self.arms(&issue)?);
                        block.pieces.push(Piece::Issue(issue));
                    }
                    if word.issues {
                        block.statements.push(Statement::Diagonal(std::mem::take(&mut arms)));
                    }
                    continue;
                }
                Some(Line::Note(Note::Give(note))) => {
                    given = Some(note.clone());
                    continue;
                }
                _ if !arms.is_empty() => return None,
                Some(Line::Note(note)) => note,
                None => return Some((block, None)),
            };
            let (piece, statement) = match note {
                Note::Host(statement) => (Piece::Host(statement.clone()), statement.clone()),
                Note::Loop(rounds) => {
                    let Block { pieces, statements: body, last } = self.inner(depth)?;
                    let (rounds, end) = match (rounds, last) {
                        (Some(rounds), _) => (Rounds::Given(rounds.clone()), rounds.clone()),
                        (None, Some(Command::Repeat { jumps: jumps @ 1.., .. })) => {
                            (Rounds::Fixed(u64::from(jumps) + 1), (i64::from(jumps) + 1).into())
                        }
                        _ => return None,
                    };
                    let (counter, start) = (Some("t".into()), 0.into());
                    (
                        Piece::Loop(rounds, pieces),
                        Statement::For { counter, start, end, body, origin },
                    )
                }
                Note::When(condition) => {
                    let Block { pieces, statements: then, .. } = self.inner(depth)?;
                    let (condition, otherwise) = (condition.clone(), Vec::new());
                    let piece = Piece::When(condition.clone(), pieces);
                    (piece, Statement::If { condition, then, otherwise, origin })
                }
                Note::Call(sub, arguments) => (
                    Piece::Call(*sub, arguments.clone()),
                    Statement::Call { sub: *sub, arguments: arguments.clone(), origin },
                ),
                Note::End | Note::Sub(_) | Note::Give(_) => return Some((block, Some(note))),
            };
            block.pieces.push(piece);
            block.statements.push(statement);
        }
    }

    fn inner(&mut self, depth: usize) -> Option<Block> {
        match (depth < DEEPEST).then(|| self.block(depth + 1))?? {
            (block, Some(Note::End)) => Some(block),
            _ => None,
        }
    }

    fn arms(&self, issue: &Issue) -> Option<Vec<Arm>> {
        let constant = issue.given.as_ref().and_then(|given| given.constant.as_ref());
        let arm = |column: Column, rows: &Expr, cols: Expr| {
            let given = if column.is_streamed { Some(constant?) } else { None };
            let assignments = self.image.format.layout.decode(column.instruction, self.word, given);
            let mut arm = Arm::new(assignments.filter(|parts| !parts.is_empty())?);
            (arm.rows, arm.cols) = (rows.clone(), cols);
            Some(arm)
        };
        if let Some(given) = &issue.given {
            let arms = given.arms.iter().enumerate();
            return arms
                .map(|(at, [rows, cols])| arm(*issue.columns.get(at)?, rows, cols.clone()))
                .collect();
        }
        let rows = condition(&Expr::Row, &issue.rows);
        let mut seen = std::collections::HashSet::from([Column::default()]);
        (issue.columns.iter().filter(|column| seen.insert(**column)))
            .map(|column| {
                let cols: Vec<_> = issue.columns.iter().map(|other| other == column).collect();
                arm(*column, &rows, condition(&Expr::Col, &cols))
            })
            .collect()
    }
}

/// The condition on a coordinate that holds just where a mask does.
fn condition(coordinate: &Expr, mask: &[bool]) -> Expr {
    let compared = |op, bound: usize| coordinate.clone().binary(op, bound as i64);
    let (mut ranges, mut start) = (Vec::new(), 0);
    for stretch in mask.chunk_by(|a, b| a == b) {
        let end = start + stretch.len();
        let from = (start > 0).then(|| compared(Binary::Ge, start));
        let to = (end < mask.len()).then(|| compared(Binary::Lt, end));
        ranges.extend(stretch[0].then(|| match stretch.len() {
            1 if mask.len() > 1 => compared(Binary::Eq, start),
            _ => Expr::all(from.into_iter().chain(to)),
        }));
        start = end;
    }
    either(&ranges)
}

/// A balanced tree, which stays shallow on a wide mesh.
fn either(conditions: &[Expr]) -> Expr {
    match conditions {
        [] => 0.into(),
        [only] => only.clone(),
        _ => {
            let (left, right) = conditions.split_at(conditions.len().div_ceil(2));
            either(left).binary(Binary::Or, either(right))
        }
    }
}
