//! `nullspace` and `linear`.

use clap::Args;
use systole_programs::inverses::{linear, nullspace};
use systole_simulator::Array;

use super::vectors;
use crate::failure::Failure;
use crate::output::{Answer, json};
use crate::solve::Context;

#[derive(Args)]
pub(in crate::solve) struct NullspaceArgs {
    /// A file, `-` or a literal such as 1,2;3,4
    matrix: String,
}

impl NullspaceArgs {
    pub(super) fn solve(&self, context: &Context) -> Result<Answer, Failure> {
        let space = nullspace(&context.host, &context.reader.matrix(&self.matrix)?)?;
        Ok(Answer::new()
            .value("basis", vectors(&space.basis))
            .value("rank", json::number(space.rank)))
    }
}

#[derive(Args)]
pub(in crate::solve) struct LinearArgs {
    /// A file, `-` or a literal such as 1,2;3,4
    matrix: String,
    /// A value for each row of the matrix, or a matrix with a column for each right-hand side
    rhs: String,
}

impl LinearArgs {
    pub(super) fn solve(&self, context: &Context) -> Result<Answer, Failure> {
        let matrix = context.reader.matrix(&self.matrix)?;
        let mut rhs = context.reader.matrix(&self.rhs)?;
        if rhs.shape().contains(&1) {
            rhs = Array::vector(rhs.iter());
        }
        let solution = linear(&context.host, &matrix, &rhs)?;
        let answer = Answer::new()
            .array("solution", solution.x)
            .value("consistent", solution.consistent)
            .value("basis", vectors(&solution.null_space.basis))
            .value("rank", json::number(solution.null_space.rank))
            .value("squared_residual", json::numbers(&solution.residuals));
        Ok(if solution.consistent {
            answer.shown_as("")
        } else {
            answer.remark("The system is inconsistent; this is its least-squares solution.")
        })
    }
}
