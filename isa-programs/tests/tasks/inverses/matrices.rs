//! Inverses, null spaces, linear systems and the self-test.

use proptest::prelude::*;
use systole_programs::Host;
use systole_programs::inverses::{Method, diagnose, ginv, linear, nullspace, pinv, pinv_each};
use systole_simulator::program::{Binary, Unary};
use systole_simulator::{Array, Calculator, Domain, Engine, IBig, Limits, Machine, Number, RBig};

use crate::{config, matrix, numbers};

fn calculator() -> Calculator {
    Calculator::new(&Domain::Complex, &Limits::default())
}

pub(super) fn product(a: &Array, b: &Array) -> Array {
    let (inner, cols, field) = (a.shape()[1], b.shape()[1], calculator());
    Array::matrix(a.shape()[0], cols, |i, j| {
        (0..inner).fold(Number::ZERO, |sum, t| {
            let term = field.binary(Binary::Mul, &a.at(i * inner + t), &b.at(t * cols + j));
            field.binary(Binary::Add, &sum, &term.unwrap()).unwrap()
        })
    })
}

fn adjoint(a: &Array) -> Array {
    let (cols, field) = (a.shape()[1], calculator());
    Array::matrix(cols, a.shape()[0], |i, j| field.unary(Unary::Conj, &a.at(j * cols + i)).unwrap())
}

fn column(values: impl IntoIterator<Item = Number>) -> Array {
    let values: Vec<Number> = values.into_iter().collect();
    Array::new(vec![values.len(), 1], values).unwrap()
}

fn penrose(a: &Array, g: &Array) -> [bool; 4] {
    let (ag, ga) = (product(a, g), product(g, a));
    [product(&ag, a) == *a, product(&ga, g) == *g, adjoint(&ag) == ag, adjoint(&ga) == ga]
}

/// The largest difference of two matrices, as a share of the largest entry of the first.
fn relative_error(exact: &Array, approximate: &Array) -> f64 {
    let parts = |matrix: &Array| -> Vec<f64> {
        let pairs = matrix.iter().map(|z| z.to_complex().unwrap());
        pairs.flat_map(|(re, im)| [re.to_f64().value(), im.to_f64().value()]).collect()
    };
    let (exact, approximate) = (parts(exact), parts(approximate));
    let size = exact.iter().fold(f64::MIN_POSITIVE, |size, x| x.abs().max(size));
    exact.iter().zip(approximate).map(|(x, y)| (x - y).abs() / size).fold(0.0, f64::max)
}

pub(super) fn entries(rows: usize, cols: usize, complex: bool) -> impl Strategy<Value = Array> {
    let entry = (-3..=3, 1..=3u8, -2..=2).prop_map(move |(re, denominator, im): (i32, _, i32)| {
        let re = RBig::from_parts(re.into(), denominator.into());
        Number::complex(re, if complex { im.into() } else { RBig::ZERO })
    });
    prop::collection::vec(entry, rows * cols)
        .prop_map(move |values| Array::new(vec![rows, cols], values).unwrap())
}

/// Products of a tall and a wide factor, so that most are short of full rank.
pub(super) fn deficient() -> impl Strategy<Value = Array> {
    (1..=5usize, 0..=3usize, 1..=5usize, any::<bool>()).prop_flat_map(|(m, rank, n, complex)| {
        (entries(m, rank, complex), entries(rank, n, complex)).prop_map(|(a, b)| product(&a, &b))
    })
}

