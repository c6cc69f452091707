//! Places a program in the north-west corner of a larger mesh.

use systole_simulator::Program;
use systole_simulator::program::{Action, Binary, Expr, Side, Source, Statement, Transfer};

use super::scope::{axis, both, substituted};
use crate::diagnostic::{Problem, Result};

/// The cells outside never run, so they show 0 as an edge does. A `feed` from the east or the south
/// becomes a `load` of those cells, at any time; only the lowering gives that a meaning.
pub(super) fn embed(mut program: Program, (rows, cols): (usize, usize)) -> Result<Program> {
    if program.rows > rows || program.cols > cols {
        let (own_rows, own_cols) = (program.rows, program.cols);
        return Err(Problem::new(format!(
            "this program needs a mesh of {own_rows} x {own_cols}, which is more than {rows} x {cols}"
        ))
        .hint("only a recurrence can be cut into tiles"));
    }
    let end = |own: usize, all: usize| (own < all).then_some(own as i64);
    let corner = Corner { rows: end(program.rows, rows), cols: end(program.cols, cols) };
    corner.block(&mut program.body);
    program.subs.iter_mut().for_each(|sub| corner.block(&mut sub.body));
    (program.rows, program.cols) = (rows, cols);
    Ok(program)
}

/// The first row and the first column that the program does not use, if the mesh has them.
struct Corner {
    rows: Option<i64>,
    cols: Option<i64>,
}

impl Corner {
    fn end(&self, side: Side) -> Option<i64> {
        if side.is_vertical() { self.rows } else { self.cols }
    }

    fn inside(&self, side: Side) -> Expr {
        self.end(side).map_or(Expr::TRUE, |end| axis(side).binary(Binary::Lt, end))
    }

    fn block(&self, block: &mut [Statement]) {
        for statement in block {
            match statement {
                Statement::Diagonal(arms) => arms.iter_mut().for_each(|arm| {
                    arm.rows = both(&self.inside(Side::South), &arm.rows);
                    arm.cols = both(&self.inside(Side::East), &arm.cols);
                }),
                Statement::Host(transfer) => self.transfer(transfer),
                Statement::For { body, .. } => self.block(body),
                Statement::If { then, otherwise, .. } => {
                    self.block(then);
                    self.block(otherwise);
                }
                _ => {}
            }
        }
    }

    fn transfer(&self, transfer: &mut Transfer) {
        let mut bounds = [Side::South, Side::East].map(|side| self.inside(side));
        if let Action::Feed(side, source) = &transfer.action {
            let (side, mut source) = (*side, source.clone());
            let across = &mut bounds[usize::from(!side.is_vertical())];
            *across = Expr::TRUE;
            if let Some(end) = self.end(side).filter(|_| side.lags()) {
                let parts = match &mut source {
                    Source::Element(element) => &mut element.subscripts[..],
                    Source::Static(value) => std::slice::from_mut(value),
                };
                for part in parts.iter_mut().chain([&mut transfer.cells]) {
                    *part = substituted(part, side, &(end - 1).into());
                }
                (*across, transfer.action) =
                    (axis(side).binary(Binary::Eq, end), Action::Load(source));
            }
        }
        transfer.cells = both(&Expr::all(bounds), &transfer.cells);
    }
}
