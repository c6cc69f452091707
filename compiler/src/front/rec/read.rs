//! Resolves the names of a system. The result is a [`Draft`] of each equation, as it was written.

use systole_simulator::program::{Binary, Expr, Gather, Register, Role};

use super::{MAX_INDICES, Variable};
use crate::diagnostic::{Problem, Result, Span};
use crate::front::header::{Header, Statics};
use crate::front::lower::{Resolver, defined_twice, nested_too_deeply, unknown, wrong_rank};
use crate::front::syntax::ast::{self, Form, Item, Name, Statement};
use crate::ids::{TiSlice, TiVec, VariableId};
use crate::polyhedra::symbols;

/// A value for each point of a `for` clause: of an equation, or of a reduction.
///
/// Variable `i` of an expression is index `i` of those in scope, and register `i` is term `i`.
pub(super) struct Draft {
    /// Its own indices, which follow those of the drafts around it.
    pub(super) indices: Vec<Name>,
    pub(super) conditions: Vec<(Expr, Span)>,
    pub(super) value: Expr,
    pub(super) terms: Vec<Term>,
    pub(super) span: Span,
}

pub(super) enum Term {
    Element(Element),
    /// A `sum`, or another reduction that joins its terms by an operator.
    Total(Binary, Draft),
    /// An `argmin` or an `argmax`.
    Position(Binary, Draft),
}

pub(super) struct Element {
    pub(super) variable: VariableId,
    pub(super) subscripts: Vec<(Expr, Span)>,
    pub(super) span: Span,
}

impl Element {
    /// Whether a subscript depends on data.
    pub(super) fn is_lookup(&self) -> bool {
        self.subscripts.iter().any(|(subscript, _)| !subscript.is_static())
    }
}

impl Term {
    pub(super) fn draft(&self) -> Option<&Draft> {
        match self {
            Self::Element(_) => None,
            Self::Total(_, draft) | Self::Position(_, draft) => Some(draft),
        }
    }
}

/// A system's variables, and each equation with its left side.
pub(super) struct Drafts {
    pub(super) variables: TiVec<VariableId, Variable>,
    pub(super) equations: Vec<(Element, Draft)>,
}

impl Drafts {
    pub(super) fn read(statements: &[Statement], header: &Header) -> Result<Self> {
        let mut variables = TiVec::new();
        for array in &header.arrays {
            let (name, rank) = (array.name.text.clone(), array.extents.len());
            check_rank(rank, array.span)?;
            variables.push(Variable {
                name,
                rank,
                declared: Some((array.role, array.shape()?)),
                extents: array.sizes()?,
                stated: array.ty,
                ty: None,
                gather: None,
                span: array.span,
            });
        }
        let mut written = Vec::new();
        for statement in statements {
            match &statement.item {
                Item::Equation(equation) => {
                    declare(&equation.target, &mut variables, &header.statics)?;
                    written.push((equation, statement.span));
                }
                Item::Header(..) | Item::Domain(..) | Item::Let(..) | Item::Arrays(..) => {}
                _ => {
                    return Err(Problem::at(statement.span, "this is no equation")
                        .hint("an equation reads `y[i] = x[i] + 1 for 0 <= i < n`"));
                }
            }
        }
        let read = |(equation, span)| {
            let reader = Reader {
                statics: &header.statics,
                variables: &variables,
                indices: Vec::new(),
                terms: Vec::new(),
                nesting: 0,
            };
            reader.equation(equation, span)
        };
        let equations = written.into_iter().map(read).collect::<Result<_>>()?;
        Ok(Self { variables, equations })
    }
}

pub(super) fn check_rank(count: usize, span: Span) -> Result<()> {
    if count <= MAX_INDICES {
        return Ok(());
    }
    Err(Problem::at(span, format!("this is past the limit on indices ({MAX_INDICES} at once)")))
}

fn declare(
    target: &ast::Element,
    variables: &mut TiVec<VariableId, Variable>,
    statics: &Statics,
) -> Result<()> {
    let name = &target.name.text;
    if let Some(first) = statics.span(name) {
        return Err(defined_twice(&target.name, first));
    }
    match variables.iter().find(|variable| variable.name == *name) {
        Some(input) if input.is(Role::Input) => Err(Problem::at(
            target.span,
            format!("`{name}` is an input, so no equation can define it"),
        )
        .label(input.span, "declared here")
        .hint("give the new values a name of their own")),
        Some(_) => Ok(()),
        None => {
            let rank = target.subscripts.len();
            variables.push(Variable::computed(name.clone(), rank, target.span));
            check_rank(rank, target.span)
        }
    }
}

struct Reader<'a> {
    statics: &'a Statics,
    variables: &'a TiSlice<VariableId, Variable>,
    indices: Vec<&'a Name>,
    terms: Vec<Term>,
    /// How many subscripts enclose the expression that is being read.
    nesting: usize,
}

impl<'a> Reader<'a> {
    fn equation(mut self, written: &'a ast::Equation, span: Span) -> Result<(Element, Draft)> {
        let ast::Equation { target, value, conditions } = written;
        self.introduce(conditions, span)?;
        // The order of the subscripts is the one in which people name the indices.
        let in_target: Vec<_> = target.subscripts.iter().flat_map(ast::Expr::names).collect();
        self.indices.sort_by_key(|index| {
            in_target.iter().position(|name| name.text == index.text).unwrap_or(usize::MAX)
        });
        for subscript in &target.subscripts {
            self.lower_static(subscript, "a subscript on the left")?;
        }
        let target = self.element(&target.name, &target.subscripts, target.span)?;
        Ok((target, self.draft(value, conditions, 0, span)?))
    }

