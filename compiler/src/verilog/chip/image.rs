//! An image as text. `$readmemh` reads its words, and the [notes](super::note) stand between them.

use std::collections::BTreeMap;

use serde_json::{Value, json};
use systole_simulator::Program;
use systole_simulator::program::{Declaration, Gather, Kind, Role};

use super::MOST_REGISTERS;
use super::command::{Address, Format, Microword, WORDS};
use super::instruction::Layout;
use super::note::{Note, count_of, element_json, element_of, expr_of, note_in, postfix};
use crate::verilog::word::Word;

/// The one that is still read, and the one that is written.
const FORMATS: [&str; 2] = ["systole image 1", "systole image 2"];
const ROLES: [(Role, &str); 3] =
    [(Role::Input, "input"), (Role::Output, "output"), (Role::Buffer, "buffer")];

#[derive(Clone)]
pub(super) struct Image {
    /// The program without its statements. `K` is its first register.
    pub(super) header: Program,
    /// The registers of the chip.
    pub(super) registers: usize,
    pub(super) format: Format,
    pub(super) lines: Vec<Line>,
    /// Where the host steers the chip to when it comes to a step, by its site.
    pub(super) entries: BTreeMap<usize, Address>,
}

#[derive(Clone)]
pub(super) enum Line {
    Word(Microword),
    Note(Note),
}

/// A part of the text after the header.
pub(super) enum Token<'a> {
    Digits(&'a str),
    /// Null if it is no JSON.
    Note(Value),
}

/// The text of an image of either format.
pub(super) struct Text<'a> {
    /// What the header says, with no lines.
    pub(super) image: Image,
    pub(super) is_format1: bool,
    /// Each with the number of its line.
    pub(super) tokens: Vec<(usize, Token<'a>)>,
}

/// What is wrong with an image.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ImageError {
    /// The line of the text, from 1, if one is to blame.
    pub line: Option<usize>,
    /// The cause.
    pub message: String,
}

impl std::fmt::Display for ImageError {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.line {
            Some(line) => write!(f, "line {line}: {}", self.message),
            None => f.write_str(&self.message),
        }
    }
}

impl std::error::Error for ImageError {}

impl ImageError {
    pub(super) fn at(line: usize, message: &str) -> Self {
        Self { line: Some(line), message: message.into() }
    }

    pub(super) fn whole(message: impl Into<String>) -> Self {
        Self { line: None, message: message.into() }
    }

    pub(super) fn bad_note(line: usize) -> Self {
        Self::at(line, "this note for the host is damaged")
    }

    pub(super) fn bad_word(line: usize) -> Self {
        Self::at(line, "this is no word of the sequencer")
    }

    /// Blames a line that should not be there, or the end of the text.
    pub(super) fn misfit(line: Option<usize>) -> Self {
        match line {
            Some(line) => Self::at(line, "this does not fit the program's structure"),
            None => Self::whole("the image is cut short"),
        }
    }
}

impl<'a> Text<'a> {
    pub(super) fn split(text: &'a str) -> Result<Self, ImageError> {
        let json = |note| serde_json::from_str::<Value>(note).unwrap_or_default();
        let lines = (1..).zip(text.trim_start_matches('\u{feff}').lines().map(str::trim));
        let mut lines = lines.filter(|(_, line)| !line.is_empty());
        let (number, first) = lines.next().unwrap_or((1, ""));
        let header = note_in(first).map(json).unwrap_or_default();
        let version =
            (FORMATS.iter().position(|format| header["format"] == *format)).ok_or_else(|| {
                ImageError::at(number, "this is no image; `systole assemble` writes them")
            })?;
        let image = Image::headed(&header)
            .ok_or_else(|| ImageError::at(number, "the header is damaged"))?;

        let (mut tokens, mut words) = (Vec::new(), 0);
        for (number, line) in lines {
            tokens.extend(note_in(line).map(|note| (number, Token::Note(json(note)))));
            for digits in line.split("//").take(1).flat_map(str::split_whitespace) {
                tokens.push((number, Token::Digits(digits)));
                words += 1;
            }
            if words > WORDS {
                return Err(ImageError::at(number, "the image is longer than the chip's memory"));
            }
        }
        Ok(Self { image, is_format1: version == 0, tokens })
    }
}

