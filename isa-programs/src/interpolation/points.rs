//! The table of points that a user brings, checked and taken into a domain.

use std::collections::HashMap;

use systole_simulator::{Array, Calculator, Cause, Domain, Number};

use crate::arrays::shaped;
use crate::{Host, TaskError};

/// Results nest one level for each variable, and readers of JSON allow little more.
const MOST_VARIABLES: usize = 100;

/// Distinct points with their values, all in one domain.
pub(super) struct Points {
    pub(super) variables: usize,
    /// The coordinates and the value of each point in turn.
    entries: Vec<Number>,
}

impl Points {
    pub(super) fn new(host: &Host, table: &Array, domain: &Domain) -> Result<Self, TaskError> {
        if matches!(domain, Domain::I32 | Domain::I64) {
            return Err(needs_a_field(domain));
        }
        let variables = match *table.shape() {
            [rows, columns] if rows > 0 && columns > 1 => columns - 1,
            _ => return Err(TaskError::input("each point needs a row: its x, and then its value")),
        };
        if variables > MOST_VARIABLES {
            return Err(TaskError::input(format!(
                "{variables} variables are past the limit of {MOST_VARIABLES}; each point needs \
                 a row of its own"
            )));
        }
        let points = Self { variables, entries: converted(host, table, domain)? };
        points.check_distinct(table, domain)?;
        Ok(points)
    }

    /// The coordinates and the value of each point.
    pub(super) fn iter(&self) -> impl ExactSizeIterator<Item = (&[Number], &Number)> {
        let rows = self.entries.chunks(self.variables + 1);
        rows.map(|row| (&row[..self.variables], &row[self.variables]))
    }

    /// One coordinate of every point.
    pub(super) fn coordinates(&self, variable: usize) -> impl Iterator<Item = Number> {
        self.iter().map(move |(point, _)| point[variable].clone())
    }

    fn check_distinct(&self, table: &Array, domain: &Domain) -> Result<(), TaskError> {
        let mut seen = HashMap::new();
        for (row, (point, value)) in self.iter().enumerate() {
            let Some((first, first_value)) = seen.insert(point, (row, value)) else { continue };
            let written = |row: usize| -> Vec<_> {
                (0..self.variables).map(|col| table.at(row * (self.variables + 1) + col)).collect()
            };
            let mut message = format!(
                "the point {} is repeated, in rows {} and {}",
                point_name(&written(first)),
                first + 1,
                row + 1
            );
            if written(first) != written(row) {
                message += &format!(" ({} is the same under {domain})", point_name(&written(row)));
            }
            return Err(if value == first_value {
                TaskError::input(format!("{message}; leave one out"))
            } else {
                TaskError::no_answer(format!(
                    "{message}, with the values {first_value} and {value}"
                ))
            });
        }
        Ok(())
    }
}

/// `x = 2`, or `(x1, x2) = (2, 5)`.
pub(super) fn point_name(point: &[Number]) -> String {
    if let [x] = point {
        return format!("x = {x}");
    }
    let names: Vec<_> = (1..=point.len()).map(|variable| format!("x{variable}")).collect();
    let values: Vec<_> = point.iter().map(Number::to_string).collect();
    format!("({}) = ({})", names.join(", "), values.join(", "))
}

/// The domain's values for an array's numbers.
pub(super) fn converted(
    host: &Host,
    array: &Array,
    domain: &Domain,
) -> Result<Vec<Number>, TaskError> {
    let calculator = Calculator::new(domain, &host.options().limits);
    let convert = |number: Number| {
        let value = calculator.convert(&number).filter(is_finite).map(without_signed_zero);
        value.ok_or_else(|| TaskError::input(format!("{number} is not in the domain {domain}")))
    };
    array.iter().map(convert).collect()
}

fn is_finite(number: &Number) -> bool {
    number.to_complex().is_some()
}

/// The two zeros of a double are one point, and one coefficient.
fn without_signed_zero(number: Number) -> Number {
    if number == Number::from(-0.0) { 0.0.into() } else { number }
}

/// An output as a user should see it, unless a double in it has overflowed.
pub(super) fn finite(array: &Array, domain: &Domain) -> Result<Array, TaskError> {
    if *domain != Domain::F64 {
        return Ok(array.clone());
    }
    if !array.iter().all(|number| is_finite(&number)) {
        return Err(TaskError::no_answer("a result overflows f64; the domain rational is exact"));
    }
    Ok(shaped(Array::vector(array.iter().map(without_signed_zero)), array.shape()))
}

pub(super) fn needs_a_field(domain: &Domain) -> TaskError {
    TaskError::input(format!(
        "this task needs fractions, which the domain {domain} lacks; choose rational, complex, \
         f64 or mod:P with a prime P"
    ))
}

/// Says what a failed division means, since only a domain that is no field can cause one.
pub(super) fn explained(error: TaskError, domain: &Domain) -> TaskError {
    match (error.fault().map(|fault| fault.cause), domain) {
        (Some(Cause::NotAUnit), Domain::Mod(modulus)) => TaskError::no_answer(format!(
            "a difference of these points shares a factor with {modulus}, so it has no inverse; \
             choose a prime modulus"
        )),
        (Some(Cause::Inexact), _) => TaskError::no_answer(
            "the polynomial has a coefficient that is not an integer; choose the domain rational",
        ),
        _ => error,
    }
}
