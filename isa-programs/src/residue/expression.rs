//! Arithmetic expressions over exact complex numbers, read into a list of nodes.

use std::str::FromStr;

use systole_simulator::program::{Binary, Unary};
use systole_simulator::{Calculator, Domain, Limits, Number};

use super::Operation;
use crate::TaskError;

const MAX_DEPTH: usize = 200;

/// Numbers joined by `+ - * /`, with brackets, integer powers `^` and `conj(..)`.
///
/// `i` or `j` is the imaginary unit, alone or at the end of a number. As in printed results,
/// `2/5i` without blanks is one number, two fifths of `i`.
#[derive(Clone, Debug, PartialEq)]
pub struct Expression {
    /// Each node refers to earlier ones only.
    pub(super) nodes: Vec<Node>,
    pub(super) result: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Node {
    Number(Number),
    /// `column` is the operator's place in the text.
    Apply {
        operation: Operation,
        operands: [usize; 2],
        column: usize,
    },
}

impl Node {
    pub(super) fn number(&self) -> Option<&Number> {
        match self {
            Self::Number(number) => Some(number),
            Self::Apply { .. } => None,
        }
    }
}

impl Expression {
    /// Its exact value, worked out by the host. This is for reading an operand such as `2^100 - 1`.
    pub fn value(&self, limits: &Limits) -> Result<Number, TaskError> {
        let calculator = Calculator::new(&Domain::Complex, limits);
        let (mut values, last_uses) = (Vec::new(), self.last_uses());
        for (at, node) in self.nodes.iter().enumerate() {
            let Node::Apply { operation, operands: [x, y], column } = *node else {
                values.extend(node.number().cloned());
                continue;
            };
            let binary = |operator| calculator.binary(operator, &values[x], &values[y]);
            let value = match operation {
                Operation::Add => binary(Binary::Add),
                Operation::Subtract => binary(Binary::Sub),
                Operation::Multiply => binary(Binary::Mul),
                Operation::Divide => binary(Binary::Div),
                Operation::Conjugate => calculator.unary(Unary::Conj, &values[x]),
            };
            values.push(value.map_err(|cause| {
                TaskError::input(format!("column {column} of the expression: {cause}"))
            })?);
            for spent in [x, y].into_iter().filter(|&operand| last_uses[operand] == at) {
                values[spent] = Number::ZERO;
            }
        }
        Ok(values.swap_remove(self.result))
    }

    /// The node of each divisor, and the column of its division.
    pub(super) fn divisions(&self) -> impl Iterator<Item = (usize, usize)> {
        self.nodes.iter().filter_map(|node| match *node {
            Node::Apply { operation: Operation::Divide, operands: [_, divisor], column } => {
                Some((divisor, column))
            }
            _ => None,
        })
    }

    /// For each node, the last one that needs its value. The result is needed for ever.
    pub(super) fn last_uses(&self) -> Vec<usize> {
        let mut last_uses = vec![usize::MAX; self.nodes.len()];
        for (at, node) in self.nodes.iter().enumerate() {
            if let Node::Apply { operands: [x, y], .. } = *node {
                (last_uses[x], last_uses[y]) = (at, at);
            }
        }
        last_uses
    }
}

impl FromStr for Expression {
    type Err = TaskError;

    fn from_str(text: &str) -> Result<Self, TaskError> {
        let text = text.replace('−', "-").replace(['×', '·'], "*").replace('÷', "/");
        let mut parser = Parser { text: &text, rest: &text, nodes: Vec::new(), depth: 0 };
        let result = parser.sum()?;
        if !parser.rest.trim_start().is_empty() {
            return Err(parser.expected("an operator"));
        }
        Ok(Self { nodes: parser.nodes, result })
    }
}

/// Recursive descent. Each rule gives the node that holds its value.
struct Parser<'a> {
    text: &'a str,
    rest: &'a str,
    nodes: Vec<Node>,
    depth: usize,
}

type Parsed = Result<usize, TaskError>;

