//! The Moore-Penrose inverse by residues.

use proptest::prelude::*;
use proptest::sample::subsequence;
use systole_programs::inverses::{Inverse, Method, pinv, pinv_each};
use systole_programs::is_prime;
use systole_programs::residue::System::{self, Ghc, Gpc, Phc};
use systole_programs::{Host, Job, TaskError};
use systole_simulator::{Array, Data, Domain, Number, RBig};

use super::{RANGE, SHORT, complaint, decoded, refusal, under};
use crate::{config, matrix};

const EXAMPLE: &str = "1 0 1 1; 0 1 -1 0; 2 1 0 1";
const ITS_INVERSE: &str = "-1 -1 1; 2/3 1 -1/3; 2/3 0 -1/3; 4/3 1 -2/3";

fn inverse(system: System, a: &Array, primes: &str) -> Result<Inverse, TaskError> {
    pinv(&Host::default(), a, &Method::Residues(system, under(primes, None)))
}

fn modular(a: &Array, primes: &str) -> Result<Inverse, TaskError> {
    pinv(&Host::default(), a, &Method::Modular(under(primes, None)))
}

fn lost(inverse: &Inverse) -> Vec<u64> {
    inverse.moduli.as_ref().unwrap().lost.iter().map(|modulus| modulus.prime()).collect()
}

fn modulo(modulus: u32, job: Job, inputs: &[(&str, &str)]) -> Data {
    let job = inputs.iter().fold(job, |job, (name, rows)| job.input(name, matrix(rows)));
    Host::default().run(job.domain(Domain::Mod(modulus.into()))).unwrap()
}

fn channel(modulus: u32, cofactor: i32, a: &str) -> Data {
    let job = Job::new("residue-greville").input("cofactor", Array::scalar(cofactor));
    modulo(modulus, job, &[("A", a)])
}

#[test]
fn the_worked_example_in_each_channel() {
    for (modulus, expected) in [
        (7, "6 6 1; 3 1 2; 3 0 2; 6 1 4"),
        (11, "10 10 1; 8 1 7; 8 0 7; 5 1 3"),
        (13, "12 12 1; 5 1 4; 5 0 4; 10 1 8"),
        (1001, "1000 1000 1; 668 1 667; 668 0 667; 335 1 333"),
    ] {
        let outputs = channel(modulus, 1, EXAMPLE);
        assert_eq!(outputs["inverse"], matrix(expected));
        assert_eq!(outputs["independent"], Array::vector([1, 1, 1, 0]));
    }
}

#[test]
fn the_worked_example_after_each_column() {
    let method = Method::Residues(Phc, under("7 11 13 17", None));
    let each = pinv_each(&Host::default(), &matrix(EXAMPLE), &method).unwrap();
    let expected =
        ["1/5 0 2/5", "1/3 -1/3 1/3; -1/3 5/6 1/6", "-1 -1 1; 2 2 -1; 2 1 -1", ITS_INVERSE];
    assert_eq!(each.into_iter().map(|step| step.matrix).collect::<Vec<_>>(), expected.map(matrix));
}

#[test]
fn a_prime_is_lost_at_the_first_gram_determinant_that_it_divides() {
    let lost_at = |prime| channel(prime, 1, EXAMPLE)["lost"].iter().position(|x| !x.is_zero());
    assert_eq!([5, 2, 3, 7].map(lost_at), [Some(0), Some(1), Some(1), None]);
    let found = modular(&matrix(EXAMPLE), "2 3 5 7 11 13").unwrap();
    assert_eq!((lost(&found), found.rank, found.matrix), (vec![5, 2, 3], 3, matrix(ITS_INVERSE)));
}

