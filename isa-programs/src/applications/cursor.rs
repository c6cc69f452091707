//! Reads a one-line notation, such as a formula or a unit, and points at its mistakes.

use systole_simulator::{Number, RBig};

use crate::TaskError;

/// How deeply brackets may nest.
const DEEPEST: usize = 100;
/// How much of the text an error shows on either side of its place.
const CONTEXT: usize = 40;

const SUBSCRIPTS: &str = "₀₁₂₃₄₅₆₇₈₉";
const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻";

/// A place in a text. Copying it is how a reader looks ahead.
#[derive(Clone, Copy)]
pub(super) struct Cursor<'a> {
    text: &'a str,
    rest: &'a str,
    depth: usize,
}

impl<'a> Cursor<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { text, rest: text, depth: 0 }
    }

    pub(super) fn peek(&self) -> Option<char> {
        self.rest.chars().next()
    }

    pub(super) fn sees(&self, wanted: impl Fn(char) -> bool) -> bool {
        self.peek().is_some_and(wanted)
    }

    /// Steps over the first of `choices` that comes next.
    pub(super) fn eat(&mut self, choices: &[&str]) -> bool {
        let rest = choices.iter().find_map(|choice| self.rest.strip_prefix(choice));
        self.rest = rest.unwrap_or(self.rest);
        rest.is_some()
    }

    pub(super) fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let taken;
        (taken, self.rest) =
            self.rest.split_at(self.rest.find(|c| !wanted(c)).unwrap_or(self.rest.len()));
        taken
    }

    pub(super) fn take_one(&mut self, wanted: impl Fn(char) -> bool) -> Option<char> {
        let taken = self.peek().filter(|&c| wanted(c))?;
        self.rest = &self.rest[taken.len_utf8()..];
        Some(taken)
    }

    pub(super) fn skip_blanks(&mut self) -> &mut Self {
        self.take_while(char::is_whitespace);
        self
    }

    /// Runs `read`, and steps back if it finds nothing.
    pub(super) fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut ahead = *self;
        let found = read(&mut ahead)?;
        *self = ahead;
        Some(found)
    }

    /// What has been read since `start`.
    pub(super) fn since(&self, start: Self) -> &'a str {
        &start.rest[..start.rest.len() - self.rest.len()]
    }

    /// Digits on the line or below it.
    pub(super) fn digits(&mut self) -> Option<&'a str> {
        Some(self.take_while(is_digit)).filter(|digits| !digits.is_empty())
    }

    /// An integer or a decimal, with no sign.
    pub(super) fn decimal(&mut self) -> Option<RBig> {
        self.attempt(|cursor| {
            let start = *cursor;
            cursor.digits()?;
            cursor.attempt(|point| point.eat(&["."]).then(|| point.digits())?);
            number(cursor.since(start))
        })
    }

    /// A decimal, or one over another.
    pub(super) fn fraction(&mut self) -> Option<RBig> {
        let numerator = self.decimal()?;
        let denominator = self.attempt(|cursor| {
            cursor.eat(&["/"]).then(|| cursor.decimal())?.filter(|value| !value.is_zero())
        });
        Some(numerator / denominator.unwrap_or(RBig::ONE))
    }

    /// 1 for a plus sign, -1 for a minus sign.
    pub(super) fn sign(&mut self) -> Option<RBig> {
        let sign = self.take_one(|c| "+-−–".contains(c))?;
        Some(if sign == '+' { RBig::ONE } else { RBig::NEG_ONE })
    }

    /// Raised digits and signs, as they would be written on the line.
    pub(super) fn superscript(&mut self) -> Option<String> {
        let raised = self.take_while(|c| SUPERSCRIPTS.contains(c));
        (!raised.is_empty()).then(|| on_the_line(raised, SUPERSCRIPTS))
    }

    /// Reads what stands between a pair of round or square brackets, if one opens here.
    pub(super) fn bracketed<T>(
        &mut self,
        read: impl FnOnce(&mut Self) -> Result<T, TaskError>,
    ) -> Result<Option<T>, TaskError> {
        let start = *self;
        let Some(open) = self.take_one(|c| "([".contains(c)) else { return Ok(None) };
        if self.depth == DEEPEST {
            return Err(start.error(format!("brackets nest past the limit of {DEEPEST} levels")));
        }
        self.depth += 1;
        let inside = read(self)?;
        self.depth -= 1;
        let close = if open == '(' { ")" } else { "]" };
        if self.eat(&[close]) {
            Ok(Some(inside))
        } else {
            Err(self.expected(&format!("`{close}`")))
        }
    }

    pub(super) fn expected(&self, what: &str) -> TaskError {
        self.error(match self.peek() {
            Some(' ') => format!("expected {what}, found a blank"),
            Some(found) => format!("expected {what}, found `{found}`"),
            None => format!("expected {what}, found the end"),
        })
    }

    /// The message, with the text below it and a mark under this place.
    pub(super) fn error(&self, message: String) -> TaskError {
        let before = self.since(Self::new(self.text));
        let column = before.chars().count();
        let shown = self.text.chars().skip(column.saturating_sub(CONTEXT)).take(2 * CONTEXT);
        let shown: String = shown.map(|c| if c.is_whitespace() { ' ' } else { c }).collect();
        let indent = " ".repeat(column.min(CONTEXT));
        TaskError::input(format!("character {}: {message}\n  {shown}\n  {indent}^", column + 1))
    }
}

pub(super) fn is_digit(c: char) -> bool {
    c.is_ascii_digit() || SUBSCRIPTS.contains(c)
}

/// The value of digits with at most one point among them.
pub(super) fn number(text: &str) -> Option<RBig> {
    on_the_line(text, SUBSCRIPTS).parse::<Number>().ok()?.to_rational()
}

fn on_the_line(text: &str, script: &str) -> String {
    let plain = |c| script.chars().zip("0123456789+-".chars()).find(|&(small, _)| small == c);
    text.chars().map(|c| plain(c).map_or(c, |(_, plain)| plain)).collect()
}
