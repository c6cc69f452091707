//! How the clocks that the runs count grow with the length of the operands.

use systole_programs::multiprecision::*;
use systole_programs::{Host, TaskError, TaskReport};
use systole_simulator::IBig;

use super::{fraction, full, irregular, radix};

/// The reports of a task on operands of 8, 16 and 32 digits.
fn doubling<T>(
    task: impl Fn(&Host, &IBig, &IBig, &Radix) -> Result<T, TaskError>,
) -> [TaskReport; 3] {
    let radix = radix("2^16");
    [8, 16, 32].map(|length| {
        let (host, [a, b]) = (Host::default(), [1, 2].map(|seed| irregular(&radix, length, seed)));
        task(&host, &a, &b, &radix).unwrap();
        host.report()
    })
}

fn periods(reports: [TaskReport; 3]) -> [u64; 3] {
    reports.map(|report| report.period)
}

/// The second doubling adds twice as many clocks as the first if time is linear, and four times
/// as many if it is quadratic.
fn growth(reports: [TaskReport; 3]) -> f64 {
    let [short, middle, long] = reports.map(|report| report.time as f64);
    (long - middle) / (middle - short)
}

#[track_caller]
fn assert_linear(reports: [TaskReport; 3]) {
    let growth = growth(reports);
    assert!((1.9..2.1).contains(&growth), "the growth is {growth}");
}

#[test]
fn a_sweep_has_the_same_period_at_any_length() {
    for (method, period) in
        [(AddMethod::Sweep, 2), (AddMethod::Signed, 2), (AddMethod::Redundant, 3)]
    {
        assert_eq!(periods(doubling(|host, a, b, r| add(host, a, b, r, method))), [period; 3]);
        assert_eq!(periods(doubling(|host, a, b, r| sub(host, a, b, r, method))), [period; 3]);
    }
    assert_eq!(
        periods(doubling(|host, a, b, r| compare(host, a, b, r, ScanMethod::Sweep))),
        [1; 3]
    );
    assert_eq!(periods(doubling(|host, a, _, r| digits(host, a, r, ScanMethod::Sweep))), [1; 3]);
}

#[test]
fn each_doubling_adds_one_level_to_a_logarithmic_form() {
    for method in [AddMethod::Log, AddMethod::SignedLog] {
        assert_eq!(periods(doubling(|host, a, b, r| add(host, a, b, r, method))), [7, 8, 9]);
    }
    let tree = ScanMethod::Tree;
    assert_eq!(periods(doubling(|host, a, b, r| compare(host, a, b, r, tree))), [5, 6, 7]);
    assert_eq!(periods(doubling(|host, a, _, r| digits(host, a, r, tree))), [5, 6, 7]);
    assert_eq!(
        periods(doubling(|host, a, b, r| mul(host, a, b, r, MulMethod::Tree))),
        [12, 15, 18]
    );
}

#[test]
fn a_product_by_one_digit_has_the_same_period_at_any_length() {
    for &method in MulMethod::ALL.iter().filter(|&&method| method != MulMethod::Alternated) {
        let [short, _, long] =
            periods(doubling(|host, a, _, r| mul(host, a, &7.into(), r, method)));
        assert!(short == long && long <= 6, "{method:?}: {short}, {long}");
    }
}

#[test]
fn the_period_of_a_tree_division_grows_with_the_square_of_the_logarithm() {
    let radix = radix("2^16");
    let [short, long] = [20, 80].map(|length| {
        let (host, [a, b]) = (Host::default(), [1, 2].map(|seed| irregular(&radix, length, seed)));
        let found = div_by(&host, &(&a * &b + 1), &b, &radix, DivMethod::Tree).unwrap();
        assert_eq!(found, (a, IBig::ONE));
        host.report().period
    });
    assert!(long <= 2 * short, "{short}, {long}");
}

#[test]
fn a_ripple_is_short_unless_a_carry_goes_far() {
    let ripple = AddMethod::Ripple;
    assert_eq!(periods(doubling(|host, a, b, r| add(host, a, b, r, ripple))), [5; 3]);
    let (host, radix) = (Host::default(), radix("2^16"));
    add(&host, &full(&radix, 40), &IBig::ONE, &radix, ripple).unwrap();
    assert!(host.report().period > 40);
}

#[test]
fn products_divisions_and_gcds_take_linear_time() {
    for &method in MulMethod::ALL {
        let growth = growth(doubling(|host, a, b, r| mul(host, a, b, r, method)));
        assert!(growth < 2.1, "{method:?} grows by {growth}");
    }
    for &method in GcdMethod::ALL {
        assert_linear(doubling(|host, a, b, r| gcd(host, a, b, r, method)));
    }
    for &method in ExactDivMethod::ALL {
        assert_linear(doubling(|host, a, b, r| exact_div(host, &(a * b), b, r, method)));
        assert_linear(doubling(|host, a, b, r| {
            let even = b * (b + 1);
            exact_div(host, &(a * &even), &even, r, method)
        }));
    }
    assert_linear(doubling(|host, a, b, r| dmod(host, &(a * b), b, r)));
    assert_linear(doubling(|host, a, b, r| {
        reduce(host, &fraction(a, b), &fraction(b, a), &fraction(&(a + 2), b), r)
    }));
}

#[test]
fn modular_division_is_linear_in_parallel_and_quadratic_in_sequence() {
    for &method in ModivMethod::ALL {
        let reports = doubling(|host, u, v, r| modiv(host, u, v, v.ilog(r.value()) + 1, r, method));
        if matches!(method, ModivMethod::SeqModiv | ModivMethod::SeqPpi) {
            assert!(growth(reports) > 3.0, "{method:?}");
        } else {
            assert_linear(reports);
        }
    }
}

#[test]
fn the_tree_and_the_polynomial_product_use_rows_as_well_as_columns() {
    let (host, radix) = (Host::default(), radix("10"));
    mul(&host, &12345.into(), &678.into(), &radix, MulMethod::Tree).unwrap();
    let terms = [12, 34, 56, 78].map(IBig::from);
    polymul(&host, &terms[..2], &terms, &radix).unwrap();
    let meshes = host.report().runs.into_iter().map(|run| (run.report.rows, run.report.cols));
    assert_eq!(meshes.collect::<Vec<_>>(), [(3, 8), (4, 5)]);
}

/// The figures that the manual sets beside the published ones.
#[test]
fn the_documented_clocks_hold() {
    let (host, radix) = (Host::default(), Radix::default());
    mul(&host, &full(&radix, 30), &full(&radix, 30), &radix, MulMethod::Stream).unwrap();
    let terms = vec![full(&radix, 15); 30];
    polymul(&host, &terms, &terms, &radix).unwrap();
    let ratio = fraction(&full(&radix, 10), &irregular(&radix, 10, 1));
    reduce(&host, &ratio, &ratio, &ratio, &radix).unwrap();
    let runs = host.report().runs.into_iter().map(|run| (run.report.time, run.report.executed));
    assert_eq!(runs.collect::<Vec<_>>(), [(93, 1920), (1226, 591_991), (6932, 34353)]);
}
