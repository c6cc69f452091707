//! What the caller of a residue task may choose.

use std::fmt;

use dashu_base::BitTest;
use systole_simulator::UBig;

use super::moduli::{MAX_RANGE_BITS, PrimePower};
use crate::TaskError;

/// A way to code numbers by residues.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum System {
    /// Para-Hensel codes, for fractions: a mantissa and an exponent under each of several primes.
    Phc,
    /// Gauss-Hensel codes, for complex fractions: two residues under each of several primes.
    Ghc,
    /// Gauss p-adic codes, for complex fractions: two residues under a high power of one prime.
    Gpc,
}

impl System {
    /// Refuses moduli that cannot be the channels of a code in this system.
    pub(super) fn admit(self, moduli: &[PrimePower]) -> Result<(), TaskError> {
        let mut seen = std::collections::HashSet::new();
        for modulus in moduli {
            let prime = modulus.prime();
            let complaint = if !seen.insert(prime) {
                format!("the prime {prime} is given twice; no two channels may share a prime")
            } else if self == Self::Phc && modulus.power() > 1 {
                format!("phc takes primes, not the power {modulus}; ghc and gpc take powers")
            } else if self != Self::Phc && prime % 4 != 1 {
                format!(
                    "-1 has no usable square root modulo {prime}: {self} needs primes that are \
                     1 mod 4, such as 5, 13, 17 and 29"
                )
            } else {
                continue;
            };
            return Err(TaskError::input(complaint));
        }
        Ok(())
    }
}

impl fmt::Display for System {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Phc => "phc",
            Self::Ghc => "ghc",
            Self::Gpc => "gpc",
        })
    }
}

/// How a square root of -1 is carried from a prime to its power. Both give the same root.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Lift {
    /// One digit a step.
    Linear,
    /// Twice the digits at each step.
    #[default]
    Quadratic,
}

/// The choices of a residue task. By default the task makes them all.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// The channels. With none, the task takes as many as it needs.
    pub primes: Vec<PrimePower>,
    /// The power of every prime that has none of its own. If no power is given at all,
    /// [`System::Gpc`] goes as high as the result needs.
    pub power: Option<u32>,
    /// The caller's word that the height of the result is at most this.
    pub range: Option<UBig>,
    /// How to lift the square root of -1.
    pub lift: Lift,
}

impl Options {
    /// Checks the options, and gives the caller's channels at their powers.
    pub(super) fn moduli(&self, system: System) -> Result<Vec<PrimePower>, TaskError> {
        if let Some(range) = &self.range
            && (range.is_zero() || range.bit_len() > MAX_RANGE_BITS)
        {
            return Err(TaskError::input(format!(
                "the range must be at least 1 and below 2^{MAX_RANGE_BITS}"
            )));
        }
        if system == System::Phc && self.power.is_some_and(|power| power != 1) {
            return Err(TaskError::input("phc takes no power; ghc and gpc do"));
        }
        let moduli = self.primes.iter().map(|&given| match given.power() {
            1 => self.raise(given.prime()),
            _ => Ok(given),
        });
        let moduli = moduli.collect::<Result<Vec<_>, _>>()?;
        system.admit(&moduli)?;
        Ok(moduli)
    }

    pub(super) fn raise(&self, prime: u64) -> Result<PrimePower, TaskError> {
        PrimePower::new(prime, self.power.unwrap_or(1))
    }

    /// Whether the task is to choose how far each prime is lifted.
    pub(super) fn leaves_power_open(&self, system: System) -> bool {
        system == System::Gpc
            && self.power.is_none()
            && self.primes.iter().all(|given| given.power() == 1)
    }
}
