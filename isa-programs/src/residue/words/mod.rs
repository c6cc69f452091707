//! The steps of the residue tasks for a host that has a word.
//!
//! A channel fits a word once its prime is short. Whatever joins channels does not, and is done
//! here by the programs for [long numbers](crate::multiprecision::Long).

pub(crate) mod algebra;
pub(super) mod decode;
pub(super) mod expression;
pub(super) mod gauss;
pub(super) mod phc;

use systole_simulator::{IBig, UBig};

use super::PrimePower;
use super::moduli::WORD_BITS;
use crate::Host;
use crate::multiprecision::Quotient;

/// The primes that a task chooses lie below this, so that the host's word holds their squares.
pub(super) fn prime_limit(host: &Host) -> u64 {
    let fitting = host.word().map_or(u64::MAX, |word| (1u64 << (word.bits() - 1)).isqrt());
    fitting.min(1 << WORD_BITS)
}

/// More than a product of two residues under any of these moduli.
pub(super) fn product_bound(moduli: &[PrimePower]) -> UBig {
    moduli.iter().map(|modulus| modulus.modulus().sqr()).max().unwrap_or_default()
}

fn as_integers(moduli: &[PrimePower]) -> Vec<IBig> {
    moduli.iter().map(|modulus| modulus.modulus().into()).collect()
}

/// `a b / d` modulo `q`.
fn scaled(a: &IBig, b: &IBig, d: &IBig, q: &IBig) -> Quotient {
    Quotient { abcd: [a.clone(), b.clone(), IBig::ZERO, d.clone()], q: q.clone() }
}
