//! Encoding, arithmetic and decoding over fixed channels, in any of the systems.

use std::slice;

use systole_simulator::{IBig, Number, UBig};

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
        let parts = values.iter().map(|value| match (value.to_complex(), &self.0) {
            (None, _) => Err(TaskError::input(format!("{value} is not a finite number"))),
            (_, Kind::ParaHensel(_)) if !value.is_real() => Err(TaskError::input(format!(
                "phc codes real fractions, and {value} is complex; use ghc or gpc"
            ))),
            (Some(parts), _) => Ok(parts.into()),
        });
        let parts: Vec<[_; 2]> = parts.collect::<Result<_, _>>()?;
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
        let usable = self.usable(code);
        if usable < modulus_for(range) || usable.is_one() {
            return Err(too_few(&usable, &self.lost(code), range, "add primes or lower the range"));
        }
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

    /// A number that is known to divide the numerators of the value.
    pub(super) fn divisor(&self, code: &Code) -> UBig {
        product(&match self.0 {
            Kind::ParaHensel(_) => self.select(code, phc::vanishes),
            Kind::Gauss(_) => self.select(code, gauss::vanishes),
        })
    }

    /// [`Self::decode`] for a caller that knows the channels to be enough.
    pub(super) fn find(
        &self,
        host: &Host,
        code: &Code,
        range: &UBig,
    ) -> Result<Option<Number>, TaskError> {
        match &self.0 {
            Kind::Gauss(channels) => channels.decode(host, code, range),
            Kind::ParaHensel(primes) => match phc::candidate(host, primes, code, range)? {
                Some(value) => {
                    let value = Number::from(value);
                    Ok(self.fits(host, code, &value)?.then_some(value))
                }
                None => Ok(None),
            },
        }
    }

    /// Whether `value` can have this code.
    pub(super) fn fits(&self, host: &Host, code: &Code, value: &Number) -> Result<bool, TaskError> {
        let fresh = self.encode(host, slice::from_ref(value))?.remove(0);
        Ok(code.0.iter().zip(&fresh.0).all(|(computed, fresh)| match self.0 {
            Kind::ParaHensel(_) => phc::agrees(computed, fresh),
            Kind::Gauss(_) => *computed == Channel::Lost || computed == fresh,
        }))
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
