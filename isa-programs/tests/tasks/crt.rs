//! Chinese remaindering against plain integer arithmetic.

use std::sync::LazyLock;

use dashu_base::{Gcd, RemEuclid};
use proptest::collection::vec;
use proptest::prelude::*;
use systole_programs::Host;
use systole_programs::interpolation::{Crt, crt, crt_batch};
use systole_simulator::IBig;

/// Shared, so that each size is compiled once.
static HOST: LazyLock<Host> = LazyLock::new(Host::default);

fn big(values: &[i64]) -> Vec<IBig> {
    values.iter().map(|&value| value.into()).collect()
}

fn lcm(moduli: &[IBig]) -> IBig {
    moduli.iter().fold(IBig::ONE, |lcm, modulus| &lcm * modulus / (&lcm).gcd(modulus))
}

fn assert_is(solution: &Crt, value: &IBig, moduli: &[IBig]) {
    assert_eq!(solution.modulus, lcm(moduli));
    assert_eq!(solution.value, value.rem_euclid(&solution.modulus).into());
    let mut rest = solution.value.clone();
    for (digit, radix) in solution.digits.iter().zip(&solution.radices) {
        assert_eq!(*digit, &rest % radix);
        rest /= radix;
    }
    assert_eq!(rest, IBig::ZERO);
}

#[test]
fn long_moduli_work_whether_or_not_they_share_factors() {
    let mersenne = |bits: usize| (IBig::ONE << bits) - 1;
    let value = -IBig::from(7).pow(900);
    for exponents in [[521, 607, 1279], [600, 900, 1000]] {
        let moduli = exponents.map(mersenne);
        let residues = moduli.clone().map(|modulus| &value % modulus);
        assert_is(&crt(&HOST, &moduli, &residues).unwrap(), &value, &moduli);
    }
}

#[test]
fn fibonacci_numbers_are_within_the_rounds_that_euclid_gets() {
    let (mut a, mut b) = (IBig::from(2), IBig::from(2));
    for round in 0..200 {
        (a, b) = (b.clone(), a + b);
        if round < 8 || round == 199 {
            let (moduli, value) = ([a.clone(), b.clone()], &a * 5 + 1);
            let solution = crt(&HOST, &moduli, &[IBig::ONE, &value % &b]).unwrap();
            assert_is(&solution, &value, &moduli);
        }
    }
}

#[test]
fn a_batch_takes_a_row_for_each_number_and_one_for_the_inverses() {
    let moduli = big(&[5, 7, 11, 13]);
    let host = Host::default();
    let rows: Vec<_> = (0..6).map(|n| big(&[1000 * n; 4])).collect();
    let batch = crt_batch(&host, &moduli, &rows).unwrap();
    assert_eq!(batch.values, big(&[0, 1000, 2000, 3000, 4000, 5000]));
    let [run] = &host.report().runs[..] else { panic!("a batch is one run") };
    assert_eq!((run.report.rows, run.report.cols), (7, 4));
}

proptest! {
    #![proptest_config(crate::config(40))]

    #[test]
    fn unreduced_residues_give_their_numbers_back(
        moduli in vec(1..60i64, 1..5),
        values in vec(-1_000_000..1_000_000i64, 1..4),
        turns in -3..3i64,
    ) {
        let residues = |value: &i64| moduli.iter().map(|m| (value % m + turns * m).into()).collect();
        let rows: Vec<Vec<IBig>> = values.iter().map(residues).collect();
        let moduli = big(&moduli);
        let batch = crt_batch(&HOST, &moduli, &rows).unwrap();
        for (k, row) in rows.iter().enumerate() {
            let alone = crt(&HOST, &moduli, row).unwrap();
            assert_is(&alone, &values[k].into(), &moduli);
            prop_assert_eq!((&alone.value, &alone.digits), (&batch.values[k], &batch.digits[k]));
        }
    }

    #[test]
    fn a_system_is_refused_exactly_when_a_search_finds_nothing(
        system in vec((1..13i64, 0..12i64), 2..5),
    ) {
        let (moduli, residues): (Vec<_>, Vec<_>) = system.iter().copied().unzip();
        let found = (0..27_720).find(|x| system.iter().all(|(m, r)| (x - r) % m == 0));
        match crt(&HOST, &big(&moduli), &big(&residues)) {
            Ok(solution) => prop_assert_eq!(Some(solution.value), found.map(IBig::from)),
            Err(error) => prop_assert!(found.is_none() && !error.is_wrong_input()),
        }
    }
}