#[test]
fn a_para_hensel_code_keeps_a_prime_that_divides_a_divisor() {
    for (a, expected) in [("7", "1/7"), ("1/7", "7"), ("7 0; 0 11/13", "1/7 0; 0 13/11")] {
        let found = inverse(Phc, &matrix(a), "7 11 13").unwrap();
        assert_eq!((lost(&found), found.matrix), (vec![], matrix(expected)));
    }
    assert_eq!(lost(&modular(&matrix("7"), "7 11 13").unwrap()), [7]);
}

#[test]
fn all_entries_of_a_para_hensel_code_are_encoded_and_decoded_together() {
    let (host, a) = (Host::default(), Array::random(vec![10, 10], 1));
    let found = pinv(&host, &a, &Method::Residues(Phc, under("", None))).unwrap();
    assert_eq!(found.matrix, modular(&a, "").unwrap().matrix);
    assert!(host.report().runs.len() <= 2 * found.moduli.unwrap().live.len());
}

#[test]
fn channels_run_side_by_side_on_several_arrays() {
    let report = |arrays: usize| {
        let host = Host::default().with_arrays(arrays.try_into().unwrap());
        pinv(&host, &Array::random(vec![10, 10], 1), &Method::Modular(under("", None))).unwrap();
        host.report()
    };
    let (one, two, many) = (report(1), report(2), report(16));
    assert_eq!((one.elapsed, &one.runs), (one.time, &many.runs));
    let channels = one.runs.iter().filter(|run| run.program == "residue_greville").count() as u64;
    let saved = |elapsed: u64| (one.time - elapsed) / one.runs[0].report.time;
    assert!(channels > 3);
    assert_eq!([saved(two.elapsed), saved(many.elapsed)], [channels / 2, channels - 1]);
}

#[test]
fn a_divisor_that_is_not_zero_loses_a_prime_power() {
    assert_eq!(channel(25, 5, "1; 2")["lost"], Array::vector([1]));
}

#[test]
fn too_few_primes_are_refused() {
    assert!(refusal(modular(&matrix(EXAMPLE), "2 3 5 7")).starts_with(SHORT));
    assert!(refusal(modular(&matrix(EXAMPLE), "2 3 5")).starts_with(SHORT));
    let within = |range| {
        let method = Method::Residues(Phc, under("7 11 13", Some(range)));
        pinv(&Host::default(), &matrix(EXAMPLE), &method)
    };
    assert_eq!(within(22).unwrap().matrix, matrix(ITS_INVERSE));
    assert!(refusal(within(84)).starts_with(SHORT));
    assert!(refusal(within(3)).starts_with(RANGE));
}

/// As published, channel 7 takes the other branch unnoticed, and the first entry is -18/17.
#[test]
fn the_vote_catches_a_drop_in_rank() {
    assert_eq!(channel(7, 1, "1 2; 3 -1")["lost"], Array::vector([0, 0]));
    let found = modular(&matrix("1 2; 3 -1"), "7 11 13").unwrap();
    assert_eq!((lost(&found), found.matrix), (vec![7], matrix("1/7 2/7; 3/7 -1/7")));
    assert!(refusal(modular(&matrix("1 2; 3 -1"), "7")).starts_with(SHORT));
}

/// The first four are beyond the published range. Inverting the two components apart gives
/// `-1/3 -2/3i` for the fifth and nothing for the sixth.
#[test]
fn every_system_inverts_the_counter_examples() {
    for (a, expected) in [
        ("1; 2", "1/5 2/5"),
        ("1 2; 2 4", "1/25 2/25; 2/25 4/25"),
        ("0 0; 1 2", "0 1/5; 0 2/5"),
        ("1/3", "3"),
        ("1; 2i", "1/5 -2/5i"),
        ("1; 1i", "1/2 -1/2i"),
        ("2+1i 1+1i; 1-1i 2-1i", "2/3-1/3i -1/3-1/3i; -1/3+1/3i 2/3+1/3i"),
        ("1/2 1/3; 1 2/3", "18/65 36/65; 12/65 24/65"),
        ("0 0 0; 0 0 0", "0 0; 0 0; 0 0"),
    ] {
        for system in [Phc, Ghc, Gpc] {
            assert_eq!(inverse(system, &matrix(a), "").unwrap().matrix, matrix(expected), "{a}");
        }
    }
}

