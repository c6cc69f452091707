//! What the names of an array program mean at one place in it.

use std::collections::HashMap;

use systole_simulator::program::{ArrayId, Expr, Register, Side};

use crate::diagnostic::{Problem, Result, Span};
use crate::front::header::Statics;
use crate::front::lower::{Resolver, defined_twice, unknown};
use crate::front::syntax::ast::{self, Definition, Form, Name};

#[derive(Clone)]
pub(super) enum Meaning<'a> {
    Static(Expr),
    Register(Register),
    Array(ArrayId),
    /// With the number of local names that were in scope where it was defined.
    Instr(&'a Definition<ast::Assignment>, usize),
    Sub(&'a Definition<ast::Statement>),
}

impl Meaning<'_> {
    /// The error for a name that is used as `wanted`, and is something else.
    pub(super) fn is_not(&self, name: &Name, wanted: &str) -> Problem {
        let actual = match self {
            Self::Static(_) => "a static value",
            Self::Register(_) => "a register",
            Self::Array(_) => "an array in the host's memory",
            Self::Instr(..) => "an instruction",
            Self::Sub(_) => "a sub",
        };
        Problem::at(name.span, format!("`{}` is {actual}, not {wanted}", name.text))
    }
}

pub(super) struct Scope<'a> {
    statics: &'a Statics,
    globals: HashMap<&'a str, (Meaning<'a>, Span)>,
    /// Arguments, counters and inner definitions, outermost first.
    pub(super) locals: Vec<(&'a Name, Meaning<'a>)>,
    /// A sub may come from a file that cannot know the program's names, so it may hide them.
    pub(super) may_hide_globals: bool,
}

impl<'a> Scope<'a> {
    pub(super) fn new(statics: &'a Statics) -> Self {
        Self { statics, globals: HashMap::new(), locals: Vec::new(), may_hide_globals: false }
    }

    fn global_span(&self, name: &str) -> Option<Span> {
        self.statics.span(name).or(self.globals.get(name).map(|(_, span)| *span))
    }

    pub(super) fn define_global(&mut self, name: &'a Name, meaning: Meaning<'a>) -> Result<()> {
        if let Some(first) = self.global_span(&name.text) {
            return Err(defined_twice(name, first));
        }
        self.globals.insert(&name.text, (meaning, name.span));
        Ok(())
    }

    pub(super) fn define(&mut self, name: &'a Name, meaning: Meaning<'a>) -> Result<()> {
        let local = self.locals.iter().find(|(known, _)| known.text == name.text);
        let global = self.global_span(&name.text).filter(|_| !self.may_hide_globals);
        if let Some(first) = local.map(|(known, _)| known.span).or(global) {
            return Err(defined_twice(name, first));
        }
        self.locals.push((name, meaning));
        Ok(())
    }

    /// `hint` says how to define the name, if it has no meaning.
    pub(super) fn meaning(&self, name: &Name, hint: &str) -> Result<Meaning<'a>> {
        let text = name.text.as_str();
        (self
            .locals
            .iter()
            .rfind(|(known, _)| known.text == text)
            .map(|(_, meaning)| meaning.clone()))
        .or_else(|| self.globals.get(text).map(|(meaning, _)| meaning.clone()))
        .or_else(|| self.statics.get(text).cloned().map(Meaning::Static))
        .ok_or_else(|| {
            let locals = self.locals.iter().map(|(known, _)| known.text.as_str());
            unknown(
                name,
                locals.chain(self.globals.keys().copied()).chain(self.statics.names()),
                hint,
            )
        })
    }

    pub(super) fn register(&self, name: &Name) -> Result<Register> {
        match self.meaning(name, "declare it with `registers`")? {
            Meaning::Register(register) => Ok(register),
            other => Err(other.is_not(name, "a register")),
        }
    }

    /// A static expression that is the same in every cell.
    pub(super) fn uniform(&mut self, expr: &ast::Expr, what: &str) -> Result<Expr> {
        let lowered = self.lower_static(expr, what)?;
        match coordinate_in(expr).or(uses_cell(&lowered).then_some(expr.span)) {
            Some(span) => Err(Problem::at(span, format!("{what} cannot depend on `row` or `col`"))
                .hint("all cells follow one program; a `where` chooses among them")),
            None => Ok(lowered),
        }
    }
}

pub(super) fn uses_cell(expr: &Expr) -> bool {
    expr.any(&mut |part| matches!(part, Expr::Row | Expr::Col))
}

/// Where `row` or `col` is written in an expression.
pub(super) fn coordinate_in(expr: &ast::Expr) -> Option<Span> {
    expr.names().find(|name| matches!(name.text.as_str(), "row" | "col")).map(|name| name.span)
}

pub(super) fn side(name: &Name) -> Result<Side> {
    Side::ALL.into_iter().find(|side| name.text.chars().eq([side.letter()])).ok_or_else(|| {
        Problem::at(name.span, format!("`.{}` is no side", name.text))
            .hint("the sides are `.n`, `.s`, `.w` and `.e`")
    })
}

impl Resolver for Scope<'_> {
    fn resolve(&mut self, leaf: &ast::Expr) -> Result<Expr> {
        let (name, subscripts) = match &leaf.form {
            Form::Neighbour(register, towards) => {
                return Ok(self.register(register)?.of(side(towards)?));
            }
            Form::Reference(name, _) if name.text == "row" => return Ok(Expr::Row),
            Form::Reference(name, _) if name.text == "col" => return Ok(Expr::Col),
            Form::Reference(name, subscripts) => (name, subscripts),
            _ => {
                return Err(Problem::at(leaf.span, "an array program has no reductions")
                    .hint("`S := S.w + X` sums along a row"));
            }
        };
        match self
            .meaning(name, "declare a register with `registers`, or a static value with `let`")?
        {
            Meaning::Array(_) => Err(Problem::at(
                leaf.span,
                format!("`{}` is in the host's memory, out of reach here", name.text),
            )
            .hint("a cell knows only its registers; bring the value in with `load` or `feed`")),
            other if !subscripts.is_empty() => Err(other.is_not(name, "an array")),
            Meaning::Static(value) => Ok(value),
            Meaning::Register(register) => Ok(register.into()),
            other => Err(other.is_not(name, "a value")),
        }
    }
}
