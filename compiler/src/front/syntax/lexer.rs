//! Cuts text into tokens, and decides which line breaks end a statement.

use logos::Logos;

use super::{Language, MAX_NESTING, too_deep};
use crate::diagnostic::{Problem, Result, Span};

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"[ \t\f\u{a0}\u{feff}\u{1a}]+")]
#[logos(skip r"#[^\r\n]*")]
pub(super) enum Token<'s> {
    #[regex(r"[\p{XID_Start}_][\p{XID_Continue}\u{2080}-\u{2089}]*")]
    Name(&'s str),
    #[regex(r"[0-9]+(\.[0-9]+)?([eE][+-]?[0-9]+)?|0x[0-9a-fA-F]+")]
    Number(&'s str),
    #[regex(r#""[^"\r\n]*""#, |lexer| lexer.slice().trim_matches('"'))]
    Text(&'s str),
    /// Punctuation, an operator or a reserved word.
    #[regex(r"[-+*/%^<>=(){}\[\],.:|]|//|:=|==|!=|<=|>=")]
    #[token("−", |_| "-")]
    #[token("≤", |_| "<=")]
    #[token("≥", |_| ">=")]
    #[token("≠", |_| "!=")]
    Symbol(&'s str),
    /// The end of a statement.
    #[regex(r"[\r\n]")]
    End,
}

const COMMON_WORDS: &str = "input output domain let for if then else and or not";
const ARRAY_WORDS: &str =
    "program mesh registers buffer use instr sub repeat nop where load feed read row col rows cols";

pub(crate) fn is_reserved(word: &str, language: Language) -> bool {
    let own = if language == Language::Array { ARRAY_WORDS } else { "system" };
    COMMON_WORDS.split(' ').chain(own.split(' ')).any(|reserved| reserved == word)
}

/// The language that the first word announces.
pub(crate) fn announced(text: &str) -> Option<Language> {
    match Token::lexer(text).find(|token| *token != Ok(Token::End))? {
        Ok(Token::Name("system")) => Some(Language::Recurrence),
        Ok(Token::Name("program")) => Some(Language::Array),
        _ => None,
    }
}

pub(super) type Spanned<'s> = (u32, Token<'s>, u32);

/// The tokens of a file that starts at `base`, with exactly one `End` after each statement.
pub(super) fn tokens(text: &str, base: u32, language: Language) -> Result<Vec<Spanned<'_>>> {
    let mut stream = Stream::default();
    for (token, range) in Token::lexer(text).spanned() {
        let span = Span { start: base + range.start as u32, end: base + range.end as u32 };
        let token = match token {
            Ok(Token::Name(word)) if is_reserved(word, language) => Token::Symbol(word),
            Ok(token) => token,
            Err(()) => return Err(stray(&text[range.start..], span.start)),
        };
        stream.push(token, span)?;
    }
    if let Some((bracket, span)) = stream.open.pop() {
        return Err(Problem::at(span, format!("this `{bracket}` is never closed")));
    }
    stream.end_statement();
    Ok(stream.tokens)
}

fn stray(rest: &str, start: u32) -> Problem {
    let character = rest.chars().next().unwrap_or_default();
    let span = Span { start, end: start + character.len_utf8() as u32 };
    let problem = Problem::at(span, format!("unexpected character `{}`", character.escape_debug()));
    match character {
        '"' => Problem::at(span, "this quotation mark is never closed"),
        ';' => problem.hint("a statement ends with its line"),
        '&' => problem.hint("write `and`, or `band(a, b)` for bits"),
        '!' => problem.hint("write `not`"),
        '·' | '×' => problem.hint("write `*`"),
        _ => problem,
    }
}

#[derive(Default)]
struct Stream<'s> {
    tokens: Vec<Spanned<'s>>,
    open: Vec<(&'s str, Span)>,
}

impl<'s> Stream<'s> {
    fn push(&mut self, token: Token<'s>, span: Span) -> Result<()> {
        match token {
            Token::End => {
                let bracketed = matches!(self.open.last(), Some(("(" | "[", _)));
                if !bracketed && !matches!(self.last(), Some(Token::Symbol("," | "|"))) {
                    self.end_statement();
                }
                return Ok(());
            }
            // No statement starts with these, so they may follow a line break.
            Token::Symbol("{" | "else") if self.last() == Some(Token::End) => {
                self.tokens.pop();
            }
            Token::Symbol("}") => self.end_statement(),
            _ => {}
        }
        self.balance(token, span)?;
        self.tokens.push((span.start, token, span.end));
        if token == Token::Symbol("}") {
            self.end_statement();
        }
        Ok(())
    }

    fn balance(&mut self, token: Token<'s>, span: Span) -> Result<()> {
        match token {
            Token::Symbol("(" | "[" | "{") if self.open.len() == MAX_NESTING => Err(too_deep(span)),
            Token::Symbol(bracket @ ("(" | "[" | "{")) => {
                self.open.push((bracket, span));
                Ok(())
            }
            Token::Symbol(closing @ (")" | "]" | "}")) => match (self.open.pop(), closing) {
                (Some(("(", _)), ")") | (Some(("[", _)), "]") | (Some(("{", _)), "}") => Ok(()),
                (Some((opening, opened)), _) => {
                    Err(Problem::at(span, format!("`{closing}` does not match `{opening}`"))
                        .label(opened, "this is still open"))
                }
                (None, _) => Err(Problem::at(span, format!("this `{closing}` closes nothing"))),
            },
            _ => Ok(()),
        }
    }

    fn last(&self) -> Option<Token<'s>> {
        self.tokens.last().map(|(_, token, _)| *token)
    }

    fn end_statement(&mut self) {
        if let Some(&(_, last, end)) = self.tokens.last()
            && !matches!(last, Token::End | Token::Symbol("{"))
        {
            self.tokens.push((end, Token::End, end));
        }
    }
}