#[test]
fn the_components_advance_together() {
    let job = Job::new("gauss-greville").input("cofactor", Array::scalar(13));
    let outputs = modulo(169, job, &[("X", "1; 140"), ("Y", "1; 29")]);
    assert_eq!([&outputs["x"], &outputs["y"]], [&matrix("34 141"), &matrix("34 28")]);
    assert_eq!(inverse(Ghc, &matrix("1; 2i"), "169").unwrap().matrix, matrix("1/5 -2/5i"));

    let apart = ["1; 140", "1; 29"].map(|side| channel(169, 13, side)["inverse"].at(1));
    let code = format!("({},{})", apart[0], apart[1]);
    assert_eq!(decoded(Gpc, &code, &under("169", None)).unwrap(), "-2/3i");
}

#[test]
fn worked_lifting() {
    let job = Job::new("residue-eliminate").parameter("steps", 2);
    let reduced = modulo(5, job, &[("A", "9 8 1 0; 19 20 0 1")]);
    assert_eq!(reduced["reduced"], matrix("1 0 0 4; 0 1 2 3"));
    let lift = |modulus, k, w| {
        modulo(modulus, Job::new("residue-lift-inverse"), &[("K", k), ("W", w)])["lifted"].clone()
    };
    assert_eq!(lift(25, "9 8; 19 20", "0 4; 2 3"), matrix("15 14; 2 3"));
    assert_eq!(lift(25, "20 19; 8 9", "3 2; 4 0"), matrix("3 2; 14 15"));
    // On [1 2], padded to a square, the step does not lead to the Moore-Penrose inverse, 2 and 4.
    assert_eq!(lift(9, "1 2; 0 0", "2 0; 1 0"), matrix("5 0; 7 0"));

    let found = inverse(Gpc, &matrix("2+1i 1+1i; 1-1i 2-1i"), "25").unwrap();
    assert_eq!(found.matrix, matrix("2/3-1/3i -1/3-1/3i; -1/3+1/3i 2/3+1/3i"));
}

/// The published example divides the imaginary parts by 2, not by 2w.
#[test]
fn worked_parts_of_the_lifted_inverse() {
    let job = Job::new("gauss-separate").input("x", matrix("15 14 2 3"));
    let job = job.input("y", matrix("3 2 14 15")).input("root", Array::vector([7]));
    let outputs = Host::default().run(job.input("modulus", Array::vector([25]))).unwrap();
    assert_eq!(outputs["parts"], matrix("9 8 8 8 8 17 9 17"));
}

#[test]
fn lifting_moves_on_from_an_unlucky_prime() {
    // Modulo 5 the first has a singular K, and the second a lower rank with no sign of it.
    for (a, expected) in [("1 2", "1/5; 2/5"), ("1 0; 0 5", "1 0; 0 1/5"), ("5", "1/5")] {
        let found = inverse(Gpc, &matrix(a), "5 13").unwrap();
        assert_eq!((lost(&found), found.matrix), (vec![5], matrix(expected)));
        assert!(refusal(inverse(Gpc, &matrix(a), "5")).starts_with(SHORT));
    }
}

#[test]
fn chosen_primes_that_all_miss_the_rank_are_outvoted() {
    let first = (0..1u64 << 31).rev().filter(|&p| is_prime(p)).take(10);
    let unlucky: RBig = first.map(RBig::from).fold(RBig::ONE, |product, p| product * p);
    let a = matrix(&format!("1 0; 0 {unlucky}"));
    for system in [Phc, Ghc, Gpc] {
        let found = inverse(system, &a, "").unwrap();
        assert_eq!((found.rank, found.matrix), (2, matrix(&format!("1 0; 0 1/{unlucky}"))));
    }
}

