//! Ranges, and the way from a residue to a fraction.

use dashu_base::{BitTest, Gcd};
use proptest::prelude::*;
use systole_programs::is_prime;
use systole_programs::residue::{PrimePower, System, capacity, reconstruct};
use systole_programs::{Host, Job};
use systole_simulator::{Array, RBig, UBig};

use super::{RANGE, SHORT, complaint, decoded, evaluated, refusal, under};
use crate::config;

fn fraction(residue: i64, modulus: u32, range: u32) -> Option<String> {
    let found = reconstruct(&Host::default(), &residue.into(), &modulus.into(), &range.into());
    found.unwrap().map(|fraction| fraction.to_string())
}

#[test]
fn capacities() {
    let found = [25u32, 210, 221, 625, 1001, 1155].map(|modulus| capacity(&modulus.into()));
    assert_eq!(found, [3u8, 10, 10, 17, 22, 24].map(UBig::from));
}

#[test]
fn sixty_four_short_primes_reach_about_512_bits() {
    let reach = |step: usize| {
        let primes = (1..1u32 << 16).step_by(step).rev().map(u64::from).filter(|&p| is_prime(p));
        capacity(&primes.take(64).map(UBig::from).product()).bit_len() - 1
    };
    assert_eq!([reach(2), reach(4)], [511, 510]);
}

#[test]
fn the_range_17_needs_579() {
    assert_eq!([578u32, 579].map(|modulus| capacity(&modulus.into())), [16u8, 17].map(UBig::from));
}

#[test]
fn half_the_modulus_is_no_range() {
    // 1/2 and -12 are both 13.
    let outcome = reconstruct(&Host::default(), &13.into(), &25u8.into(), &12u8.into());
    assert!(refusal(outcome).starts_with(SHORT));
    assert_eq!(fraction(13, 25, 3).unwrap(), "1/2");
}

#[test]
fn an_eighth_passes_for_minus_three_modulo_25() {
    assert_eq!(decoded(System::Gpc, "(22,22)", &under("25", None)).unwrap(), "-3");
    assert!(refusal(evaluated(System::Gpc, "1/8", &under("25", None))).starts_with(SHORT));
    assert!(refusal(evaluated(System::Gpc, "1/8", &under("25", Some(3)))).starts_with(RANGE));
}

#[test]
fn about_three_fifths_of_all_residues_decode() {
    let decodable = (0..211).filter(|&residue| fraction(residue, 211, 10).is_some()).count();
    assert_eq!(decodable, 127);
}

#[test]
fn euclid_on_186_modulo_625() {
    let row = |top: i64| {
        let scalars = [("modulus", 625), ("top", top), ("bottom", 625), ("up", 1), ("down", 1)];
        let job = Job::new("residue-reconstruct").input("residue", Array::vector([186]));
        let job = scalars.into_iter().fold(job, |job, (name, x)| job.input(name, Array::scalar(x)));
        let outputs = Host::default().run(job).unwrap();
        format!("{}/{}", outputs["numerator"].at(0), outputs["denominator"].at(0))
    };
    // The row (15, -10) has a common factor, so it stands for nothing.
    assert_eq!([67, 52, 15, 7, 1].map(row), ["-67/3", "52/7", "-15/0", "7/37", "-1/84"]);
    assert_eq!(fraction(186, 625, 17), None);
}

#[test]
fn moduli_are_primes_or_their_powers() {
    let read = |text: &str| text.parse::<PrimePower>().map(|modulus| modulus.to_string());
    assert_eq!(
        ["13", "625", "5^4", "2"].map(|text| read(text).unwrap()),
        ["13", "5^4", "5^4", "2"]
    );
    for text in ["0", "1", "15", "-7", "4^2", "5^0", "5^x", "1/2", "5^4000000000", "2e30"] {
        assert!(!complaint(read(text)).is_empty());
    }
}

proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn agrees_with_a_search_of_all_fractions(modulus in 3..3000u32, seed in any::<u32>()) {
        let residue = i64::from(seed % modulus);
        let range = i64::try_from(capacity(&modulus.into())).unwrap();
        let mut pairs = (-range..=range).flat_map(|r| (1..=range).map(move |t| (r, t)));
        let expected = pairs.find(|&(r, t)| {
            r.unsigned_abs().gcd(t as u64) == 1 && (r - residue * t) % i64::from(modulus) == 0
        });
        let expected = expected.map(|(r, t)| (RBig::from(r) / RBig::from(t)).to_string());
        prop_assert_eq!(fraction(residue, modulus, range as u32), expected);
    }
}
