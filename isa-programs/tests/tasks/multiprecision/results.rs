//! Every method against the big-integer library, and against the published examples.

use dashu_base::{Abs, DivRemEuclid, Gcd, RemEuclid, UnsignedAbs};
use proptest::collection::vec;
use proptest::prelude::*;
use systole_programs::multiprecision::*;
use systole_programs::{Host, TaskError};
use systole_simulator::{Engine, IBig, RunOptions, UBig};

use super::{fraction, full, radix};

const EVEN: &[&str] = &["2", "4", "6", "10", "16", "1000", "2^16", "2^32", "2^64", "10^20"];
const ODD: &[&str] = &["3", "5", "7^2", "4294967291"];

/// A radix and some numbers in it, rich in zero digits, largest digits and unequal lengths.
fn operands<const N: usize>(
    radices: Vec<&'static str>,
    longest: usize,
) -> impl Strategy<Value = (Radix, [IBig; N])> {
    let digit = prop_oneof![Just(0), Just(-1), Just(1), any::<i128>(), any::<i128>()];
    let number = (any::<bool>(), vec(digit, 0..=longest));
    (proptest::sample::select(radices), vec(number, N)).prop_map(|(name, numbers)| {
        let radix = radix(name);
        let base = IBig::from(radix.value().clone());
        let numbers = std::array::from_fn(|at| {
            let (negative, digits) = &numbers[at];
            let magnitude = (digits.iter())
                .fold(IBig::ZERO, |sum, &digit| sum * &base + IBig::from(digit).rem_euclid(&base));
            if *negative { -magnitude } else { magnitude }
        });
        (radix, numbers)
    })
}

pub(super) fn any_radix<const N: usize>(
    longest: usize,
) -> impl Strategy<Value = (Radix, [IBig; N])> {
    operands([EVEN, ODD].concat(), longest)
}

fn length(number: &IBig, radix: &Radix) -> usize {
    (0..).find(|&length| number.abs() <= full(radix, length)).unwrap()
}

/// The next number up that is coprime to the radix.
fn coprime(mut number: IBig, radix: &Radix) -> IBig {
    while !(&number).unsigned_abs().gcd(radix.value()).is_one() {
        number += 1;
    }
    number
}

fn check_sums(host: &Host, a: &IBig, b: &IBig, radix: &Radix) {
    // The first three methods are those that radix 2 allows.
    let binary = *radix.value() == UBig::from(2u8);
    for &method in &AddMethod::ALL[..if binary { 3 } else { AddMethod::ALL.len() }] {
        assert_eq!(add(host, a, b, radix, method).unwrap(), a + b, "{method:?}");
        assert_eq!(sub(host, a, b, radix, method).unwrap(), a - b, "{method:?}");
    }
}

fn check_scans(host: &Host, a: &IBig, b: &IBig, radix: &Radix) {
    for &method in ScanMethod::ALL {
        assert_eq!(compare(host, a, b, radix, method).unwrap(), a.cmp(b), "{method:?}");
        assert_eq!(digits(host, a, radix, method).unwrap(), length(a, radix), "{method:?}");
    }
}

fn check_products(host: &Host, a: &IBig, b: &IBig, radix: &Radix) {
    for &method in MulMethod::ALL {
        assert_eq!(mul(host, a, b, radix, method).unwrap(), a * b, "{method:?}");
    }
}

fn check_gcds(host: &Host, a: &IBig, b: &IBig, radix: &Radix) {
    let expected = if a.is_zero() { b.unsigned_abs() } else { a.gcd(b) };
    let is_odd = radix.value() % 2u8 == 1;
    for &method in GcdMethod::ALL.iter().filter(|&&it| !is_odd || it != GcdMethod::PlusMinus) {
        assert_eq!(gcd(host, a, b, radix, method).unwrap(), expected, "{method:?}");
    }
}

fn check_divisions(host: &Host, a: &IBig, b: &IBig, radix: &Radix) {
    let (quotient, remainder) = (a.clone() * b.sign()).div_rem_euclid(b.abs());
    let exact = remainder.is_zero().then(|| quotient.clone());
    let expected = (quotient, IBig::from(remainder) * b.sign());
    for &method in DivMethod::ALL {
        assert_eq!(div_by(host, a, b, radix, method).unwrap(), expected, "{method:?}");
    }
    for &method in ExactDivMethod::ALL {
        assert_eq!(exact_div(host, &(a * b), b, radix, method).unwrap(), *a, "{method:?}");
        assert_eq!(exact_div(host, a, b, radix, method).ok(), exact, "{method:?}");
    }
}

