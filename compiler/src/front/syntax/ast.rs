//! The syntax tree of both languages.

use systole_simulator::Number;
use systole_simulator::program::{Binary, Role, Unary};

use super::{MAX_NESTING, too_deep};
use crate::diagnostic::{Result, Span};

#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub(crate) text: String,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub(crate) form: Form,
    pub(crate) span: Span,
    depth: usize,
}

#[derive(Clone, Debug)]
pub(crate) enum Form {
    Number(Number),
    /// A name with its subscripts, if it has any.
    Reference(Name, Vec<Expr>),
    /// `K.w`.
    Neighbour(Name, Name),
    Call(Name, Vec<Expr>),
    /// `sum(body for conditions)`.
    Reduction(Name, Box<Expr>, Vec<Expr>),
    Unary(Unary, Box<Expr>),
    Binary(Binary, Box<[Expr; 2]>),
    /// `a <= b < c`: one operand more than comparisons.
    Chain(Vec<Expr>, Vec<Binary>),
    If(Box<[Expr; 3]>),
}

impl Expr {
    /// Refuses a tree so deep that walking it could overflow the stack.
    pub(super) fn new(span: Span, form: Form) -> Result<Self> {
        let mut expr = Self { form, span, depth: 0 };
        let inner = expr.parts().map(|part| part.depth).max().unwrap_or(0);
        // Long chains and calls become deep trees when they are lowered.
        expr.depth = inner + expr.parts().count().saturating_sub(1).max(1);
        if expr.depth > MAX_NESTING { Err(too_deep(span)) } else { Ok(expr) }
    }

    /// The direct sub-expressions.
    pub(crate) fn parts(&self) -> impl DoubleEndedIterator<Item = &Self> {
        let (first, rest): (Option<&Self>, &[Self]) = match &self.form {
            Form::Number(_) | Form::Neighbour(..) => (None, &[]),
            Form::Reference(_, parts) | Form::Call(_, parts) | Form::Chain(parts, _) => {
                (None, parts)
            }
            Form::Reduction(_, body, conditions) => (Some(body), conditions),
            Form::Unary(_, operand) => (Some(operand), &[]),
            Form::Binary(_, parts) => (None, &parts[..]),
            Form::If(parts) => (None, &parts[..]),
        };
        first.into_iter().chain(rest)
    }

    /// The name, if that is all there is.
    pub(crate) fn as_name(&self) -> Option<&Name> {
        match &self.form {
            Form::Reference(name, subscripts) if subscripts.is_empty() => Some(name),
            _ => None,
        }
    }

    /// The conditions that `and` joins at the top of this one.
    pub(crate) fn conjuncts(&self) -> Vec<&Self> {
        let (mut open, mut conjuncts) = (vec![self], Vec::new());
        while let Some(expr) = open.pop() {
            match &expr.form {
                Form::Binary(Binary::And, parts) => open.extend(parts.iter().rev()),
                _ => conjuncts.push(expr),
            }
        }
        conjuncts
    }

    /// The bare names in it, from left to right.
    pub(crate) fn names(&self) -> impl Iterator<Item = &Name> {
        let mut open = vec![self];
        let parts =
            std::iter::from_fn(move || open.pop().inspect(|expr| open.extend(expr.parts().rev())));
        parts.filter_map(Self::as_name)
    }
}

/// A name with subscripts or extents.
#[derive(Clone, Debug)]
pub(crate) struct Element {
    pub(crate) name: Name,
    pub(crate) subscripts: Vec<Expr>,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Parameter {
    pub(crate) name: Name,
    pub(crate) default: Option<Expr>,
}

#[derive(Clone, Debug)]
pub(crate) struct Statement {
    pub(crate) item: Item,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Item {
    /// `system name(..)` or `program name(..)`.
    Header(Name, Vec<Parameter>),
    Domain(Name, Option<Expr>),
    Let(Name, Expr),
    /// Each with the name of its type, if it declares one.
    Arrays(Role, Vec<(Element, Option<Name>)>),
    Equation(Equation),
    /// A `let` with subscripts, and the conditions of its `where`.
    Gather(Equation, Vec<Expr>),
    Mesh(Name, Box<[Expr; 2]>),
    Registers(Vec<(Name, Option<Name>)>),
    /// The conditions on the parameters under which a program holds.
    Range(Vec<Expr>),
    Use(String),
    Instr(Definition<Assignment>),
    Sub(Definition<Statement>),
    /// A diagonal, or the call of a `sub`, which looks the same.
    Diagonal(Vec<Arm>),
    Load(Name, Expr, Vec<Expr>),
    /// The register, the side, the value and the conditions.
    Feed(Name, Name, Expr, Vec<Expr>),
    Read(Element, Name, Vec<Expr>),
    For(Expr, Vec<Statement>),
    Repeat(Expr, Vec<Statement>),
    /// Each condition with its block, and then the block of `else`.
    If(Vec<(Expr, Vec<Statement>)>, Vec<Statement>),
}

#[derive(Clone, Debug)]
pub(crate) struct Equation {
    pub(crate) target: Element,
    pub(crate) value: Expr,
    pub(crate) conditions: Vec<Expr>,
}

#[derive(Clone, Debug)]
pub(crate) struct Definition<T> {
    pub(crate) name: Name,
    pub(crate) arguments: Vec<Name>,
    pub(crate) body: Vec<T>,
}

#[derive(Clone, Debug)]
pub(crate) struct Assignment {
    pub(crate) target: Name,
    pub(crate) value: Expr,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Arm {
    pub(crate) instruction: Instruction,
    pub(crate) conditions: Vec<Expr>,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Instruction {
    /// `nop` has no assignments.
    Written(Vec<Assignment>),
    Named(Name, Vec<Expr>),
}
