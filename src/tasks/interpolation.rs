//! `solve crt`, `solve interpolate` and `solve thiele`.

use serde_json::Map;
use systole_programs::Polynomial;
use systole_programs::interpolation::{self, Interpolant, RationalFunction};
use systole_simulator::{Array, Domain, IBig, Number};

use super::parameter::{operand, option};
use super::{Call, Task};
use crate::report::Fields;
use crate::{Answer, Error, Value};

pub(super) fn tasks() -> Vec<Task> {
    let points = || {
        let points =
            "One point in each row, its value last: a file, `-` or a literal such as \"1,8;2,3\"";
        let at = "Also evaluate at these points; with several variables, one in each row";
        vec![operand("points", "POINTS", points), option("at", "LIST", at)]
    };
    let moduli = "Positive integers of any size, which may share factors";
    let residues = "One integer for each modulus; several rows give several numbers";
    vec![
        Task {
            name: "crt",
            summary: "Find the number with given residues, by Chinese remaindering",
            examples: &[
                "--moduli 5,7,11,13 --residues 1,5,9,11",
                "--moduli 30,85 --residues \"11,41;-1,84\"",
            ],
            parameters: vec![
                option("moduli", "LIST", moduli).required(),
                option("residues", "LIST", residues).required(),
            ],
            run: crt,
        },
        Task {
            name: "interpolate",
            summary: "Find the polynomial through points, in one variable or several",
            examples: &[
                "\"1,8;2,3;3,0;4,10\" --domain mod:11 --at 5",
                "\"0,0,1;0,1,2;1,0,4;1,1,7\" --at \"2,2;1/2,3\"",
            ],
            parameters: points(),
            run: |call| interpolate(call, &Problem::read(call)?),
        },
        Task {
            name: "thiele",
            summary: "Find the rational function through points, as Thiele's continued fraction",
            examples: &["\"0,1/2;1,2/3;2,3/2;3,28/11;4,65/18;5,14/3\" --at 6,-1"],
            parameters: points(),
            run: |call| thiele(call, &Problem::read(call)?),
        },
    ]
}

fn crt(call: &Call) -> Result<Answer, Error> {
    call.only_integers()?;
    let moduli = call.integers("moduli")?;
    let rows = residue_rows(&call.matrix("residues")?, moduli.len())?;
    let batch = interpolation::crt_batch(call.host, &moduli, &rows)?;
    let (value, digits) = match (&batch.values[..], &batch.digits[..]) {
        ([value], [digits]) => (Value::number(value.clone()), Value::numbers(digits)),
        (values, digits) => (Value::numbers(values), Value::vectors(digits)),
    };
    let answer = (Answer::new().value("value", value))
        .value("modulus", Value::number(batch.modulus))
        .value("digits", digits)
        .value("radices", Value::numbers(&batch.radices));
    Ok(if batch.radices == moduli { answer.shown_as("") } else { answer })
}

/// A column is one list of residues, unless there is one modulus and each row is a list.
fn residue_rows(table: &Array, moduli: usize) -> Result<Vec<Vec<IBig>>, Error> {
    let integer = |residue: Number| {
        (residue.to_integer())
            .ok_or_else(|| Error::usage(format!("the residue {residue} is not an integer")))
    };
    let residues: Vec<_> = table.iter().map(integer).collect::<Result<_, _>>()?;
    let width = match table.shape()[1] {
        1 if moduli > 1 => residues.len(),
        columns => columns,
    };
    Ok(residues.chunks(width.max(1)).map(<[_]>::to_vec).collect())
}

/// What both kinds of interpolation are given.
struct Problem {
    points: Array,
    /// Where to evaluate, one point after another.
    at: Array,
    domain: Domain,
}

impl Problem {
    fn read(call: &Call) -> Result<Problem, Error> {
        let points = call.matrix("points")?;
        let at = match call.get("at") {
            None => Array::vector::<Number>([]),
            Some(_) if points.shape()[1] <= 2 => Array::vector(call.list("at")?),
            Some(_) => call.matrix("at")?,
        };
        let is_real = points.iter().chain(at.iter()).all(|number| number.is_real());
        let natural = if is_real { Domain::Rational } else { Domain::Complex };
        Ok(Problem { points, at, domain: call.domain.clone().unwrap_or(natural) })
    }
}

fn interpolate(call: &Call, problem: &Problem) -> Result<Answer, Error> {
    let found = interpolation::interpolate(call.host, &problem.points, &problem.domain)?;
    let values =
        if problem.at.is_empty() { vec![] } else { found.values(call.host, &problem.at)? };
    let answer = Answer::new()
        .value("coefficients", found.polynomial.coefficients().clone())
        .value("newton", found.newton.clone());
    let answer = match &found.nodes[..] {
        [nodes] => answer.value("nodes", Value::numbers(nodes)).shown_as(""),
        axes => (answer.value("nodes", Value::vectors(axes))).report(pyramid(&found)),
    };
    Ok(with_values(answer, Value::numbers(&values), problem)
        .value("polynomial", found.polynomial.to_string()))
}

/// The cells of each level, from the base up, and their sum.
fn pyramid(interpolant: &Interpolant) -> Fields {
    let cells: Vec<_> = interpolant.levels.iter().map(|level| level.report.cells).collect();
    let total: usize = cells.iter().sum();
    Map::from_iter([("levels".to_owned(), cells.into()), ("processors".to_owned(), total.into())])
}

fn thiele(call: &Call, problem: &Problem) -> Result<Answer, Error> {
    let fraction = interpolation::thiele(call.host, &problem.points, &problem.domain)?;
    let values = fraction.values(call.host, &problem.at)?;
    let values = values.iter().map(|value| value.clone().map_or("pole".into(), Value::number));
    let halves = |function: &RationalFunction| {
        let halves = [("numerator", &function.numerator), ("denominator", &function.denominator)];
        let field = |(name, half): (&str, &Polynomial)| {
            (name.to_owned(), half.coefficients().clone().into())
        };
        Value::Record(halves.map(field).into())
    };
    let written: Vec<_> = fraction.convergents.iter().map(ToString::to_string).collect();
    let function = fraction.function();
    let answer = Answer::new()
        .value("differences", Value::numbers(&fraction.differences))
        .value("nodes", Value::numbers(&fraction.nodes))
        .value("convergents", fraction.convergents.iter().map(halves).collect::<Value>())
        .shown_as(written.join("\n"))
        .value("numerator", function.numerator.coefficients().clone())
        .value("denominator", function.denominator.coefficients().clone());
    Ok(with_values(answer, values.collect(), problem).value("function", function.to_string()))
}

/// JSON always has `values`; people see them only if they asked.
fn with_values(answer: Answer, values: Value, problem: &Problem) -> Answer {
    let answer = answer.value("values", values);
    if problem.at.is_empty() { answer.shown_as("") } else { answer }
}
