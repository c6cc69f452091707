//! The cost function.

use systole_simulator::program::{Action, Arm, Binary, Expr, Statement};

use super::Target;
use crate::Cell;
use crate::synthesis::codegen::tally;
use crate::synthesis::mapping::crossing;

/// Less is better, in the order of the fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Cost {
    pub(super) time: u64,
    /// The time with the clocks of loading and unloading.
    total_time: u64,
    cells: i64,
    registers: usize,
    pub(super) period: u64,
}

impl Cost {
    pub(super) fn new(
        body: &[Statement],
        mesh @ [rows, cols]: [i64; 2],
        registers: usize,
        target: &Target<'_>,
    ) -> Self {
        let mut period = 0.0;
        tally(body, 0, &mut |arms, _, times| period += times * diagonals(arms, target) as f64);
        // The lowering would take registers to the host and back, a line at a time.
        if target.options.cell == Cell::Classic && registers > target.room() {
            period *= (rows + cols) as f64;
        }
        let period = period.round() as u64;
        let time = time(period, mesh);

        let is_load = |statement: &Statement| matches!(statement, Statement::Host(own) if matches!(own.action, Action::Load(_)));
        let is_unload = |statement: &Statement| {
            let Statement::Host(own) = statement else { return false };
            let is_at_an_edge = own
                .cells
                .conjuncts()
                .iter()
                .any(|part| matches!(part, Expr::Binary(Binary::Eq, _)));
            matches!(own.action, Action::Read(_)) && rows.min(cols) > 2 && !is_at_an_edge
        };
        let shifts = [body.iter().any(is_load), body.iter().any(is_unload)]
            .into_iter()
            .filter(|is| *is)
            .count();
        Self {
            time,
            total_time: time.saturating_add(shifts as u64 * cols as u64),
            cells: rows * cols,
            registers,
            period,
        }
    }
}

/// Clocks from the first diagonal's entry to the last one's exit.
pub(super) fn time(period: u64, mesh: [i64; 2]) -> u64 {
    if period == 0 { 0 } else { period.saturating_add(crossing(mesh)) }
}

/// About how many diagonals one becomes when the program is converted for its machine and its cell.
fn diagonals(arms: &[Arm], target: &Target<'_>) -> usize {
    let lengths = arms
        .iter()
        .map(|arm| if target.options.cell == Cell::Classic { arm.assignments.len() } else { 1 });
    (if target.is_sisa() { lengths.sum() } else { lengths.max().unwrap_or(0) }).max(1)
}
