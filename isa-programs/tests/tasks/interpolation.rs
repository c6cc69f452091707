//! Polynomial and rational interpolation recover the functions that made their points.

use std::sync::LazyLock;

use proptest::collection::vec;
use proptest::prelude::*;
use systole_programs::interpolation::{interpolate, thiele};
use systole_programs::{Host, Polynomial};
use systole_simulator::program::Binary::{self, Add, Div, Mul};
use systole_simulator::{Array, Calculator, Domain, Limits, Number};

use crate::{matrix, numbers};

/// Shared, so that each size is compiled once.
static HOST: LazyLock<Host> = LazyLock::new(Host::default);

/// Plain arithmetic, with no mesh.
struct Field(Calculator);

impl Field {
    fn new(domain: &Domain) -> Self {
        Self(Calculator::new(domain, &Limits::default()))
    }

    fn apply(&self, op: Binary, a: &Number, b: &Number) -> Number {
        self.0.binary(op, a, b).unwrap()
    }

    fn value(&self, coefficients: &[Number], extents: &[usize], point: &[Number]) -> Number {
        let [extent, inner @ ..] = extents else { return coefficients[0].clone() };
        coefficients.chunks(coefficients.len() / extent).rev().fold(Number::ZERO, |sum, part| {
            let scaled = self.apply(Mul, &sum, &point[0]);
            self.apply(Add, &scaled, &self.value(part, inner, &point[1..]))
        })
    }

    /// `None` at a root of the denominator.
    fn quotient(&self, above: &[Number], below: &[Number], x: &Number) -> Option<Number> {
        let value = |p: &[Number]| self.value(p, &[p.len()], std::slice::from_ref(x));
        self.0.binary(Div, &value(above), &value(below)).ok()
    }
}

fn table(rows: &[Vec<Number>]) -> Array {
    Array::new(vec![rows.len(), rows[0].len()], rows.concat()).unwrap()
}

fn list(polynomial: &Polynomial) -> Vec<Number> {
    polynomial.coefficients().iter().collect()
}

/// A domain, and the unit that makes its coefficients more than integers.
fn exact_domains() -> impl Strategy<Value = (Domain, Number)> {
    let choices = [("rational", "2/3"), ("mod:101", "1"), ("complex", "1/2-1i")];
    let choices = choices.map(|(domain, unit)| (domain.parse().unwrap(), unit.parse().unwrap()));
    prop::sample::select(choices.to_vec())
}

fn distinct_nodes() -> impl Strategy<Value = Vec<Number>> {
    Just((-9..=9).map(Number::from).collect::<Vec<_>>()).prop_shuffle()
}

proptest! {
    #![proptest_config(crate::config(12))]

    #[test]
    fn a_shuffled_grid_gives_its_polynomial_back(
        (domain, unit) in exact_domains(),
        extents in prop_oneof![vec(1..9usize, 1), vec(1..4usize, 2..5)],
        pool in vec(-9..9i64, 81),
        nodes in distinct_nodes(),
        order in Just((0..81usize).collect::<Vec<_>>()).prop_shuffle(),
    ) {
        let (field, host) = (Field::new(&domain), &*HOST);
        let size: usize = extents.iter().product();
        let coefficients: Vec<_> =
            pool[..size].iter().map(|&c| field.apply(Mul, &c.into(), &unit)).collect();
        let row = |offset: usize| {
            let place = |v: usize| offset / extents[v + 1..].iter().product::<usize>() % extents[v];
            let mut row: Vec<_> = (0..extents.len()).map(|v| nodes[v + place(v)].clone()).collect();
            row.push(field.value(&coefficients, &extents, &row));
            row
        };
        let rows: Vec<_> = order.into_iter().filter(|&offset| offset < size).map(row).collect();

        let found = interpolate(host, &table(&rows), &domain).unwrap();
        prop_assert_eq!(found.polynomial.coefficients().shape(), &extents[..]);
        prop_assert_eq!(&list(&found.polynomial), &coefficients);

        let at: Vec<_> = nodes.windows(extents.len()).skip(10).map(<[_]>::to_vec).collect();
        let expected: Vec<_> = (at.iter())
            .map(|point| field.value(&coefficients, &extents, point))
            .collect();
        prop_assert_eq!(found.values(host, &table(&at)).unwrap(), expected);

        let cells = found.levels.iter().rev().map(|level| level.report.cells);
        prop_assert!(cells.eq((1..=extents.len()).map(|v| extents[..v].iter().product::<usize>())));
    }

    #[test]
    fn enough_points_give_their_rational_function_back(
        (domain, unit) in exact_domains(),
        above in vec(-3..4i64, 1..4),
        below in vec(-3..4i64, 0..3),
        nodes in distinct_nodes(),
        spare in 0..3usize,
    ) {
        let (field, host) = (Field::new(&domain), &*HOST);
        let above: Vec<_> = above.iter().map(|&c| field.apply(Mul, &c.into(), &unit)).collect();
        let below: Vec<_> = below.iter().map(|&c| c.into()).chain([Number::ONE]).collect();
        let points = nodes.iter().filter_map(|x| Some(vec![x.clone(), field.quotient(&above, &below, x)?]));
        let points: Vec<_> = points.collect();

        let fraction = thiele(host, &table(&points[..5 + spare]), &domain).unwrap();
        let function = fraction.function();
        let (numerator, denominator) = (list(&function.numerator), list(&function.denominator));
        prop_assert_eq!(denominator.last(), Some(&Number::ONE));
        let at = Array::vector(points.iter().map(|point| point[0].clone()));
        for (point, value) in points.iter().zip(fraction.values(host, &at).unwrap()) {
            prop_assert_eq!(value.as_ref(), Some(&point[1]));
            prop_assert_eq!(field.quotient(&numerator, &denominator, &point[0]), value);
        }
    }
}