impl Parser<'_> {
    fn sum(&mut self) -> Parsed {
        self.chain([("+", Operation::Add), ("-", Operation::Subtract)], Self::product)
    }

    fn product(&mut self) -> Parsed {
        self.chain([("*", Operation::Multiply), ("/", Operation::Divide)], Self::signed)
    }

    fn chain(
        &mut self,
        operators: [(&str, Operation); 2],
        operand: fn(&mut Self) -> Parsed,
    ) -> Parsed {
        let mut left = operand(self)?;
        while let Some((_, operation)) = operators.into_iter().find(|(sign, _)| self.eat(sign)) {
            let column = self.column() - 1;
            let operands = [left, operand(self)?];
            left = self.push(Node::Apply { operation, operands, column });
        }
        Ok(left)
    }

    fn signed(&mut self) -> Parsed {
        let negative = self.signs();
        let mut value = self.atom()?;
        if self.eat("^") || self.eat("**") {
            let column = self.column() - 1;
            let (inverted, exponent) = self.exponent()?;
            value = self.power(value, exponent);
            if inverted {
                let operands = [self.push(Node::Number(Number::ONE)), value];
                value = self.push(Node::Apply { operation: Operation::Divide, operands, column });
            }
        }
        if negative {
            let zero = self.push(Node::Number(Number::ZERO));
            value = self.apply(Operation::Subtract, zero, value);
        }
        Ok(value)
    }

    /// Reads any run of signs, and says whether they make a minus.
    fn signs(&mut self) -> bool {
        let mut negative = false;
        loop {
            if self.eat("-") {
                negative = !negative;
            } else if !self.eat("+") {
                return negative;
            }
        }
    }

    fn exponent(&mut self) -> Result<(bool, u32), TaskError> {
        let bracketed = self.eat("(");
        let negative = self.signs();
        let word = word(self.rest);
        let size = word.parse().map_err(|_| self.expected("an integer exponent below 2^32"))?;
        self.rest = &self.rest[word.len()..];
        if bracketed {
            self.expect(")")?;
        }
        Ok((negative && size > 0, size))
    }

    /// Squares and multiplies.
    fn power(&mut self, base: usize, exponent: u32) -> usize {
        let Some(top) = exponent.checked_ilog2() else {
            // 0 x + 1, so that a base with no value gives a power with none.
            let [zero, one] = [Number::ZERO, Number::ONE].map(|x| self.push(Node::Number(x)));
            let nothing = self.apply(Operation::Multiply, zero, base);
            return self.apply(Operation::Add, nothing, one);
        };
        (0..top).rev().fold(base, |value, bit| {
            let square = self.apply(Operation::Multiply, value, value);
            if exponent >> bit & 1 == 1 {
                self.apply(Operation::Multiply, square, base)
            } else {
                square
            }
        })
    }

    fn atom(&mut self) -> Parsed {
        if self.eat("conj") {
            let value = self.bracketed()?;
            return Ok(self.apply(Operation::Conjugate, value, value));
        }
        if self.rest.starts_with('(') {
            return self.bracketed();
        }
        let literal = literal(self.rest);
        let number = match literal {
            "i" | "j" | "I" => "1i",
            _ if literal.starts_with(|c: char| c.is_ascii_digit() || c == '.') => literal,
            _ => return Err(self.expected("a number, `i`, `conj` or `(`")),
        };
        let number = number.parse().map_err(|error| self.error(&format!("{error}")))?;
        self.rest = &self.rest[literal.len()..];
        Ok(self.push(Node::Number(number)))
    }

    fn bracketed(&mut self) -> Parsed {
        if self.depth == MAX_DEPTH {
            return Err(self.error(&format!("brackets are nested more than {MAX_DEPTH} deep")));
        }
        self.expect("(")?;
        self.depth += 1;
        let value = self.sum()?;
        self.depth -= 1;
        self.expect(")")?;
        Ok(value)
    }

    fn apply(&mut self, operation: Operation, x: usize, y: usize) -> usize {
        self.push(Node::Apply { operation, operands: [x, y], column: self.column() })
    }

    fn push(&mut self, node: Node) -> usize {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    /// Skips blanks, and then `token` if it is next.
    fn eat(&mut self, token: &str) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, token: &str) -> Result<(), TaskError> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    fn column(&self) -> usize {
        self.text[..self.text.len() - self.rest.len()].chars().count() + 1
    }

    fn expected(&self, wanted: &str) -> TaskError {
        let found = match (word(self.rest), self.rest.chars().next()) {
            (_, None) => "the end".to_owned(),
            ("", Some(sign)) => format!("`{sign}`"),
            (word, _) => format!("`{word}`"),
        };
        self.error(&format!("expected {wanted}, found {found}"))
    }

    fn error(&self, message: &str) -> TaskError {
        TaskError::input(format!("column {} of the expression: {message}", self.column()))
    }
}

/// The name or number that `text` starts with, the sign of a decimal exponent included.
fn word(text: &str) -> &str {
    let is_decimal = |start: &str| start.chars().all(|c| c.is_ascii_digit() || c == '.');
    let end = text.char_indices().find(|&(at, c)| match c {
        '+' | '-' => !text[..at].strip_suffix(['e', 'E']).is_some_and(is_decimal),
        _ => !c.is_alphanumeric() && !"._".contains(c),
    });
    &text[..end.map_or(text.len(), |(at, _)| at)]
}

/// A [`word`], or an imaginary fraction such as `2/5i`.
fn literal(text: &str) -> &str {
    let is_digits = |word: &str| !word.is_empty() && word.chars().all(|c| c.is_ascii_digit());
    let top = word(text);
    match text[top.len()..].strip_prefix('/').map(word) {
        Some(bottom)
            if is_digits(top) && bottom.strip_suffix(['i', 'j']).is_some_and(is_digits) =>
        {
            &text[..top.len() + 1 + bottom.len()]
        }
        _ => top,
    }
}
