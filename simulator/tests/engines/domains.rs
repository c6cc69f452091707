//! What each operator means in each domain.

use proptest::prelude::*;
use systole_simulator::program::{Binary, Binary::*, Unary};
use systole_simulator::{Calculator, Cause, Domain, IBig, Limits, Number, RBig};

use crate::generate::config;

fn calculator(domain: &str) -> Calculator {
    Calculator::new(&domain.parse().unwrap(), &Limits::default())
}

fn apply(domain: &str, a: &str, op: Binary, b: &str) -> Result<String, Cause> {
    let result = calculator(domain).binary(op, &a.parse().unwrap(), &b.parse().unwrap());
    result.map(|value| value.to_string())
}

#[test]
fn results() {
    for (domain, a, op, b, result) in [
        ("rational", "1/3", Add, "1/6", "1/2"),
        ("rational", "2", Div, "-6", "-1/3"),
        ("rational", "-7/2", FloorDiv, "1", "-4"),
        ("rational", "-7/2", Rem, "1", "1/2"),
        ("rational", "2/3", Pow, "-2", "9/4"),
        ("rational", "0", Pow, "0", "1"),
        ("rational", "1/3", Min, "0.3", "3/10"),
        ("int", "-7", FloorDiv, "2", "-4"),
        ("int", "7", Rem, "-2", "-1"),
        ("int", "-6", Div, "3", "-2"),
        ("int", "3", InvMod, "7", "5"),
        ("int", "-3", InvMod, "7", "2"),
        ("int", "5", InvMod, "1", "0"),
        ("int", "-1", Shl, "128", "-340282366920938463463374607431768211456"),
        ("int", "-5", Shr, "1", "-3"),
        ("int", "-5", Shr, "1e30", "-1"),
        ("int", "-2", BitAnd, "7", "6"),
        ("int", "5", And, "-3", "1"),
        ("mod:11", "3", Sub, "5", "9"),
        ("mod:11", "1", Div, "2", "6"),
        ("mod:11", "1/2", Eq, "-5", "1"),
        ("mod:11", "2", Pow, "12", "4"),
        ("mod:12", "7", Div, "5", "11"),
        ("mod:2", "1", Add, "1", "0"),
        ("mod:1e30", "-1", Mul, "-1", "1"),
        ("complex", "1", Div, "1+2i", "1/5-2/5i"),
        ("complex", "i", Pow, "2", "-1"),
        ("i32", "2147483647", Add, "1", "-2147483648"),
        ("i32", "-2147483648", Div, "-1", "-2147483648"),
        ("i32", "4294967297", Mul, "3", "3"),
        ("i32", "1", Shl, "32", "0"),
        ("i64", "-1", Shr, "200", "-1"),
        ("i64", "-7", Rem, "2", "1"),
        ("f64", "0.1", Add, "0.2", "0.30000000000000004"),
        ("f64", "-7.5", FloorDiv, "2", "-4"),
        ("f64", "-7.5", Rem, "2", "0.5"),
        ("i8", "127", Add, "1", "-128"),
        ("i16", "256", Mul, "128", "-32768"),
        ("f32", "16777216", Add, "1", "16777216"),
        // Just above a tie between two singles, by less than a double can hold.
        ("f32", "16777217.0000000001", Add, "0", "16777218"),
        ("f64", "1e308", Mul, "10", "inf"),
    ] {
        let what = format!("{a} {} {b} in {domain}", op.symbol());
        assert_eq!(apply(domain, a, op, b).as_deref(), Ok(result), "{what}");
    }
}

#[test]
fn faults() {
    for (domain, a, op, b, cause) in [
        ("rational", "1", Div, "0", Cause::ZeroDivisor),
        ("rational", "0", Pow, "-1", Cause::ZeroDivisor),
        ("rational", "3", Pow, "1e9", Cause::TooLong),
        ("int", "7", Div, "2", Cause::Inexact),
        ("int", "7", Rem, "0", Cause::ZeroDivisor),
        ("int", "2", InvMod, "4", Cause::NotAUnit),
        ("int", "0", InvMod, "5", Cause::NotAUnit),
        ("int", "2", InvMod, "0", Cause::NotAUnit),
        ("int", "1", Shl, "-1", Cause::NegativeShift),
        ("int", "1", Shl, "1e18", Cause::TooLong),
        ("mod:12", "1", Div, "4", Cause::NotAUnit),
        ("mod:1e30", "1", Div, "4", Cause::NotAUnit),
        ("mod:11", "1", Lt, "2", Cause::Undefined),
        ("complex", "1", Div, "0", Cause::ZeroDivisor),
        ("i32", "7", Div, "2", Cause::Inexact),
        ("i64", "1", Shr, "-1", Cause::NegativeShift),
        ("f64", "1", Div, "0", Cause::ZeroDivisor),
        ("f64", "1", Rem, "0", Cause::ZeroDivisor),
    ] {
        assert_eq!(apply(domain, a, op, b), Err(cause), "{a} {} {b} in {domain}", op.symbol());
    }
}