impl Line {
    pub(super) fn word(&self) -> Option<&Microword> {
        if let Self::Word(word) = self { Some(word) } else { None }
    }
}

impl Image {
    pub(super) fn words(&self) -> impl Iterator<Item = &Microword> {
        self.lines.iter().filter_map(Line::word)
    }

    pub(super) fn text(&self) -> String {
        let Program { name, kind, rows, cols, domain, parameters, registers, arrays, .. } =
            &self.header;
        let arrays: Vec<_> = arrays.iter().map(array_json).collect();
        let header = json!({
            "format": FORMATS[1], "rows": rows, "cols": cols, "domain": domain.to_string(),
            "registers": self.registers, "program": name, "sisa": *kind == Kind::Sisa,
            "parameters": parameters, "names": registers, "arrays": arrays,
        });
        let lines = self.lines.iter().map(|line| match line {
            Line::Word(word) => self.format.hexadecimal(word) + "\n",
            Line::Note(note) => format!("// {}\n", note.json()),
        });
        std::iter::once(format!("// {header}\n")).chain(lines).collect()
    }

    fn headed(json: &Value) -> Option<Self> {
        let mut header = Program::new(
            json["program"].as_str()?,
            count_of(&json["rows"])?,
            count_of(&json["cols"])?,
        );
        header.domain = json["domain"].as_str()?.parse().ok()?;
        header.kind = if json["sisa"].as_bool()? { Kind::Sisa } else { Kind::Isa };
        header.parameters = serde_json::from_value(json["parameters"].clone()).ok()?;
        header.registers = serde_json::from_value(json["names"].clone()).ok()?;
        for array in json["arrays"].as_array()? {
            let (role, _) = ROLES.iter().find(|known| array["role"] == known.1)?;
            let shape: Vec<usize> = serde_json::from_value(array["shape"].clone()).ok()?;
            let id = header.add_array(*role, array["name"].as_str()?, &shape);
            if let Some(gather) = array.get("gather") {
                let gather =
                    gather_of(gather).filter(|it| it.is_sound(shape.len(), &header.arrays))?;
                header.arrays[id.0].gather = Some(gather);
            }
        }
        let registers = count_of(&json["registers"]).filter(|count| *count <= MOST_REGISTERS)?;
        let layout = Layout::new(registers, &Word::of(&header.domain).ok()?);
        let format = Format { rows: header.rows, cols: header.cols, layout };
        let is_sized =
            [format.rows, format.cols].iter().all(|side| (1..1 << 32).contains(&(*side as u64)));
        is_sized.then_some(Self {
            header,
            registers,
            format,
            lines: Vec::new(),
            entries: BTreeMap::new(),
        })
    }
}

fn array_json(array: &Declaration) -> Value {
    let role = ROLES.iter().find(|known| known.0 == array.role).map(|known| known.1);
    let mut json = json!({ "name": array.name, "role": role, "shape": array.shape });
    if let Some(Gather { indices, reads, conditions }) = &array.gather {
        let reads: Vec<_> = reads.iter().map(element_json).collect();
        let conditions: Vec<_> = conditions.iter().map(postfix).collect();
        json["gather"] = json!({ "indices": indices, "reads": reads, "where": conditions });
    }
    json
}

fn gather_of(json: &Value) -> Option<Gather> {
    Some(Gather {
        indices: serde_json::from_value(json["indices"].clone()).ok()?,
        reads: json["reads"].as_array()?.iter().map(element_of).collect::<Option<_>>()?,
        conditions: json["where"].as_array()?.iter().map(expr_of).collect::<Option<_>>()?,
    })
}
