//! Writes expressions and instructions in the notation of the languages.

use super::{Assignment, Binary, Conversion, Expr, Unary};

/// The names that an expression's registers and variables stand for.
#[derive(Clone, Copy, Debug)]
pub struct Names<'a> {
    /// By [`Register`](super::Register).
    pub registers: &'a [String],
    /// By [`Expr::Variable`].
    pub variables: &'a [String],
}

/// How tightly a form binds, from loosest to tightest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    If,
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Negation,
    Power,
    Atom,
}

impl Names<'_> {
    /// The expression, with no more brackets than it needs.
    pub fn expr(&self, expr: &Expr) -> String {
        self.within(expr, Level::If)
    }

    /// Simultaneous assignments, as in `S := S.w + K, K := K.n`.
    pub fn instruction(&self, assignments: &[Assignment]) -> String {
        let write = |assignment: &Assignment| {
            let target = self.expr(&assignment.target.into());
            format!("{target} := {}", self.expr(&assignment.value))
        };
        assignments.iter().map(write).collect::<Vec<_>>().join(", ")
    }

    fn within(&self, expr: &Expr, context: Level) -> String {
        match self.written(expr) {
            (text, level) if level < context => format!("({text})"),
            (text, _) => text,
        }
    }

    fn written(&self, expr: &Expr) -> (String, Level) {
        let name = |names: &[String], at: usize| names.get(at).cloned().unwrap_or(format!("?{at}"));
        match expr {
            Expr::Constant(number) => match number.to_string() {
                text if text.contains('/') => (text, Level::Product),
                text if text.starts_with('-') => (text, Level::Negation),
                text => (text, Level::Atom),
            },
            Expr::Parameter(name, _) => (name.to_string(), Level::Atom),
            Expr::Variable(slot) => (name(self.variables, *slot), Level::Atom),
            Expr::Row => ("row".into(), Level::Atom),
            Expr::Col => ("col".into(), Level::Atom),
            Expr::Register(register, side) => {
                let side = side.map(|side| format!(".{}", side.letter()));
                (name(self.registers, register.0) + &side.unwrap_or_default(), Level::Atom)
            }
            Expr::Unary(Unary::Neg, a) => {
                (format!("-{}", self.within(a, Level::Power)), Level::Negation)
            }
            Expr::Unary(Unary::Not, a) => {
                (format!("not {}", self.within(a, Level::Not)), Level::Not)
            }
            Expr::Unary(op, a) => (format!("{}({})", op.symbol(), self.expr(a)), Level::Atom),
            Expr::Binary(op, operands) => self.binary(*op, &operands[0], &operands[1]),
            Expr::Convert(conversion, a) => {
                let prefix = if matches!(conversion, Conversion::As(_)) { "as_" } else { "" };
                (format!("{prefix}{}({})", conversion.target(), self.expr(a)), Level::Atom)
            }
            Expr::Select(parts) => {
                let parts: Vec<_> = parts.iter().map(|part| self.expr(part)).collect();
                (format!("select({})", parts.join(", ")), Level::Atom)
            }
            Expr::If(parts) => {
                let [condition, yes] = [0, 1].map(|at| self.within(&parts[at], Level::Or));
                (format!("if {condition} then {yes} else {}", self.expr(&parts[2])), Level::If)
            }
        }
    }

    fn binary(&self, op: Binary, a: &Expr, b: &Expr) -> (String, Level) {
        use Binary::*;
        let symbol = op.symbol();
        let (level, left, right) = match op {
            Or => (Level::Or, Level::Or, Level::And),
            And => (Level::And, Level::And, Level::Not),
            Eq | Ne | Lt | Le | Gt | Ge => (Level::Comparison, Level::Sum, Level::Sum),
            Add | Sub => (Level::Sum, Level::Sum, Level::Product),
            Mul | Div | FloorDiv | Rem => (Level::Product, Level::Product, Level::Negation),
            Pow => {
                let [a, b] = [a, b].map(|operand| self.within(operand, Level::Atom));
                return (format!("{a}^{b}"), Level::Power);
            }
            _ => return (format!("{symbol}({}, {})", self.expr(a), self.expr(b)), Level::Atom),
        };
        (format!("{} {symbol} {}", self.within(a, left), self.within(b, right)), level)
    }
}
