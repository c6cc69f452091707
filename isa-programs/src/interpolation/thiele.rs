//! Rational interpolation by Thiele's continued fraction.

use std::fmt;

use systole_simulator::{Array, Data, Domain, Number};

use super::points::{Points, converted, explained, finite, needs_a_field};
use super::reach::{self, values_or_poles};
use crate::arrays::rows;
use crate::{Host, Job, Polynomial, TaskError};

/// The fraction `terms[0] + (x - nodes[0]) / (terms[1] + (x - nodes[1]) / (terms[2] + ...))`.
///
/// It has fewer terms than there were points if a function of lower degree passes through them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ContinuedFraction {
    /// The points in the order in which they were pivots. That is the order given, unless it
    /// would have divided by zero.
    pub nodes: Vec<Number>,
    /// The partial denominators.
    pub terms: Vec<Number>,
    /// The reciprocal differences.
    pub differences: Vec<Number>,
    /// The fraction cut off after each term.
    pub convergents: Vec<RationalFunction>,
    domain: Domain,
}

/// A quotient of polynomials in lowest terms.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RationalFunction {
    /// What is divided.
    pub numerator: Polynomial,
    /// What it is divided by, which is monic.
    pub denominator: Polynomial,
}

/// Finds the rational function through n + 1 `points` whose degrees are at most ⌈n/2⌉ over
/// ⌊n/2⌋, or names a point that no such function reaches.
///
/// ```
/// use systole_programs::{Host, interpolation::thiele};
/// use systole_simulator::{Array, Domain};
///
/// let host = Host::default();
/// let points = Array::matrix(3, 2, |row, col| [[1, 6], [2, 3], [3, 2]][row][col]);
/// let fraction = thiele(&host, &points, &Domain::Rational)?;
/// assert_eq!(fraction.function().to_string(), "6 / x");
/// assert_eq!(fraction.values(&host, &Array::vector([6, 0]))?, [Some(1.into()), None]);
/// # Ok::<(), systole_programs::TaskError>(())
/// ```
pub fn thiele(
    host: &Host,
    points: &Array,
    domain: &Domain,
) -> Result<ContinuedFraction, TaskError> {
    if *domain == Domain::Int {
        return Err(needs_a_field(domain));
    }
    if let [_, columns] = *points.shape()
        && columns > 2
    {
        return Err(TaskError::input(format!(
            "a continued fraction has one variable, so a point is 2 numbers, not {columns}"
        )));
    }
    let points = Points::new(host, points, domain)?;
    host.stage("interpolating", 0);
    fit(host, &points, domain).map_err(|error| explained(error, domain))
}

fn fit(host: &Host, points: &Points, domain: &Domain) -> Result<ContinuedFraction, TaskError> {
    let xs = Array::vector(points.coordinates(0));
    let values = Array::vector(points.iter().map(|(_, value)| value.clone()));
    let job = Job::new("thiele").place("k").domain(domain.clone());
    let table = host.run(job.input("x", xs.clone()).input("r", values.clone()))?;

    let mut length = table["pivoted"].iter().take_while(|found| !found.is_zero()).count();
    let column = |name: &str, length| Array::vector(table[name].iter().take(length));
    if *domain == Domain::F64 {
        let job = Job::new("thiele-values").place("t").domain(Domain::F64).input("y", xs.clone());
        let job = job.input("q", column("q", length)).input("z", column("z", length));
        length = reach::best_length(&values, &host.run(job)?);
    }
    let list = |name| finite(&column(name, length), domain).map(|list| list.iter().collect());
    let mut fraction = ContinuedFraction {
        nodes: list("z")?,
        terms: list("q")?,
        differences: list("p")?,
        convergents: Vec::new(),
        domain: domain.clone(),
    };
    let at_points = fraction.evaluate(host, xs.clone())?;
    reach::check(&xs, &values, &at_points, domain)?;
    fraction.convergents = fraction.expand(host, fraction.common_roots(&xs, &at_points["b"]))?;
    Ok(fraction)
}

impl ContinuedFraction {
    /// The function that the whole fraction stands for.
    pub fn function(&self) -> &RationalFunction {
        self.convergents.last().expect("the first point is always a pivot")
    }

    /// Evaluates the function at each number of `at`. At a pole the value is `None`.
    pub fn values(&self, host: &Host, at: &Array) -> Result<Vec<Option<Number>>, TaskError> {
        if at.is_empty() {
            return Ok(Vec::new());
        }
        host.stage("evaluating", 1);
        let outputs = self.evaluate(host, Array::vector(converted(host, at, &self.domain)?))?;
        Ok(values_or_poles(&outputs).collect())
    }

