//! `solve crt`, `solve interpolate` and `solve thiele`.

use clap::{Args, Subcommand};
use serde_json::{Map, Value, json};
use systole_programs::interpolation::{self, Interpolant, RationalFunction};
use systole_simulator::{Array, Domain, IBig, Number};

use super::Context;
use crate::failure::Failure;
use crate::output::{Answer, json};

#[derive(Subcommand)]
pub(super) enum Task {
    /// Find the number with given residues, by Chinese remaindering
    #[command(after_help = "Examples:
  systole solve crt --moduli 5,7,11,13 --residues 1,5,9,11
  systole solve crt --moduli 30,85 --residues \"11,41;-1,84\"")]
    Crt {
        /// Positive integers of any size, which may share factors
        #[arg(long, value_name = "LIST")]
        moduli: String,
        /// One integer for each modulus; several rows give several numbers
        #[arg(long, value_name = "LIST")]
        residues: String,
    },
    /// Find the polynomial through points, in one variable or several
    #[command(after_help = "Examples:
  systole solve interpolate \"1,8;2,3;3,0;4,10\" --domain mod:11 --at 5
  systole solve interpolate \"0,0,1;0,1,2;1,0,4;1,1,7\" --at \"2,2;1/2,3\"")]
    Interpolate(PointArgs),
    /// Find the rational function through points, as Thiele's continued fraction
    #[command(after_help = "Example:
  systole solve thiele \"0,1/2;1,2/3;2,3/2;3,28/11;4,65/18;5,14/3\" --at 6,-1")]
    Thiele(PointArgs),
}

#[derive(Args)]
pub(super) struct PointArgs {
    /// One point in each row, its value last: a file, `-` or a literal such as "1,8;2,3"
    points: String,
    /// Also evaluate at these points; with several variables, one in each row
    #[arg(long, value_name = "LIST")]
    at: Option<String>,
}

impl Task {
    pub(super) fn solve(&self, context: &Context) -> Result<Answer, Failure> {
        match self {
            Self::Crt { moduli, residues } => crt(context, moduli, residues),
            Self::Interpolate(arguments) => interpolate(context, &arguments.read(context)?),
            Self::Thiele(arguments) => thiele(context, &arguments.read(context)?),
        }
    }
}

fn crt(context: &Context, moduli: &str, residues: &str) -> Result<Answer, Failure> {
    context.only_integers()?;
    let moduli = context.reader.integers(moduli)?;
    let rows = residue_rows(&context.reader.matrix(residues)?, moduli.len())?;
    let batch = interpolation::crt_batch(&context.host, &moduli, &rows)?;
    let (value, digits) = match (&batch.values[..], &batch.digits[..]) {
        ([value], [digits]) => (json::number(value), json::numbers(digits)),
        (values, digits) => (json::numbers(values), digits.iter().map(json::numbers).collect()),
    };
    let answer = (Answer::new().value("value", value))
        .value("modulus", json::number(&batch.modulus))
        .value("digits", digits)
        .value("radices", json::numbers(&batch.radices));
    Ok(if batch.radices == moduli { answer.shown_as("") } else { answer })
}

/// A column is one list of residues, unless there is one modulus and each row is a list.
fn residue_rows(table: &Array, moduli: usize) -> Result<Vec<Vec<IBig>>, Failure> {
    let integer = |residue: Number| {
        (residue.to_integer())
            .ok_or_else(|| Failure::usage(format!("the residue {residue} is not an integer")))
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

impl PointArgs {
    fn read(&self, context: &Context) -> Result<Problem, Failure> {
        let points = context.reader.matrix(&self.points)?;
        let at = match &self.at {
            None => Array::vector::<Number>([]),
            Some(at) if points.shape()[1] <= 2 => Array::vector(context.reader.list(at)?),
            Some(at) => context.reader.matrix(at)?,
        };
        let is_real = points.iter().chain(at.iter()).all(|number| number.is_real());
        let natural = if is_real { Domain::Rational } else { Domain::Complex };
        Ok(Problem { points, at, domain: context.domain.clone().unwrap_or(natural) })
    }
}

fn interpolate(context: &Context, problem: &Problem) -> Result<Answer, Failure> {
    let found = interpolation::interpolate(&context.host, &problem.points, &problem.domain)?;
    let values =
        if problem.at.is_empty() { vec![] } else { found.values(&context.host, &problem.at)? };
    let answer = Answer::new()
        .array("coefficients", found.polynomial.coefficients().clone())
        .array("newton", found.newton.clone());
    let answer = match &found.nodes[..] {
        [nodes] => answer.value("nodes", json::numbers(nodes)).shown_as(""),
        axes => (answer.value("nodes", axes.iter().map(json::numbers).collect::<Value>()))
            .report(pyramid(&found)),
    };
    Ok(with_values(answer, json::numbers(values), problem)
        .value("polynomial", found.polynomial.to_string()))
}

/// The cells of each level, from the base up, and their sum.
fn pyramid(interpolant: &Interpolant) -> Map<String, Value> {
    let cells: Vec<_> = interpolant.levels.iter().map(|level| level.report.cells).collect();
    let total: usize = cells.iter().sum();
    Map::from_iter([("levels".to_owned(), cells.into()), ("processors".to_owned(), total.into())])
}

fn thiele(context: &Context, problem: &Problem) -> Result<Answer, Failure> {
    let fraction = interpolation::thiele(&context.host, &problem.points, &problem.domain)?;
    let values = fraction.values(&context.host, &problem.at)?;
    let values = values.iter().map(|value| value.as_ref().map_or("pole".into(), json::number));
    let halves = |function: &RationalFunction| {
        json!({
            "numerator": json::array(function.numerator.coefficients()),
            "denominator": json::array(function.denominator.coefficients()),
        })
    };
    let written: Vec<_> = fraction.convergents.iter().map(ToString::to_string).collect();
    let function = fraction.function();
    let answer = Answer::new()
        .value("differences", json::numbers(&fraction.differences))
        .value("nodes", json::numbers(&fraction.nodes))
        .value("convergents", fraction.convergents.iter().map(halves).collect::<Value>())
        .shown_as(written.join("\n"))
        .array("numerator", function.numerator.coefficients().clone())
        .array("denominator", function.denominator.coefficients().clone());
    Ok(with_values(answer, values.collect(), problem).value("function", function.to_string()))
}

/// JSON always has `values`; people see them only if they asked.
fn with_values(answer: Answer, values: Value, problem: &Problem) -> Answer {
    let answer = answer.value("values", values);
    if problem.at.is_empty() { answer.shown_as("") } else { answer }
}
