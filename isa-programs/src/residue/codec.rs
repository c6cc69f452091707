//! Encoding, arithmetic and decoding over fixed channels, in any of the systems.

use std::slice;

use systole_simulator::{IBig, Number, RBig, UBig};

use super::moduli::{PrimePower, modulus_for, out_of_range, product, too_few};
use super::{Channel, Code, Lift, System, gauss, phc};
use crate::{Host, Job, TaskError};

/// What [`Codec::apply`] does. The discriminants are the programs' `operation` parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Operation {
    /// `x + y`.
    Add = 0,
    /// `x - y`.
    Subtract = 1,
    /// `x y`.
    Multiply = 2,
    /// `x / y`, which loses the channels in which `y` has no inverse.
    Divide = 3,
    /// The complex conjugate of `x`; pass `x` for both operands.
    Conjugate = 4,
}

impl Operation {
    /// What the programs call it.
    pub(super) fn name(self) -> &'static str {
        ["add", "subtract", "multiply", "divide", "conjugate"][self as usize]
    }

    pub(super) fn job(self, program: &str, x: &Code, y: &Code) -> Job {
        let job = Job::new(program).parameter("operation", self as i64);
        job.input("x", x.to_array()).input("y", y.to_array())
    }
}

/// The channels of a code. Each method runs on a mesh with one column for each channel.
#[derive(Clone, Debug, PartialEq)]
pub struct Codec(Kind);

#[derive(Clone, Debug, PartialEq)]
enum Kind {
    ParaHensel(Vec<PrimePower>),
    Gauss(gauss::Channels),
}

impl Codec {
    /// Checks the moduli and, for a Gauss code, finds a square root of -1 under each.
    pub fn new(
        host: &Host,
        system: System,
        moduli: &[PrimePower],
        lift: Lift,
    ) -> Result<Self, TaskError> {
        if moduli.is_empty() {
            return Err(TaskError::input("a code needs at least one prime"));
        }
        system.admit(moduli)?;
        Ok(Self(match system {
            System::Phc => Kind::ParaHensel(moduli.to_vec()),
            System::Ghc | System::Gpc => Kind::Gauss(gauss::Channels::new(host, moduli, lift)?),
        }))
    }

    pub(super) fn para_hensel(primes: &[PrimePower]) -> Self {
        Self(Kind::ParaHensel(primes.to_vec()))
    }

    pub(super) fn gauss(moduli: &[PrimePower], roots: Vec<IBig>) -> Self {
        Self(Kind::Gauss(gauss::Channels { moduli: moduli.to_vec(), roots }))
    }

    /// The modulus of each channel.
    pub fn moduli(&self) -> &[PrimePower] {
        match &self.0 {
            Kind::ParaHensel(primes) => primes,
            Kind::Gauss(channels) => &channels.moduli,
        }
    }

    /// The square root of -1 in each channel of a Gauss code.
    pub fn roots(&self) -> Option<&[IBig]> {
        match &self.0 {
            Kind::ParaHensel(_) => None,
            Kind::Gauss(channels) => Some(&channels.roots),
        }
    }

    /// The code of each value.
    pub fn encode(&self, host: &Host, values: &[Number]) -> Result<Vec<Code>, TaskError> {
        if values.is_empty() {
            return Ok(Vec::new());
        }
        let parts = parts_of(values.iter(), self.roots().is_none())?;
        match &self.0 {
            Kind::ParaHensel(primes) => {
                phc::encode(host, primes, &parts.into_iter().map(|[re, _]| re).collect::<Vec<_>>())
            }
            Kind::Gauss(channels) => channels.encode(host, &parts),
        }
    }

    /// The code of a sum, difference, product, quotient or conjugate.
    pub fn apply(
        &self,
        host: &Host,
        operation: Operation,
        x: &Code,
        y: &Code,
    ) -> Result<Code, TaskError> {
        self.check(x)?;
        self.check(y)?;
        match &self.0 {
            Kind::ParaHensel(primes) => phc::apply(host, primes, operation, [x, y]),
            Kind::Gauss(channels) => channels.apply(host, operation, [x, y]),
        }
    }