#[test]
fn operators_with_one_operand() {
    for (domain, op, a, result) in [
        ("int", Unary::Ctz, "0", "0"),
        ("int", Unary::Ctz, "-24", "3"),
        ("int", Unary::Bitlen, "-8", "4"),
        ("int", Unary::Bitlen, "-0x100000000000000000000000000000000", "129"),
        ("i32", Unary::Ctz, "0", "0"),
        ("i32", Unary::Abs, "-2147483648", "-2147483648"),
        ("rational", Unary::Abs, "-1/2", "1/2"),
        ("rational", Unary::Neg, "-9223372036854775808", "9223372036854775808"),
        ("mod:7", Unary::Neg, "2", "5"),
        ("mod:7", Unary::Not, "7", "1"),
        ("rational", Unary::Sqrt, "9/4", "3/2"),
        ("complex", Unary::Sqrt, "3-4i", "2-1i"),
        ("complex", Unary::Sqrt, "-4", "2i"),
        ("int", Unary::Isqrt, "1e41", "316227766016837933199"),
        ("i8", Unary::Isqrt, "127", "11"),
        ("i16", Unary::Sqrt, "144", "12"),
        ("f64", Unary::Sqrt, "2", "1.4142135623730951"),
        ("f32", Unary::Sqrt, "2", "1.4142135381698608"),
        ("f64", Unary::Exp, "2", "7.38905609893065"),
        ("f64", Unary::Log, "2", "0.6931471805599453"),
        ("f64", Unary::Log, "0", "-inf"),
        ("f64", Unary::Sin, "1", "0.8414709848078965"),
        ("f64", Unary::Cos, "1", "0.5403023058681398"),
        ("f64", Unary::Erf, "1", "0.8427007929497149"),
        ("f64", Unary::Tanh, "1", "0.7615941559557649"),
        ("f32", Unary::Round, "2.5", "2"),
        ("f64", Unary::Round, "-3.5", "-4"),
        ("f64", Unary::Floor, "-0.25", "-1"),
        ("rational", Unary::Round, "5/2", "2"),
        ("rational", Unary::Round, "-7/2", "-4"),
        ("rational", Unary::Round, "-1/2", "0"),
        ("rational", Unary::Round, "8/3", "3"),
        ("rational", Unary::Floor, "-1/3", "-1"),
        ("i8", Unary::Round, "-7", "-7"),
        ("complex", Unary::Conj, "1+2i", "1-2i"),
    ] {
        let value = calculator(domain).unary(op, &a.parse().unwrap()).unwrap();
        assert_eq!(value.to_string(), result, "{}({a}) in {domain}", op.symbol());
    }
}

#[test]
fn functions_that_have_no_result() {
    for (domain, op, a, cause) in [
        ("rational", Unary::Sqrt, "4/3", Cause::NotASquare),
        ("complex", Unary::Sqrt, "i", Cause::NotASquare),
        ("i32", Unary::Sqrt, "8", Cause::NotASquare),
        ("int", Unary::Isqrt, "-1", Cause::Negative),
        ("f32", Unary::Sqrt, "-1", Cause::Negative),
        ("f64", Unary::Log, "-1", Cause::Negative),
        ("mod:7", Unary::Sqrt, "4", Cause::Undefined),
        ("rational", Unary::Exp, "0", Cause::Undefined),
    ] {
        let result = calculator(domain).unary(op, &a.parse().unwrap());
        assert_eq!(result, Err(cause), "{}({a}) in {domain}", op.symbol());
    }
}