proptest! {
    #![proptest_config(config(48))]

    #[test]
    fn the_methods_agree_and_satisfy_the_penrose_equations(a in deficient()) {
        let host = Host::default();
        let greville = pinv(&host, &a, &Method::Greville).unwrap();
        prop_assert_eq!(penrose(&a, &greville.matrix), [true; 4]);
        let decell = pinv(&host, &a, &Method::Decell).unwrap();
        prop_assert_eq!((&decell.matrix, decell.rank), (&greville.matrix, greville.rank));
        let iterated = pinv(&host, &a, &Method::BenIsrael).unwrap();
        prop_assert_eq!(iterated.rank, greville.rank);
        prop_assert!(relative_error(&greville.matrix, &iterated.matrix) < 1e-11);
        // The real form of a complex matrix doubles the degree, which may be too much for Decell.
        let rounded = pinv(&host, &a, &Method::DecellInDoubles);
        if rounded.is_ok() || a.iter().all(|entry| entry.is_real()) {
            let rounded = rounded.unwrap();
            prop_assert_eq!(rounded.rank, greville.rank);
            prop_assert!(relative_error(&greville.matrix, &rounded.matrix) < 1e-5);
        }
    }

    #[test]
    fn one_run_passes_through_the_inverse_of_every_prefix(a in deficient()) {
        let each = |method| {
            let inverses = pinv_each(&Host::default(), &a, &method).unwrap();
            inverses.into_iter().map(|inverse| (inverse.matrix, inverse.rank)).collect::<Vec<_>>()
        };
        prop_assert_eq!(each(Method::Greville), each(Method::Decell));
    }

    #[test]
    fn ginv_solves_least_squares_and_spans_the_null_space(a in deficient()) {
        let host = Host::default();
        let inverse = ginv(&host, &a).unwrap();
        prop_assert_eq!(&penrose(&a, &inverse.matrix)[..3], [true; 3]);
        let space = nullspace(&host, &a).unwrap();
        prop_assert_eq!(space.rank, pinv(&host, &a, &Method::Decell).unwrap().rank);
        prop_assert_eq!(space.rank + space.basis.len(), a.shape()[1]);
        for vector in space.basis {
            prop_assert!(product(&a, &column(vector)).iter().all(|entry| entry.is_zero()));
        }
    }

    #[test]
    fn linear_gives_the_shortest_least_squares_solution(
        (a, b) in deficient().prop_flat_map(|a| (entries(a.shape()[0], 1, false), Just(a)))
            .prop_map(|(b, a)| (a, b))
    ) {
        let host = Host::default();
        let solution = linear(&host, &a, &b).unwrap();
        let reached = product(&a, &solution.x);
        prop_assert_eq!(solution.consistent, reached == b);
        prop_assert_eq!(product(&adjoint(&a), &reached), product(&adjoint(&a), &b));
        for vector in solution.null_space.basis {
            prop_assert!(product(&adjoint(&column(vector)), &solution.x).at(0).is_zero());
        }
        prop_assert!(linear(&host, &a, &reached).unwrap().consistent);
    }
}

#[test]
fn every_machine_gives_the_same_answers() {
    let (a, b) = (matrix("1 2 3; 2 4 6; 0 1 1; 1 0 1"), matrix("1; 0; 2; 5"));
    let answers = |host: &Host| {
        let inverses = [Method::Greville, Method::Decell, Method::BenIsrael]
            .map(|method| pinv_each(host, &a, &method).unwrap());
        let broken = host.with_options(|options| options.stuck = vec![(1, 2)]);
        (inverses, linear(host, &a, &b).unwrap(), diagnose(&broken, 3, 5).unwrap())
    };
    let expected = answers(&Host::default());
    for machine in [Machine::Isa, Machine::Lisa { block: None }, Machine::Iwa(Default::default())] {
        let host = Host::default().with_options(|options| {
            (options.machine, options.engine) = (Some(machine), Engine::Clock);
        });
        assert_eq!(answers(&host), expected);
    }
}

#[test]
fn ginv_has_the_published_period() {
    for (m, n) in [(1, 2), (3, 4), (6, 2), (5, 5)] {
        let host = Host::default();
        ginv(&host, &Array::random(vec![m, n], 1)).unwrap();
        assert_eq!(host.report().period, (n * (4 * m + 2 * n + 6)) as u64);
    }
}

#[test]
fn the_other_programs_have_the_periods_in_the_manual() {
    let (m, n) = (5, 3);
    let (host, a) = (Host::default(), Array::random(vec![m, n], 1));
    for method in [Method::Greville, Method::BenIsrael] {
        pinv(&host, &a, &method).unwrap();
    }
    pinv(&host, &Array::random(vec![m, m + 1], 1), &Method::Decell).unwrap();
    for length in [1, 1000] {
        let sides = Array::matrix(m, 2, |row, col| IBig::from(row * row + col) << length);
        linear(&host, &a, &sides).unwrap();
    }
    let runs = host.report().runs;
    for (program, period) in [
        ("greville", n * (4 * m + 2 * n + 9)),
        ("gram", m + 1),
        ("leverrier", 5 * m),
        ("decell", m + 1),
        ("ben-israel-start", 4 * m + 4 * n - 2),
        ("ben-israel", m + n + 3),
        ("null-projector", m),
        ("adjoint-product", m + 1),
        ("squared-residual", n + 3),
        ("least-squares", 2 * (2 * m + 3)),
    ] {
        let run = runs.iter().find(|run| run.program.replace('_', "-") == program).unwrap();
        assert_eq!(run.report.period, period as u64, "{program}");
    }
}

#[test]
fn the_characteristic_polynomial_keeps_the_zero_eigenvalues() {
    let polynomial = |text| {
        let inverse = pinv(&Host::default(), &matrix(text), &Method::Decell).unwrap();
        inverse.characteristic_polynomial.unwrap()
    };
    assert_eq!(polynomial("1 0; 0 2"), numbers("4 -5 1"));
    assert_eq!(polynomial("1; 2i; 2"), numbers("0 0 -9 1"));
    assert_eq!(polynomial("0 0; 0 0"), numbers("0 0 1"));
}

