//! Greville's recurrence on mantissas and exponents, which keeps a prime that divides a divisor.

use systole_simulator::{Array, RBig, UBig};

use super::greville::{Record, vote};
use super::{Image, Inverse, MARGIN_BITS, Survivors, Task, within_limit};
use crate::arrays::{integer, shaped};
use crate::certificate::penrose;
use crate::residue::moduli::{WORD_BITS, capacity, out_of_range, product, too_few, word_primes};
use crate::residue::phc::Candidate;
use crate::residue::{Channel, Code, PrimePower, System, phc};
use crate::{Job, TaskError};

/// `phc-greville` adds up a few exponents, of which the largest is 2^28.
const EXPONENT_BITS: usize = 31;

/// Why the channels gave no inverse.
enum Miss {
    /// The moduli that some entry can use have only this product.
    Short(UBig),
    /// Nothing in range has these codes, or what has them is not the inverse.
    Wrong,
}

impl Task<'_> {
    /// Doubles the channels until they give an inverse.
    pub(super) fn by_adding_codes(&self) -> Result<Inverse, TaskError> {
        let mut primes = word_primes(self.host, System::Phc).map(|prime| PrimePower::new(prime, 1));
        let (mut records, mut count) = (Vec::new(), self.first_bits().div_ceil(WORD_BITS - 1));
        loop {
            within_limit((records.len() + count) * (WORD_BITS - 1))?;
            let batch = primes.by_ref().take(count).collect::<Result<Vec<_>, _>>()?;
            records.extend(self.run_codes(&batch)?);
            if let Ok(inverse) = self.decode_codes(&vote(&records), None, MARGIN_BITS)? {
                return Ok(inverse);
            }
            count = records.len();
        }
    }

    /// Decodes the caller's channels, or says why they are not enough.
    pub(super) fn in_codes(&self, primes: &[PrimePower]) -> Result<Inverse, TaskError> {
        let (survivors, promised) = (vote(&self.run_codes(primes)?), &self.options.range);
        self.decode_codes(&survivors, promised.as_ref(), 0)?.map_err(|miss| {
            match (miss, promised) {
                (Miss::Short(usable), Some(range)) => {
                    too_few(&usable, &survivors.lost, range, "add primes")
                }
                (Miss::Wrong, Some(range)) => out_of_range(range),
                (_, None) => self.uncertified(&survivors),
            }
        })
    }

    /// Encodes the entries as they are, fractions too, and runs a mesh for each prime.
    fn run_codes(&self, primes: &[PrimePower]) -> Result<Vec<Record>, TaskError> {
        let matrix = self.problem.matrix;
        let entries: Vec<RBig> = matrix.iter().filter_map(|entry| entry.to_rational()).collect();
        let codes = phc::encode(self.host, primes, &entries)?;
        let channels: Vec<_> = primes.iter().copied().enumerate().collect();
        self.host.stage("channels", primes.len());
        self.host.map(&channels, |host, &(channel, modulus)| {
            let mut job = Job::new("phc-greville").input("prime", Array::scalar(modulus.prime()));
            job = job.below(modulus.modulus().sqr().max(UBig::ONE << EXPONENT_BITS));
            for (register, name) in phc::REGISTERS.into_iter().enumerate() {
                let values = codes.iter().map(|code| code.0[channel].registers()[register].clone());
                job = job.input(name, shaped(Array::vector(values), matrix.shape()));
            }
            let outputs = host.run(job)?;
            let sides = vec![outputs["inverse"].clone(), outputs["powers"].clone()];
            Ok(Record::new(Image { modulus, root: None, sides }, &outputs))
        })
    }

    /// Decodes all entries together, each with its own primes above and below the line. Their
    /// heights are at most `range`, or else `margin` bits below what their primes hold.
    fn decode_codes(
        &self,
        survivors: &Survivors,
        range: Option<&UBig>,
        margin: usize,
    ) -> Result<Result<Inverse, Miss>, TaskError> {
        let (matrix, primes) = (self.problem.matrix, survivors.moduli());
        if primes.is_empty() {
            return Ok(Err(Miss::Short(UBig::ONE)));
        }
        self.host.stage("decoding", 0);
        let code = |at: usize| {
            let channel = |Image { sides, .. }: &Image| {
                Channel::Pair(integer(sides[0].at(at)), integer(sides[1].at(at)))
            };
            Code(survivors.live.iter().map(channel).collect())
        };
        let entry = |Candidate { value, usable }| match capacity(&usable) >> margin {
            reach if reach.is_zero() || range.is_some_and(|range| *range > reach) => {
                Err(Miss::Short(usable))
            }
            _ => value.ok_or(Miss::Wrong),
        };
        let highest = range.cloned().unwrap_or_else(|| product(&primes));
        // Only while primes are being added is a miss likely.
        let sample = self.problem.sample().filter(|_| margin > 0);
        let mut entries = Vec::new();
        for places in sample.into_iter().chain([Vec::from_iter(0..matrix.len())]) {
            let codes: Vec<_> = places.into_iter().map(code).collect();
            let found = phc::decode(self.host, &primes, &codes, &highest, margin)?;
            match found.into_iter().map(entry).collect() {
                Ok(found) => entries = found,
                Err(miss) => return Ok(Err(miss)),
            }
        }
        let inverse = shaped(Array::vector(entries), &[self.problem.cols, self.problem.rows]);
        // Every channel may have lost an independent column to cancellation.
        let is_right =
            penrose::holds(matrix, &inverse) && penrose::has_rank(matrix, &inverse, survivors.rank);
        Ok(if is_right { Ok(survivors.inverse(inverse)) } else { Err(Miss::Wrong) })
    }
}