#[test]
fn select_takes_an_integer_in_range() {
    for domain in ["rational", "f32", "complex", "mod:101"] {
        let choice = |k: &str| calculator(domain).choice(&k.parse().unwrap(), 3).ok();
        assert_eq!(["0", "2", "3", "-1", "1/2"].map(choice), [Some(0), Some(2), None, None, None]);
    }
}

#[test]
fn min_and_max_of_floats_ignore_the_order_of_their_operands() {
    for domain in ["f32", "f64"] {
        for (op, a, b, result) in [
            (Min, f64::NAN, 1.0, f64::NAN),
            (Max, f64::NAN, 1.0, f64::NAN),
            (Min, 0.0, -0.0, -0.0),
            (Max, 0.0, -0.0, 0.0),
            (Max, -3.0, 2.0, 2.0),
        ] {
            for [a, b] in [[a, b], [b, a]] {
                assert_eq!(calculator(domain).binary(op, &a.into(), &b.into()), Ok(result.into()));
            }
        }
    }
}

#[test]
fn domains_print_as_they_parse() {
    for name in ["rational", "int", "mod:2", "complex", "i8", "i16", "i32", "i64", "f32", "f64"] {
        assert_eq!(name.parse::<Domain>().unwrap().to_string(), name);
    }
    for name in ["", "real", "mod:1", "mod:-7", "mod:1/2", "mod:"] {
        assert!(name.parse::<Domain>().is_err(), "{name}");
    }
}

/// Integers that crowd the ends of each word size, where the short paths hand over.
fn integers() -> impl Strategy<Value = IBig> {
    let power = prop::sample::select(vec![0usize, 5, 31, 32, 62, 63, 64, 126, 127, 128, 200]);
    (power, -2..=2, -2..=2, prop_oneof![Just(0), any::<i64>()])
        .prop_map(|(power, factor, offset, noise)| (IBig::from(factor) << power) + offset + noise)
}

fn fractions() -> impl Strategy<Value = RBig> {
    (integers(), integers())
        .prop_map(|(n, d)| if d.is_zero() { n.into() } else { RBig::from_parts_signed(n, d) })
}

fn floor_div(a: &IBig, b: &IBig) -> IBig {
    RBig::from_parts_signed(a.clone(), b.clone()).floor()
}

proptest! {
    #![proptest_config(config(2000))]

    #[test]
    fn integer_domains_reduce_exact_results(a in integers(), b in integers(), count in 0..140usize) {
        let int = calculator("int");
        let mut exact = vec![
            (Add, b.clone(), &a + &b),
            (Sub, b.clone(), &a - &b),
            (Mul, b.clone(), &a * &b),
            (BitXor, b.clone(), &a ^ &b),
            (BitAnd, b.clone(), &a & &b),
            (Shl, count.into(), &a << count),
            (Shr, count.into(), floor_div(&a, &(IBig::ONE << count))),
        ];
        if !b.is_zero() {
            let quotient = floor_div(&a, &b);
            exact.extend([(Rem, b.clone(), &a - &quotient * &b), (FloorDiv, b.clone(), quotient)]);
        }
        let a = Number::from(a);
        for (op, b, result) in &exact {
            prop_assert_eq!(int.binary(*op, &a, &b.clone().into()), Ok(result.clone().into()));
        }
        let moduli = ["2", "12", "2147483647", "2147483648", "4294967295", "4294967296", "0xffffffffffffffff", "1e30"];
        let moduli = moduli.map(|modulus| format!("mod:{modulus}"));
        for domain in moduli.iter().map(String::as_str).chain(["i32", "i64"]) {
            let ring = calculator(domain);
            for (op, b, result) in &exact[..3] {
                let reduced = ring.convert(&result.clone().into());
                prop_assert_eq!(ring.binary(*op, &a, &b.clone().into()).ok(), reduced, "{}", domain);
            }
        }
    }

    #[test]
    fn short_fractions_agree_with_long_ones(a in fractions(), b in fractions()) {
        let rational = calculator("rational");
        let mut exact = vec![(Add, &a + &b), (Sub, &a - &b), (Mul, &a * &b), (Max, (&a).max(&b).clone())];
        if !b.is_zero() {
            exact.push((Div, &a / &b));
        }
        for (op, result) in exact {
            prop_assert_eq!(rational.binary(op, &a.clone().into(), &b.clone().into()), Ok(result.into()));
        }
    }
}
