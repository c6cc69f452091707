//! The residue tasks in words, against the same tasks on unbounded numbers.

use proptest::collection::vec;
use proptest::prelude::*;
use systole_compiler::Cell;
use systole_programs::interpolation::crt;
use systole_programs::inverses::{Method, linear, nullspace, pinv};
use systole_programs::residue::{self, Options, System};
use systole_programs::{Host, Word};
use systole_simulator::{Array, IBig};

use crate::multiprecision::bounds::assert_fits_word;
use crate::{config, matrix};

fn any_word() -> impl Strategy<Value = Word> {
    prop_oneof![3 => Just(Word::I32), 1 => Just(Word::I64)]
}

/// Mostly small, and sometimes a multiple of the first prime or longer than a word.
fn entry() -> impl Strategy<Value = i64> {
    prop_oneof![6 => -2..3_i64, 1 => (-2..3_i64).prop_map(|k| k * 46337), 1 => any::<i64>()]
}

fn value(host: &Host, text: &str, system: System) -> Result<String, String> {
    let found = residue::evaluate(host, &text.parse().unwrap(), system, &Options::default());
    found.map(|it| it.value.to_string()).map_err(|error| error.to_string())
}

proptest! {
    #![proptest_config(config(24))]

    #[test]
    fn congruences(pairs in vec((entry(), entry()), 1..4), word in any_word()) {
        let moduli = Vec::from_iter(pairs.iter().map(|it| IBig::from(it.0.unsigned_abs()) + 1));
        let residues = Vec::from_iter(pairs.iter().map(|it| IBig::from(it.1)));
        let found = crt(&Host::default().with_word(word), &moduli, &residues);
        prop_assert_eq!(found, crt(&Host::default(), &moduli, &residues));
    }

    #[test]
    fn systems(rows in 1..4_usize, cols in 1..4_usize, entries in vec(entry(), 12), word in any_word()) {
        let a = Array::matrix(rows, cols, |row, col| entries[3 * row + col] % (1 << 34));
        let b = Array::vector(entries[9..][..rows].iter().map(|entry| entry % 1000));
        let (host, free) = (Host::default().with_word(word), Host::default());
        prop_assert_eq!(nullspace(&host, &a)?, nullspace(&free, &a)?);
        prop_assert_eq!(linear(&host, &a, &b)?, linear(&free, &a, &b)?);
    }
}

/// Every kind of step once, on a chip of 32 bits.
#[test]
fn no_register_overflows() {
    let chip = || Host::default().with_cell(Cell::Classic).with_word(Word::I32).recording();
    let (host, free) = (chip().with_mesh(3, 24), Host::default());
    for (text, system) in [
        ("(46337^2 / 3 - 10000000000/7) / 46337", System::Phc),
        ("1 / (1/2 + 1/3 - 5/6)", System::Phc),
        ("conj(3/46337 + 70000i) / (2 - i) - i", System::Ghc),
        ("(200 + i)^2 / (1 - 3i)", System::Gpc),
    ] {
        assert_eq!(value(&host, text, system), value(&free, text, system), "{text}");
    }
    let (real, complex) = (matrix("1/2 -200; 3 4; 5 6"), matrix("1 2i; 1+i -2+2i"));
    let residues = |system| Method::Residues(system, Options::default());
    for (a, method) in [
        (&real, Method::Fastest),
        (&real, residues(System::Phc)),
        (&complex, residues(System::Ghc)),
        (&matrix("1 2; 30 7"), residues(System::Gpc)),
    ] {
        let expected = pinv(&free, a, &Method::Greville).unwrap().matrix;
        assert_eq!(pinv(&host, a, &method).unwrap().matrix, expected, "{method:?}");
    }
    let (a, b) = (matrix("1/2 1; 1 2; 3 6"), matrix("1/3; 2; 4"));
    assert_eq!(linear(&host, &a, &b), linear(&free, &a, &b));
    assert_fits_word(&host);
}
