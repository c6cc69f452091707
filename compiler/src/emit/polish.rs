//! Last passes over a whole program.

use systole_simulator::Program;
use systole_simulator::program::{Action, Arm, Register, Side, Source, Statement, Transfer};

pub(super) fn polish(program: &mut Program) {
    let mut fed = Vec::new();
    Statement::visit(&program.body, &mut |statement| {
        fed.extend(feed(statement).filter(|(_, is_zero)| !is_zero))
    });
    // An edge that is never fed shows zero anyway.
    retain(&mut program.body, &|statement| {
        feed(statement).is_none_or(|(port, _)| fed.contains(&(port, false)))
    });
    space_out(&mut program.body, Vec::new());
}

/// The register and side of a feed, and whether it feeds zero.
fn feed(statement: &Statement) -> Option<((Register, Side), bool)> {
    match statement {
        Statement::Host(Transfer { register, action: Action::Feed(side, source), .. }) => {
            Some(((*register, *side), *source == Source::Static(0.into())))
        }
        _ => None,
    }
}

fn retain(block: &mut Vec<Statement>, keep: &dyn Fn(&Statement) -> bool) {
    block.retain(keep);
    for statement in block {
        if let Statement::For { body, .. } | Statement::If { then: body, .. } = statement {
            retain(body, keep);
        }
    }
}

/// Puts an idle diagonal between a write and a read of it from the east or south. `written` is
/// what the diagonal before the block may write.
fn space_out(block: &mut Vec<Statement>, mut written: Vec<Register>) {
    for mut statement in std::mem::take(block) {
        match &mut statement {
            Statement::Diagonal(arms) => {
                if arms.iter().any(|arm| lags_behind(arm, &written)) {
                    block.push(Statement::Diagonal(Vec::new()));
                }
                written = arms
                    .iter()
                    .flat_map(|arm| &arm.assignments)
                    .map(|assignment| assignment.target)
                    .collect();
            }
            // The body may run no times, or follow itself.
            Statement::For { body, .. } | Statement::If { then: body, .. } => {
                written.extend(last_written(body));
                space_out(body, written.clone());
            }
            _ => {}
        }
        block.push(statement);
    }
}

fn last_written(block: &[Statement]) -> Vec<Register> {
    let mut written = Vec::new();
    for statement in block.iter().rev() {
        match statement {
            Statement::Diagonal(arms) => {
                written.extend(
                    arms.iter()
                        .flat_map(|arm| &arm.assignments)
                        .map(|assignment| assignment.target),
                );
                break;
            }
            Statement::For { body, .. } | Statement::If { then: body, .. } => {
                written.extend(last_written(body))
            }
            _ => {}
        }
    }
    written
}

fn lags_behind(arm: &Arm, written: &[Register]) -> bool {
    let mut reads = arm.assignments.iter().flat_map(|assignment| assignment.value.reads());
    reads.any(|(register, side)| side.is_some_and(Side::lags) && written.contains(&register))
}
