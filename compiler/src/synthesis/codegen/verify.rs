//! The invariants of a compiled program, beyond those that the simulator holds every program to.

use systole_simulator::Program;
use systole_simulator::program::{Action, Role, Source, Statement};

use crate::synthesis::form::{Verdict, require};

pub(super) fn check(program: &Program, alu: usize) {
    if cfg!(debug_assertions)
        && let Err(flaw) = verify(program, alu)
    {
        panic!("code generation broke an invariant: {flaw}\n{}", crate::print(program));
    }
}

pub(crate) fn verify(program: &Program, alu: usize) -> Verdict {
    let (mut flaws, mut is_read) = (Vec::new(), vec![false; program.arrays.len()]);
    Statement::visit(&program.body, &mut |statement| match statement {
        Statement::Diagonal(arms) => {
            for arm in arms {
                let operators: usize =
                    arm.assignments.iter().map(|own| own.value.operators()).sum();
                flaws.push(require(operators <= alu, "an instruction has too many operators"));
                flaws.push(require(
                    arm.rows != 0.into() && arm.cols != 0.into(),
                    "an arm selects nothing",
                ));
                flaws.push(require(
                    arm.rows == arms[0].rows,
                    "the arms of a diagonal select different rows",
                ));
            }
        }
        Statement::Host(transfer) => {
            flaws.push(require(transfer.cells != 0.into(), "a transfer selects nothing"));
            if let Action::Feed(_, Source::Element(element)) = &transfer.action {
                is_read[element.array.0] = true;
            }
        }
        _ => {}
    });
    let mut buffers =
        program.arrays.iter().zip(is_read).filter(|(array, _)| array.role == Role::Buffer);
    flaws.push(require(buffers.all(|(_, is_read)| is_read), "a buffer is never fed"));
    flaws.into_iter().collect()
}
