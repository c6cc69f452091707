//! From a program for the classic cell to the words of the sequencer.

use std::collections::{BTreeMap, BTreeSet};

use systole_simulator::program::Register;
use systole_simulator::{Program, ProgramError};

use super::Target;
use super::command::{Address, Command, Format, Mask, Microword};
use super::image::{Image, Line};
use super::lanes::{counted, fixed_sends};
use super::note::Note;
use super::outline::Outline;
use super::piece::{Issue, Listing, Piece, Rounds};
use super::rounds::{Classifier, Excess};
use super::specialise::specialise;
use crate::verilog::refusal;

/// Leaves as little to the host as the chip's memory allows. `lengths` are those of the
/// lanes' packets.
pub(super) fn assemble<'p>(
    program: &'p Program,
    k: Register,
    target: &Target<'_>,
    lengths: &[u32],
) -> Result<(Image, Outline<'p>), ProgramError> {
    let mut header = program.clone();
    (header.body, header.subs) = Default::default();
    header.registers.swap(0, k.0);
    header.domain = target.word.domain.clone();
    let format = target.format(program);
    let (registers, lines, entries) = (target.chip.registers, Vec::new(), BTreeMap::new());
    let blank = Image { header, registers, format, lines, entries };
    let (mut rolled, most_words) = (BTreeSet::new(), target.chip.image_words);
    loop {
        let outline = Outline::new(program, k, target, rolled)?;
        let listed = Classifier::new(&outline, most_words).and_then(|mut classifier| {
            Ok((specialise(&outline, &mut classifier)?, classifier.excess()))
        });
        let Excess(culprit) = match listed {
            Ok((listing, excess)) => {
                for listing in [listing.clone().peeled(), listing] {
                    let image = encode(&blank, &listing, lengths)?;
                    if image.words().count() <= most_words {
                        return Ok((image, outline));
                    }
                }
                excess
            }
            Err(excess) => excess,
        };
        rolled = outline.rolled;
        if !culprit.is_some_and(|part| rolled.insert(part)) {
            return Err(refusal(format!(
                "the image needs more than the chip's {most_words} words"
            ))
            .hint("put what repeats into a loop or a sub"));
        }
    }
}

/// The image of a listing, with the header of `image`.
pub(super) fn encode(
    image: &Image,
    listing: &Listing,
    lengths: &[u32],
) -> Result<Image, ProgramError> {
    let Image { header, format, .. } = image;
    let mut encoder = Encoder {
        header,
        format: *format,
        words: Vec::new(),
        notes: Vec::new(),
        sends: vec![false; format.lanes()],
        is_open: false,
        jumped_at: 0,
        entry: None,
        entries: BTreeMap::new(),
    };
    encoder.command(Command::Clear(header.registers.len().saturating_sub(1) as u32));
    encoder.block(&listing.body)?;
    encoder.command(Command::Halt);
    encoder.jumped_at = encoder.words.len();
    for (arguments, body) in &listing.subs {
        encoder.note(Note::Sub(*arguments));
        encoder.block(body)?;
        encoder.jump();
    }
    for length in lengths.iter().filter(|length| **length > 0).collect::<BTreeSet<_>>() {
        encoder.sends = lengths.iter().map(|other| other == length).collect();
        encoder.push(format.bare(Command::Length(*length)));
    }

    let (mut lines, mut notes) = (Vec::new(), encoder.notes.into_iter().peekable());
    for (address, word) in encoder.words.into_iter().enumerate() {
        while let Some((_, note)) = notes.next_if(|(before, _)| *before == address) {
            lines.push(Line::Note(note));
        }
        lines.push(Line::Word(word));
    }
    lines.extend(notes.map(|(_, note)| Line::Note(note)));
    Ok(Image { lines, entries: encoder.entries, ..image.clone() })
}

struct Encoder<'a> {
    header: &'a Program,
    format: Format,
    words: Vec<Microword>,
    /// Each with the word that it stands before.
    notes: Vec<(Address, Note)>,
    /// The lanes that send before the next word.
    sends: Mask,
    /// Whether the last word can take sends and a command: all that comes next has passed it.
    is_open: bool,
    /// The address after the last jump.
    jumped_at: Address,
    /// The site whose entry the next word is.
    entry: Option<usize>,
    entries: BTreeMap<usize, Address>,
}

impl Encoder<'_> {
    fn note(&mut self, note: Note) {
        self.notes.push((self.words.len(), note));
    }

    fn push(&mut self, mut word: Microword) {
        std::mem::swap(&mut word.sends_before, &mut self.sends);
        self.entries.extend(self.entry.take().map(|site| (site, self.words.len())));
        self.is_open = word.command == Command::Go;
        self.words.push(word);
    }

    /// Gives the command to the last word if it can take it, so that it costs no clock.
    fn command(&mut self, command: Command) {
        match self.words.last_mut() {
            Some(last) if self.is_open => last.command = command,
            _ => self.push(self.format.bare(command)),
        }
        self.is_open = false;
    }

    /// Hands the chip over to the host, unless it has had nothing to do since the last time.
    fn jump(&mut self) {
        if self.words.len() > self.jumped_at || self.sends.contains(&true) {
            self.command(Command::Jump);
        }
        (self.jumped_at, self.entry) = (self.words.len(), None);
    }

    fn steered(&mut self, opening: Note, body: &[Piece]) -> Result<(), ProgramError> {
        self.jump();
        self.note(opening);
        self.block(body)?;
        self.jump();
        self.note(Note::End);
        Ok(())
    }

    /// The next address, which can be reached from elsewhere.
    fn label(&mut self) -> Address {
        if self.sends.contains(&true) {
            self.push(self.format.bare(Command::Go));
        }
        self.is_open = false;
        self.words.len()
    }

    fn block(&mut self, pieces: &[Piece]) -> Result<(), ProgramError> {
        pieces.iter().try_for_each(|piece| self.piece(piece))
    }

    fn piece(&mut self, piece: &Piece) -> Result<(), ProgramError> {
        match piece {
            Piece::Host(statement) => {
                let sends = match self.words.last_mut() {
                    Some(last) if self.is_open => &mut last.sends_after,
                    _ => &mut self.sends,
                };
                fixed_sends(self.header, statement).into_iter().for_each(|lane| sends[lane] = true);
                self.note(Note::Host(statement.clone()));
            }
            Piece::Issue(Issue { rows, columns, is_complete, given }) => {
                if let Some(given) = given {
                    self.note(Note::Give(given.clone()));
                }
                self.push(Microword {
                    issues: *is_complete,
                    takes: given.is_some(),
                    rows: rows.clone(),
                    columns: columns.clone(),
                    ..self.format.bare(Command::Go)
                });
            }
            Piece::Loop(Rounds::Fixed(rounds), body) => {
                let jumps = counted(*rounds, "rounds of a loop")? - 1;
                let again = self.label();
                self.note(Note::Loop(None));
                self.block(body)?;
                self.command(Command::Repeat { again, jumps });
                self.note(Note::End);
            }
            Piece::Loop(Rounds::Given(rounds), body) => {
                self.steered(Note::Loop(Some(rounds.clone())), body)?;
            }
            Piece::When(condition, body) => self.steered(Note::When(condition.clone()), body)?,
            Piece::Call(sub, arguments) => {
                self.jump();
                self.note(Note::Call(*sub, arguments.clone()));
            }
            Piece::Entry(site) => self.entry = Some(*site),
        }
        Ok(())
    }
}