#[test]
fn the_iteration_waits_for_small_singular_values_and_stops_before_it_diverges() {
    let host = Host::default();
    for (text, tolerance) in [
        ("1 2 3; 4 5 6; 7 8 9", 1e-14),
        ("1 0 0; 0 1e-12 0; 0 0 0", 1e-14),
        ("1 1 2; 1 1.000001 2; 3 3 6", 1e-8),
        ("1e200 2e200; 2e200 4e200", 1e-14),
        ("1e-200 2e-200", 1e-14),
    ] {
        let exact = pinv(&host, &matrix(text), &Method::Greville).unwrap();
        let iterated = pinv(&host, &matrix(text), &Method::BenIsrael).unwrap();
        assert_eq!(iterated.rank, exact.rank, "{text}");
        assert!(relative_error(&exact.matrix, &iterated.matrix) < tolerance, "{text}");
    }
}

#[test]
fn the_iteration_refuses_what_doubles_cannot_hold() {
    let hilbert = Array::matrix(12, 12, |i, j| RBig::from_parts(1.into(), (i + j + 1).into()));
    for (a, cause) in [(hilbert, "ill-conditioned"), (matrix("1e400 1"), "too large")] {
        let error = pinv(&Host::default(), &a, &Method::BenIsrael).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn the_iteration_converges_for_every_alpha_in_range_and_no_other() {
    // The largest singular value is 2, so the range ends at 1/2.
    let a = matrix("2 0 0; 0 1 0; 0 0 0");
    let from =
        |alpha: &str| pinv(&Host::default(), &a, &Method::BenIsraelFrom(alpha.parse().unwrap()));
    let steps = ["0.4", "0.499999", "1e-3", "1e-100"].map(|alpha| {
        let found = from(alpha).unwrap();
        assert!(relative_error(&matrix("1/2 0 0; 0 1 0; 0 0 0"), &found.matrix) < 1e-14);
        found.iterations.unwrap()
    });
    assert!(steps[0] < steps[2] && steps[2] < steps[3], "{steps:?}");
    for alpha in ["1/2", "0.51", "1e300"] {
        assert!(from(alpha).unwrap_err().to_string().contains("does not converge"), "{alpha}");
    }
    for alpha in ["0", "-1", "1i", "1e-400"] {
        assert!(from(alpha).unwrap_err().is_wrong_input(), "{alpha}");
    }
}

#[test]
fn decell_in_doubles_sees_through_noise_or_refuses() {
    let rounded = |a: &Array| pinv(&Host::default(), a, &Method::DecellInDoubles);
    for text in ["0.1 0.2 0.3; 0.4 0.5 0.6; 0.7 0.8 0.9", "1 2i; 0.5 1i", "0 0"] {
        let exact = pinv(&Host::default(), &matrix(text), &Method::Greville).unwrap();
        let found = rounded(&matrix(text)).unwrap();
        assert_eq!(found.rank, exact.rank, "{text}");
        assert!(relative_error(&exact.matrix, &found.matrix) < 1e-10, "{text}");
    }
    for a in [Array::random(vec![20, 20], 1), matrix("1e200 1"), matrix("1e-200 0")] {
        assert!(rounded(&a).unwrap_err().to_string().contains("use an exact method"));
    }
}

#[test]
fn a_complex_basis_has_no_gaussian_factor() {
    let space = nullspace(&Host::default(), &matrix("1+1i -1")).unwrap();
    assert_eq!(space.basis, [numbers("1 1+1i")]);
}

#[test]
fn a_result_from_a_broken_mesh_is_refused() {
    let host = Host::default().with_options(|options| options.stuck = vec![(0, 1)]);
    let error = pinv(&host, &matrix("1 2; 3 4"), &Method::Greville).unwrap_err();
    assert!(error.to_string().contains("Penrose"), "{error}");
}

#[test]
fn the_self_test_finds_a_stuck_cell_anywhere() {
    for (rows, cols) in [(1, 1), (1, 4), (4, 1), (3, 3), (2, 5), (5, 3)] {
        let host = Host::default();
        assert!(diagnose(&host, rows, cols).unwrap().healthy);
        for cell in (0..rows).flat_map(|row| (0..cols).map(move |col| (row, col))) {
            let broken = host.with_options(|options| options.stuck = vec![cell]);
            let diagnosis = diagnose(&broken, rows, cols).unwrap();
            assert_eq!((diagnosis.healthy, diagnosis.suspects), (false, vec![cell]));
        }
    }
}