    fn evaluate(&self, host: &Host, at: Array) -> Result<Data, TaskError> {
        let outputs = host.run(self.job("thiele-values").place("t").input("y", at))?;
        finite(&outputs["b"], &self.domain)?;
        let values = finite(&outputs["v"], &self.domain)?;
        Ok(outputs.with("v", values))
    }

    /// The roots that each convergent's numerator and denominator share, given the denominators
    /// at the points.
    ///
    /// `A[i] B[i-1] - A[i-1] B[i]` is, up to its sign, the product of `x - nodes[j]` for `j < i`.
    /// So only those nodes can be common roots, each at most once, and no gcd is needed.
    fn common_roots(&self, xs: &Array, denominators: &Array) -> Vec<Vec<Number>> {
        let roots = |i: usize| {
            let zeros = (0..xs.len()).filter(|k| denominators.at(i * xs.len() + k).is_zero());
            zeros.map(|k| xs.at(k)).filter(|x| self.nodes[..i].contains(x)).collect()
        };
        (0..self.nodes.len()).map(roots).collect()
    }

    /// The convergents, with these common roots cancelled.
    fn expand(
        &self,
        host: &Host,
        mut roots: Vec<Vec<Number>>,
    ) -> Result<Vec<RationalFunction>, TaskError> {
        let width = self.nodes.len() / 2 + 1;
        let outputs = host.run(self.job("thiele-convergents").place("c").parameter("w", width))?;
        let mut pairs: Vec<Pair> = (rows(&outputs["a"]).into_iter())
            .zip(rows(&outputs["b"]))
            .map(|(numerator, denominator)| [numerator, denominator])
            .collect();
        while roots.iter().any(|left| !left.is_empty()) {
            let work = pairs.iter_mut().zip(&mut roots);
            let work = work.filter_map(|(pair, left)| Some((pair, left.pop()?)));
            self.divide(host, "thiele-cancel", "z", work.collect())?;
        }
        let work = pairs.iter_mut().map(|pair| {
            let lead = significant(&pair[1]).last().cloned().unwrap_or(Number::ONE);
            (pair, lead)
        });
        self.divide(host, "thiele-monic", "lead", work.collect())?;
        let polynomial = |row| Polynomial::new(Array::vector(significant(row).iter().cloned()));
        let functions = pairs.iter().map(|[numerator, denominator]| RationalFunction {
            numerator: polynomial(numerator),
            denominator: polynomial(denominator),
        });
        Ok(functions.collect())
    }

    /// Has a program divide both halves of each pair by what its `input` stands for.
    fn divide(
        &self,
        host: &Host,
        program: &str,
        input: &str,
        work: Vec<(&mut Pair, Number)>,
    ) -> Result<(), TaskError> {
        let entry = |row: usize, col: usize| work[row / 2].0[row % 2][col].clone();
        let dividends = Array::matrix(2 * work.len(), work[0].0[0].len(), entry);
        let divisors = Array::vector(work.iter().flat_map(|(_, by)| [by.clone(), by.clone()]));
        let job = Job::new(program).place("c").domain(self.domain.clone());
        let outputs = host.run(job.input("a", dividends).input(input, divisors))?;
        let quotients = rows(&finite(&outputs["quotient"], &self.domain)?);
        for (half, quotient) in work.into_iter().flat_map(|(pair, _)| pair).zip(quotients) {
            *half = quotient;
        }
        Ok(())
    }

    fn job(&self, program: &str) -> Job {
        Job::new(program)
            .domain(self.domain.clone())
            .input("q", Array::vector(self.terms.iter().cloned()))
            .input("z", Array::vector(self.nodes.iter().cloned()))
    }
}

/// The coefficients of a numerator and of its denominator.
type Pair = [Vec<Number>; 2];

/// The coefficients up to the degree; the zero polynomial keeps one.
fn significant(coefficients: &[Number]) -> &[Number] {
    &coefficients[..=coefficients.iter().rposition(|c| !c.is_zero()).unwrap_or(0)]
}

/// As a person writes it: `(x^3 + 1) / (x^2 + 2)`, `1 / x` or `2x + 1`.
impl fmt::Display for RationalFunction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.denominator.coefficients().len() == 1 {
            return self.numerator.fmt(f);
        }
        let grouped = |polynomial: &Polynomial| match polynomial.to_string() {
            text if text[1..].contains(['+', '-', '/']) => format!("({text})"),
            text => text,
        };
        write!(f, "{} / {}", grouped(&self.numerator), grouped(&self.denominator))
    }
}
