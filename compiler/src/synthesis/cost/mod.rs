//! What a design costs: bounds and estimates before it is built, and a count of its program after.

pub(crate) mod bound;
pub(crate) mod overhead;
pub(crate) mod reuse;
mod traffic;
pub(crate) mod weights;

use systole_simulator::program::{Action, Arm, Binary, Expr, Statement};
use systole_simulator::{Program, Setting};

use super::codegen::tally;
use super::mapping::crossing;
use super::target::Target;
use crate::Objective;
use crate::diagnostic::{Problem, Result};

pub(crate) use bound::main_statement;
pub(crate) use traffic::traffic;

/// Less is better, in the order of the fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Cost {
    /// What the user asked to minimize.
    score: u64,
    pub(crate) time: u64,
    /// The time with the clocks of loading and unloading.
    total_time: u64,
    pub(crate) cells: u64,
    registers: usize,
    pub(crate) period: u64,
}

impl Cost {
    pub(crate) fn of(program: &Program, target: &Target<'_>) -> Self {
        let mesh = [program.rows, program.cols].map(|lines| lines as i64);
        Self::new(&program.body, mesh, program.registers.len(), target)
    }

    pub(crate) fn new(
        body: &[Statement],
        mesh @ [rows, cols]: [i64; 2],
        registers: usize,
        target: &Target<'_>,
    ) -> Self {
        let mut period = 0.0;
        tally(body, 0, &mut |arms, _, times| period += times * diagonals(arms, target) as f64);
        // The lowering would take registers to the host and back, a line at a time.
        if target.is_classic() && registers > target.room() {
            period *= (rows + cols) as f64;
        }
        let period = period.round() as u64;
        let time = time(period, mesh);

        let transfers = || {
            body.iter().filter_map(|statement| match statement {
                Statement::Host(transfer) => Some(transfer),
                _ => None,
            })
        };
        let is_at_an_edge = |cells: &Expr| {
            cells.conjuncts().iter().any(|part| matches!(part, Expr::Binary(Binary::Eq, _)))
        };
        let loads = transfers().any(|one| matches!(one.action, Action::Load(_)));
        let unloads = rows.min(cols) > 2
            && transfers()
                .any(|one| matches!(one.action, Action::Read(_)) && !is_at_an_edge(&one.cells));
        let shifts = u64::from(loads) + u64::from(unloads);
        Self {
            score: target.score(time, mesh),
            time,
            total_time: time.saturating_add(shifts * cols as u64),
            cells: (rows * cols) as u64,
            registers,
            period,
        }
    }

    /// The longest time in which a design on some mesh may still win against this one.
    pub(crate) fn time_to_beat(&self, [rows, cols]: [i64; 2], target: &Target<'_>) -> u64 {
        let cells = rows.saturating_mul(cols) as u64;
        match target.options.minimize {
            Objective::CellTime => self.score / cells,
            _ if target.mesh.is_some() || 2 * cells <= self.cells => self.nearly(),
            _ => self.time,
        }
    }

    /// The time of a design that is nearly as fast.
    pub(crate) fn nearly(&self) -> u64 {
        self.time.saturating_add(weights::NEARLY_AS_FAST.of(self.time))
    }

    pub(crate) fn check(&self, target: &Target<'_>) -> Result<()> {
        match target.options.limits.diagonals {
            most if self.period <= most => Ok(()),
            most => Err(Problem::new(format!(
                "the program would be past the limit on diagonals ({most})"
            ))
            .hint(Setting::new("max-diagonals").raises())),
        }
    }
}

impl Target<'_> {
    pub(crate) fn score(&self, time: u64, [rows, cols]: [i64; 2]) -> u64 {
        match self.options.minimize {
            Objective::CellTime => time.saturating_mul(rows.saturating_mul(cols) as u64),
            // Traffic and energy are measured later, among designs that are not far from the fastest.
            _ => time,
        }
    }

    /// The time if all cells share some operators evenly.
    pub(crate) fn even_time(&self, operators: u64, mesh @ [rows, cols]: [i64; 2]) -> u64 {
        operators / (rows * cols) as u64 / self.alu as u64 + crossing(mesh)
    }
}

/// Clocks from the first diagonal's entry to the last one's exit.
pub(crate) fn time(period: u64, mesh: [i64; 2]) -> u64 {
    if period == 0 { 0 } else { period.saturating_add(crossing(mesh)) }
}

/// About how many diagonals select some cells and not others, or have several instructions.
pub(crate) fn uneven(body: &[Statement]) -> u64 {
    let mut count = 0.0;
    tally(body, 0, &mut |arms, _, times| {
        if !matches!(arms, [Arm { rows, cols, .. }] if *rows == Expr::TRUE && *cols == Expr::TRUE) {
            count += times;
        }
    });
    count as u64
}

/// About how many diagonals one becomes when the program is converted for its machine and its cell.
fn diagonals(arms: &[Arm], target: &Target<'_>) -> usize {
    let lengths =
        arms.iter().map(|arm| if target.is_classic() { arm.assignments.len() } else { 1 });
    (if target.is_sisa() { lengths.sum() } else { lengths.max().unwrap_or(0) }).max(1)
}
