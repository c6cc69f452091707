//! Greville's recurrence on mantissas and exponents, which keeps a prime that divides a divisor.

use systole_simulator::{Array, Number, RBig, UBig};

use super::greville::{Record, vote};
use super::{Image, Inverse, MARGIN_BITS, Survivors, Task, within_limit};
use crate::arrays::{integer, shaped};
use crate::certificate::penrose;
use crate::residue::moduli::{WORD_BITS, capacity, out_of_range, product, too_few, word_primes};
use crate::residue::{Channel, Code, PrimePower, System, phc};
use crate::{Job, TaskError};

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
        let mut primes = word_primes(System::Phc).map(|prime| PrimePower::new(prime, 1));
        let (mut records, mut count) = (Vec::new(), self.first_bits().div_ceil(WORD_BITS - 1));
        loop {
            within_limit((records.len() + count) * (WORD_BITS - 1))?;
            let batch = primes.by_ref().take(count).collect::<Result<Vec<_>, _>>()?;
            records.extend(self.run_codes(&batch)?);
            let range = |usable: &UBig| capacity(usable) >> MARGIN_BITS;
            if let Ok(inverse) = self.decode_codes(&vote(&records), range)? {
                return Ok(inverse);
            }
            count = records.len();
        }
    }

    /// Decodes the caller's channels, or says why they are not enough.
    pub(super) fn in_codes(&self, primes: &[PrimePower]) -> Result<Inverse, TaskError> {
        let (survivors, promised) = (vote(&self.run_codes(primes)?), &self.options.range);
        let range = |usable: &UBig| promised.clone().unwrap_or_else(|| capacity(usable));
        self.decode_codes(&survivors, range)?.map_err(|miss| match (miss, promised) {
            (Miss::Short(usable), Some(range)) => {
                too_few(&usable, &survivors.lost, range, "add primes")
            }
            (Miss::Wrong, Some(range)) => out_of_range(range),
            (_, None) => self.uncertified(&survivors),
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
            for (register, name) in ["mantissa", "exponent", "state"].into_iter().enumerate() {
                let values = codes.iter().map(|code| code.0[channel].registers()[register].clone());
                job = job.input(name, shaped(Array::vector(values), matrix.shape()));
            }
            let outputs = host.run(job)?;
            let sides = vec![outputs["inverse"].clone(), outputs["powers"].clone()];
            Ok(Record::new(Image { modulus, root: None, sides }, &outputs))
        })
    }

    /// Decodes entry by entry, since each has its own primes above and below the line.
    fn decode_codes(
        &self,
        survivors: &Survivors,
        range: impl Fn(&UBig) -> UBig,
    ) -> Result<Result<Inverse, Miss>, TaskError> {
        let (matrix, primes) = (self.problem.matrix, survivors.moduli());
        self.host.stage("decoding", 0);
        let mut entries: Vec<Number> = Vec::new();
        for at in 0..matrix.len() {
            let channel = |Image { sides, .. }: &Image| {
                Channel::Pair(integer(sides[0].at(at)), integer(sides[1].at(at)))
            };
            let code = Code(survivors.live.iter().map(channel).collect());
            let usable = primes.iter().zip(&code.0).filter(|(_, channel)| phc::is_usable(channel));
            let usable = product(&usable.map(|(&prime, _)| prime).collect::<Vec<_>>());
            let range = range(&usable);
            if range.is_zero() || range > capacity(&usable) {
                return Ok(Err(Miss::Short(usable)));
            }
            match phc::candidate(self.host, &primes, &code, &range)? {
                Some(entry) => entries.push(entry.into()),
                None => return Ok(Err(Miss::Wrong)),
            }
        }
        let inverse = shaped(Array::vector(entries), &[self.problem.cols, self.problem.rows]);
        // Every channel may have lost an independent column to cancellation.
        let is_right =
            penrose::holds(matrix, &inverse) && penrose::has_rank(matrix, &inverse, survivors.rank);
        Ok(if is_right { Ok(survivors.inverse(inverse)) } else { Err(Miss::Wrong) })
    }
}
