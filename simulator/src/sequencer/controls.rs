//! Finds the *controls* of static expressions: integers of the loop counters alone, which decide
//! their values in all cells.
//!
//! `(32 * t + col) % 3 + j < 56` has `32 * t` as one. The other is not `j`, which changes in every
//! round, but how far `j` is from the border, as long as that is near enough to matter.

use super::address::is_local;
use super::formula::{sum_of, terms};
use super::linear::constant;
use crate::program::{Binary, Expr, Program, is_fixed};

/// Each comes once.
pub(super) fn controls<'e>(
    program: &Program,
    exprs: impl IntoIterator<Item = &'e Expr>,
) -> Vec<Expr> {
    let mut controls = Vec::new();
    let mut open = Vec::from_iter(exprs);
    while let Some(expr) = open.pop() {
        let control = match expr {
            _ if let Some((border, local)) = border(program, expr) => {
                open.extend(local);
                border
            }
            _ if is_local(expr) || matches!(expr, Expr::Binary(Binary::And, _)) => {
                open.extend(expr.operands());
                continue;
            }
            _ => expr.clone(),
        };
        if !is_fixed(&control) && !controls.contains(&control) {
            controls.push(control);
        }
    }
    controls
}

/// For a comparison such as `col < n - t`: where its border lies, as far as that is on the mesh, and
/// the terms that depend on the cell.
fn border<'e>(program: &Program, comparison: &'e Expr) -> Option<(Expr, Vec<&'e Expr>)> {
    use Binary::*;
    let Expr::Binary(Lt | Le | Gt | Ge | Eq | Ne, parts) = comparison else { return None };
    is_local(comparison).then_some(())?;
    let mut difference = terms(&parts[0]);
    for (weight, term) in terms(&parts[1]) {
        difference.push((weight.checked_neg()?, term));
    }
    let (local, shift): (Vec<_>, _) = difference.into_iter().partition(|(_, term)| is_local(term));
    let [least, most] = range(program, &local)?;
    let border =
        sum_of(shift).binary(Max, (-1i64).checked_sub(most)?).binary(Min, 1i64.checked_sub(least)?);
    Some((border, local.into_iter().map(|(_, term)| term).collect()))
}

/// Bounds on a sum of weighted terms, in all cells and whatever the counters are.
fn range(program: &Program, sum: &[(i64, &Expr)]) -> Option<[i64; 2]> {
    sum.iter().try_fold([0i64; 2], |[least, most], &(weight, term)| {
        // Each lies between 0 and this.
        let far = weight.checked_mul(match term {
            Expr::Row => program.rows as i64 - 1,
            Expr::Col => program.cols as i64 - 1,
            // The remainder of a fraction may come as near to the divisor as it likes.
            Expr::Binary(Binary::Rem, parts) => constant(&parts[1]).filter(|by| *by > 0)?,
            _ => return None,
        })?;
        Some([least.checked_add(far.min(0))?, most.checked_add(far.max(0))?])
    })
}
