//! Whole expressions, against exact fractions.

use dashu_base::UnsignedAbs;
use proptest::prelude::*;
use proptest::sample::subsequence;
use systole_programs::is_prime;
use systole_programs::residue::System::{self, Ghc, Gpc, Phc};
use systole_programs::residue::evaluate;
use systole_programs::{Host, TaskError};
use systole_simulator::{Number, RBig};

use super::{RANGE, SHORT, complaint, evaluated, refusal, under};
use crate::config;

fn value(system: System, expression: &str) -> String {
    evaluated(system, expression, &under("", None)).unwrap().value.to_string()
}

#[test]
fn syntax() {
    for (expression, expected) in [
        ("1 - 2 - 3", "-4"),
        ("1/2/3 + 1", "7/6"),
        ("-2^2 * - -3", "-12"),
        ("(2/3)**-3 + 7^0 + 2^(-1)", "39/8"),
        ("0.25 + 1e-2 + 0x1e+1", "1563/50"),
        ("1/5-2/5i", "1/5-2/5i"),
        ("2/(5i) + 1/j", "-7/5i"),
        ("conj (1 + i)^2 × 3 − 1", "-1-6i"),
    ] {
        assert_eq!(value(Ghc, expression), expected, "{expression}");
    }
}

#[test]
fn mistakes_have_a_place() {
    let deep = "(".repeat(1000);
    for (expression, expected) in [
        ("", "column 1 of the expression: expected a number, `i`, `conj` or `(`, found the end"),
        ("(1 + 2", "column 7 of the expression: expected `)`, found the end"),
        ("2 (3)", "column 3 of the expression: expected an operator, found `(`"),
        ("1 + π", "column 5 of the expression: expected a number, `i`, `conj` or `(`, found `π`"),
        (
            "2^0.5",
            "column 3 of the expression: expected an integer exponent below 2^32, found `0.5`",
        ),
        (&deep, "column 201 of the expression: brackets are nested more than 200 deep"),
    ] {
        assert_eq!(complaint(evaluated(Phc, expression, &under("", None))), expected);
    }
}

#[test]
fn division_by_zero_is_found_not_retried() {
    for system in [Phc, Ghc, Gpc] {
        for expression in ["1/0", "1/(1/3 - 2/6)", "0/(3^90 - 9^45)"] {
            let reason = refusal(evaluated(system, expression, &under("", Some(1))));
            assert_eq!(reason, "division by zero at column 2 of the expression");
        }
    }
}

#[test]
fn only_the_result_must_be_in_range() {
    let expression = "3^1000000 / 3^999999 - 1/2";
    assert!(complaint(evaluated(Phc, expression, &under("", None))).contains("give the range"));
    for (system, primes) in [(Phc, "7 11 13"), (Ghc, "13 17"), (Gpc, "5"), (Gpc, "")] {
        let found = evaluated(system, expression, &under(primes, Some(10))).unwrap();
        assert_eq!(found.value.to_string(), "5/2");
    }
}

#[test]
fn a_long_expression() {
    let terms: Vec<_> = (1..=99).map(|k| format!("1/{}", k * (k + 1))).collect();
    assert_eq!(value(Phc, &terms.join(" + ")), "99/100");
}

#[test]
fn under_given_primes_an_expression_is_one_run() {
    let expression = "(5/7 + 2/7) * conj(3 - 1/2)^2 / (1 + 1/4)".parse().unwrap();
    for (system, primes) in [(Phc, "2 3 101 103 107 109"), (Ghc, "13 101^2 109 113"), (Gpc, "13")] {
        for range in [None, Some(5)] {
            let host = Host::default();
            let found = evaluate(&host, &expression, system, &under(primes, range)).unwrap();
            assert_eq!((found.value, host.report().runs.len()), (5.into(), 1), "{system}");
        }
    }
}

/// Under this prime every base up to 22 is a square.
#[test]
fn the_search_for_a_root_is_long_enough() {
    assert_eq!(evaluated(Ghc, "i * i", &under("53881", None)).unwrap().value, (-1).into());
}