/// Whether some `(a + bx + cx^2) / (d + ex + fx^2)` modulo 5 takes these values at 0, 1, ...
fn is_attainable(values: &[i64]) -> bool {
    let value = |code: i64, x: i64| (code % 5 + code / 5 % 5 * x + code / 25 * x * x) % 5;
    let codes = |degree: usize| 0..5i64.pow(degree as u32 + 1);
    codes(values.len() / 2).any(|above| {
        codes((values.len() - 1) / 2).any(|below| {
            let hits = |(x, y)| value(below, x) != 0 && value(above, x) == y * value(below, x) % 5;
            (0..).zip(values.iter().copied()).all(hits)
        })
    })
}

/// So small a field makes zero divisors, common factors and unattainable points the rule.
#[test]
fn thiele_agrees_with_a_search_on_every_table_of_a_small_field() {
    let (host, domain) = (Host::default(), "mod:5".parse().unwrap());
    let field = Field::new(&domain);
    for length in 1..=5 {
        // A constant factor changes nothing, so the first value may be 0 or 1.
        for code in 0..2 * 5i64.pow(length - 1) {
            let values: Vec<_> = (0..length).rev().map(|k| code / 5i64.pow(k) % 5).collect();
            let points = Array::matrix(values.len(), 2, |k, col| [k as i64, values[k]][col]);
            let result = thiele(&host, &points, &domain);
            assert_eq!(result.is_ok(), is_attainable(&values), "{values:?}: {result:?}");
            for convergent in result.iter().flat_map(|fraction| &fraction.convergents) {
                let halves = [list(&convergent.numerator), list(&convergent.denominator)];
                let is_root =
                    |p: &Vec<_>, x: i64| field.value(p, &[p.len()], &[x.into()]).is_zero();
                assert!(!(0..5).any(|x| halves.iter().all(|p| is_root(p, x))), "{convergent}");
            }
        }
    }
}

#[test]
fn a_further_value_costs_one_diagonal() {
    let points = matrix("1 8; 2 3; 3 0; 4 10");
    let parabola = interpolate(&Host::default(), &points, &Domain::Rational).unwrap();
    let period = |count: i64| {
        let host = Host::default();
        parabola.values(&host, &Array::vector(0..count)).unwrap();
        host.report().period
    };
    assert_eq!(period(30) - period(10), 20);
    assert!(parabola.levels[0].report.period <= 3 * 3 + 2);
}

#[test]
fn doubles_follow_a_smooth_function() {
    let host = Host::default();
    let points = Array::matrix(9, 2, |k, col| [k as f64 / 8.0, (k as f64 / 8.0).exp()][col]);
    let at = Array::vector([0.3]);
    let polynomial = interpolate(&host, &points, &Domain::F64).unwrap().values(&host, &at).unwrap();
    let fraction = thiele(&host, &points, &Domain::F64).unwrap().values(&host, &at).unwrap();
    for value in [&polynomial[0], fraction[0].as_ref().unwrap()] {
        assert!((value.to_f64().unwrap() - 0.3f64.exp()).abs() < 1e-9, "{value}");
    }
}

#[test]
fn rounding_errors_do_not_become_terms_of_a_fraction() {
    let x = |k: usize| k as f64 / 10.0 - 1.0;
    let line = Array::matrix(21, 2, |k, col| [x(k), 0.3 * x(k) + 0.1][col]);
    assert_eq!(thiele(&Host::default(), &line, &Domain::F64).unwrap().terms.len(), 2);

    let error = thiele(&Host::default(), &matrix("-1 1; 0 1; 1 3"), &Domain::F64).unwrap_err();
    assert!(error.to_string().contains(": x = 1 is unattainable"), "{error}");
}

#[test]
fn polynomials_read_as_a_person_writes_them() {
    let written = |text: &str| Polynomial::new(Array::vector(numbers(text))).to_string();
    assert_eq!(written("0 0"), "0");
    assert_eq!(written("-1 0 -1"), "-x^2 - 1");
    assert_eq!(written("1/2 -2/3 12"), "12x^2 - (2/3)x + 1/2");
    assert_eq!(written("-1+2i -3i -1-1i"), "(-1-1i)x^2 - (3i)x + (-1+2i)");
    assert_eq!(Polynomial::new(matrix("1 0 5; -1 2 0")).to_string(), "2 x1 x2 + 5 x2^2 - x1 + 1");
}
