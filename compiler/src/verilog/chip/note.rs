//! The comments of an image, which say as JSON what its words do not: the host's part, and where
//! blocks open and end. An expression there is a string in postfix order.

use serde_json::{Value, json};
use systole_simulator::Number;
use systole_simulator::program::{
    Action, ArrayId, Element, Expr, Names, Origin, Register, Side, Source, Statement, Transfer,
};

use super::instruction::operator_of;
use super::piece::Given;
use crate::cell::Operator;

pub(super) const DEEPEST_EXPRESSION: usize = 2000;

#[derive(Clone)]
pub(super) enum Note {
    /// A statement that holds nothing but transfers.
    Host(Statement),
    /// What the next word takes from the static stream.
    Give(Given),
    /// Opens a loop, with its rounds if the host steers it.
    Loop(Option<Expr>),
    /// Opens a block that the host may steer the chip past.
    When(Expr),
    End,
    /// A sub that the host steers the chip through, and its arguments.
    Call(usize, Vec<Expr>),
    /// Opens a sub with so many arguments.
    Sub(usize),
}

impl Note {
    pub(super) fn json(&self) -> Value {
        match self {
            Self::Host(statement) => transfer_json(statement),
            Self::Give(Given { arms, constant }) => {
                let arms: Vec<_> = arms.iter().map(|arm| arm.each_ref().map(postfix)).collect();
                json!({ "give": constant.as_ref().map(postfix), "arms": arms })
            }
            Self::Loop(rounds) => json!({ "loop": rounds.as_ref().map(postfix) }),
            Self::When(condition) => json!({ "when": postfix(condition) }),
            Self::End => json!({ "end": null }),
            Self::Call(sub, arguments) => {
                json!({ "call": sub, "with": arguments.iter().map(postfix).collect::<Vec<_>>() })
            }
            Self::Sub(arguments) => json!({ "sub": arguments }),
        }
    }

    /// The first key says what kind of note it is.
    pub(super) fn of(json: &Value) -> Option<Self> {
        let (kind, value) = json.as_object()?.iter().next()?;
        let optional = || if value.is_null() { Some(None) } else { expr_of(value).map(Some) };
        Some(match kind.as_str() {
            "give" => Self::Give(Given {
                arms: list_of(&json["arms"], |arm| list_of(arm, expr_of)?.try_into().ok())?,
                constant: optional()?,
            }),
            "loop" => Self::Loop(optional()?),
            "when" => Self::When(expr_of(value)?),
            "end" => Self::End,
            "call" => Self::Call(count_of(value)?, list_of(&json["with"], expr_of)?),
            "sub" => Self::Sub(count_of(value).filter(|count| *count <= u16::MAX.into())?),
            _ => Self::Host(transfer_of(json)?),
        })
    }
}

/// The JSON of a line that is a note. Any other comment means nothing.
pub(super) fn note_in(line: &str) -> Option<&str> {
    line.strip_prefix("//").map(str::trim).filter(|rest| rest.starts_with('{'))
}

fn transfer_json(statement: &Statement) -> Value {
    let block = |block: &[Statement]| block.iter().map(transfer_json).collect::<Vec<_>>();
    match statement {
        Statement::Host(Transfer { action: Action::Feed(side, source), cells, .. }) => {
            let source = match source {
                Source::Element(element) => element_json(element),
                Source::Static(value) => postfix(value).into(),
            };
            json!({ "feed": source, "side": side.letter().to_string(), "where": postfix(cells) })
        }
        Statement::Host(Transfer { action: Action::Read(element), cells, .. }) => {
            json!({ "read": element_json(element), "where": postfix(cells) })
        }
        Statement::For { start, end, body, .. } => {
            json!({ "from": postfix(start), "to": postfix(end), "do": block(body) })
        }
        Statement::If { condition, then, otherwise, .. } => {
            json!({ "if": postfix(condition), "then": block(then), "else": block(otherwise) })
        }
        _ => Value::Null,
    }
}

fn transfer_of(json: &Value) -> Option<Statement> {
    let (block, origin) = (|key: &str| list_of(&json[key], transfer_of), Origin::NONE);
    Some(match json.as_object()?.keys().next()?.as_str() {
        "feed" => Statement::Host(feed_of(json)?),
        "read" => {
            let mut read = Transfer::new(Register(0), Action::Read(element_of(&json["read"])?));
            read.cells = expr_of(&json["where"])?;
            Statement::Host(read)
        }
        "from" => {
            let (start, end) = (expr_of(&json["from"])?, expr_of(&json["to"])?);
            Statement::For { counter: Some("t".into()), start, end, body: block("do")?, origin }
        }
        "if" => {
            let condition = expr_of(&json["if"])?;
            Statement::If { condition, then: block("then")?, otherwise: block("else")?, origin }
        }
        _ => return None,
    })
}

fn list_of<T>(json: &Value, read: impl Fn(&Value) -> Option<T>) -> Option<Vec<T>> {
    json.as_array()?.iter().map(read).collect()
}

pub(super) fn count_of(json: &Value) -> Option<usize> {
    usize::try_from(json.as_u64()?).ok()
}

pub(super) fn feed_of(json: &Value) -> Option<Transfer> {
    let side = Side::ALL.into_iter().find(|side| json["side"] == side.letter().to_string())?;
    let source = match &json["feed"] {
        value @ Value::String(_) => Source::Static(expr_of(value)?),
        element => Source::Element(element_of(element)?),
    };
    let mut feed = Transfer::new(Register(0), Action::Feed(side, source));
    feed.cells = expr_of(&json["where"])?;
    Some(feed)
}

pub(super) fn element_json(element: &Element) -> Value {
    json!({ "array": element.array.0, "at": element.subscripts.iter().map(postfix).collect::<Vec<_>>() })
}

pub(super) fn element_of(json: &Value) -> Option<Element> {
    let subscripts = list_of(&json["at"], expr_of)?;
    Some(Element { array: ArrayId(count_of(&json["array"])?), subscripts })
}

pub(super) fn postfix(expr: &Expr) -> String {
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
        Operator::Move | Operator::Select | Operator::Narrow { .. } => "",
    }
}

pub(super) fn expr_of(json: &Value) -> Option<Expr> {
    let (mut stack, mut depths): (Vec<Expr>, Vec<usize>) = Default::default();
    for term in json.as_str()?.split_whitespace() {
        let operator = match term.strip_prefix("select:") {
            Some(operands) => Some((Operator::Select, operands.parse().ok()?)),
            None => (1..).map_while(operator_of).find(|known| name(known.0) == term),
        };
        let first = stack.len().checked_sub(operator.map_or(0, |(_, count)| count))?;
        let depth = depths.drain(first..).max().unwrap_or(0) + 1;
        let expr = match (operator, term) {
            _ if depth > DEEPEST_EXPRESSION => return None,
            (Some((operator, _)), _) => operator.applied(&stack.split_off(first)),
            (_, "row") => Expr::Row,
            (_, "col") => Expr::Col,
            _ if term.starts_with('@') => Register(term[1..].parse().ok()?).into(),
            _ => match term.strip_prefix('$') {
                Some(slot) => Expr::Variable(slot.parse::<u16>().ok()?.into()),
                None => term.parse::<Number>().ok()?.into(),
            },
        };
        stack.push(expr);
        depths.push(depth);
    }
    stack.pop().filter(|_| stack.is_empty())
}