#[test]
fn lost_primes_are_replaced() {
    let first = (0..1u64 << 31).rev().filter(|&p| is_prime(p)).take(12).map(|p| p.to_string());
    let unlucky = format!("({} + 1 - 1)", first.collect::<Vec<_>>().join(" * "));
    for system in [Phc, Ghc, Gpc] {
        let found = evaluated(system, &format!("2 * {unlucky} / {unlucky}"), &under("", Some(2)));
        assert_eq!(found.unwrap().value.to_string(), "2");
    }
}

/// An expression with its real and imaginary parts, unless it divides by zero.
type Case = (String, Option<[RBig; 2]>);

fn cases(imaginary: i32) -> impl Strategy<Value = Case> {
    let leaf = (-12..=12, 1..=12, -imaginary..=imaginary).prop_map(|(top, bottom, im)| {
        let text =
            if im == 0 { format!("({top}/{bottom})") } else { format!("({top}/{bottom} + {im}i)") };
        (text, Some([RBig::from(top) / RBig::from(bottom), im.into()]))
    });
    leaf.prop_recursive(3, 6, 2, |inner| (inner.clone(), inner, 0..5u8).prop_map(joined))
}

fn joined(((left, x), (right, y), operator): (Case, Case, u8)) -> Case {
    let sign = ["+", "-", "*", "/", "* conj"][usize::from(operator)];
    let value = x.zip(y).and_then(|([a, b], [c, d])| {
        let norm = &c * &c + &d * &d;
        let times = |c: RBig, d: RBig| [&a * &c - &b * &d, &a * &d + &b * &c];
        Some(match operator {
            0 => [&a + c, &b + d],
            1 => [&a - c, &b - d],
            2 => times(c, d),
            3 if norm.is_zero() => return None,
            3 => times(c / &norm, -d / &norm),
            _ => times(c, -d),
        })
    });
    (format!("({left} {sign} {right})"), value)
}

/// Chosen primes always give the value. Given ones give it or refuse, and under a true range they
/// refuse only for being too few.
fn check(system: System, (text, exact): Case, primes: &[&str]) -> Result<(), TestCaseError> {
    let primes = primes.join(" ");
    let outcome =
        |primes, range| evaluated(system, &text, &under(primes, range)).map(|found| found.value);
    let Some([re, im]) = exact else {
        prop_assert!(refusal(outcome("", None)).starts_with("division by zero"));
        prop_assert!(matches!(outcome(&primes, None), Err(TaskError::NoAnswer(_))));
        return Ok(());
    };
    let height = |part: &RBig| part.numerator().unsigned_abs().max(part.denominator().clone());
    let height = u32::try_from(height(&re).max(height(&im))).ok();
    let exact = Number::complex(re, im);
    prop_assert_eq!(outcome("", None), Ok(exact.clone()));
    for range in [None, height] {
        match outcome(&primes, range) {
            Ok(value) => prop_assert_eq!(&value, &exact),
            refused => prop_assert!(refusal(refused).starts_with(SHORT)),
        }
    }
    if height.is_none_or(|height| height > 3) {
        let reason = refusal(outcome(&primes, Some(3)));
        prop_assert!(reason.starts_with(SHORT) || reason.starts_with(RANGE));
    }
    Ok(())
}

proptest! {
    #![proptest_config(config(32))]

    #[test]
    fn para_hensel_is_right_or_refuses(
        case in cases(0),
        primes in subsequence(&["2", "3", "5", "7", "11", "13", "17", "19"], 3..=8),
    ) {
        check(Phc, case, &primes)?;
    }

    #[test]
    fn gauss_is_right_or_refuses(
        case in cases(2),
        system in prop_oneof![Just(Ghc), Just(Gpc)],
        primes in subsequence(&["5^3", "13", "17^2", "29", "37", "41"], 1..=6),
    ) {
        check(system, case, &primes)?;
    }
}