#[test]
fn entries_need_no_common_denominator_in_range() {
    let found = inverse(Phc, &matrix("2 0 0; 0 3 0; 0 0 5"), "7 11").unwrap();
    assert_eq!(found.matrix, matrix("1/2 0 0; 0 1/3 0; 0 0 1/5"));
}

#[test]
fn the_scale_may_come_before_or_after_decoding() {
    assert_eq!(inverse(Phc, &matrix("1/1000"), "7").unwrap().matrix, matrix("1000"));
    let found = inverse(Phc, &matrix("1/4 0 0; 0 1/3 0; 0 0 1/5"), "7 11").unwrap();
    assert_eq!(found.matrix, matrix("4 0 0; 0 3 0; 0 0 5"));
}

#[test]
fn a_complex_matrix_needs_primes_with_a_root() {
    assert!(complaint(inverse(Phc, &matrix("1i"), "7 11")).contains("1 mod 4"));
}

#[test]
fn the_default_takes_residues_for_large_matrices_of_short_entries() {
    let first_program = |order: usize, entry: &str| {
        let (host, entry) = (Host::default(), entry.parse::<Number>().unwrap());
        let a = Array::matrix(order, order, |_, _| entry.clone());
        let found = pinv(&host, &a, &Method::default()).unwrap();
        assert_eq!((found.rank, found.characteristic_polynomial), (1, None));
        host.report().runs.remove(0).program
    };
    assert_eq!(first_program(13, "1/2"), "residue_greville");
    assert_eq!(first_program(13, "1e30"), "gram");
    assert_eq!(first_program(3, "2"), "gram");
    assert_eq!(first_program(3, "1/2"), "greville");
}

/// Matrices in which rows repeat, so that the rank is often low.
fn matrices(imaginary: i32) -> impl Strategy<Value = Array> {
    let entry = (-3..=3, 1..=2, -imaginary..=imaginary).prop_map(|(top, bottom, im)| {
        Number::complex(RBig::from(top) / RBig::from(bottom), im.into())
    });
    let rows = (1..=4usize).prop_flat_map(move |cols| {
        proptest::collection::vec(proptest::collection::vec(entry.clone(), cols), 1..=3)
    });
    (rows, 1..=4usize).prop_map(|(rows, count)| {
        Array::matrix(count, rows[0].len(), |row, col| rows[row % rows.len()][col].clone())
    })
}

fn check(system: System, a: &Array, primes: &[&str]) -> Result<(), TestCaseError> {
    let exact = pinv(&Host::default(), a, &Method::Greville).unwrap();
    let chosen = inverse(system, a, "").unwrap();
    prop_assert_eq!((&chosen.matrix, chosen.rank), (&exact.matrix, exact.rank));
    match inverse(system, a, &primes.join(" ")) {
        Ok(given) => prop_assert_eq!((given.matrix, given.rank), (exact.matrix, exact.rank)),
        refused => prop_assert!(refusal(refused).starts_with(SHORT)),
    }
    Ok(())
}

proptest! {
    #![proptest_config(config(32))]

    #[test]
    fn real_matrices_agree_with_fractions(
        a in matrices(0),
        primes in subsequence(&["2", "3", "5", "7", "11", "13", "17", "19", "23", "29"], 5..=10),
    ) {
        check(Phc, &a, &primes)?;
        prop_assert_eq!(modular(&a, "").unwrap().matrix, inverse(Phc, &a, "").unwrap().matrix);
    }

    #[test]
    fn complex_matrices_agree_with_fractions(
        a in matrices(1),
        system in prop_oneof![Just(Ghc), Just(Gpc)],
        primes in subsequence(&["5^6", "13^3", "17", "29", "37", "41", "53"], 2..=7),
    ) {
        check(system, &a, &primes)?;
    }
}