fn check_modiv(host: &Host, u: &IBig, v: &IBig, places: usize, radix: &Radix) {
    let modulus = full(radix, places) + 1;
    for &method in ModivMethod::ALL {
        let code = modiv(host, u, v, places, radix, method).unwrap();
        assert_eq!((&code.value * v - u) % &modulus, IBig::ZERO, "{method:?}");
        assert_eq!(code.digits.len(), places);
        assert!(code.digits.iter().all(|digit| digit < radix.value()));
    }
}

fn check_dmod(host: &Host, u: &IBig, v: &IBig, radix: &Radix) {
    let Some(extra) = length(u, radix).max(1).checked_sub(length(v, radix)) else {
        return assert!(dmod(host, u, v, radix).is_err());
    };
    let (found, modulus) = (dmod(host, u, v, radix).unwrap(), radix.value().pow(extra + 1));
    let excess = &found.x * v - u;
    assert!(found.x < modulus);
    assert_eq!(found.negative, excess < IBig::ZERO);
    assert_eq!(found.value * modulus, excess.unsigned_abs());
}

fn check_all(host: &Host, a: &IBig, b: &IBig, radix: &Radix) {
    check_sums(host, a, b, radix);
    check_scans(host, a, b, radix);
    check_products(host, a, b, radix);
    if radix.value() % 2u8 == 0 {
        check_gcds(host, a, b, radix);
    }
    if !b.is_zero() {
        check_divisions(host, a, b, radix);
    }
    let unit = coprime(b.clone(), radix);
    check_modiv(host, a, &unit, 5, radix);
    check_dmod(host, a, &unit, radix);
}

proptest! {
    #![proptest_config(crate::config(60))]

    #[test]
    fn sums((radix, [a, b]) in any_radix(11)) {
        check_sums(&Host::default(), &a, &b, &radix);
    }

    #[test]
    fn comparisons_and_counts((radix, [a, b]) in any_radix(11)) {
        let host = Host::default();
        check_scans(&host, &a, &b, &radix);
        check_scans(&host, &a, &a, &radix);
        check_scans(&host, &a, &(&a + 1), &radix);
    }

    #[test]
    fn products((radix, [a, b]) in any_radix(11)) {
        check_products(&Host::default(), &a, &b, &radix);
    }

    #[test]
    fn gcds((radix, [a, b, common]) in operands([EVEN, ODD].concat(), 3)) {
        let common = if common.is_zero() { IBig::ONE } else { common };
        check_gcds(&Host::default(), &(a * &common), &(b * common), &radix);
    }

    #[test]
    fn divisions((radix, [a, b]) in any_radix(7)) {
        prop_assume!(!b.is_zero());
        check_divisions(&Host::default(), &a, &b, &radix);
    }

    #[test]
    fn modular_divisions((radix, [u, v]) in any_radix(8), places in 1..10usize) {
        let (host, v) = (Host::default(), coprime(v, &radix));
        check_modiv(&host, &u, &v, places, &radix);
        check_dmod(&host, &u, &v, &radix);
        check_dmod(&host, &(&u * &v), &v, &radix);
    }

    #[test]
    fn polynomial_products((radix, terms) in any_radix::<7>(3), cut in 1..7usize) {
        let (p, q) = terms.split_at(cut);
        let mut expected = vec![IBig::ZERO; 6];
        for (i, a) in p.iter().enumerate() {
            q.iter().enumerate().for_each(|(j, b)| expected[i + j] += a * b);
        }
        assert_eq!(polymul(&Host::default(), p, q, &radix).unwrap(), expected);
    }

    #[test]
    fn reductions((radix, parts) in operands::<6>([EVEN, ODD].concat(), 2)) {
        let [a, x, c] = [0, 2, 4].map(|at| {
            fraction(&parts[at], &(&parts[at + 1]).abs().max(IBig::ONE))
        });
        let found = reduce(&Host::default(), &a, &x, &c, &radix).unwrap();
        assert_eq!(found, (a - x * c).into_parts());
    }

    #[test]
    fn periods((radix, [v]) in any_radix(2), u in 0..1000) {
        let v = coprime(IBig::from(v.abs() % 200 + 2), &radix);
        let u = IBig::from(u) % (&v - 1) + 1;
        let block = period(&Host::default(), &u, &v, &radix, None).unwrap();
        let length = (1..).find(|&length| &u * full(&radix, length) % &v == IBig::ZERO).unwrap();
        assert_eq!(block.digits.len(), length);
        assert_eq!(block.value * v, u * full(&radix, length));
    }
}

#[test]
fn extreme_operands() {
    let host = Host::default();
    for radix in ["2", "3", "10", "2^16", "2^32"].map(radix) {
        let extremes =
            [IBig::ZERO, IBig::NEG_ONE, full(&radix, 2), full(&radix, 4), -full(&radix, 3) - 1];
        for a in &extremes {
            extremes.iter().for_each(|b| check_all(&host, a, b, &radix));
        }
    }
}

