//! `balance`.

use clap::Args;
use serde_json::Value;
use systole_programs::inverses::{Equation, balance};

use super::{lines, vectors};
use crate::failure::Failure;
use crate::output::{Answer, json};
use crate::solve::Context;

#[derive(Args)]
pub(in crate::solve) struct BalanceArgs {
    /// Species joined by `+`, on both sides of `->` or `=`
    ///
    /// Write charges as Fe+3, Fe^3+ or Fe{3+}, the electron as e-, and hydrates as CuSO4.5H2O or
    /// CuSO4*5H2O. A dot between digits is a decimal point, unless water of hydration follows it.
    equation: String,
}

impl BalanceArgs {
    pub(super) fn solve(&self, context: &Context) -> Result<Answer, Failure> {
        let equation: Equation = self.equation.parse()?;
        let balance = balance(&context.host, &equation)?;
        let answer = Answer::new()
            .value("coefficients", json::numbers(&balance.coefficients))
            .value("species", equation.species().collect::<Value>())
            .shown_as("")
            .value("equation", equation.written_with(&balance.coefficients))
            .value("basis", vectors(&balance.basis));
        Ok(match balance.basis.len() {
            1 => answer.shown_as(""),
            reactions => answer
                .shown_as(lines(balance.basis.iter().map(|vector| equation.written_with(vector))))
                .remark(format!(
                    "This is a mixture of {reactions} independent reactions, so other coefficients balance it too."
                )),
        })
    }
}
