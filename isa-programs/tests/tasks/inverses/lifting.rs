//! Null spaces and systems by Dixon's lifting, and modulo a prime.

use proptest::prelude::*;
use systole_programs::inverses::{
    Method, ginv, linear, linear_modulo, nullspace, nullspace_modulo, pinv,
};
use systole_programs::is_prime;
use systole_programs::{Host, TaskError};
use systole_simulator::{Array, IBig, Number, UBig};

use super::matrices::{deficient, entries, product};
use crate::{config, matrix, numbers};

fn programs(host: &Host) -> Vec<String> {
    host.report().runs.into_iter().map(|run| run.program).collect()
}

fn count(host: &Host, program: &str) -> usize {
    programs(host).iter().filter(|name| *name == program).count()
}

/// `A x` modulo a small prime.
fn image(a: &Array, x: &[Number], prime: i64) -> Vec<i64> {
    let reached = product(a, &Array::matrix(x.len(), 1, |row, _| x[row].clone()));
    reached.iter().map(|entry| entry.to_i64().unwrap().rem_euclid(prime)).collect()
}

fn small_systems() -> impl Strategy<Value = (Array, Vec<i64>, i64)> {
    (1..=4usize, 1..=4usize, prop::sample::select(&[2, 3, 5][..])).prop_flat_map(|(m, n, p)| {
        let a = prop::collection::vec(-4..=4i64, m * n)
            .prop_map(move |all| Array::matrix(m, n, |row, col| all[row * n + col]));
        (a, prop::collection::vec(0..p, m), Just(p))
    })
}

proptest! {
    #![proptest_config(config(48))]

    #[test]
    fn lifting_agrees_with_the_inverses_on_fractions(
        (a, b) in (deficient(), 1..=2usize, any::<bool>())
            .prop_flat_map(|(a, k, complex)| (Just(a.clone()), entries(a.shape()[0], k, complex)))
    ) {
        let (host, cols) = (Host::default(), a.shape()[1]);
        let inverse = pinv(&host, &a, &Method::Greville).unwrap().matrix;
        let shortest = product(&inverse, &b);
        let reached = product(&a, &shortest);
        for sides in [&b, &reached] {
            prop_assert_eq!(&linear(&host, &a, sides).unwrap().x, &shortest);
        }
        // A dependent column has a row of zeros in `ginv`, and ends one vector of the basis.
        let g = ginv(&host, &a).unwrap().matrix;
        let rows = a.shape()[0];
        let dependent = (0..cols).filter(|col| (0..rows).all(|at| g.at(col * rows + at).is_zero()));
        let basis = nullspace(&host, &a).unwrap().basis;
        let ends = basis.iter().filter_map(|vector| vector.iter().rposition(|x| !x.is_zero()));
        prop_assert_eq!(ends.collect::<Vec<_>>(), dependent.collect::<Vec<_>>());
    }

    #[test]
    fn elimination_modulo_a_prime_agrees_with_trying_every_vector((a, b, p) in small_systems()) {
        let (host, cols, prime) = (Host::default(), a.shape()[1] as u32, UBig::from(p as u64));
        let vector = |index: i64| Vec::from_iter((0..cols).map(|at| (index / p.pow(at) % p).into()));
        let images: Vec<_> = (0..p.pow(cols)).map(|index| image(&a, &vector(index), p)).collect();
        let (zero, space) = (vec![0; b.len()], nullspace_modulo(&host, &a, &prime).unwrap());
        let zeros = images.iter().filter(|image| **image == zero).count();
        prop_assert_eq!(zeros as i64, p.pow(space.basis.len() as u32));
        prop_assert!(space.basis.iter().all(|vector| image(&a, vector, p) == zero));
        match linear_modulo(&host, &a, &Array::vector(b.clone()), &prime) {
            Ok(solution) => {
                prop_assert_eq!(image(&a, &Vec::from_iter(solution.x.iter()), p), b);
                prop_assert_eq!(solution.null_space, space);
            }
            Err(error) => prop_assert!(!images.contains(&b) && !error.is_wrong_input()),
        }
    }
}