/// The GCDs and Newton's division run a fixed number of rounds, which must always be enough.
#[test]
fn every_short_pair() {
    let host = Host::default();
    for radix in ["2", "3", "4"].map(radix) {
        for (a, b) in (0..12).flat_map(|a| (1..12).map(move |b| (a, b))) {
            let expected = ((a / b).into(), (a % b).into());
            assert_eq!(div(&host, &a.into(), &b.into(), &radix).unwrap(), expected);
            if radix.value() % 2u8 == 0 {
                check_gcds(&host, &a.into(), &(-b).into(), &radix);
            }
        }
    }
}

/// Each of these defeats one of the listings as they were published.
#[test]
fn operands_that_the_published_listings_get_wrong() {
    let host = Host::default();
    let decimal = [(3, 3), (-3, 3), (1, 3), (1, 11), (4, 13), (10, 0), (1, 9), (0, 10), (42, 151)];
    for (a, b) in decimal.into_iter().chain([(112, 9), (33334, 3), (1, 1), (76, 19), (999, 19)]) {
        check_all(&host, &a.into(), &b.into(), &radix("10"));
    }
    check_all(&host, &1.into(), &11.into(), &radix("16"));
    check_all(&host, &(-2).into(), &(-2).into(), &radix("4"));
    check_all(&host, &u64::MAX.into(), &((1u64 << 33) - 1).into(), &Radix::default());

    let nines = vec![IBig::from(99); 11];
    assert_eq!(polymul(&host, &nines, &nines, &radix("10")).unwrap()[10], 107_811.into());
}

#[test]
fn worked_examples() {
    let (host, ten) = (Host::default(), radix("10"));
    let (u, v) = (37229.into(), 1543.into());
    let parts = |found: DigitModulus| (found.x, found.value, found.negative);
    assert_eq!(
        parts(dmod(&host, &u, &v, &radix("2")).unwrap()),
        (43u8.into(), 455u16.into(), false)
    );
    assert_eq!(parts(dmod(&host, &u, &v, &ten).unwrap()), (3u8.into(), 326u16.into(), true));

    let code = modiv(&host, &2.into(), &3.into(), 4, &radix("5"), ModivMethod::Modiv).unwrap();
    assert_eq!(code.digits, [4u8, 1, 3, 1].map(UBig::from));

    let [a, x, c] = ["5/6", "2/9", "3/4"].map(|text| text.parse().unwrap());
    assert_eq!(reduce(&host, &a, &x, &c, &ten).unwrap(), (2.into(), 3u8.into()));
    assert_eq!(reduce(&host, &(&x * &c), &x, &c, &ten).unwrap(), (IBig::ZERO, UBig::ONE));
}

#[test]
fn the_literal_engine_agrees() {
    let mut options = RunOptions::default();
    options.engine = Engine::Clock;
    check_all(&Host::new(options), &(-37230).into(), &1540.into(), &radix("10"));
}

#[test]
fn broken_preconditions_say_why() {
    fn told<T: std::fmt::Debug>(result: Result<T, TaskError>) -> String {
        let error = result.unwrap_err();
        format!("{}: {error}", if error.is_wrong_input() { "wrong input" } else { "no answer" })
    }
    let (host, ten) = (&Host::default(), &radix("10"));
    let [zero, one, six, seven, long] = &[0, 1, 6, 7, 983].map(IBig::from);
    let messages = [
        told(div(host, one, zero, ten)),
        told(exact_div(host, seven, six, ten, ExactDivMethod::Ppi)),
        told(modiv(host, one, six, 4, ten, ModivMethod::Modiv)),
        told(modiv(host, one, seven, 0, ten, ModivMethod::Modiv)),
        told(dmod(host, one, long, ten)),
        told(period(host, seven, seven, ten, None)),
        told(period(host, one, long, ten, Some(100))),
        told(add(host, one, one, &radix("2"), AddMethod::Redundant)),
        told(gcd(host, six, six, &radix("3"), GcdMethod::PlusMinus)),
        told(polymul(host, &[], &[], ten)),
    ];
    insta::assert_snapshot!(messages.join("\n"));
}

#[test]
fn radices_parse_as_numbers_or_powers() {
    assert_eq!(radix("4294967296"), Radix::default());
    assert_eq!(radix("16^8"), Radix::default());
    assert_eq!(radix("0x10000").to_string(), "2^16");
    assert_eq!(radix("1e30").to_string(), "10^30");
    for (texts, error) in [
        (["", "ten", "2.5", "2^"], RadixError::Syntax),
        (["1", "0^0", "-2", "2^0"], RadixError::TooSmall),
        (
            ["2^4097", "3^4000", "2^99999999999999999999", "18446744073709551629"],
            RadixError::TooLarge,
        ),
    ] {
        texts
            .iter()
            .for_each(|text| assert_eq!(text.parse::<Radix>(), Err(error.clone()), "{text}"));
    }
}
