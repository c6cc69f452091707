//! Long arithmetic on the array: its results, the size of its registers, and its cost.

pub(crate) mod bounds;
mod cost;
mod hardware;
mod results;

use systole_programs::multiprecision::Radix;
use systole_simulator::{IBig, RBig};

fn radix(text: &str) -> Radix {
    text.parse().unwrap()
}

/// `R^length - 1`: every digit at its maximum.
fn full(radix: &Radix, length: usize) -> IBig {
    IBig::from(radix.value().pow(length)) - 1
}

/// A number of exactly `length` digits with no pattern, coprime to 2, 3 and 5.
fn irregular(radix: &Radix, length: usize, seed: usize) -> IBig {
    let half = full(radix, length) / 2;
    let noise = IBig::from(7919 + 2 * seed).pow(length * radix.value().to_string().len());
    let number: IBig = noise % &half + half;
    &number - &number % 30 + 1
}

fn fraction(numerator: &IBig, denominator: &IBig) -> RBig {
    RBig::from_parts_signed(numerator.clone(), denominator.clone())
}