#[test]
fn a_regular_system_is_eliminated_once() {
    let (host, a, b) =
        (Host::default(), Array::random(vec![24, 24], 1), Array::random(vec![24, 1], 2));
    let solution = linear(&host, &a, &b).unwrap();
    assert_eq!(product(&a, &solution.x), b);
    assert_eq!(count(&host, "residue_exchange"), 1);
    assert!(programs(&host).len() < 20, "{:?}", programs(&host));
}

#[test]
fn a_low_solution_needs_few_digits() {
    let (host, a) = (Host::default(), Array::random(vec![30, 30], 1));
    let x = Array::random(vec![30, 1], 2);
    assert_eq!(linear(&host, &a, &product(&a, &x)).unwrap().x, x);
    assert_eq!(count(&host, "dixon_lift"), 1);
    assert_eq!(count(&host, "residue_reconstruct"), 1);
}

#[test]
fn an_unlucky_prime_is_replaced() {
    // Entries this long get the primes just below 2^31.
    let first = (0..1u64 << 31).rev().filter(|&p| is_prime(p)).take(3);
    let unlucky: IBig = first.map(IBig::from).product();
    for (a, basis) in [
        (format!("1 0 1; 0 {unlucky} {unlucky}"), "-1 -1 1".to_owned()),
        (format!("{unlucky} 1"), format!("-1 {unlucky}")),
        (format!("{unlucky} 0"), "0 1".to_owned()),
    ] {
        let host = Host::default();
        assert_eq!(nullspace(&host, &matrix(&a)).unwrap().basis, [numbers(&basis)]);
        assert_eq!(count(&host, "residue_exchange"), 4);
    }
}

#[test]
fn a_few_long_entries_take_fractions() {
    let host = Host::default();
    let solution = linear(&host, &matrix("1e2000 2e2000; 1 2"), &matrix("5e2000; 5")).unwrap();
    assert_eq!((solution.x, solution.null_space.basis), (matrix("1; 2"), vec![numbers("-2 1")]));
    assert_eq!(programs(&host)[0], "ginverse");
}

#[test]
fn a_broken_mesh_gives_no_wrong_answer() {
    let (a, b) = (matrix("1 2 3; 2 4 7; 3 6 10"), matrix("1; 0; 2"));
    let right = linear(&Host::default(), &a, &b).unwrap();
    for cell in (0..3).flat_map(|row| (0..4).map(move |col| (row, col))) {
        let host = Host::default().with_options(|options| options.stuck = vec![cell]);
        assert!(linear(&host, &a, &b).ok().is_none_or(|solution| solution == right));
    }
}

#[test]
fn a_modulus_must_be_a_prime_under_which_the_entries_have_residues() {
    let outcome = |a, prime: UBig| nullspace_modulo(&Host::default(), &matrix(a), &prime);
    let mersenne = (UBig::ONE << 89) - 1u8;
    assert_eq!(outcome("2 -1", mersenne).unwrap().basis, [numbers(&format!("{} 1", 1u128 << 88))]);
    assert_eq!(outcome("1/2 1", 7u8.into()).unwrap().basis, [numbers("5 1")]);
    for (a, modulus, complaint) in [
        ("1 2", 6u8.into(), "needs a prime modulus"),
        ("2 1", UBig::ONE << 70, "needs a prime modulus"),
        ("1 2; 1/7 3", 7u8.into(), "row 2, column 1 of the matrix: 1/7 has no residue"),
        ("1 2i", 7u8.into(), "2i has no residue"),
    ] {
        let Err(TaskError::Input(message)) = outcome(a, modulus) else { panic!("{a} is accepted") };
        assert!(message.contains(complaint), "{message}");
    }
}