    /// The one number of height at most `range` that has this code.
    ///
    /// There is no answer if the usable channels are too few for the range, or if no such number
    /// has the code. A number beyond the range may well share its code with one inside it.
    pub fn decode(&self, host: &Host, code: &Code, range: &UBig) -> Result<Number, TaskError> {
        self.check(code)?;
        self.require_range(code, range)?;
        self.find(host, code, range)?.ok_or_else(|| out_of_range(range))
    }

    /// The channels that tell nothing of the value: those marked lost and, in a Para-Hensel
    /// code, those whose mantissa has cancelled under a negative exponent.
    pub fn lost(&self, code: &Code) -> Vec<PrimePower> {
        self.select(code, |channel| !phc::is_usable(channel))
    }

    /// The product of the moduli that are not [lost](Self::lost).
    pub(super) fn usable(&self, code: &Code) -> UBig {
        product(&self.select(code, phc::is_usable))
    }

    /// Refuses a range that the usable channels cannot hold.
    pub(super) fn require_range(&self, code: &Code, range: &UBig) -> Result<(), TaskError> {
        let usable = self.usable(code);
        if usable < modulus_for(range) || usable.is_one() {
            return Err(too_few(&usable, &self.lost(code), range, "add primes or lower the range"));
        }
        Ok(())
    }

    pub(super) fn find(
        &self,
        host: &Host,
        code: &Code,
        range: &UBig,
    ) -> Result<Option<Number>, TaskError> {
        let primes = match &self.0 {
            Kind::Gauss(channels) => return channels.decode(host, code, range),
            Kind::ParaHensel(primes) => primes,
        };
        let candidate = phc::decode(host, primes, slice::from_ref(code), range, 0)?.remove(0);
        let Some(value) = candidate.value else { return Ok(None) };
        let fresh = phc::encode(host, primes, slice::from_ref(&value))?.remove(0);
        let fits = code.0.iter().zip(&fresh.0).all(|(given, fresh)| phc::agrees(given, fresh));
        Ok(fits.then(|| value.into()))
    }

    /// Whether a computed channel can belong to the number whose encoding is `fresh`.
    pub(super) fn agrees(&self, computed: &Channel, fresh: &Channel) -> bool {
        match self.0 {
            Kind::ParaHensel(_) => phc::agrees(computed, fresh),
            Kind::Gauss(_) => *computed == Channel::Lost || computed == fresh,
        }
    }

    fn select(&self, code: &Code, wanted: impl Fn(&Channel) -> bool) -> Vec<PrimePower> {
        let channels = self.moduli().iter().zip(&code.0);
        channels.filter(|(_, channel)| wanted(channel)).map(|(&modulus, _)| modulus).collect()
    }

    fn check(&self, code: &Code) -> Result<(), TaskError> {
        let (channels, moduli) = (code.0.len(), self.moduli().len());
        if channels != moduli {
            return Err(TaskError::input(format!(
                "a code has one channel for each prime, but the channels number {channels} and \
                 the primes {moduli}"
            )));
        }
        for (channel, modulus) in code.0.iter().zip(self.moduli()) {
            let residues = IBig::ZERO..modulus.modulus().into();
            let is_valid = match (channel, &self.0) {
                (Channel::Pair(u, _), Kind::ParaHensel(_)) => residues.contains(u),
                (Channel::Pair(x, y), Kind::Gauss(_)) => {
                    residues.contains(x) && residues.contains(y)
                }
                (Channel::Zero, Kind::Gauss(_)) => {
                    return Err(TaskError::input("a Gauss code writes zero as (0,0)"));
                }
                _ => true,
            };
            if !is_valid {
                return Err(TaskError::input(format!(
                    "{channel} is no channel modulo {modulus}: a residue is at least 0 and less \
                     than its modulus"
                )));
            }
        }
        Ok(())
    }
}

/// The real and imaginary parts of numbers that are to be encoded.
pub(super) fn parts_of<'a>(
    values: impl Iterator<Item = &'a Number>,
    only_real: bool,
) -> Result<Vec<[RBig; 2]>, TaskError> {
    let parts = values.map(|value| match value.to_complex() {
        None => Err(TaskError::input(format!("{value} is not a finite number"))),
        Some(_) if only_real && !value.is_real() => Err(TaskError::input(format!(
            "phc codes real fractions, and {value} is complex; use ghc or gpc"
        ))),
        Some(parts) => Ok(parts.into()),
    });
    parts.collect()
}
