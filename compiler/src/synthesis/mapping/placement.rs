//! Placements: the cell of each point, as `--place` writes it.

use systole_simulator::program::Expr;

use crate::diagnostic::{Problem, Result};
use crate::front::header::Statics;
use crate::front::lower::Resolver;
use crate::front::rec::{Formula, Operand, System};
use crate::front::syntax::{ast, parse_expressions};
use crate::ids::StatementId;
use crate::polyhedra::{Affine, Size, length};
use crate::synthesis::dependence::Graph;

/// A row and a column, as linear forms on the common index space.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Placement(pub(crate) [Affine; 2]);

impl Placement {
    pub(crate) fn row(col: Affine) -> Self {
        Self([Affine::default(), col])
    }

    pub(crate) fn is_slanted(&self) -> bool {
        self.0.iter().any(|form| form.terms().count() > 1)
    }

    /// How many of its forms are not constant.
    pub(crate) fn dimensions(&self) -> usize {
        self.0.iter().filter(|form| !form.is_constant()).count()
    }

    pub(crate) fn transposed(self) -> Self {
        Self([self.0[1], self.0[0]])
    }

    pub(crate) fn written(&self, axes: &[String]) -> String {
        let [row, col] = self.0.map(|form| form.written(axes));
        if self.0[0].is_constant() { col } else { format!("{row}, {col}") }
    }

    /// The rows and the columns that some statements take under it.
    pub(crate) fn lines(&self, graph: &Graph, members: &[StatementId]) -> [Size; 2] {
        self.0.map(|form| length(graph.extent(members.iter().copied(), form)))
    }

    /// Reads a placement in the indices of any equation that has the most, and gives those too.
    pub(crate) fn parse(
        text: &str,
        system: &System,
        statics: &Statics,
    ) -> Result<(Self, Vec<String>)> {
        let read = |axes: Vec<String>| Self::in_axes(text, &axes, statics).map(|read| (read, axes));
        let axes = axes(system);
        let hint = match &axes[..] {
            [] => "this system has no indices, and takes one cell".to_owned(),
            _ => {
                format!("give a column, or a row and a column, in the indices {}", axes.join(", "))
            }
        };
        let found = namings(system).into_iter().map(read).find(Result::is_ok);
        found.unwrap_or_else(|| read(axes)).map_err(|problem| problem.hint(hint))
    }

    pub(crate) fn in_axes(text: &str, axes: &[String], statics: &Statics) -> Result<Self> {
        let read = |forms: Vec<Affine>| match forms[..] {
            _ if forms.iter().flat_map(Affine::terms).any(|(_, slope)| slope.abs() > 1) => {
                Err(Problem::new("a coefficient must be -1, 0 or 1"))
            }
            [col] => Ok(Self::row(col)),
            [row, col] => Ok(Self([row, col])),
            _ => Err(Problem::new("a mesh has at most two dimensions")),
        };
        let placement = linear_forms(text, axes, statics).and_then(read);
        placement.map_err(|problem| problem.prefixed(&format!("cannot place at `{text}`")))
    }
}

/// Reads a list of affine forms, and drops their constants. The text is not the source's, so an
/// error has no place.
pub(crate) fn linear_forms(text: &str, axes: &[String], statics: &Statics) -> Result<Vec<Affine>> {
    let forms =
        parse_expressions(text).and_then(|written| Names { axes, statics }.lower_all(&written));
    let forms = forms.map_err(|problem| Problem::new(problem.message.clone()))?;
    let linear = forms.iter().map(|form| Affine::of(form).map(Affine::linear));
    linear.collect::<Option<_>>().ok_or_else(|| Problem::new("it is not affine"))
}

/// The names of the common indices: those of the equation with the most, reductions included.
pub(crate) fn axes(system: &System) -> Vec<String> {
    namings(system).into_iter().next().unwrap_or_default()
}

/// The longest lists of indices, those of equations that compute before those of copies.
fn namings(system: &System) -> Vec<Vec<String>> {
    fn collect(formula: &Formula, indices: Vec<String>, all: &mut Vec<(bool, Vec<String>)>) {
        for operand in &formula.operands {
            if let Operand::Reduction(reduction) = operand {
                let inner = [&indices[..], &reduction.indices].concat();
                all.push((true, inner.clone()));
                collect(&reduction.body, inner, all);
            }
        }
        all.push((formula.cases.iter().any(|(_, value)| value.operators() > 0), indices));
    }
    let mut all = Vec::new();
    system
        .equations
        .iter()
        .for_each(|equation| collect(&equation.formula, equation.indices.clone(), &mut all));
    let most = all.iter().map(|(_, indices)| indices.len()).max().unwrap_or(0);
    all.sort_by_key(|(computes, _)| !computes);
    all.into_iter().map(|(_, indices)| indices).filter(|indices| indices.len() == most).collect()
}

struct Names<'a> {
    axes: &'a [String],
    statics: &'a Statics,
}

impl Resolver for Names<'_> {
    fn resolve(&mut self, leaf: &ast::Expr) -> Result<Expr> {
        let name = &leaf.as_name().ok_or_else(|| Problem::new("it is not affine"))?.text;
        (self.axes.iter().position(|axis| axis == name).map(Expr::Variable))
            .or(self.statics.get(name).cloned())
            .ok_or_else(|| Problem::new(format!("`{name}` is no index")))
    }
}
