//! Builds a [`System`] from syntax: resolves names, finds indices and their domains.

use systole_simulator::program::{Expr, Register, Role};

use super::cases::{region, split};
use super::{Access, Equation, Formula, MAX_INDICES, Operand, System, Variable};
use crate::diagnostic::{Problem, Result, Span, counted};
use crate::front::header::{Header, Statics};
use crate::front::lower::{Resolver, defined_twice, is_fixed, resembles, static_problem, unknown};
use crate::front::syntax::ast::{self, Form, Item, Name, Statement};
use crate::polyhedra::{Affine, Polyhedron};

const AFFINE: &str =
    "an affine form adds integer multiples of indices to an integer, as in `2*j + n - 1`";

impl System {
    pub(crate) fn read(statements: &[Statement], header: &Header) -> Result<Self> {
        let mut variables = Vec::new();
        for array in &header.arrays {
            let (name, rank) = (array.name.text.clone(), array.extents.len());
            check_rank(rank, array.span)?;
            variables.push(Variable {
                name,
                rank,
                declared: Some((array.role, array.shape()?)),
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
        let mut equations = Vec::new();
        for (equation, span) in written {
            let (statics, context) = (&header.statics, Polyhedron::default());
            let reader = Reader {
                statics,
                variables: &variables,
                indices: Vec::new(),
                context,
                operands: Vec::new(),
            };
            equations.extend(reader.equations(equation, span)?);
        }
        Ok(Self { variables, equations })
    }
}

fn check_rank(count: usize, span: Span) -> Result<()> {
    if count <= MAX_INDICES {
        return Ok(());
    }
    Err(Problem::at(span, format!("this is past the limit on indices ({MAX_INDICES} at once)")))
}

fn declare(target: &ast::Element, variables: &mut Vec<Variable>, statics: &Statics) -> Result<()> {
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
            variables.push(Variable {
                name: name.clone(),
                rank,
                declared: None,
                span: target.span,
            });
            check_rank(rank, target.span)
        }
    }
}

#[derive(Clone)]
pub(super) struct Reader<'a> {
    statics: &'a Statics,
    variables: &'a [Variable],
    pub(super) indices: Vec<&'a Name>,
    /// The points at which the expression that is being read is evaluated.
    pub(super) context: Polyhedron,
    operands: Vec<Operand>,
}

impl<'a> Reader<'a> {
    /// One equation for each convex part of the domain.
    fn equations(mut self, written: &'a ast::Equation, span: Span) -> Result<Vec<Equation>> {
        self.introduce(&written.conditions, span)?;
        // The order of the subscripts is the one in which people name the indices.
        let mut in_target = Vec::new();
        written.target.subscripts.iter().for_each(|subscript| names_in(subscript, &mut in_target));
        self.indices.sort_by_key(|index| {
            in_target.iter().position(|name| name.text == index.text).unwrap_or(usize::MAX)
        });

        let target =
            self.access(&written.target.name, &written.target.subscripts, written.target.span)?;
        let indices: Vec<_> = self.indices.iter().map(|index| index.text.clone()).collect();
        let equation = |domain: Polyhedron| {
            let formula = self.clone().formula(&written.value, &domain, 0)?;
            Ok(Equation { indices: indices.clone(), domain, target: target.clone(), formula, span })
        };
        self.clone().parts(&written.conditions)?.into_iter().map(equation).collect()
    }

