//! Lowers `let E_at[i, j] = E[ids[i], j] for 0 <= i < n, 0 <= j < d`, an array that the host gathers.

use systole_simulator::Program;
use systole_simulator::program::{Binary, Element, Expr, Gather, Register, Role};

use super::scope::{Meaning, Scope};
use crate::diagnostic::{Problem, Result, Span};
use crate::front::lower::{Resolver, nested_too_deeply, static_problem, wrong_rank};
use crate::front::syntax::ast::{self, Form, Name};
use crate::polyhedra::symbols;

pub(super) fn declare<'a>(
    equation: &'a ast::Equation,
    conditions: &[ast::Expr],
    span: Span,
    scope: &mut Scope<'a>,
    program: &mut Program,
) -> Result<()> {
    let ast::Equation { target, value, conditions: ranges } = equation;
    let misshapen = |span| {
        Problem::at(span, "a gathered array has an index for each extent, and counts it from 0")
            .hint("write `let y[i, j] = E[ids[i], j] for 0 <= i < n, 0 <= j < d`")
    };
    if ranges.len() != target.subscripts.len() {
        return Err(misshapen(span));
    }
    let (mut shape, mut indices) = (Vec::new(), Vec::new());
    for (subscript, range) in target.subscripts.iter().zip(ranges) {
        let index = subscript.as_name().ok_or_else(|| misshapen(subscript.span))?;
        let end = end_of(range, index).ok_or_else(|| misshapen(range.span))?;
        let extent = symbols::named(&scope.uniform(end, "an extent")?).integer(&[]);
        let extent = extent.map_err(|error| static_problem(end.span, &error))?;
        shape.push(usize::try_from(extent).map_err(|_| misshapen(end.span))?);
        indices.push(index);
    }
    for (at, index) in indices.iter().enumerate() {
        scope.define(index, Meaning::Static(Expr::Variable(at)))?;
    }
    let mut reader = Reader { scope, program, reads: Vec::new(), nesting: 0 };
    let conditions = reader.lower_all(conditions)?;
    if !matches!(reader.lower(value)?, Expr::Register(..)) {
        return Err(Problem::at(value.span, "the host does no arithmetic on data")
            .hint("gather one element of an input, and let a cell compute the rest"));
    }
    let indices = indices.iter().map(|index| index.text.clone()).collect();
    let gather = Gather { indices, reads: reader.reads, conditions };
    scope.locals.clear();
    let id = program.add_array(Role::Input, &target.name.text, &shape);
    program.arrays[id.0].ty = gather.reads.last().and_then(|read| program.arrays[read.array.0].ty);
    (program.arrays[id.0].origin, program.arrays[id.0].gather) = (span, Some(gather));
    scope.define_global(&target.name, Meaning::Array(id))
}

/// The `n` of `0 <= index < n`.
fn end_of<'e>(range: &'e ast::Expr, index: &Name) -> Option<&'e ast::Expr> {
    let Form::Chain(operands, comparisons) = &range.form else { return None };
    let ([low, own, end], [Binary::Le, Binary::Lt]) = (&operands[..], &comparisons[..]) else {
        return None;
    };
    let is_zero = matches!(&low.form, Form::Number(number) if number.is_zero());
    (is_zero && own.as_name()?.text == index.text).then_some(end)
}

struct Reader<'r, 'a> {
    scope: &'r Scope<'a>,
    program: &'r Program,
    reads: Vec<Element>,
    /// How many subscripts enclose the expression that is being read.
    nesting: usize,
}

impl Resolver for Reader<'_, '_> {
    fn resolve(&mut self, leaf: &ast::Expr) -> Result<Expr> {
        let stray =
            || Problem::at(leaf.span, "the host gathers before the run, from given inputs alone");
        let Form::Reference(name, subscripts) = &leaf.form else { return Err(stray()) };
        let array = match self.scope.meaning(name, "declare it with `input`")? {
            Meaning::Static(value) if subscripts.is_empty() => return Ok(value),
            Meaning::Array(array) if self.program.arrays[array.0].is_given() => array,
            Meaning::Array(_) => return Err(stray()),
            other => return Err(other.is_not(name, "an input")),
        };
        let declared = &self.program.arrays[array.0];
        if declared.shape.len() != subscripts.len() {
            let problem = wrong_rank(name, declared.shape.len(), subscripts.len(), leaf.span);
            return Err(problem.label(declared.origin, "as here"));
        }
        if self.nesting == Gather::MAX_NESTING && !subscripts.is_empty() {
            return Err(nested_too_deeply(leaf.span));
        }
        self.nesting += 1;
        let subscripts = self.lower_all(subscripts)?;
        self.nesting -= 1;
        self.reads.push(Element { array, subscripts });
        Ok(Register(self.reads.len() - 1).into())
    }
}