    /// The indices from `first` on are the draft's own.
    fn draft(
        mut self,
        value: &ast::Expr,
        conditions: &[ast::Expr],
        first: usize,
        span: Span,
    ) -> Result<Draft> {
        let conditions = (conditions.iter().flat_map(ast::Expr::conjuncts))
            .map(|written| Ok((self.lower_static(written, "a `for` clause")?, written.span)))
            .collect::<Result<_>>()?;
        let value = self.lower(value)?;
        let indices = self.indices[first..].iter().map(|&index| index.clone()).collect();
        Ok(Draft { indices, conditions, value, terms: self.terms, span })
    }

    /// Makes indices of the names in a clause that mean nothing yet.
    fn introduce(&mut self, conditions: &'a [ast::Expr], span: Span) -> Result<()> {
        for name in conditions.iter().flat_map(ast::Expr::names) {
            if self.known().all(|known| known != name.text) {
                self.indices.push(name);
            }
        }
        check_rank(self.indices.len(), span)
    }

    fn known(&self) -> impl Iterator<Item = &str> {
        let variables = self.variables.iter().map(|variable| variable.name.as_str());
        self.indices
            .iter()
            .map(|index| index.text.as_str())
            .chain(variables)
            .chain(self.statics.names())
    }

    fn element(&mut self, name: &Name, subscripts: &[ast::Expr], span: Span) -> Result<Element> {
        let Some(variable) = self.variables.position(|variable| variable.name == name.text) else {
            if self.known().any(|known| known == name.text) {
                return Err(Problem::at(
                    span,
                    format!("`{}` is a number, and takes no subscripts", name.text),
                ));
            }
            let hint = match subscripts {
                [] => {
                    "an index needs bounds in the `for` clause; an input is declared with `input`"
                }
                _ => "define it by an equation, or declare it with `input`",
            };
            return Err(unknown(name, self.known(), hint));
        };
        let Variable { rank, span: first, .. } = self.variables[variable];
        if rank != subscripts.len() {
            return Err(wrong_rank(name, rank, subscripts.len(), span).label(first, "as here"));
        }
        if self.nesting == Gather::MAX_NESTING && rank > 0 {
            return Err(nested_too_deeply(span));
        }
        self.nesting += 1;
        let subscripts = (subscripts.iter().enumerate())
            .map(|(axis, written)| Ok((self.subscript(variable, axis, written)?, written.span)))
            .collect::<Result<_>>()?;
        self.nesting -= 1;
        Ok(Element { variable, subscripts, span })
    }

    fn subscript(
        &mut self,
        variable: VariableId,
        axis: usize,
        written: &ast::Expr,
    ) -> Result<Expr> {
        let (subscript, table) = (self.lower(written)?, &self.variables[variable]);
        if subscript.is_static()
            || table.extents.get(axis).is_none_or(|extent| symbols::assume(*extent - 1))
        {
            return Ok(subscript);
        }
        Err(Problem::at(written.span, format!("`{}` has no element to look up", table.name))
            .hint("a look-up needs an extent of at least 1"))
    }

    fn reduction(
        &self,
        name: &Name,
        body: &ast::Expr,
        conditions: &[ast::Expr],
        span: Span,
    ) -> Result<Term> {
        let (op, is_position) = match name.text.as_str() {
            "sum" => (Binary::Add, false),
            "prod" => (Binary::Mul, false),
            "min" => (Binary::Min, false),
            "max" => (Binary::Max, false),
            "band" => (Binary::BitAnd, false),
            "bor" => (Binary::BitOr, false),
            "bxor" => (Binary::BitXor, false),
            "argmin" => (Binary::Min, true),
            "argmax" => (Binary::Max, true),
            other => {
                return Err(Problem::at(name.span, format!("`{other}` is no reduction")).hint(
                    "the reductions are sum, prod, min, max, band, bor, bxor, argmin and argmax",
                ));
            }
        };
        let mut inner = Reader { indices: self.indices.clone(), terms: Vec::new(), ..*self };
        inner.introduce(conditions, span)?;
        let first = self.indices.len();
        match inner.indices.len() - first {
            0 => Err(Problem::at(span, "this reduction has no index of its own")
                .hint("its `for` clause needs a name that is not in use yet")),
            own @ 2.. if is_position => Err(Problem::at(
                span,
                format!("`{}` gives one index, but this has {own}", name.text),
            )
            .hint("number the points with one, as in `A[k // n, k % n] for 0 <= k < n * n`")),
            _ => {
                let draft = inner.draft(body, conditions, first, span)?;
                Ok(if is_position { Term::Position(op, draft) } else { Term::Total(op, draft) })
            }
        }
    }
}

impl Resolver for Reader<'_> {
    fn resolve(&mut self, leaf: &ast::Expr) -> Result<Expr> {
        if let Some(name) = leaf.as_name() {
            let index = self.indices.iter().position(|index| index.text == name.text);
            if let Some(value) = index.map(Expr::Variable).or(self.statics.get(&name.text).cloned())
            {
                return Ok(value);
            }
        }
        let term = match &leaf.form {
            Form::Reference(name, subscripts) => {
                Term::Element(self.element(name, subscripts, leaf.span)?)
            }
            Form::Reduction(name, body, conditions) => {
                self.reduction(name, body, conditions, leaf.span)?
            }
            _ => {
                return Err(Problem::at(
                    leaf.span,
                    "a recurrence has no neighbours; use subscripts",
                ));
            }
        };
        self.terms.push(term);
        Ok(Register(self.terms.len() - 1).into())
    }
}
