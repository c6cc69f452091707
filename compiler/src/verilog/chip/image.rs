//! An image as text. `$readmemh` reads its words, and the host's part of the program stands
//! between them in comments, as JSON. An expression there is a string in postfix order.

use serde_json::{Value, json};
use systole_simulator::program::{
    Action, ArrayId, Declaration, Element, Expr, Gather, Kind, Names, Register, Role, Side, Source,
    Transfer,
};
use systole_simulator::{Number, Program};

use super::MOST_REGISTERS;
use super::command::{Command, HEAD, WORDS};
use super::instruction::{Layout, operator_of};
use crate::cell::Operator;
use crate::verilog::word::Word;

const FORMAT: &str = "systole image 1";
const ROLES: [(Role, &str); 3] =
    [(Role::Input, "input"), (Role::Output, "output"), (Role::Buffer, "buffer")];
/// The most terms of an expression, which bounds its depth.
pub(super) const MOST_TERMS: usize = 2000;

pub(super) struct Image {
    /// The program without its statements. `K` is its first register.
    pub(super) header: Program,
    /// The registers of the chip.
    pub(super) registers: usize,
    pub(super) lines: Vec<Line>,
}

pub(super) struct Line {
    /// What the host feeds before the command.
    pub(super) feeds: Vec<Transfer>,
    pub(super) command: Command,
    pub(super) note: Option<Note>,
}

/// The host's part in a command.
pub(super) enum Note {
    /// Where it puts what is sent.
    Read(Element),
    /// What it gives on the static stream.
    Give(Expr),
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

impl Image {
    pub(super) fn text(&self, layout: Layout) -> String {
        let Program { name, kind, rows, cols, domain, parameters, registers, arrays, .. } =
            &self.header;
        let arrays: Vec<_> = arrays.iter().map(array_json).collect();
        let header = json!({
            "format": FORMAT, "rows": rows, "cols": cols, "domain": domain.to_string(),
            "registers": self.registers, "program": name, "sisa": *kind == Kind::Sisa,
            "parameters": parameters, "names": registers, "arrays": arrays,
        });
        let mut text = format!("// {header}\n");
        let digits = (HEAD + layout.width()).div_ceil(4);
        for (at, line) in self.lines.iter().enumerate() {
            let notes =
                line.feeds.iter().map(feed_json).chain(line.note.iter().map(|note| match note {
                    Note::Read(element) => json!({ "read": element_json(element) }),
                    Note::Give(value) => json!({ "give": postfix(value) }),
                }));
            text.extend(notes.map(|note| format!("// {note}\n")));
            let next_slot = self.lines[at..].iter().find_map(|later| later.command.slot());
            text += &format!("{:0digits$x}\n", line.command.encode(next_slot.unwrap_or(0)));
        }
        text
    }

    /// Gives too the line of the text on which each word stands.
    pub(super) fn parse(text: &str) -> Result<(Self, Vec<usize>), ImageError> {
        let error = |line, message: &str| ImageError { line: Some(line), message: message.into() };
        let lines = (1..).zip(text.trim_start_matches('\u{feff}').lines().map(str::trim));
        let mut lines = lines.filter(|(_, line)| !line.is_empty());
        let (number, first) = lines.next().unwrap_or((1, ""));
        let header = note_in(first).and_then(|note| serde_json::from_str::<Value>(note).ok());
        let header = (header.filter(|header| header["format"] == FORMAT))
            .ok_or_else(|| error(number, "this is no image; `systole assemble` writes them"))?;
        let (mut image, layout) =
            Self::headed(&header).ok_or_else(|| error(number, "the header is damaged"))?;

        let (mut feeds, mut note, mut numbers) = (Vec::new(), None, Vec::new());
        for (number, line) in lines {
            if let Some(json) = note_in(line) {
                let json: Value = serde_json::from_str(json).unwrap_or_default();
                let damaged = || error(number, "this note for the host is damaged");
                match (json.get("read"), json.get("give")) {
                    (Some(read), _) => {
                        note = Some(Note::Read(element_of(read).ok_or_else(damaged)?))
                    }
                    (_, Some(give)) => note = Some(Note::Give(expr_of(give).ok_or_else(damaged)?)),
                    _ => feeds.push(feed_of(&json).ok_or_else(damaged)?),
                }
                continue;
            }
            for digits in line.split("//").take(1).flat_map(str::split_whitespace) {
                let word = u128::from_str_radix(digits, 16).ok();
                let word = word.filter(|word| word >> (HEAD + layout.width()) == 0);
                let command = (word.and_then(Command::decode))
                    .ok_or_else(|| error(number, "this is no word of the sequencer"))?;
                if numbers.len() == WORDS {
                    return Err(error(number, "the image is longer than the chip's memory"));
                }
                image.lines.push(Line {
                    feeds: std::mem::take(&mut feeds),
                    command,
                    note: note.take(),
                });
                numbers.push(number);
            }
        }
        Ok((image, numbers))
    }

