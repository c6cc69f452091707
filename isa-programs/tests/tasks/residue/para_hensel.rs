//! Para-Hensel codes.

use proptest::prelude::*;
use systole_programs::residue::{Channel, Code, Codec, Lift, Operation, System::Phc};
use systole_programs::{Host, Job};
use systole_simulator::Array;

use super::{RANGE, SHORT, complaint, decoded, evaluated, refusal, under};
use crate::{config, numbers};

fn codec(primes: &str) -> Codec {
    Codec::new(&Host::default(), Phc, &under(primes, None).primes, Lift::default()).unwrap()
}

/// The code of the sum of the terms, added from the left.
fn sum(primes: &str, terms: &str) -> String {
    let (host, codec) = (Host::default(), codec(primes));
    let codes = codec.encode(&host, &numbers(terms)).unwrap().into_iter();
    codes.reduce(|x, y| codec.apply(&host, Operation::Add, &x, &y).unwrap()).unwrap().to_string()
}

#[test]
fn worked_codes() {
    for (primes, value, code) in [
        ("2 3 5 7", "3/7", "(1,0)(1,1)(4,0)(3,-1)"),
        ("2 3 5 7", "-3/7", "(1,0)(2,1)(1,0)(4,-1)"),
        ("2 3 5 7", "7/3", "(1,0)(1,-1)(4,0)(5,1)"),
        ("2 3 5 7", "-3/8", "(1,-3)(1,1)(4,0)(4,0)"),
        ("3 5 7 11", "5/7", "(2,0)(3,1)(5,-1)(7,0)"),
        ("3 5 7 11", "2/7", "(2,0)(1,0)(2,-1)(5,0)"),
        ("3 5 7 11", "1/2", "(2,0)(3,0)(4,0)(6,0)"),
        ("3 5 7 11", "3/7", "(1,1)(4,0)(3,-1)(2,0)"),
        ("3 5 7 11", "1/21", "(1,-1)(1,0)(5,-1)(10,0)"),
        ("3 5", "0", "(zero)(zero)"),
    ] {
        let options = under(primes, None);
        assert_eq!(sum(primes, value), code);
        assert_eq!(evaluated(Phc, value, &options).unwrap().code.to_string(), code);
        assert_eq!(decoded(Phc, code, &options).unwrap(), value);
    }
}

#[test]
fn a_high_valuation_is_found() {
    assert_eq!(sum("2 5 3", "1e-70"), "(1,-70)(4,-70)(1,0)");
}

#[test]
fn worked_arithmetic() {
    for (expression, range, code, value) in [
        ("5/7 + 2/7", 9, "(1,0)(1,0)(0,-1)(1,0)", "1"),
        ("5/7 - 2/7", 24, "(0,0)(4,0)(3,-1)(2,0)", "3/7"),
        ("5/7 * 1/2", 24, "(1,0)(4,1)(6,-1)(9,0)", "5/14"),
        ("(5/7) / (2/7)", 24, "(1,0)(3,1)(6,0)(8,0)", "5/2"),
    ] {
        for range in [Some(range), None] {
            let found = evaluated(Phc, expression, &under("3 5 7 11", range)).unwrap();
            assert_eq!([found.code.to_string(), found.value.to_string()], [code, value]);
        }
    }
}

/// The published example of a product has `up` and `down` interchanged.
#[test]
fn worked_steps_of_decoding() {
    for (primes, mantissas, exponents, expected) in [
        ([3, 5, 7, 11], [1, 1, 5, 10], [-1, 0, -1, 0], "1 55 21 1"),
        ([2, 3, 5, 7], [1, 1, 4, 4], [-3, 1, 0, 0], "3 35 2 26"),
        ([3, 5, 7, 11], [1, 1, 0, 1], [0, 0, -1, 0], "1 165 1 1"),
        ([3, 5, 7, 11], [0, 4, 3, 2], [0, 0, -1, 0], "1 165 7 3"),
        ([3, 5, 7, 11], [1, 4, 6, 9], [0, 1, -1, 0], "5 33 7 17"),
        ([3, 5, 7, 11], [1, 3, 6, 8], [0, 1, 0, 0], "5 231 1 116"),
    ] {
        let code = Array::matrix(3, 4, |row, col| [mantissas, exponents, [0; 4]][row][col]);
        let job = Job::new("phc-gather").input("x", code).input("prime", Array::vector(primes));
        let outputs = Host::default().run(job).unwrap();
        let found = ["up", "level", "down", "residue"].map(|name| outputs[name].at(0));
        assert_eq!(found[..], numbers(expected));
    }
}

