//! Long arithmetic on one mesh, on the classic cell and in words.

use dashu_base::Gcd;
use proptest::collection::vec;
use proptest::prelude::*;
use systole_compiler::Cell;
use systole_programs::multiprecision::*;
use systole_programs::{Host, TaskError, Word};
use systole_simulator::IBig;

use super::bounds::{assert_fits_word, run_every_program};
use super::results::any_radix;
use super::{fraction, full, irregular, radix};
use crate::config;

fn classic() -> Host {
    Host::default().with_cell(Cell::Classic)
}

proptest! {
    #![proptest_config(config(60))]

    #[test]
    fn operands_of_any_length_fit_any_mesh(
        (radix, [a, b, c, d, e]) in any_radix(9),
        mesh in vec(1..5_usize, 2),
        cell in prop_oneof![4 => Just(Cell::Rich), 1 => Just(Cell::Classic)],
        method in proptest::sample::select(MulMethod::ALL),
    ) {
        let host = Host::default().with_cell(cell).with_mesh(mesh[0], mesh[1]);
        assert_eq!(add(&host, &a, &b, &radix, AddMethod::Sweep)?, &a + &b);
        assert_eq!(sub(&host, &a, &b, &radix, AddMethod::Log)?, &a - &b);
        assert_eq!(compare(&host, &a, &b, &radix, ScanMethod::Tree)?, a.cmp(&b));
        assert!(compare(&host, &a, &(&a + 1), &radix, ScanMethod::Sweep)?.is_lt());
        assert_eq!(mul(&host, &a, &b, &radix, method)?, &a * &b);
        let expected = [&a * &c, &a * &d + &b * &c, &a * &e + &b * &d, &b * &e];
        assert_eq!(polymul(&host, &[a, b], &[c, d, e], &radix)?, expected);
        assert!(host.report().runs.iter().all(|run| [run.report.rows, run.report.cols] == *mesh));
    }
}

#[test]
fn a_long_product_uses_every_row() {
    let (host, radix) = (Host::default().with_mesh(32, 32), radix("2^15"));
    let [a, b] = [1, 2].map(|seed| irregular(&radix, 1024, seed));
    assert_eq!(mul(&host, &a, &b, &radix, MulMethod::Stream).unwrap(), a * b);
    assert_eq!(host.report().time, 4254);
}

#[test]
fn no_register_overflows_the_word() {
    for word in [Word::I32, Word::I64] {
        // The longest sum is that of the sequential inverse.
        let (host, radix) = (classic().with_word(word).recording(), Radix::for_word(word, 6));
        run_every_program(&host, &full(&radix, 6), &irregular(&radix, 6, 1), &radix).unwrap();

        let radix = Radix::for_word(word, 2);
        let (a, b) = (full(&radix, 5), full(&radix, 5) - 2);
        mul(&host, &a, &a, &radix, MulMethod::Alternated).unwrap();
        dmod(&host, &(&a * &a), &b, &radix).unwrap();
        for &method in GcdMethod::ALL {
            gcd(&host, &a, &-&b, &radix, method).unwrap();
        }
        let host = host.with_mesh(2, 2);
        mul(&host, &a, &a, &radix, MulMethod::Stream).unwrap();
        polymul(&host, &[a.clone(), -&a], &[a.clone(), a.clone(), -b], &radix).unwrap();
        assert_fits_word(&host);
    }
}

#[test]
fn a_radix_that_could_overflow_is_refused() {
    let (host, one) = (Host::default().with_word(Word::I32), IBig::ONE);
    let sum = |text| add(&host, &one, &one, &radix(text), AddMethod::Sweep);
    assert_eq!(sum("32768"), Ok(2.into()));
    assert!(sum("32769").unwrap_err().is_wrong_input());
    let code = |digits| modiv(&host, &one, &one, digits, &radix("2^14"), ModivMethod::SeqPpi);
    assert!(code(8).is_ok() && code(9).is_err());
}

/// The periods on the classic cell, for operands of 4, 8 and 16 digits.
fn periods<T>(task: impl Fn(&Host, &IBig, &IBig, &Radix) -> Result<T, TaskError>) -> [u64; 3] {
    let radix = radix("2^8");
    [4, 8, 16].map(|length| {
        let (host, [a, b]) = (classic(), [1, 2].map(|seed| irregular(&radix, length, seed)));
        task(&host, &a, &b, &radix).unwrap();
        host.report().period
    })
}

#[test]
fn the_classic_cell_keeps_the_orders() {
    let assert_linear = |[short, middle, long]: [u64; 3]| {
        let growth = (long - middle) as f64 / (middle - short) as f64;
        assert!(growth < 2.1, "{short}, {middle}, {long}");
    };
    for &method in GcdMethod::ALL {
        assert_linear(periods(|host, a, b, r| gcd(host, a, b, r, method)));
    }
    assert_linear(periods(|host, a, b, r| {
        reduce(host, &fraction(a, b), &fraction(b, a), &fraction(&(a + 2), b), r)
    }));
    for method in [AddMethod::Sweep, AddMethod::Signed, AddMethod::Redundant] {
        let [short, _, long] = periods(|host, a, b, r| sub(host, a, b, r, method));
        assert!(short == long && long <= 30, "{method:?}: {short}, {long}");
    }
    // Each of these fractions has a period of 16 digits, which is one run.
    let [short, _, long] =
        periods(|host, a, _, r| period(host, &IBig::ONE, &full(r, a.ilog(r.value()) + 1), r, None));
    assert_eq!(short, long);
    let [short, _, long] = periods(|host, a, _, r| mul(host, a, &7.into(), r, MulMethod::Stream));
    assert_eq!(short, long);
}

#[test]
fn a_gcd_of_256_digits_on_the_classic_cell() {
    let (host, radix) = (classic(), Radix::default());
    let [a, b] = [1, 2].map(|seed| irregular(&radix, 256, seed));
    assert_eq!(gcd(&host, &a, &b, &radix, GcdMethod::Word).unwrap(), a.gcd(b));
    assert!(host.report().period <= 350_000, "{}", host.report().period);
}