    fn headed(json: &Value) -> Option<(Self, Layout)> {
        let count = |value: &Value| usize::try_from(value.as_u64()?).ok();
        let mut header =
            Program::new(json["program"].as_str()?, count(&json["rows"])?, count(&json["cols"])?);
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
        let registers = count(&json["registers"]).filter(|count| *count <= MOST_REGISTERS)?;
        let layout = Layout::new(registers, &Word::of(&header.domain).ok()?);
        Some((Self { header, registers, lines: Vec::new() }, layout))
    }
}

/// The JSON of a line that is a note. Any other comment means nothing.
fn note_in(line: &str) -> Option<&str> {
    line.strip_prefix("//").map(str::trim).filter(|rest| rest.starts_with('{'))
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

fn feed_json(feed: &Transfer) -> Value {
    let Action::Feed(side, source) = &feed.action else { return Value::Null };
    let source = match source {
        Source::Element(element) => element_json(element),
        Source::Static(value) => postfix(value).into(),
    };
    json!({ "feed": source, "side": side.letter().to_string(), "where": postfix(&feed.cells) })
}

fn feed_of(json: &Value) -> Option<Transfer> {
    let side = Side::ALL.into_iter().find(|side| json["side"] == side.letter().to_string())?;
    let source = match &json["feed"] {
        value @ Value::String(_) => Source::Static(expr_of(value)?),
        element => Source::Element(element_of(element)?),
    };
    let mut feed = Transfer::new(Register(0), Action::Feed(side, source));
    feed.cells = expr_of(&json["where"])?;
    Some(feed)
}

fn element_json(element: &Element) -> Value {
    json!({ "array": element.array.0, "at": element.subscripts.iter().map(postfix).collect::<Vec<_>>() })
}

fn element_of(json: &Value) -> Option<Element> {
    let subscripts = json["at"].as_array()?.iter().map(expr_of).collect::<Option<_>>()?;
    Some(Element { array: ArrayId(usize::try_from(json["array"].as_u64()?).ok()?), subscripts })
}

fn postfix(expr: &Expr) -> String {
    let last = match expr {
        Expr::Constant(number) => number.to_string(),
        Expr::Parameter(_, value) => value.to_string(),
        Expr::Variable(slot) => format!("${slot}"),
        Expr::Register(read, _) => format!("@{}", read.0),
        Expr::Unary(op, _) => name(Operator::Unary(*op)).into(),
        Expr::Binary(op, _) => name(Operator::Binary(*op)).into(),
        Expr::If(_) => name(Operator::If).into(),
        Expr::Select(parts) => format!("select:{}", parts.len()),
        leaf => Names { registers: &[], variables: &[] }.expr(leaf),
    };
    expr.operands().iter().map(postfix).chain([last]).collect::<Vec<_>>().join(" ")
}

fn name(operator: Operator) -> &'static str {
    match operator {
        Operator::Unary(op) if op.symbol() == "-" => "neg",
        Operator::Unary(op) => op.symbol(),
        Operator::Binary(op) => op.symbol(),
        Operator::If => "if",
        Operator::Move | Operator::Select => "",
    }
}

fn expr_of(json: &Value) -> Option<Expr> {
    let mut stack: Vec<Expr> = Vec::new();
    for (count, term) in json.as_str()?.split_whitespace().enumerate() {
        let operator = match term.strip_prefix("select:") {
            Some(operands) => Some((Operator::Select, operands.parse().ok()?)),
            None => (1..).map_while(operator_of).find(|known| name(known.0) == term),
        };
        let expr = match (operator, term) {
            _ if count == MOST_TERMS => return None,
            (Some((operator, count)), _) => {
                operator.applied(&stack.split_off(stack.len().checked_sub(count)?))
            }
            (_, "row") => Expr::Row,
            (_, "col") => Expr::Col,
            _ if term.starts_with('@') => Register(term[1..].parse().ok()?).into(),
            _ => match term.strip_prefix('$') {
                Some(slot) => Expr::Variable(slot.parse().ok()?),
                None => term.parse::<Number>().ok()?.into(),
            },
        };
        stack.push(expr);
    }
    stack.pop().filter(|_| stack.is_empty())
}
