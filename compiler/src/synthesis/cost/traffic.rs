//! About how many words a program moves between the host and the mesh.

use systole_simulator::Program;
use systole_simulator::program::{Action, Binary, Expr, Source, Statement, Transfer};

/// The rounds that stand for all of a loop, from the outermost in.
const SAMPLES: [i64; 4] = [16, 8, 8, 2];

/// The words that enter the mesh, and those that leave it.
pub(crate) fn traffic(program: &Program) -> [f64; 2] {
    let mesh = [program.rows, program.cols].map(|lines| lines as f64);
    [false, true].map(|are_read| words(&program.body, are_read, mesh, &mut Vec::new()))
}

fn words(block: &[Statement], are_read: bool, mesh: [f64; 2], counters: &mut Vec<i64>) -> f64 {
    let moved = |statement: &Statement| match statement {
        Statement::Host(transfer) if matches!(transfer.action, Action::Read(_)) == are_read => {
            cells(transfer, mesh, counters)
        }
        Statement::If { condition, then, .. } if condition.integer(counters) != Ok(0) => {
            words(then, are_read, mesh, counters)
        }
        Statement::For { start, end, body, .. } => {
            let [start, end] = [start, end].map(|bound| bound.integer(counters).unwrap_or(0));
            let rounds = end.saturating_sub(start);
            let taken = rounds.min(SAMPLES.get(counters.len()).copied().unwrap_or(1));
            let sample = |at: i64| {
                counters.push(start + ((at as f64 + 0.5) * rounds as f64 / taken as f64) as i64);
                let round = words(body, are_read, mesh, counters);
                counters.pop();
                round * rounds as f64 / taken as f64
            };
            (0..taken).map(sample).sum()
        }
        _ => 0.0,
    };
    block.iter().map(moved).sum()
}

/// The cells of one transfer, if it moves elements: a whole side of the mesh, unless it names a line.
fn cells(transfer: &Transfer, mut sides: [f64; 2], counters: &[i64]) -> f64 {
    match &transfer.action {
        Action::Load(Source::Static(_)) | Action::Feed(_, Source::Static(_)) => return 0.0,
        Action::Feed(side, _) => sides[usize::from(!side.is_vertical())] = 1.0,
        _ => {}
    }
    for condition in transfer.cells.conjuncts() {
        match [Expr::Row, Expr::Col].iter().position(|axis| condition.any(&mut |part| part == axis))
        {
            Some(axis) if matches!(condition, Expr::Binary(Binary::Eq, _)) => sides[axis] = 1.0,
            None if condition.integer(counters) == Ok(0) => return 0.0,
            _ => {}
        }
    }
    sides[0] * sides[1]
}
