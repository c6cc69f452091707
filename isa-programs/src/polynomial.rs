//! Polynomials, written as a person writes them.

use std::cmp::Reverse;
use std::fmt;

use systole_simulator::{Array, Number};

/// A polynomial in one variable, `x`, or in several, `x1`, `x2` and so on.
///
/// ```
/// use systole_programs::Polynomial;
/// use systole_simulator::Array;
///
/// let polynomial = Polynomial::new(Array::vector([4, -3, 1]));
/// assert_eq!(polynomial.to_string(), "x^2 - 3x + 4");
/// assert_eq!(polynomial.written_in("t"), "t^2 - 3t + 4");
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Polynomial(Array);

impl Polynomial {
    /// The polynomial in which `coefficients[i, j, ...]` multiplies `x1^i x2^j ...`.
    pub fn new(coefficients: Array) -> Self {
        Self(coefficients)
    }

    /// The coefficients from the constant term up, with one extent for each variable.
    pub fn coefficients(&self) -> &Array {
        &self.0
    }

    /// The terms by falling degree, with this letter for the variables.
    pub fn written_in(&self, letter: &str) -> String {
        let terms = self.0.iter().enumerate().filter(|(_, coefficient)| !coefficient.is_zero());
        let mut terms: Vec<_> = terms.map(|(offset, c)| (self.exponents(offset), c)).collect();
        terms.sort_by_cached_key(|(powers, _)| {
            Reverse((powers.iter().sum::<usize>(), powers.clone()))
        });
        let mut text = String::new();
        for (exponents, coefficient) in terms {
            let term = term(&coefficient, &exponents, letter);
            match term.strip_prefix('-') {
                _ if text.is_empty() => text = term,
                Some(size) => text.extend([" - ", size]),
                None => text.extend([" + ", &term]),
            }
        }
        if text.is_empty() { "0".to_owned() } else { text }
    }

    fn exponents(&self, mut offset: usize) -> Vec<usize> {
        let mut exponents = self.0.shape().to_vec();
        for extent in exponents.iter_mut().rev() {
            (offset, *extent) = (offset / *extent, offset % *extent);
        }
        exponents
    }
}

impl fmt::Display for Polynomial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.written_in("x"))
    }
}

fn term(coefficient: &Number, exponents: &[usize], letter: &str) -> String {
    let (text, monomial) = (coefficient.to_string(), monomial(exponents, letter));
    let has_two_parts =
        coefficient.to_complex().is_some_and(|(re, im)| !re.is_zero() && !im.is_zero());
    let (sign, size) = match text.strip_prefix('-') {
        Some(size) if !has_two_parts => ("-", size),
        _ => ("", text.as_str()),
    };
    // Without brackets, `1/2x` and `1e-7x` would read as something else.
    let is_plain = size.chars().all(|c| c.is_ascii_digit() || c == '.');
    let gap = if exponents.len() > 1 { " " } else { "" };
    match size {
        _ if monomial.is_empty() && has_two_parts => format!("({size})"),
        _ if monomial.is_empty() => text.clone(),
        "1" => format!("{sign}{monomial}"),
        _ if is_plain => format!("{sign}{size}{gap}{monomial}"),
        _ => format!("{sign}({size}){gap}{monomial}"),
    }
}

fn monomial(exponents: &[usize], letter: &str) -> String {
    let factors = exponents.iter().enumerate().filter(|(_, exponent)| **exponent > 0);
    let factors = factors.map(|(variable, &exponent)| {
        let index = if exponents.len() > 1 { (variable + 1).to_string() } else { String::new() };
        let power = if exponent > 1 { format!("^{exponent}") } else { String::new() };
        format!("{letter}{index}{power}")
    });
    factors.collect::<Vec<_>>().join(" ")
}
