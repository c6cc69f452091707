//! The bounds of a loop that must reach every point of some sets.

use systole_simulator::program::{Binary, Expr};

use crate::polyhedra::statics::{bind, quotient, tidy};
use crate::polyhedra::{Affine, Polyhedron, Size};
use crate::synthesis::distinct;

/// The faces that bound a variable in all of `sets`, by it and by those that `is_outer` accepts.
pub(super) fn faces(
    sets: &[Polyhedron],
    variable: usize,
    is_outer: impl Fn(usize) -> bool,
    context: &Polyhedron,
) -> Polyhedron {
    // The range of an empty set says nothing.
    let inhabited = sets.iter().filter(|set| !set.is_empty());
    let mut projections: Vec<_> =
        inhabited.map(|set| set.onto(|at| at == variable || is_outer(at))).collect();
    projections.dedup();
    let slopes = projections
        .iter()
        .flat_map(Polyhedron::constraints)
        .filter(|face| face.uses(variable))
        .map(Affine::linear);
    let slopes =
        distinct(slopes.chain([1, -1].map(|sign| Affine::variable(variable) * sign)).collect());
    let face = |slope: Affine| {
        let least =
            projections.iter().map(|projection| projection.least(slope)).reduce(Size::min)?;
        (least != i64::MIN).then(|| slope - least)
    };
    let outer = context.keeping(|form| !form.uses(variable));
    slopes.into_iter().filter_map(face).collect::<Polyhedron>().simplified(&outer)
}

/// The first and the last value that some faces allow. `values` are those of the other variables.
pub(super) fn ends(faces: &Polyhedron, variable: usize, values: &[Expr]) -> [Expr; 2] {
    [(1, Binary::Max, 0), (-1, Binary::Min, -1)].map(|(sign, tighter, otherwise)| {
        let bound = |face: Affine| {
            let (slope, rest) = (face[variable].abs(), face.with(variable, Affine::default()));
            let rounded = if sign > 0 { -rest + (slope - 1) } else { rest };
            quotient(bind(&rounded.to_expr(Expr::Variable), values), slope)
        };
        let facing = faces.constraints().filter(|face| face[variable] * sign > 0);
        tidy(
            &facing.map(bound).reduce(|a, b| a.binary(tighter, b)).unwrap_or(Expr::from(otherwise)),
        )
    })
}

/// One past a last value. It goes inside a `min`, where it reads better.
pub(super) fn after(last: &Expr) -> Expr {
    match last {
        Expr::Binary(Binary::Min, parts) => after(&parts[0]).binary(Binary::Min, after(&parts[1])),
        _ => tidy(&(last.clone() + 1)),
    }
}
