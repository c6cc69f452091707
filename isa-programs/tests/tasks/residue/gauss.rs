//! Square roots of -1, and the Gauss-Hensel and Gauss p-adic codes.

use proptest::prelude::*;
use systole_programs::residue::System::{Ghc, Gpc};
use systole_programs::residue::{Codec, Lift, PrimePower};
use systole_programs::{Host, Job};
use systole_simulator::{Array, IBig};

use super::{SHORT, complaint, decoded, evaluated, refusal, under};
use crate::{config, matrix, numbers};

fn roots(moduli: &[PrimePower], lift: Lift) -> Vec<IBig> {
    Codec::new(&Host::default(), Ghc, moduli, lift).unwrap().roots().unwrap().to_vec()
}

/// The published linear step to 5^4 gives the digit 3, and one quadratic step to 5^3 gives 32.
#[test]
fn worked_roots() {
    for lift in [Lift::Linear, Lift::Quadratic] {
        let root = |modulus| roots(&under(modulus, None).primes, lift).remove(0);
        let found = ["5", "25", "125", "625", "5^5", "5^6", "13", "169", "17"].map(root);
        assert_eq!(found, [2, 7, 57, 182, 2057, 14557, 5, 70, 13].map(IBig::from));
    }
}

#[test]
fn the_other_root_lifts_too() {
    for program in ["gauss-lift-linear", "gauss-lift-quadratic"] {
        let inputs = [("root", 3), ("prime", 5), ("modulus", 625)].into_iter();
        let job =
            inputs.fold(Job::new(program), |job, (name, x)| job.input(name, Array::vector([x])));
        assert_eq!(Host::default().run(job).unwrap()["lifted"], Array::vector([443]));
    }
}

#[test]
fn a_prime_whose_small_bases_are_all_squares_gets_a_root() {
    // Every number up to 22 is a square modulo 53881.
    let root = roots(&under("53881", None).primes, Lift::default()).remove(0);
    assert_eq!((root.sqr() + 1u8) % 53881u32, 0);
}

#[test]
fn worked_codes() {
    for (moduli, range, expression, code, value) in [
        ("13 17", 10, "1/3 + i/2", "(5,0)(4,8)", "1/3+1/2i"),
        ("625", 17, "1/2 + i/3", "(582,44)", "1/2+1/3i"),
        ("625", 17, "4 + i", "(186,447)", "4+1i"),
        ("625", 17, "1/(4 + i)", "(541,158)", "4/17-1/17i"),
        ("625", 17, "2 + i", "(184,445)", "2+1i"),
        ("625", 17, "conj(4 + i)", "(447,186)", "4-1i"),
        ("625", 17, "i", "(182,443)", "1i"),
        ("625", 17, "0", "(0,0)", "0"),
        ("25 169", 45, "7/11 - 40i/43", "(2,22)(57,144)", "7/11-40/43i"),
    ] {
        for (system, range) in [(Ghc, Some(range)), (Gpc, Some(range)), (Ghc, None)] {
            let mut options = under(moduli, range);
            options.power = Some(1);
            let found = evaluated(system, expression, &options).unwrap();
            assert_eq!([found.code.to_string(), found.value.to_string()], [code, value]);
            assert_eq!(decoded(system, code, &options).unwrap(), value);
        }
    }
}

#[test]
fn worked_residues_of_the_parts() {
    for (moduli, roots, x, y, in_channels, combined) in [
        ("13 17", "5 13", "5; 4", "0; 8", "9 7; 6 9", "74 111"),
        ("625", "182", "582", "44", "313 417", "313 417"),
        ("625", "182", "186", "447", "4 1", "4 1"),
        ("625", "182", "541", "158", "37 147", "37 147"),
        ("25 169", "7 70", "2; 57", "22; 144", "12 20; 16 3", "1537 3045"),
    ] {
        let host = Host::default();
        let job = |name| Job::new(name).input("modulus", Array::vector(numbers(moduli)));
        let separate = job("gauss-separate").input("root", Array::vector(numbers(roots)));
        let parts = host.run(separate.input("x", matrix(x)).input("y", matrix(y))).unwrap();
        assert_eq!(parts["parts"], matrix(in_channels));
        let values =
            host.run(job("residue-combine").input("residue", matrix(in_channels))).unwrap();
        assert_eq!(values["value"], Array::vector(numbers(combined)));
    }
}

/// The published quotient inverts the dividend, and gives 2.
#[test]
fn one_over_two_is_a_half() {
    assert_eq!(evaluated(Ghc, "1/2", &under("13 17", None)).unwrap().value.to_string(), "1/2");
}

#[test]
fn a_divisor_that_is_not_zero_can_lose_a_channel() {
    let found = evaluated(Ghc, "1/(1/3 + i/2)", &under("13 17 29 37", Some(18))).unwrap();
    assert_eq!(found.codec.lost(&found.code), under("13", None).primes);
    assert_eq!(found.value.to_string(), "12/13-18/13i");
    let reason = refusal(evaluated(Gpc, "1/(2 + i)", &under("625", None)));
    assert!(reason.starts_with(SHORT) && reason.contains("lost: 5^4"), "{reason}");
}

#[test]
fn a_lone_prime_is_lifted_as_far_as_the_result_needs() {
    let found = evaluated(Gpc, "1/(4 + i)", &under("5", Some(17))).unwrap();
    assert_eq!(found.codec.moduli(), under("625", None).primes);
}

#[test]
fn a_quotient_needs_twice_the_square_of_its_parts() {
    // K = 3 gives the range 18, and 2 + 3i over 3 + 3i is (15 + 3i) / 18 before it is reduced.
    let found = evaluated(Ghc, "(2 + 3i) / (3 + 3i)", &under("29 37", Some(18))).unwrap();
    assert_eq!(found.value.to_string(), "5/6+1/6i");
}

#[test]
fn primes_without_a_root_are_refused() {
    for primes in ["13 7", "2"] {
        assert!(complaint(evaluated(Ghc, "1", &under(primes, None))).contains("1 mod 4"));
    }
}

proptest! {
    #![proptest_config(config(24))]

    #[test]
    fn both_lifts_give_the_power_of_the_first_root(powers in [1..12u32, 1..12u32, 1..12u32]) {
        let primes = [5, 13, 1_000_000_009].into_iter().zip(powers);
        let moduli: Vec<_> = primes.map(|(p, r)| PrimePower::new(p, r).unwrap()).collect();
        let lifted = roots(&moduli, Lift::Linear);
        prop_assert_eq!(&lifted, &roots(&moduli, Lift::Quadratic));
        for (root, modulus) in lifted.iter().zip(moduli) {
            let ring = dashu_int::fast_div::ConstDivisor::new(modulus.modulus());
            let first = ring.reduce(root % IBig::from(modulus.prime()));
            prop_assert!(first.pow(&(modulus.modulus() / modulus.prime())) == ring.reduce(root.clone()));
        }
    }
}