#[test]
fn a_cancelled_channel_needs_a_guard() {
    let reason = refusal(evaluated(Phc, "5/7 + 2/7", &under("3 5 7 11", Some(24))));
    assert!(reason.starts_with("too few primes left (lost: 7)"), "{reason}");
    let guarded = evaluated(Phc, "5/7 + 2/7", &under("3 5 7 11 13", Some(24))).unwrap();
    assert_eq!(guarded.value.to_string(), "1");
}

/// The published decoder counts the first channel as a divisor of the denominator: -1/3.
#[test]
fn a_cancelled_mantissa_is_not_down() {
    let code = sum("3 5 7 11", "10/3 11/12");
    assert_eq!(code, "(0,-1)(3,0)(6,0)(7,0)");
    assert!(refusal(decoded(Phc, &code, &under("3 5 7 11", Some(24)))).starts_with(SHORT));
    assert!(refusal(decoded(Phc, &code, &under("3 5 7 11", None))).starts_with(RANGE));
    let guarded = evaluated(Phc, "10/3 + 11/12", &under("3 5 7 11 13", Some(24))).unwrap();
    assert_eq!(guarded.value.to_string(), "17/4");
}

/// The published sum skips an operand whose mantissa is 0, and gives -1 and -15/19.
#[test]
fn a_cancelled_mantissa_is_not_zero() {
    for (expression, primes, guard, range, value) in [
        ("(1/2 + 1/2) - 1/3", "2 3 5", "7", 3, "2/3"),
        ("(1/5 + 4/5) + 5/4", "3 5 7 11", "13", 24, "9/4"),
    ] {
        for range in [Some(range), None] {
            assert!(refusal(evaluated(Phc, expression, &under(primes, range))).starts_with(SHORT));
            let guarded = evaluated(Phc, expression, &under(&format!("{primes} {guard}"), range));
            assert_eq!(guarded.unwrap().value.to_string(), value);
        }
    }
}

#[test]
fn the_exponents_are_checked_too() {
    let options = under("2 3 5 7", None);
    assert!(refusal(decoded(Phc, "(1,-2)(1,1)(4,0)(4,0)", &options)).starts_with(RANGE));
    assert!(refusal(decoded(Phc, "(zero)(1,0)(1,0)(1,0)", &options)).starts_with(RANGE));
    assert!(refusal(decoded(Phc, "lost lost lost lost", &options)).starts_with(SHORT));
}

#[test]
fn dividing_by_a_cancelled_mantissa_loses_the_channel() {
    let found = evaluated(Phc, "1 / (1 + 2)", &under("3 5 7", None)).unwrap();
    assert_eq!([found.code.to_string(), found.value.to_string()], ["(lost)(2,0)(5,0)", "1/3"]);
}

#[test]
fn malformed_codes_and_channels() {
    for (code, primes, expected) in [
        ("(1,0)(1,0)", "3 5 7", "one channel for each prime"),
        ("(1,0)(5,0)", "3 5", "(5,0) is no channel modulo 5"),
        ("(1,0)(1", "3 5", "channel 2 of the code"),
        ("(1,0)(1,0)", "3 3", "given twice"),
        ("(1,0)(1,0)", "3 25", "not the power 5^2"),
        ("(1,0)", "", "at least one prime"),
    ] {
        let message = complaint(decoded(Phc, code, &under(primes, None)));
        assert!(message.contains(expected), "{message}");
    }
    assert!(complaint(evaluated(Phc, "1 + i", &under("", None))).contains("use ghc or gpc"));
}

fn codes() -> impl Strategy<Value = Code> {
    let channel = prop_oneof![
        8 => (0..3i32, -1..2i32).prop_map(|(u, e)| Channel::Pair(u.into(), e.into())),
        1 => Just(Channel::Zero),
        1 => Just(Channel::Lost),
    ];
    proptest::collection::vec(channel, 4).prop_map(Code)
}

proptest! {
    #![proptest_config(config(64))]

    #[test]
    fn the_laws_of_a_ring_hold(x in codes(), y in codes(), z in codes()) {
        let (host, codec) = (Host::default(), codec("3 5 7 11"));
        let add = |x: &Code, y: &Code| codec.apply(&host, Operation::Add, x, y).unwrap();
        let times = |x: &Code, y: &Code| codec.apply(&host, Operation::Multiply, x, y).unwrap();
        prop_assert_eq!(add(&add(&x, &y), &z), add(&add(&z, &y), &x));
        prop_assert_eq!(times(&times(&x, &y), &z), times(&times(&z, &y), &x));
        prop_assert_eq!(times(&x, &add(&y, &z)), add(&times(&x, &y), &times(&x, &z)));
    }
}
