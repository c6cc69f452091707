//! What a program for all sizes has beside a `Program`, whose mesh and shapes are numbers.

use std::collections::BTreeMap;

use systole_simulator::Program;
use systole_simulator::program::Expr;

use crate::diagnostic::Result;
use crate::front::header::Header;
use crate::front::lower::Resolver;
use crate::front::syntax::ast::{Form, Item, Statement};

/// Its expressions hold [symbols](crate::polyhedra::symbols).
#[derive(Clone, Debug)]
pub(crate) struct Outline {
    /// For each open parameter, its place among all, and its default.
    pub(crate) open: Vec<(usize, Option<Expr>)>,
    /// The conditions that they must meet.
    pub(crate) range: Vec<Expr>,
    pub(crate) mesh: [Expr; 2],
    /// By the names of the arrays. Any other has the shape that the program gives it.
    pub(crate) shapes: BTreeMap<String, Vec<Expr>>,
}

impl Outline {
    pub(crate) fn new(mesh: [Expr; 2]) -> Self {
        Self { open: Vec::new(), range: Vec::new(), mesh, shapes: BTreeMap::new() }
    }

    /// That of a program for one size.
    pub(super) fn of(program: &Program) -> Self {
        Self::new([program.rows, program.cols].map(|lines| (lines as i64).into()))
    }

    /// That of a source which has been [lowered](super::lower).
    pub(crate) fn read(statements: &[Statement], header: &Header) -> Result<Self> {
        let side = |name| header.statics.get(name).cloned().unwrap_or(Expr::TRUE);
        let mut outline = Self::new(["rows", "cols"].map(side));
        outline.range.extend(header.range.iter().map(|(condition, _)| condition.clone()));
        for array in &header.arrays {
            let extents = array.extents.iter().map(|(extent, _)| extent.clone());
            outline.shapes.insert(array.name.text.clone(), extents.collect());
        }
        for statement in statements {
            let Item::Gather(equation, _) = &statement.item else { continue };
            let ends = equation.conditions.iter().filter_map(|range| match &range.form {
                Form::Chain(operands, _) => operands.last(),
                _ => None,
            });
            let shape = ends.map(|end| (&header.statics).lower(end)).collect::<Result<_>>()?;
            outline.shapes.insert(equation.target.name.text.clone(), shape);
        }
        Ok(outline)
    }
}
