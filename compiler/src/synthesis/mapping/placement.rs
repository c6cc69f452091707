//! Placements: the cell of each point, as `--place` writes it.

use systole_simulator::program::Expr;

use crate::diagnostic::{Problem, Result};
use crate::front::header::Statics;
use crate::front::lower::Resolver;
use crate::front::rec::{Formula, Operand, System};
use crate::front::syntax::{ast, parse_expressions};
use crate::polyhedra::Affine;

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

    /// Reads `--place`, and gives the indices that it speaks of.
    pub(crate) fn parse(
        text: &str,
        system: &System,
        statics: &Statics,
    ) -> Result<(Self, Vec<String>)> {
        let wrong = |cause: &str| Problem::new(format!("cannot place at `{text}`: {cause}"));
        let written = parse_expressions(text).map_err(|problem| wrong(&problem.message))?;
        let namings = namings(system);
        let read = |axes: &Vec<String>| {
            let forms = Names { axes, statics }
                .lower_all(&written)
                .map_err(|problem| wrong(&problem.message))?;
            let linear = |form: &Expr| Affine::of(form).map(Affine::linear);
            let forms: Vec<_> = forms
                .iter()
                .map(linear)
                .collect::<Option<_>>()
                .ok_or_else(|| wrong("it is not affine"))?;
            match forms[..] {
                _ if forms
                    .iter()
                    .flat_map(Affine::terms)
                    .any(|(_, coefficient)| coefficient.abs() > 1) =>
                {
                    Err(wrong("a coefficient must be -1, 0 or 1"))
                }
                [col] => Ok((Self::row(col), axes.clone())),
                [row, col] => Ok((Self([row, col]), axes.clone())),
                _ => Err(wrong("a mesh has at most two dimensions")),
            }
        };
        namings.iter().map(read).reduce(Result::or).unwrap_or_else(|| read(&Vec::new())).or_else(
            |_| {
                let axes = axes(system);
                read(&axes).map_err(|problem| match &axes[..] {
                    [] => problem.hint("this system has no indices, and takes one cell"),
                    _ => problem.hint(format!(
                        "give a column, or a row and a column, in the indices {}",
                        axes.join(", ")
                    )),
                })
            },
        )
    }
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
