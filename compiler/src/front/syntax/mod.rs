//! From text to a syntax tree, for both languages.

pub(crate) mod ast;
mod hints;
mod lexer;
pub(crate) mod uses;
lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    grammar,
    "/front/syntax/grammar.rs"
);

use lalrpop_util::ParseError;

use crate::diagnostic::{Problem, Result, Span};
use ast::{Expr, Form, Statement};
use hints::Stumble;
pub(crate) use hints::header_hint;
use lexer::Token;
pub(crate) use lexer::{announced, is_reserved};

/// Which of the two languages a source is written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Language {
    /// Single-assignment recurrences: `.rec`.
    Recurrence,
    /// Diagonals for a mesh: `.isa`.
    Array,
}

/// How deeply brackets, blocks and operators may nest.
pub(crate) const MAX_NESTING: usize = 1000;

pub(crate) fn too_deep(span: Span) -> Problem {
    Problem::at(span, format!("this is past the limit on nesting ({MAX_NESTING} levels)"))
}

/// Parses a file whose first byte is at `base`.
pub(crate) fn parse(text: &str, base: u32, language: Language) -> Result<Vec<Statement>> {
    let parsed = grammar::FileParser::new().parse(lexer::tokens(text, base, language)?);
    parsed.map_err(|failure| explain(failure, text, base, language))
}

/// Parses expressions with commas between them, such as a placement.
pub(crate) fn parse_expressions(text: &str) -> Result<Vec<Expr>> {
    let tokens = lexer::tokens(text, 0, Language::Recurrence)?;
    let parsed = grammar::ExpressionsParser::new().parse(tokens);
    parsed.map_err(|failure| explain(failure, text, 0, Language::Recurrence))
}

type Failure<'s> = ParseError<u32, Token<'s>, Problem>;

fn node<'s>((form, span): (Form, Span)) -> Result<Expr, Failure<'s>> {
    Ok(Expr::new(span, form)?)
}

fn number<'s>((digits, span): (&str, Span)) -> Result<Form, Failure<'s>> {
    Ok(Form::Number(digits.parse().map_err(|error| Problem::at(span, format!("{error}")))?))
}

fn explain(failure: Failure<'_>, text: &str, base: u32, language: Language) -> Problem {
    let ((start, token, end), expected) = match failure {
        ParseError::User { error } => return error,
        ParseError::UnrecognizedToken { token, expected } => (token, expected),
        ParseError::ExtraToken { token } => (token, vec!["END".into()]),
        ParseError::UnrecognizedEof { location, .. } | ParseError::InvalidToken { location } => {
            return Problem::at(Span { start: location, end: location }, "the text ends too soon");
        }
    };
    let expects = |terminal: &str| expected.iter().any(|e| e.trim_matches('"') == terminal);
    let found = match token {
        Token::End => "the end of the line".to_owned(),
        Token::Name(text) | Token::Number(text) | Token::Symbol(text) => format!("`{text}`"),
        Token::Text(text) => format!("\"{text}\""),
    };
    let message = format!("expected {}, found {found}", describe(&expected, expects));
    let problem = Problem::at(Span { start, end }, message);
    let (before, rest) = text.split_at((start - base) as usize);
    let stumble = Stumble { token, before, rest, language };
    stumble.hint(expects).into_iter().fold(problem, Problem::hint)
}

/// What may come next, with whole classes of tokens under one name.
fn describe(expected: &[String], expects: impl Fn(&str) -> bool) -> String {
    const OPERATORS: &str = "+ - * / // % ^ < <= > >= == != and or";
    if expects("NUMBER") {
        return "an expression".into();
    }
    if expects("let") {
        return "a statement".into();
    }
    let mut choices = Vec::new();
    for terminal in expected {
        let choice = match terminal.trim_matches('"') {
            "NAME" => "a name".into(),
            "TEXT" => "a path in quotation marks".into(),
            "END" => "the end of the line".into(),
            symbol if OPERATORS.split(' ').any(|operator| operator == symbol) => {
                "an operator".into()
            }
            symbol => format!("`{symbol}`"),
        };
        if !choices.contains(&choice) {
            choices.push(choice);
        }
    }
    match choices.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} or {last}", others.join(", ")),
        _ => choices.concat(),
    }
}
