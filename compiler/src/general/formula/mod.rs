//! The period of a program as a formula in its parameters, counted from its loops.
//!
//! Each diagonal runs once for each point of a polyhedron, which [`rounds`] reads off the loops
//! around it. [`sum`] counts those points, [`idle`] takes away what comes before the first cell runs
//! and after the last, and [`cases`] makes one expression of the counts.

mod cases;
mod idle;
mod polynomial;
mod rounds;
mod sum;

use systole_simulator::Program;
use systole_simulator::program::Expr;

use super::Formulas;
use crate::polyhedra::{Polyhedron, Size};
use polynomial::Polynomial;
pub(super) use polynomial::written;
use rounds::{Place, Walker};
use sum::Count;

/// `None` if a bound or a condition is not affine, if a sub calls itself, or if there are too many cases.
pub(super) fn formulas(program: &Program, mesh: &[Expr; 2], holds: &[Expr]) -> Option<Formulas> {
    let mesh @ [rows, cols] = [Size::of(&mesh[0])?, Size::of(&mesh[1])?];
    let (walker, mut count) = (Walker { subs: &program.subs, mesh }, Count::default());
    let (body, start) = (&program.body, Place::default());
    count.add_diagonals(&walker, body, &start, 1)?;
    let never = idle::take_away(&walker, body, &start, false, &mut count)?;
    for sizes in Polyhedron::default().minus_all(&never) {
        idle::take_away(&walker, body, &start.within(sizes), true, &mut count)?;
    }
    let period = cases::joined(count.pieces)?;
    // Where no cell ever runs, nothing crosses the mesh.
    let crossing = Polynomial::from(rows + cols - 2);
    let mut crossings = vec![(Polyhedron::default(), crossing.clone())];
    crossings.extend(never.into_iter().map(|sizes| (sizes, crossing.scaled(-1))));
    let time = period.plus(&cases::joined(crossings)?);
    Some(Formulas {
        period: period.to_string(),
        time: time.to_string(),
        cells: product(rows, cols),
        holds: written(&Expr::all(holds.iter().cloned())),
    })
}

/// `(n + 1)^2` says more of a mesh than `n^2 + 2*n + 1`.
fn product(rows: Size, cols: Size) -> String {
    if rows == 1 || cols == 1 || rows.number().and(cols.number()).is_some() {
        return Polynomial::from(rows * cols).to_string();
    }
    let [rows, cols] = [rows, cols].map(|side| Polynomial::from(side).as_factor());
    if rows == cols { format!("{rows}^2") } else { format!("{rows}*{cols}") }
}
