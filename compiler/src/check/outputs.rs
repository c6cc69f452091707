//! Which point of the dependence graph gives each element of an output.

use super::meaning::{Point, constants};
use crate::ids::{StatementId, VariableId};
use crate::polyhedra::{Affine, Polyhedron, gcd};
use crate::synthesis::dependence::{Array, Graph};

pub(super) struct Outputs(Vec<Export>);

/// The elements that some points of a statement give.
struct Export {
    array: Array,
    statement: StatementId,
    rank: usize,
    points: Polyhedron,
    /// Each with its least and its greatest value.
    subscripts: Vec<(Affine, (i64, i64))>,
}

impl Outputs {
    pub(super) fn of(graph: &Graph) -> Self {
        let mut all = Vec::new();
        for (at, statement) in graph.statements.iter_enumerated() {
            for (points, element) in &statement.exports {
                let (points, rank) = (statement.domain.and(points), statement.rank());
                let forms = element.subscripts.iter().filter_map(Affine::of);
                let subscripts = forms.map(|form| (form, points.range(form))).collect();
                all.push(Export { array: element.array, statement: at, rank, points, subscripts });
            }
        }
        Self(all)
    }

    pub(super) fn source_of(&self, output: VariableId, subscripts: &[i64]) -> Option<Point> {
        let exports = self.0.iter().filter(|export| export.array == Array::Declared(output));
        exports.filter(|export| export.may_give(subscripts)).find_map(|export| {
            let forms = Vec::from_iter(export.subscripts.iter().map(|(form, _)| *form));
            let point = export.points.clone().with_equal(&forms, &constants(subscripts)).point()?;
            Some(Point { statement: export.statement, indices: point[..export.rank].to_vec() })
        })
    }
}

impl Export {
    /// A quick test, by the range and the stride of each subscript.
    fn may_give(&self, subscripts: &[i64]) -> bool {
        self.subscripts.iter().zip(subscripts).all(|((form, (low, high)), wanted)| {
            let stride = form.terms().fold(0, |common, (_, slope)| gcd(slope, common));
            (low..=high).contains(&wanted) && (wanted - form.constant) % stride.max(1) == 0
        })
    }
}
