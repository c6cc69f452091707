//! `balance`.

use systole_programs::applications::chemistry::{Equation, balance};

use super::parameter::operand;
use super::{Call, Task};
use crate::text::lines;
use crate::{Answer, Error, Value};

const EQUATION: &str = "Species joined by `+`, on both sides of `->` or `=`\n\n\
    Write charges as Fe+3, Fe^3+ or Fe{3+}, the electron as e-, and hydrates as CuSO4.5H2O or \
    CuSO4*5H2O. A dot between digits is a decimal point, unless water of hydration follows it.";

pub(super) fn task() -> Task {
    Task {
        name: "balance",
        summary: "Balance a chemical equation",
        examples: &["'Al + HNO3 -> Al(NO3)3 + NO + H2O'"],
        parameters: vec![operand("equation", "EQUATION", EQUATION)],
        run: solve,
    }
}

fn solve(call: &Call) -> Result<Answer, Error> {
    call.only_fractions()?;
    let equation: Equation = call.text("equation").unwrap_or_default().parse()?;
    equation.notes().iter().for_each(|note| call.reader.note(note));
    let balance = balance(call.host, &equation)?;
    let answer = Answer::new()
        .value("coefficients", Value::numbers(&balance.coefficients))
        .value("species", equation.species().collect::<Value>())
        .shown_as("")
        .value("equation", equation.written_with(&balance.coefficients))
        .value("basis", Value::vectors(&balance.basis));
    Ok(match balance.basis.len() {
            1 => answer.shown_as(""),
            reactions => answer
                .shown_as(lines(balance.basis.iter().map(|vector| equation.written_with(vector))))
                .remark(format!(
                    "This is a mixture of {reactions} independent reactions, so other coefficients balance it too."
                )),
        })
}
