//! Gives each instruction of a general program a diagonal of its own. The simulator's conversion
//! plays a program, which needs its sizes; this one proves what it needs to know.

use systole_simulator::Program;
use systole_simulator::program::{Arm, Binary, Expr, Side, Statement};

use crate::front::isa::Outline;
use crate::polyhedra::prover::is_possible;

/// False if it cannot. Unless `is_spaced`, a read from the east or south may rely on being two
/// diagonals late, and no diagonal can be added.
pub(super) fn split(program: &mut Program, outline: &Outline, is_spaced: bool) -> bool {
    let lags = |statement: &&Statement| {
        let Statement::Diagonal(arms) = statement else { return false };
        let mut reads =
            arms.iter().flat_map(|arm| &arm.assignments).flat_map(|own| own.value.reads());
        reads.any(|(_, side)| side.is_some_and(Side::lags))
    };
    let may_add = is_spaced || !program.statements().iter().any(lags);
    let blocks = program.subs.iter_mut().map(|sub| &mut sub.body);
    blocks.chain([&mut program.body]).all(|body| block(body, &outline.range, may_add))
}

fn block(statements: &mut Vec<Statement>, range: &[Expr], may_add: bool) -> bool {
    for mut statement in std::mem::take(statements) {
        let is_split = match &mut statement {
            Statement::Diagonal(arms) if arms.len() > 1 => {
                let Some(arms) = in_turn(arms.clone(), range).filter(|_| may_add) else {
                    return false;
                };
                statements.extend(arms.into_iter().map(|arm| Statement::Diagonal(vec![arm])));
                continue;
            }
            Statement::For { body, .. } => block(body, range, may_add),
            Statement::If { then, otherwise, .. } => {
                block(then, range, may_add) && block(otherwise, range, may_add)
            }
            _ => true,
        };
        if !is_split {
            return false;
        }
        statements.push(statement);
    }
    true
}

/// An order in which each arm follows those that may be its west neighbours and share a value with it.
fn in_turn(mut arms: Vec<Arm>, range: &[Expr]) -> Option<Vec<Arm>> {
    let sees = |reader: &Arm, side: Side, writer: &Arm| {
        let mut reads = reader.assignments.iter().flat_map(|own| own.value.reads());
        reads.any(|read| writer.assignments.iter().any(|own| read == (own.target, Some(side))))
    };
    let must_precede = |west: &Arm, east: &Arm| {
        let beside = east.cols.rewrite(&mut |part| (*part == Expr::Col).then(|| Expr::Col + 1));
        let on_mesh = Expr::Col.binary(Binary::Ge, 0);
        (sees(east, Side::West, west) || sees(west, Side::East, east))
            && is_possible([&west.cols, &beside, &on_mesh].into_iter().chain(range))
    };
    let mut ordered = Vec::new();
    while !arms.is_empty() {
        let is_free = |at: &usize| {
            (0..arms.len()).all(|other| other == *at || !must_precede(&arms[other], &arms[*at]))
        };
        let next = (0..arms.len()).find(is_free)?;
        ordered.push(arms.remove(next));
    }
    Some(ordered)
}
