//! What a program costs, from its loops and without running them.

use systole_simulator::Program;
use systole_simulator::program::{Expr, Statement};

/// Of a longer loop whose rounds differ in length, only this many rounds are measured.
const SAMPLES: i64 = 24;

/// Clocks from the first diagonal's entry to the last one's exit.
pub(super) fn time(program: &Program) -> u64 {
    match diagonals(&program.body, &mut Vec::new()) {
        0 => 0,
        period => period.saturating_add((program.rows + program.cols - 2) as u64),
    }
}

/// How many diagonals a block issues, given the counters of the loops around it.
pub(crate) fn diagonals(block: &[Statement], counters: &mut Vec<i64>) -> u64 {
    let count = |statement: &Statement| match statement {
        Statement::Diagonal(_) => 1,
        Statement::If { condition, then, otherwise, .. } => {
            diagonals(if condition.integer(counters) == Ok(0) { otherwise } else { then }, counters)
        }
        Statement::For { start, end, body, .. } => {
            let [start, end] = [start, end].map(|bound| bound.integer(counters).unwrap_or(0));
            let rounds = end.saturating_sub(start).max(0);
            let samples = rounds.min(if is_steered(body, counters.len()) { SAMPLES } else { 1 });
            let mut sum = 0u128;
            for sample in 0..samples {
                counters.push(start + rounds / samples * sample + rounds / samples / 2);
                sum += u128::from(diagonals(body, counters));
                counters.pop();
            }
            u64::try_from(sum.saturating_mul(rounds as u128) / samples.max(1) as u128)
                .unwrap_or(u64::MAX)
        }
        _ => 0,
    };
    block.iter().map(count).fold(0, u64::saturating_add)
}

/// Whether a counter has a say in how many diagonals a block issues.
fn is_steered(block: &[Statement], counter: usize) -> bool {
    let uses = |expr: &Expr| expr.any(&mut |part| *part == Expr::Variable(counter));
    let mut steered = false;
    Statement::visit(block, &mut |statement| {
        steered |= match statement {
            Statement::For { start, end, .. } => uses(start) || uses(end),
            Statement::If { condition, .. } => uses(condition),
            _ => false,
        }
    });
    steered
}
