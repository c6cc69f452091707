//! Whether a continued fraction reaches its points, judged from the outputs of `thiele-values`.

use systole_simulator::{Array, Data, Domain, Number};

use crate::TaskError;

/// How far a fraction in doubles may pass from a point, as a share of the largest value.
const TOLERANCE: f64 = 1e-6;
/// A miss this small, as such a share, is rounding.
const ROUNDING: f64 = 1e-14;

/// How many terms of a fraction in doubles to keep.
///
/// Once a convergent fits, further terms divide rounding errors by each other and can spoil it.
/// So this takes the first convergent that fits up to rounding, or else the closest within the
/// tolerance, or else the whole fraction, for [`check`] to name what it misses.
pub(super) fn best_length(wanted: &Array, outputs: &Data) -> usize {
    let (above, below) = (&outputs["a"], &outputs["b"]);
    let floor = ROUNDING * largest(wanted);
    let miss = |convergent: usize| {
        let misses = wanted.iter().zip(convergent * wanted.len()..).map(|(value, at)| {
            (double(&above.at(at)) / double(&below.at(at)) - double(&value)).abs()
        });
        misses.map(|miss| if miss.is_nan() { f64::INFINITY } else { miss }).fold(floor, f64::max)
    };
    let length = above.shape()[0];
    let misses = (0..length).map(miss).enumerate();
    let near = misses.filter(|&(_, miss)| miss <= TOLERANCE * largest(wanted));
    near.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(length, |(convergent, _)| convergent + 1)
}

/// A node at which the last denominator vanishes is a root of the numerator too, and the
/// function that is left after cancelling always misses it.
pub(super) fn check(
    xs: &Array,
    wanted: &Array,
    outputs: &Data,
    domain: &Domain,
) -> Result<(), TaskError> {
    let slack = TOLERANCE * largest(wanted);
    let hits = |value: Number, wanted: Number| match domain {
        Domain::F64 => (double(&value) - double(&wanted)).abs() <= slack,
        _ => value == wanted,
    };
    let missed: Vec<_> = (values_or_poles(outputs).enumerate())
        .filter(|(k, value)| !value.clone().is_some_and(|value| hits(value, wanted.at(*k))))
        .map(|(k, _)| format!("x = {}", xs.at(k)))
        .collect();
    if missed.is_empty() {
        return Ok(());
    }
    let (above, below) = (xs.len() / 2, (xs.len() - 1) / 2);
    let (verb, caveat) = (
        if missed.len() == 1 { "is" } else { "are" },
        if *domain == Domain::F64 { " in f64; the domain rational has no rounding" } else { "" },
    );
    Err(TaskError::no_answer(format!(
        "no rational function of degree {above} over {below} passes through all the points: {} \
         {verb} unattainable{caveat}",
        missed.join(", ")
    )))
}

/// The values of the whole fraction.
pub(super) fn values_or_poles(outputs: &Data) -> impl Iterator<Item = Option<Number>> {
    let (values, denominators) = (&outputs["v"], &outputs["b"]);
    let last = denominators.len() - values.len();
    (0..values.len()).map(move |t| (!denominators.at(last + t).is_zero()).then(|| values.at(t)))
}

fn double(number: &Number) -> f64 {
    number.to_f64().unwrap_or(0.0)
}

fn largest(values: &Array) -> f64 {
    values.iter().map(|value| double(&value).abs()).fold(0.0, f64::max)
}