    /// Makes indices of the names in a clause that mean nothing yet.
    pub(super) fn introduce(&mut self, conditions: &'a [ast::Expr], span: Span) -> Result<()> {
        let mut names = Vec::new();
        conditions.iter().for_each(|condition| names_in(condition, &mut names));
        for name in names {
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

    /// The disjoint convex parts in which a clause holds: at least one, though it may be empty.
    pub(super) fn parts(&mut self, conditions: &'a [ast::Expr]) -> Result<Vec<Polyhedron>> {
        let mut clause = Expr::TRUE;
        let mut parts = vec![Polyhedron::default()];
        for written in conditions.iter().flat_map(ast::Expr::conjuncts) {
            let condition = self.lower_static(written, "a `for` clause")?;
            clause = Expr::all([clause, condition]);
            parts = region(&clause).ok_or_else(|| {
                not_affine(
                    &clause,
                    written.span,
                    "a `for` clause holds affine comparisons, and this is none",
                )
                .note("for every other point, put the stride in the subscripts: `y[2*i]`")
            })?;
        }
        let nowhere = Polyhedron::default().with(Affine::constant(-1));
        parts.retain(|part| part.meets(&self.context));
        Ok(if parts.is_empty() { vec![nowhere] } else { parts })
    }

    /// Reads a right side for the points of `domain`. The indices from `first` on are new.
    pub(super) fn formula(
        mut self,
        value: &ast::Expr,
        domain: &Polyhedron,
        first: usize,
    ) -> Result<Formula> {
        self.context = self.context.and(domain);
        self.check_bounded(first)?;
        self.operands.clear();
        let value = self.lower(value)?;
        Ok(Formula { cases: split(value, &self.context), operands: self.operands })
    }

    fn check_bounded(&self, first: usize) -> Result<()> {
        // A misspelt parameter becomes an index, and is the last one that has no bound.
        for (at, index) in self.indices.iter().enumerate().skip(first).rev() {
            let side = match self.context.range(Affine::variable(at)) {
                (i64::MIN, _) => "lower",
                (_, i64::MAX) => "upper",
                _ => continue,
            };
            let name = &index.text;
            let hint = match self.statics.names().filter(|known| resembles(known, name)).min() {
                Some(near) => {
                    format!("a new name in a `for` clause is an index; did you mean `{near}`?")
                }
                None => format!(
                    "a new name in a `for` clause is an index, and needs both bounds: `0 <= {name} < n`"
                ),
            };
            let message = format!("the index `{name}` is unbounded: it has no {side} limit");
            return Err(Problem::at(index.span, message).hint(hint));
        }
        Ok(())
    }

    fn access(&mut self, name: &Name, subscripts: &[ast::Expr], span: Span) -> Result<Access> {
        let Some(variable) = self.variables.iter().position(|variable| variable.name == name.text)
        else {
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
            let message = format!(
                "`{}` takes {}, not {}",
                name.text,
                counted(rank, "subscript"),
                subscripts.len()
            );
            return Err(Problem::at(span, message).label(first, "as here"));
        }
        let subscript = |written: &ast::Expr| {
            let lowered = self.lower_static(written, "a subscript")?;
            Affine::of(&lowered)
                .ok_or_else(|| not_affine(&lowered, written.span, "this subscript is not affine"))
        };
        Ok(Access {
            variable,
            subscripts: subscripts.iter().map(subscript).collect::<Result<_>>()?,
            span,
        })
    }

    /// The operand's place in the formula, which an equal read may have taken already.
    pub(super) fn operand(&mut self, operand: Operand) -> Expr {
        let is_same = |known: &Operand| matches!((known, &operand), (Operand::Read(a), Operand::Read(b)) if a == b);
        let at = self.operands.iter().position(is_same).unwrap_or_else(|| {
            self.operands.push(operand.clone());
            self.operands.len() - 1
        });
        Register(at).into()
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
        match &leaf.form {
            Form::Reference(name, subscripts) => {
                let access = self.access(name, subscripts, leaf.span)?;
                Ok(self.operand(Operand::Read(access)))
            }
            Form::Reduction(name, body, conditions) => {
                self.reduction(name, body, conditions, leaf.span)
            }
            _ => Err(Problem::at(leaf.span, "a recurrence has no neighbours; use subscripts")),
        }
    }
}

/// Blames a constant part that has no integer value, if there is one.
fn not_affine(expr: &Expr, span: Span, message: &str) -> Problem {
    let mut problem = Problem::at(span, message).hint(AFFINE);
    expr.any(&mut |part| {
        let is_culprit = is_fixed(part) && Affine::of(part).is_none();
        if is_culprit {
            problem = match part.integer(&[]) {
                Err(error) => static_problem(span, &error),
                Ok(_) => Problem::at(span, "this is past the limit on indices (40 bits)"),
            };
        }
        is_culprit
    });
    problem
}

/// The bare names in an expression, from left to right.
fn names_in<'a>(expr: &'a ast::Expr, names: &mut Vec<&'a Name>) {
    names.extend(expr.as_name());
    expr.parts().for_each(|part| names_in(part, names));
}
